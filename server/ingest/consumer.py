"""The receiving side of a node's socket.

Plain ASGI, because a Channels consumer takes a trip through one shared thread for each message.
"""

import asyncio
import contextlib
import logging
import time
from collections.abc import Awaitable, Callable
from typing import Any

from pydantic import BaseModel, ValidationError

from sensor_node import protocol
from server.core.tokens import hash_token
from server.ingest import lanes
from server.ingest.allowance import BYTES_PER_MESSAGE, REPORT_COST
from server.ingest.hub import Hub, current_hub
from server.ingest.intake import Intake
from server.ingest.newer_nodes import salvage
from server.ingest.peer import Peer, Send
from server.ingest.reports import refuse_invalid
from server.nodes.watching import relay_silhouette

logger = logging.getLogger(__name__)

Receive = Callable[[], Awaitable[dict[str, Any]]]

HELLO_TIMEOUT_S = 20
CLOSE_TIMEOUT_S = 5
MAX_LOGGED = 50  # unknown values, on one connection
SALVAGE_S = 2  # how long a flood is searched for events before its node is cut off
SILHOUETTE_GAP_IN_A_RUSH_S = 0.3
CLOSE_BAD_MESSAGE = 1008
CLOSE_TOO_BIG = 1009
CLOSE_TRY_AGAIN = 1013


class _GoneError(Exception):
    """The conversation is over."""


class _Versioned(BaseModel):
    """All that a hello of another version is sure to have."""

    version: int


async def node_socket(scope: dict[str, Any], receive: Receive, send: Send) -> None:
    await receive()  # websocket.connect
    hub = current_hub()
    header = dict(scope["headers"]).get(b"authorization", b"").decode("latin-1")
    scheme, _, token = header.partition(" ")
    try:
        identity = await hub.identify(hash_token(token)) if scheme.lower() == "bearer" else None
    except Exception:
        # Refusing the handshake would tell the node that its token is revoked.
        with contextlib.suppress(OSError):
            await send({"type": "websocket.accept"})
            reason = "The server's database is not answering."
            await send({"type": "websocket.close", "code": CLOSE_TRY_AGAIN, "reason": reason})
        return
    try:
        await send({"type": "websocket.accept" if identity else "websocket.close"})
    except OSError:
        return
    if identity:
        await Conversation(hub, Peer(identity), receive).run(send)


def _is_plainly_silhouette(text: str) -> bool:
    """As our nodes write one. Every report has an id, so none can be taken for one."""
    return text.startswith('{"outlines":') and '"silhouette"' in text and '"id"' not in text


