import re
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
import time_machine
from django.db import connection
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from sensor_node import protocol
from sensor_node.link.pairing import pair
from sensor_node.link.server import Server, ServerError
from server.core.tokens import hash_token
from server.nodes import pairing, tasks
from server.nodes.actions import create_node, revoke_node
from server.nodes.models import Node, PairingCode, PairingGuess
from server.residents.actions import record_consent
from tests.support.node_socket import threaded_server
from tests.support.people import make_user


def offer(room):
    pairing.offer_code(room)
    return pairing.spell(pairing.open_code(room))


def try_code(code, address="192.0.2.1"):
    client = Client(enforce_csrf_checks=True, REMOTE_ADDR=address)
    return client.post(protocol.PAIR_PATH, {"code": code}, "application/json")


def in_minutes(minutes):
    return time_machine.travel(timezone.now() + timedelta(minutes=minutes))


def test_from_adding_a_room_to_a_connected_node(transactional_db, client, resident, relative):
    client.force_login(relative)
    page = client.post(reverse("nodes:add_room", args=[resident.pk]), {"name": "Hall"}, follow=True)
    code = re.search(r"steadyhome-node pair \S+ ([\w-]+)", page.text)[1]
    with threaded_server() as server:
        paired = pair(Server(url=server.url), code.lower().replace("-", " "))
        assert paired.room == "Hall (Rosa Example)"
        assert server.greet(paired.token).settings.risk == "high"
        with pytest.raises(ServerError, match="wrong, used or expired"):
            pair(Server(url=server.url), code)
    assert code not in client.get(page.request["PATH_INFO"]).text


def test_of_many_racing_with_one_code_one_wins(transactional_db, room):
    code = offer(room)

    def race(_):
        try:
            return try_code(code).status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(5) as pool:
        assert sorted(pool.map(race, range(5))) == [200, 403, 403, 403, 403]


def test_a_code_expires(room):
    code = offer(room)
    with in_minutes(16):
        assert try_code(code).status_code == 403
        tasks.forget_expired()
    assert not PairingCode.objects.exists()


def test_a_new_code_or_disconnecting_ends_the_old_one(room):
    first, second = offer(room), offer(room)
    assert try_code(first).status_code == 403
    revoke_node(Node.objects.get())
    assert try_code(second).status_code == 403


def test_withdrawn_consent_ends_tokens_and_codes_until_it_is_given_again(room, resident, relative):
    create_node(room)
    code, today = offer(room), timezone.localdate()
    record_consent(resident, False, relative, "Rosa", today)
    assert Node.objects.get().token_hash is None
    assert try_code(code).status_code == 403
    pairing.offer_code(room)
    assert pairing.open_code(room) is None
    record_consent(resident, True, relative, "Rosa", today)
    assert try_code(offer(room)).status_code == 200


def test_the_old_pc_works_until_the_new_one_pairs(room):
    _, old = create_node(room)
    Node.objects.update(zones=[{"kind": "rest", "corners_m": [[0, 1], [1, 1], [1, 2]]}])
    code = offer(room)
    assert Node.objects.get().token_hash == hash_token(old)
    new = try_code(code).json()["token"]
    assert Node.objects.get().token_hash == hash_token(new)
    assert Node.objects.get().zones


@pytest.mark.parametrize("address", ["192.0.2.1", "2001:db8::{}"])
def test_guessing_is_limited_even_for_the_right_code(room, address):
    code = offer(room)
    answers = [try_code("WRONG", address.format(n)).status_code for n in range(12)]
    assert answers == [403] * 10 + [429] * 2
    assert "10 minutes" in try_code(code, address.format(99)).json()["error"]
    assert PairingGuess.objects.count() == 10
    assert try_code("WRONG", "192.0.2.2").status_code == 403
    with in_minutes(11):
        assert try_code(code, address.format(1)).status_code == 200


def test_guessing_from_many_addresses_is_limited_too(room, monkeypatch):
    monkeypatch.setattr(pairing, "MAX_GUESSES", 3)
    assert [try_code("X", f"192.0.2.{n}").status_code for n in range(4)] == [403, 403, 403, 429]


def test_a_building_can_pair_many_rooms_from_one_address(room):
    assert {try_code(offer(room)).status_code for _ in range(12)} == {200}


@pytest.mark.parametrize("body", [b"", b"\xff", b"[]", b'{"code": 5}', b" " * 5000 + b"{}"])
def test_a_malformed_request_is_told_what_to_send(client, db, body):
    answer = client.post(protocol.PAIR_PATH, body, "application/json")
    assert answer.status_code == 400
    assert '"code"' in answer.json()["error"]


def test_only_a_manager_sees_the_code(client, room, resident):
    code = offer(room)
    assert code.replace("-", "") not in str(PairingCode.objects.values().get())
    client.force_login(make_user("Vic Example", resident, manage=False))
    page = client.get(reverse("nodes:room", args=[room.pk]))
    assert page.status_code == 200
    assert code not in page.text
