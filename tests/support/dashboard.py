"""Rooms that are being monitored, and browsers that are signed in."""

from django.conf import settings
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from sensor_node import protocol
from tests.support.node_socket import HEALTHY, VIEW

STANDING = [[120, 60, 136, 60, 136, 200, 120, 200]]
LYING = [[60, 190, 200, 190, 200, 210, 60, 210]]
SILHOUETTE = protocol.Silhouette(outlines=STANDING, view=VIEW)


def url(route, *objects):
    return reverse(f"dashboard:{route}", args=[each.pk for each in objects])


def monitor(room, **changes):
    """Stores a heartbeat from the room's node, pairing one if need be."""
    from server.nodes.actions import create_node
    from server.nodes.heartbeats import record_heartbeats
    from server.nodes.models import Node

    node = Node.objects.filter(room=room).first() or create_node(room)[0]
    record_heartbeats({node.pk: HEALTHY.model_copy(update=changes)}, timezone.now())
    return node


def store_fall_clip(room, event):
    """Standing until the event, and lying from then on."""
    from server.alerts.actions import store_clip

    frames = [
        protocol.ClipFrame(t_s=n / 2, outlines=STANDING if n < 0 else LYING) for n in range(-20, 21)
    ]
    store_clip(room, protocol.Clip(event_id=event.report_id, view=VIEW, frames=frames))


def signed_in_client(user):
    client = Client()
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    return client


def session_cookie(client):
    return settings.SESSION_COOKIE_NAME, client.cookies[settings.SESSION_COOKIE_NAME].value


def sign_in(page, server, user):
    name, value = session_cookie(signed_in_client(user))
    page.context.add_cookies([{"name": name, "value": value, "url": server.url}])
