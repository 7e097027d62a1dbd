import contextlib
import itertools
import socket
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensor_node.sources.live import ximu
from sensor_node.sources.live.device import DeviceError
from sensor_node.sources.live.ximu import Ximu, find_ximu
from sensor_node.sources.live.ximu_packets import Ximu3Decoder, XimuDecoder
from tests.support.wearables import (
    plugged_in,
    read_frames,
    sending,
    ximu3_binary,
    ximu3_text,
    ximu_packet,
)

ACCEL_G, GYRO_DPS = (0.25, -1.0, 3.5), (-100.5, 0.0, 250.0)
KINDS = {
    "x-IMU": (XimuDecoder, lambda _, accel_g, gyro_dps: ximu_packet(accel_g, gyro_dps)),
    "x-IMU3 text": (Ximu3Decoder, ximu3_text),
    "x-IMU3 binary": (Ximu3Decoder, ximu3_binary),
}


def steady(kind):
    return lambda t_s: KINDS[kind][1](t_s, ACCEL_G, GYRO_DPS)


def vectors(limit):
    return st.tuples(*[st.floats(-limit, limit)] * 3)


@pytest.mark.parametrize("kind", KINDS)
@given(
    samples=st.lists(st.tuples(st.floats(0, 1e6), vectors(15), vectors(2000)), max_size=8),
    noise=st.binary(max_size=300),
    chunk=st.integers(1, 100),
)
@settings(max_examples=50)
def test_samples_survive_noise_before_them_and_any_cutting(kind, samples, noise, chunk):
    decoder, encode = KINDS[kind][0](), KINDS[kind][1]
    decoder.feed(noise + steady(kind)(0))  # the noise may spoil the packet that it runs into
    wire = b"".join(itertools.starmap(encode, samples))
    decoded = [s for i in range(0, len(wire), chunk) for s in decoder.feed(wire[i : i + chunk])]
    for (t_s, accel_g, gyro_dps), sample in zip(samples, decoded, strict=True):
        assert sample.accel_g == pytest.approx(accel_g, abs=1e-3)
        assert sample.gyro_dps == pytest.approx(gyro_dps, abs=0.04)
        assert sample.device_s == (None if kind == "x-IMU" else pytest.approx(t_s, abs=1e-6))


def test_damaged_and_other_packets_are_skipped():
    damaged = bytearray(ximu_packet(ACCEL_G, GYRO_DPS))
    damaged[9] ^= 1
    assert XimuDecoder().feed(damaged + ximu_packet(ACCEL_G, GYRO_DPS, kind=8)) == []
    lines = [b"B,5,99,4.1,0", b"I,5,0,0,0,0,0", b"I,5,0,0,0,0,0,nan", b"I,5,0,0,0,0,0,9e9", b"\xc9"]
    assert Ximu3Decoder().feed(b"\n".join([*lines, b""])) == []


def assert_steady(batches):
    times_s = np.concatenate([batch.times_s for batch in batches])
    assert (np.diff(times_s) >= 0).all()
    assert all((b.accel_g == ACCEL_G).all() and (b.gyro_dps == GYRO_DPS).all() for b in batches)


@pytest.mark.parametrize("kind", KINDS)
def test_a_serial_wearable_is_recognised_read_and_missed(tmp_path, kind, monkeypatch):
    monkeypatch.setattr(ximu, "LISTEN_S", 60)
    with plugged_in(tmp_path / "tty", steady(kind)) as port:
        device = Ximu(port)
        assert device.name.split()[0] == kind.split()[0]
        assert_steady(read_frames(device, 3))
    with contextlib.closing(device), pytest.raises(DeviceError, match="disconnected"):
        read_frames(device, 1000)
    with pytest.raises(DeviceError, match="cannot open"):
        Ximu(port)


def test_one_wild_timestamp_does_not_move_the_clock(tmp_path):
    def packet_at(t_s):
        is_wild = round(t_s * 100) % 5 == 2
        return ximu3_binary(9e9, (9, 9, 9), GYRO_DPS) if is_wild else steady("x-IMU3 binary")(t_s)

    with plugged_in(tmp_path / "tty", packet_at) as port, contextlib.closing(Ximu(port)) as device:
        assert_steady(read_frames(device, 3))


def test_an_ximu3_is_read_over_tcp():
    done = threading.Event()

    def serve():
        with listener.accept()[0] as peer, sending(peer.sendall, steady("x-IMU3 binary")):
            done.wait(60)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve).start()
        with contextlib.closing(Ximu(f"socket://127.0.0.1:{listener.getsockname()[1]}")) as device:
            assert_steady(read_frames(device, 3))
            done.set()
            with pytest.raises(DeviceError, match="disconnected"):
                read_frames(device, 1000)


def test_finding_tries_only_likely_ports_and_believes_only_the_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr(ximu, "LISTEN_S", 2)
    with (
        plugged_in(tmp_path / "a", steady("x-IMU")) as unlikely,
        plugged_in(tmp_path / "b", lambda _: b"$GPGGA,1,2,3\r\n") as other,
        plugged_in(tmp_path / "c", steady("x-IMU")) as worn,
    ):
        ports = [
            SimpleNamespace(device=port, description="", manufacturer=None, hwid=hwid)
            for port, hwid in [(unlikely, "USB"), (other, "BTHENUM\\1"), (worn, "BTHENUM\\2")]
        ]
        monkeypatch.setattr(ximu.list_ports, "comports", lambda: ports)
        with contextlib.closing(find_ximu()) as device:
            assert device.name == f"x-IMU on {worn}"
