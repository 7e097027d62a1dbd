"""Clients that misbehave. Each gives the code with which the server closed its socket."""

import asyncio
from contextlib import suppress

from websockets.exceptions import ConnectionClosed
from websockets.frames import Frame, Opcode

from sensor_node import protocol
from sensor_node.link.connection import open_socket
from sensor_node.link.server import Server

PATIENCE_S = 60
FLOOD_PER_S = 20_000


async def stall(browser, home):
    """Opens a live view and stops reading, as a frozen tab does."""
    async with browser.open_live_view() as socket:
        socket.transport.pause_reading()
        with suppress(TimeoutError):
            async with asyncio.timeout(PATIENCE_S):
                await home.watched.wait()
                while home.watched.is_set():
                    await asyncio.sleep(0.1)
        socket.transport.resume_reading()
        return await _close_code(socket)


async def flood(url, home):
    # Framed once, so that sending costs this process next to nothing.
    frame = Frame(Opcode.TEXT, protocol.Heartbeat().model_dump_json().encode()).serialize(mask=True)
    async with open_socket(Server(url=url), home.token) as socket:
        await socket.send(protocol.Hello().model_dump_json())
        closed = asyncio.create_task(_close_code(socket))
        while not closed.done():
            if not socket.transport.is_closing() and not socket.transport.get_write_buffer_size():
                with suppress(RuntimeError):  # it has already answered the server's goodbye
                    socket.transport.write(frame * (FLOOD_PER_S // 20))
            await asyncio.sleep(1 / 20)
        return closed.result()


async def send_oversized(url, home):
    async with open_socket(Server(url=url), home.token) as socket:
        await socket.send(protocol.Hello().model_dump_json())
        with suppress(ConnectionClosed):
            await socket.send("x" * (protocol.MAX_MESSAGE_BYTES + 1))
        return await _close_code(socket)


async def _close_code(socket):
    """None if the server keeps it open."""
    with suppress(ConnectionClosed, TimeoutError):
        async with asyncio.timeout(PATIENCE_S):
            while True:
                await socket.recv()
    return socket.close_code
