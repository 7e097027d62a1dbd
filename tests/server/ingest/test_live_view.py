import asyncio
import json
import queue
import threading
from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.utils import timezone

from sensor_node import protocol
from sensor_node.protocol import EventReport, Settings, Silhouette, Zone
from server.ingest import consumer, hub, lanes
from server.nodes import watching
from server.nodes.actions import set_zones
from server.nodes.models import Lease, Node
from server.residents.actions import set_privacy
from tests.support.node_socket import HEALTHY, TIMEOUT_S, VIEW, eventually

BED = Zone(kind="rest", corners_m=[(0, 1), (1, 1), (1, 2)])


def silhouette(x):
    return Silhouette(view=VIEW, outlines=[[x, 1, 9, 1, 5, 9]])


class Watcher:
    def __init__(self, server, user):
        self._seen = queue.Queue()
        self.stalled = threading.Event()
        self.task = server.start(watching.watch(Node.objects.get().pk, user.pk, self._deliver))

    async def _deliver(self, text):
        self._seen.put(json.loads(text))
        while self.stalled.is_set():
            await asyncio.sleep(0.01)

    def next(self, timeout_s=TIMEOUT_S):
        return self._seen.get(timeout=timeout_s)

    def next_x(self):
        return self.next()["outlines"][0][0]

    def catch_up(self, x):
        while self.next_x() != x:
            pass


def test_a_node_sends_only_while_someone_watches(server, node, relative):
    assert not node.settings.watched
    first = Watcher(server, relative)
    node.expect(Settings, watched=True)
    node.send(json.dumps(silhouette(7).model_dump() | {"depth": [1, 2, 3]}))
    assert first.next() == silhouette(7).model_dump(mode="json")
    first.task.cancel()
    node.expect(Settings, watched=False)


def test_a_fall_does_not_wait_for_stale_silhouettes_to_be_read(server, node, relative, monkeypatch):
    watcher, all_sent, read = Watcher(server, relative), threading.Event(), []
    node.expect(Settings, watched=True)
    parse = protocol.parse_node_message
    monkeypatch.setattr(protocol, "parse_node_message", lambda t: read.append(t) or parse(t))

    async def keep_the_server_busy():
        all_sent.wait(TIMEOUT_S)

    server.start(keep_the_server_busy())
    fall = EventReport(kind="fall", reasons=["silhouette"])
    for x in range(100):
        node.send(silhouette(x))
    node.send('{"outlines":[],' + fall.model_dump_json()[1:])  # it only looks like one
    node.send(silhouette(100))
    all_sent.set()
    assert node.expect(protocol.Confirm, id=fall.id).refused is None
    watcher.catch_up(100)
    assert len(read) < 20


def test_a_slow_watcher_skips_to_the_latest_and_holds_up_nobody(server, node, relative, nurse):
    slow, quick = Watcher(server, relative), Watcher(server, nurse)
    slow.stalled.set()
    eventually(lambda: Lease.objects.count() == 2)
    set_zones(Node.objects.get(), [BED])  # settings that were read after both leases
    node.expect(Settings, watched=True, zones=[BED])
    node.send(silhouette(0))
    assert slow.next_x() == 0
    for x in range(1, 20):
        node.send(silhouette(x))
        quick.catch_up(x)
    slow.stalled.clear()
    assert slow.next_x() >= 18


def test_silhouettes_slow_down_only_while_events_queue(server, node, relative, monkeypatch):
    monkeypatch.setattr(consumer, "SILHOUETTE_GAP_IN_A_RUSH_S", 3600)
    watcher, may_finish = Watcher(server, relative), threading.Event()
    node.expect(Settings, watched=True)
    for x in (1, 2):
        node.send(silhouette(x))
        assert watcher.next_x() == x
    events = [server.start(lanes.EVENTS.run(may_finish.wait, 60)) for _ in range(5)]
    eventually(lambda: lanes.EVENTS.has_queue)
    node.send(silhouette(3))
    assert watcher.next_x() == 3
    node.send(silhouette(4))
    with pytest.raises(queue.Empty):
        watcher.next(timeout_s=0.2)
    may_finish.set()
    assert all(event.result(TIMEOUT_S) for event in events)


def test_a_watcher_in_another_process_is_reached(server, node, relative, monkeypatch):
    class Elsewhere(dict):
        def get(self, holder):
            return None

    monkeypatch.setattr(watching, "_watchers", Elsewhere())
    watcher = Watcher(server, relative)
    node.expect(Settings, watched=True)
    node.send(silhouette(3))
    assert watcher.next_x() == 3
    watcher.task.cancel()
    node.expect(Settings, watched=False)


def test_an_outsider_may_not_watch(server, node, outsider):
    with pytest.raises(PermissionDenied):
        Watcher(server, outsider).task.result(TIMEOUT_S)
    assert not Lease.objects.exists()


def test_losing_the_right_to_watch_ends_the_view(server, node, relative, monkeypatch):
    monkeypatch.setattr(watching, "RENEW_EVERY_S", 0.05)
    watcher = Watcher(server, relative)
    node.expect(Settings, watched=True)
    relative.memberships.update(may_watch=False)
    with pytest.raises(PermissionDenied):
        watcher.task.result(TIMEOUT_S)
    node.expect(Settings, watched=False)


def test_the_lease_of_a_crashed_watcher_lapses(server, token, relative, monkeypatch):
    monkeypatch.setattr(hub, "RECHECK_EVERY_S", 0.1)
    watching.hold_lease(Node.objects.get().pk, relative.pk, "crashed")
    node = server.greet(token)
    assert node.settings.watched
    Lease.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    node.expect(Settings, watched=False)


def test_privacy_holds_against_a_node_that_ignores_it(server, node, resident, relative):
    set_privacy(resident, "incident")
    node.expect(Settings, privacy="incident")
    watcher = Watcher(server, relative)
    eventually(Lease.objects.exists)
    node.send(silhouette(1))
    node.send(HEALTHY.model_copy(update={"positions_m": [(1, 2)]}))
    assert eventually(Node.objects.filter(activity="active").first).positions_m == []
    node.send(EventReport(kind="help"))
    node.expect(Settings, watched=True)
    node.send(silhouette(2))
    assert watcher.next_x() == 2
