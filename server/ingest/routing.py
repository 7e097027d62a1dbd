from typing import Any

from django.urls import path

from sensor_node.protocol import SOCKET_PATH
from server.ingest.consumer import node_socket

socket_patterns: list[Any] = [path(SOCKET_PATH.lstrip("/"), node_socket)]  # type: ignore[arg-type]
