"""Refuses an oversized request early. Django would first spool all of it to disk."""

from collections.abc import Awaitable, Callable
from typing import Any

Application = Callable[[Any, Any, Any], Awaitable[None]]

MAX_BODY_BYTES = 2 * 1024 * 1024
_REFUSAL = b"That is too large: a request may be 2 MB at most. Nothing was changed.\n"


def limit_body(application: Application) -> Application:
    async def limited(scope: dict[str, Any], receive: Any, send: Any) -> None:
        received_bytes = 0

        async def counted() -> Any:
            nonlocal received_bytes
            message = await receive()
            received_bytes += len(message.get("body", b""))
            if received_bytes <= MAX_BODY_BYTES:
                return message
            headers = [(b"content-type", b"text/plain")]
            await send({"type": "http.response.start", "status": 413, "headers": headers})
            await send({"type": "http.response.body", "body": _REFUSAL})
            return {"type": "http.disconnect"}

        await application(scope, counted, send)

    return limited