class Conversation:
    def __init__(self, hub: Hub, peer: Peer, receive: Receive) -> None:
        self._hub, self._peer, self._receive = hub, peer, receive
        self._node_id = peer.identity.node_id
        self._intake = Intake(hub, peer)
        self._logged: set[str] = set()
        self._silhouette = ""
        self._relay: asyncio.Task[None] | None = None

    async def run(self, send: Send) -> None:
        writer = asyncio.create_task(self._peer.write(send))
        reader = asyncio.create_task(self._read())
        try:
            await self._peer.closing.wait()
            reader.cancel()
            await asyncio.wait([writer], timeout=CLOSE_TIMEOUT_S)
        finally:
            reader.cancel()
            writer.cancel()
            self._hub.leave(self._peer)
        await self._intake.finish()

    async def _read(self) -> None:
        try:
            await self._greet()
            while self._spend(1 + len(text := await self._next_text()) / BYTES_PER_MESSAGE):
                if _is_plainly_silhouette(text):
                    # Only the latest is read, so a fall never waits behind a backlog of them.
                    self._offer(text)
                else:
                    self._handle(text)
                    await asyncio.sleep(0)  # a backlog must not keep the other sockets waiting
            await self._cut_off_flood(text)
        except _GoneError:
            self._peer.close(1000, "")
        except Exception:
            logger.exception("The socket of node %s failed", self._node_id)
            self._peer.close(CLOSE_TRY_AGAIN, "The server failed.")

    async def _next_text(self) -> str:
        event = await self._receive()
        if event["type"] != "websocket.receive":
            raise _GoneError
        text: str = event.get("text") or (event.get("bytes") or b"").decode(errors="replace")
        if len(text) > protocol.MAX_MESSAGE_BYTES:
            limit = f"A message has at most {protocol.MAX_MESSAGE_BYTES} bytes."
            raise self._end(CLOSE_TOO_BIG, limit)
        return text.replace("\\u0000", "\\ufffd")  # PostgreSQL cannot store NUL

    async def _greet(self) -> None:
        try:
            async with asyncio.timeout(HELLO_TIMEOUT_S):
                text = await self._next_text()
            version = _Versioned.model_validate_json(text).version
            if version != protocol.VERSION:
                self._hub.hellos.put(self._node_id, protocol.Hello(version=version))
                older = "server" if version > protocol.VERSION else "node"
                reason = f"This server speaks protocol {protocol.VERSION}. Upgrade the {older}."
                raise self._end(protocol.CLOSE_BAD_VERSION, reason)
            hello = self._read_hello(text)
        except (TimeoutError, ValidationError):
            raise self._end(CLOSE_BAD_MESSAGE, "The first message must be a valid hello.") from None
        self._hub.hellos.put(self._node_id, hello)
        self._hub.join(self._peer)

    def _read_hello(self, text: str) -> protocol.Hello:
        try:
            return protocol.Hello.model_validate_json(text)
        except ValidationError:
            if isinstance(hello := self._salvage(text), protocol.Hello):
                return hello
            raise

    def _parse(self, text: str) -> protocol.Model | None:
        try:
            return protocol.parse_node_message(text)
        except ValidationError as error:
            self._spend(REPORT_COST)
            if message := self._salvage(text):
                return message
            if refusal := refuse_invalid(text, error):
                logger.warning("Report %s of node %s is invalid", refusal.id, self._node_id)
                self._peer.send(refusal.model_dump_json())
            else:
                self._log_unknown({"a whole message"})
            return None

    def _salvage(self, text: str) -> protocol.Model | None:
        if salvaged := salvage(text):
            self._log_unknown(salvaged.unknown)
        return salvaged.message if salvaged else None

    def _log_unknown(self, unknown: set[str]) -> None:
        if (news := unknown - self._logged) and len(self._logged) < MAX_LOGGED:
            self._logged |= news
            listed = ", ".join(sorted(news))
            logger.warning(
                "Not understood from node %s, which may be newer: %s", self._node_id, listed
            )

    def _handle(self, text: str) -> None:
        message = self._parse(text)
        if isinstance(message, protocol.Report):
            self._spend(REPORT_COST)
            self._intake.take(message)
        elif isinstance(message, protocol.Heartbeat):
            if message.positions_m and not self._peer.watched:
                message = message.model_copy(update={"positions_m": []})
            self._hub.heartbeats.put(self._node_id, message)
        elif isinstance(message, protocol.LayoutUpdate):
            self._hub.layouts.put(self._node_id, message.layout)
        elif isinstance(message, protocol.WalkTestProgress):
            self._hub.walk_progress.put(self._node_id, message)
        elif isinstance(message, protocol.Silhouette):
            self._offer(text)

    def _offer(self, silhouette: str) -> None:
        if self._peer.watched:
            self._silhouette = silhouette
            if self._relay is None or self._relay.done():
                self._relay = asyncio.create_task(self._relay_latest())

    async def _relay_latest(self) -> None:
        """A task of its own, so that a slow Redis cannot hold up the reading of an event."""
        while text := self._silhouette:
            self._silhouette = ""
            try:
                if not isinstance(silhouette := self._parse(text), protocol.Silhouette):
                    continue
                # Written anew, so that only the protocol's fields reach a browser.
                await relay_silhouette(self._peer.lease_holders, silhouette.model_dump_json())
                if lanes.EVENTS.has_queue:
                    await asyncio.sleep(SILHOUETTE_GAP_IN_A_RUSH_S)
            except Exception as error:
                logger.warning("A silhouette was not relayed: %s", type(error).__name__)
                await asyncio.sleep(1)

    async def _cut_off_flood(self, text: str) -> None:
        """Takes the events out of the flood first, or every reconnection would end before them."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(SALVAGE_S):
                while True:
                    for _ in range(20):
                        if len(text) > BYTES_PER_MESSAGE:
                            await asyncio.sleep(0.02)
                        elif '"event"' in text:
                            self._handle(text)
                        text = await self._next_text()
                    await asyncio.sleep(0.002)
        await self._intake.finish(CLOSE_TIMEOUT_S)
        raise self._end(protocol.CLOSE_TOO_FAST, "This node sends too much, too fast.")

    def _spend(self, messages: float) -> bool:
        return self._hub.allowances[self._node_id].spend(messages, time.monotonic())

    def _end(self, code: int, reason: str) -> _GoneError:
        logger.warning("Closing the socket of node %s: %s", self._node_id, reason)
        self._peer.close(code, reason)
        return _GoneError()
