from typing import Any

from django.urls import path

from server.dashboard import consumers

socket_patterns: list[Any] = [
    path("ws/updates/", consumers.Updates.as_asgi()),
    path("ws/rooms/<int:pk>/silhouettes/", consumers.Silhouettes.as_asgi()),
]
