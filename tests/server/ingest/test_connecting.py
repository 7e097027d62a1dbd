import json
from datetime import timedelta

import pytest
from django.db import OperationalError
from django.utils import timezone
from websockets.exceptions import InvalidStatus

from sensor_node import protocol
from server.ingest import hub
from server.nodes import actions
from server.nodes.models import Node
from server.nodes.status import status_of
from server.residents.actions import erase_resident, pause_monitoring, resume_monitoring, set_risk
from server.residents.models import Resident, Room
from tests.support.node_socket import HEALTHY, eventually


def status():
    return status_of(Room.objects.get(), timezone.now())


@pytest.mark.parametrize("wrong", [None, "not-the-token"])
def test_a_wrong_token_is_refused(server, token, wrong):
    with pytest.raises(InvalidStatus, match="403"):
        server.dial(wrong)


def test_the_stored_hash_is_no_token(server, token, room):
    assert token not in str(Node.objects.values().get())
    with pytest.raises(InvalidStatus, match="403"):
        server.dial(Node.objects.get().token_hash)


@pytest.mark.parametrize(
    "end",
    [
        lambda room: actions.revoke_node(room.node),
        actions.create_node,
        actions.remove_room,
        lambda room: erase_resident(room.resident),
    ],
    ids=["revoked", "replaced", "removed", "erased"],
)
def test_ending_a_token_closes_its_socket(server, node, token, end):
    end(Room.objects.get())
    assert node.closing().code == protocol.CLOSE_REVOKED
    with pytest.raises(InvalidStatus, match="403"):
        server.dial(token)


def test_a_database_outage_does_not_look_like_revocation(server, token, monkeypatch):
    def fail(_):
        raise OperationalError

    with monkeypatch.context() as patch:
        patch.setattr(hub, "_identities", fail)
        assert server.dial(token).closing().code == 1013
    assert server.greet(token).settings.risk == "high"


def test_another_version_is_told_what_to_upgrade(server, token):
    node = server.dial(token)
    node.send(json.dumps({"type": "hello", "version": 2, "origin": "something new"}))
    closing = node.closing()
    assert closing.code == protocol.CLOSE_BAD_VERSION
    assert "Upgrade the server" in closing.reason
    eventually(lambda: status().reason == "wrong_version")


def test_the_first_message_must_be_a_hello(server, token):
    node = server.dial(token)
    node.send(HEALTHY)
    assert "hello" in node.closing().reason


def test_heartbeats_set_the_status(node):
    assert status().reason == "not_started"
    node.send(HEALTHY)
    eventually(lambda: status().activity == "active")
    node.send(HEALTHY.model_copy(update={"problems": ["camera_covered"]}))
    eventually(lambda: status().reason == "camera_covered")


def test_changes_are_pushed(node, resident):
    set_risk(resident, "low")
    node.expect(protocol.Settings, risk="low")
    pause_monitoring(resident, timedelta(hours=1))
    assert 3500 < node.expect(protocol.Settings).pause_left_s <= 3600
    resume_monitoring(resident)
    node.expect(protocol.Settings, pause_left_s=0)
    actions.start_drill(Node.objects.get())
    assert 500 < node.expect(protocol.Settings).drill_left_s <= 600
    zones = [protocol.Zone(kind="rest", corners_m=[(0, 1), (1, 1), (1, 3)])]
    actions.set_zones(Node.objects.get(), zones)
    node.expect(protocol.Settings, zones=zones)


def test_a_change_whose_hint_was_lost_still_arrives(server, token, monkeypatch):
    monkeypatch.setattr(hub, "RECHECK_EVERY_S", 0.1)
    node = server.greet(token)
    Resident.objects.update(privacy="never")
    node.expect(protocol.Settings, privacy="never")
    Node.objects.update(token_hash=None)
    assert node.closing().code == protocol.CLOSE_REVOKED


def test_only_offered_scenes_are_played(server, token):
    node = server.greet(token, origin="simulation", scenes=["fall"])
    row = eventually(Node.objects.filter(origin="simulation").first)
    with pytest.raises(ValueError, match="no such scene"):
        actions.play_scene(row, "dance")
    actions.play_scene(row, "fall")
    assert node.expect(protocol.PlayScene).scene == "fall"
