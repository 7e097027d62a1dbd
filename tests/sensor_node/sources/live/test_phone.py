import contextlib
import socket

import numpy as np
import pytest

from sensor_node.sources.live.device import DeviceError
from sensor_node.sources.live.phone import MAX_BODY_BYTES, Phone
from tests.support.wearables import post, push, read_frames

SECRET = "abcdefghjkmnpqrs"
SECOND_S = np.arange(100) / 100
STILL = {"totalacceleration": (0, 9.81, 0)}


@pytest.fixture
def phone():
    with contextlib.closing(Phone("127.0.0.1", 0, SECRET)) as phone:
        yield phone


def send(phone, body, path=f"/{SECRET}", headers=None):
    return post(phone.port, path, body, headers)


def test_batches_are_read_while_another_connection_stalls(phone):
    with socket.create_connection(("127.0.0.1", phone.port)):
        assert send(phone, {"payload": [{"name": "test"}]}) == (200, "OK")
        assert send(phone, push(0, SECOND_S, **STILL)) == (200, "OK")
    assert sum(len(batch.times_s) for batch in read_frames(phone, 1)) == 100


def test_what_is_refused_says_why_and_gives_no_frame(phone):
    batch = push(0, SECOND_S, **STILL)
    assert send(phone, batch, "/")[0] == send(phone, batch, "/abcdefghjkmnpqrt")[0] == 403
    assert [send(phone, body)[0] for body in (b"", b"\xff", b"[]", b'{"payload": 1}')] == [400] * 4
    assert send(phone, b"", headers={"Content-Length": str(MAX_BODY_BYTES + 1)})[0] == 413
    assert send(phone, b"", headers={"Content-Length": "-1"})[0] == 411
    assert phone.read() == []


def test_the_app_is_told_what_to_change(phone):
    status, text = send(phone, push(0, SECOND_S, accelerometer=(0, 0, 0)))
    assert (status, "Gravity" in text) == (499, True)
    status, text = send(phone, push(1, 1 + SECOND_S[::10], **STILL))
    assert (status, "sampling rate" in text) == (499, True)


def test_a_new_recording_is_followed_and_a_second_phone_is_not(phone):
    send(phone, push(0, SECOND_S, **STILL))
    assert "Another phone" in send(phone, push(0, SECOND_S, device="other", **STILL))[1]
    send(phone, push(0, 5 + SECOND_S, session="next", **STILL))
    assert sum(len(batch.times_s) for batch in read_frames(phone, 1)) == 200


def test_a_port_in_use_is_named(phone):
    with pytest.raises(DeviceError, match="--phone-listen"):
        Phone("127.0.0.1", phone.port, SECRET)
