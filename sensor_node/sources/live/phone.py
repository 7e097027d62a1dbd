"""A phone running Sensor Logger, which posts to the node at an address with a secret in it."""

import contextlib
import hmac
import math
import socket
import socketserver
import sys
import threading
from http.server import BaseHTTPRequestHandler
from typing import Any

from pydantic import ValidationError

from sensor_node.frames import Frame, ImuBatch
from sensor_node.sources.live.device import READ_WAIT_S, Device, DeviceError, frame_clock_s
from sensor_node.sources.live.sensor_logger import Push, Session, advice_on

MAX_BODY_BYTES = 4 * 1024 * 1024
MAX_CONNECTIONS = 16
SOCKET_TIMEOUT_S = 5
OTHER_PHONE_AFTER_S = 10.0
SHOWN_IN_THE_APP = 499


class Phone(Device):
    name = "phone (Sensor Logger)"
    vital = ImuBatch
    patience_s = math.inf  # listening again would not bring a silent phone back

    def __init__(self, host: str, port: int, secret: str) -> None:
        self._secret = secret
        self._changed = threading.Condition()
        self._ready: list[Frame] = []
        self._session = Session()
        self._device: str | None = None
        self._session_id, self._heard_s = "", -math.inf
        try:
            self._server = _Server((host, port), self)
        except OSError as error:
            raise DeviceError(
                f"cannot listen for the phone on {host}:{port} ({error.strerror}). "
                "Choose another with --phone-listen"
            ) from error
        self.port = self._server.server_address[1]
        threading.Thread(target=self._server.serve_forever, name="phone", daemon=True).start()

    def read(self) -> list[Frame]:
        with self._changed:
            self._changed.wait_for(lambda: self._ready, READ_WAIT_S)
            frames, self._ready = [*self._ready, *self._session.release(frame_clock_s())], []
            self.dropped, self._session.too_late = self.dropped + self._session.too_late, 0
        return frames

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()

    def admits(self, path: str) -> bool:
        return hmac.compare_digest(path.strip("/").lower().encode(), self._secret.encode())

    def take(self, push: Push) -> str | None:
        """Returns what the app should show its owner, if anything."""
        streams, now_s = push.streams(), frame_clock_s()
        with self._changed:
            if (push.device, push.session) != (self._device, self._session_id):
                if not streams:  # the app's "test push"
                    return None
                if push.device != self._device and now_s - self._heard_s < OTHER_PHONE_AFTER_S:
                    return "Another phone is already sending to this room."
                self._ready += self._session.release(math.inf)
                self._session, self._device, self._session_id = Session(), push.device, push.session
            self._heard_s = now_s
            self._session.add(push.number, streams, now_s)
            self._ready += self._session.release(now_s)
            self._changed.notify()
        return advice_on(streams)


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # where it would let two programs share a port
    request_queue_size = MAX_CONNECTIONS

    def __init__(self, address: tuple[str, int], phone: Phone) -> None:
        self.phone = phone
        self._free = threading.BoundedSemaphore(MAX_CONNECTIONS)
        super().__init__(address, _Handler)

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._free.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            with contextlib.suppress(OSError):  # the phone walked out of range
                super().finish_request(request, client_address)
        finally:
            self._free.release()


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = SOCKET_TIMEOUT_S

    def do_POST(self) -> None:
        status, text = self._answer()
        self.send_response(status)
        self.send_header("Content-Type", "text/plain")
        self.send_header("Content-Length", str(len(text)))
        self.end_headers()
        self.wfile.write(text.encode())

    def _answer(self) -> tuple[int, str]:
        length = self.headers.get("Content-Length", "")
        if not (length.isdecimal() and len(length) < 20):
            return 411, "A Content-Length is needed."
        if int(length) > MAX_BODY_BYTES:
            return 413, "The batch is over 4 MB. Shorten the batch period."
        body = self.rfile.read(int(length))
        if not self.server.phone.admits(self.path):
            return 403, "Wrong address. `steadyhome-node doctor` shows the right one."
        try:
            advice = self.server.phone.take(Push.model_validate_json(body))
        except ValidationError:
            return 400, "This is not a Sensor Logger batch."
        return (SHOWN_IN_THE_APP, advice) if advice else (200, "OK")

    def log_message(self, format: str, *args: Any) -> None:
        """Silent, because each line would hold the secret."""


def push_urls(host: str, port: int, secret: str) -> list[str]:
    """What to type into the app."""
    hosts = [host]
    if host == "0.0.0.0":
        hosts = []
        with contextlib.suppress(OSError):
            addresses = socket.gethostbyname_ex(socket.gethostname())[2]
            hosts = [address for address in addresses if not address.startswith("127.")]
    return [f"http://{name}:{port}/{secret}" for name in hosts or ["THIS-PC'S-ADDRESS"]]
