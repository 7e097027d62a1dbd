"""A TCP relay between a node and the server, which a test can cut in one or both directions."""

import socket
import threading
from contextlib import suppress


class Relay:
    def __init__(self, server_port):
        self._server_port = server_port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = [self._listener]
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self.carries_reports = self.carries_answers = True
        self.has_settings = threading.Event()  # the node is past its greeting
        threading.Thread(target=self._accept, daemon=True).start()

    def mend(self):
        """Ends the connections that lost bytes, as TCP would in time."""
        self._end(self._sockets[1:])
        self.carries_reports = self.carries_answers = True

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._end(self._sockets)

    def _accept(self):
        with suppress(OSError):
            while True:
                node, _address = self._listener.accept()
                try:
                    server = socket.create_connection(("127.0.0.1", self._server_port))
                except OSError:
                    node.close()
                    continue
                self._sockets += [node, server]
                for way in ((node, server, "carries_reports"), (server, node, "carries_answers")):
                    threading.Thread(target=self._carry, args=way, daemon=True).start()

    def _carry(self, source, destination, switch):
        with suppress(OSError):
            while data := source.recv(65536):
                if getattr(self, switch):
                    destination.sendall(data)
                    if b'"settings"' in data:
                        self.has_settings.set()
        self._end([source, destination])

    @staticmethod
    def _end(sockets):
        for end in sockets:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()
