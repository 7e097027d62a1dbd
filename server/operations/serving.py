"""Starts the web server and the background work in this process."""

import asyncio
import contextlib
import os
import socket
import sys
import threading
import time
from collections.abc import Callable, Coroutine
from typing import Any

import uvicorn
from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import Error, connection

from sensor_node.protocol import MAX_SOCKET_BYTES
from server.core import workers
from server.core.event_loop import new_event_loop
from server.core.interpreter import tune_interpreter
from server.notifications.health import dispatcher_problem

LOOPBACK = "127.0.0.1"
BRIEF_WAIT_S = 10
BACKLOG = 4096  # of connections, as every node returns at once. Linux allows no more by default.
ACCEPTED_AT_ONCE = 128
PING_EVERY_S = 120  # only to free dead sockets: nodes and pages have quicker checks of their own


def listen(host: str, port: int) -> socket.socket:
    """Takes the port, and makes it the public address unless one is set."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=BACKLOG)
    except (OSError, OverflowError) as error:
        raise CommandError(f"Cannot listen on {host} port {port} ({error}). Try --port.") from None
    # Its connections inherit this. Without it, a short message can wait 40 ms behind another.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if not os.environ.get("PUBLIC_URL"):
        settings.PUBLIC_URL = local_url(listener)
        settings.ALLOWED_HOSTS.append(host)
    return listener


def local_url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def migrate() -> None:
    call_command("migrate", interactive=False, verbosity=0)


def allow_many_sockets() -> None:
    """Each home holds a socket open, and the usual limit is 1,024 open files."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 65_536)), hard))


def serve(
    listener: socket.socket,
    on_ready: Callable[[], None],
    with_workers: bool = True,
    alongside: Callable[[uvicorn.Config], Coroutine[Any, Any, None]] | None = None,
) -> None:
    """Runs until interrupted, with `alongside` on the same event loop."""
    allow_many_sockets()
    if with_workers:
        workers.start_workers()
        workers.start_beat()
    config = uvicorn.Config(
        "server.asgi:application",
        http="server.ingest.door:Door",
        lifespan="off",
        backlog=BACKLOG,
        log_config=None,
        access_log=False,  # paths hold acknowledgement and sign-in tokens
        ws_max_size=MAX_SOCKET_BYTES,
        ws_ping_interval=PING_EVERY_S,
        ws_per_message_deflate=False,
        timeout_graceful_shutdown=3,
    )
    config.load()
    tune_interpreter()
    threading.Thread(target=_once_healthy, args=[on_ready], daemon=True).start()

    async def run() -> None:
        beside = asyncio.create_task(alongside(config)) if alongside else None
        await uvicorn.Server(config).serve(_copies_of(listener))
        if beside:
            beside.cancel()

    with (
        contextlib.suppress(KeyboardInterrupt),
        asyncio.Runner(loop_factory=new_event_loop) as loop,
    ):
        loop.run(run())


def wait_briefly(condition: Callable[[], bool]) -> None:
    """For start-up, which goes on whether or not the condition comes true."""
    give_up_s = time.monotonic() + BRIEF_WAIT_S
    with contextlib.suppress(Error), contextlib.closing(connection):
        while not condition() and time.monotonic() < give_up_s:
            time.sleep(0.1)


def _copies_of(listener: socket.socket) -> list[socket.socket]:
    """uvloop accepts one connection from each in a turn of the loop, however many are waiting.

    With only one, returning nodes would give up before their turn came, and join the queue again.
    """
    if isinstance(asyncio.get_running_loop(), asyncio.BaseEventLoop):  # which accepts them all
        return [listener]
    return [listener, *(listener.dup() for _ in range(ACCEPTED_AT_ONCE - 1))]


def _once_healthy(on_ready: Callable[[], None]) -> None:
    # Otherwise the first page that anyone sees says that the dispatcher is not running.
    wait_briefly(lambda: dispatcher_problem() is None)
    with contextlib.closing(connection):
        on_ready()
