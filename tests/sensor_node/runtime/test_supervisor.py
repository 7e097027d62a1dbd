import contextlib
import itertools
import threading
import time

import numpy as np
import pytest

from sensor_node.frames import BodyFrame, DepthFrame, Intrinsics
from sensor_node.runtime import supervisor as supervisor_module
from sensor_node.runtime.supervisor import Supervisor
from sensor_node.sources.live.device import Device, DeviceError, DeviceFrozenError
from tests.support.node_socket import eventually


def picture(value):
    return DepthFrame(0, np.full((8, 8), value, np.uint16), Intrinsics(1, 1, 1, 1))


class Camera(Device):
    name, vital = "test camera", DepthFrame

    def __init__(self, next_frames, patience_s=0.1):
        self.next_frames, self.patience_s, self.is_closed = next_frames, patience_s, False

    def read(self):
        time.sleep(0.01)
        return self.next_frames()

    def close(self):
        self.is_closed = True


def working():
    values = itertools.count(1000)
    return Camera(lambda: [picture(next(values))], patience_s=60)


def raising(error):
    def fail():
        raise error

    return fail


@pytest.fixture
def supervised(monkeypatch):
    monkeypatch.setattr(supervisor_module, "FIRST_RETRY_S", 0.01)
    monkeypatch.setattr(supervisor_module, "LAST_RETRY_S", 0.05)
    monkeypatch.setattr(supervisor_module, "WARM_UP_S", 0)
    with contextlib.ExitStack() as stack:

        def supervised(open_device):
            frames = []
            supervisor = Supervisor("Camera", open_device, frames.append)
            supervisor.start()
            stack.callback(supervisor.stop)
            return supervisor, frames

        yield supervised


def has_recovered(frames):
    return any(isinstance(f, DepthFrame) and f.depth_mm[0, 0] > 1000 for f in frames)


@pytest.mark.parametrize(
    ("next_frames", "logged"),
    [
        pytest.param(raising(DeviceError("unplugged")), "unplugged", id="unplugged"),
        pytest.param(raising(KeyError("odd")), "its driver failed", id="crashed"),
        pytest.param(list, "nothing new", id="silent"),
        pytest.param(lambda: [picture(5)], "nothing new", id="repeating"),
        pytest.param(lambda: [BodyFrame(0, (), None)], "nothing new", id="skeletons only"),
    ],
)
def test_a_failing_device_is_reported_closed_and_reopened(supervised, caplog, next_frames, logged):
    failing = Camera(next_frames)
    supervisor, frames = supervised(iter([failing, working()]).__next__)
    eventually(lambda: has_recovered(frames))
    assert logged in caplog.text
    assert failing.is_closed
    assert supervisor.trouble is None


def test_a_picture_that_stays_frozen_across_reopenings_is_passed_on_once(supervised):
    opened = []
    supervisor, frames = supervised(lambda: opened.append(1) or Camera(lambda: [picture(5)]))
    eventually(lambda: len(opened) >= 3)
    assert isinstance(supervisor.trouble, DeviceFrozenError)
    assert len(frames) == 1


def test_a_covered_camera_is_left_for_perception_to_judge(supervised):
    supervisor, frames = supervised(lambda: Camera(lambda: [picture(0)], patience_s=60))
    eventually(lambda: len(frames) > 5)
    assert supervisor.trouble is None


def test_an_absent_device_is_logged_once_and_found_when_plugged_in(supervised, caplog):
    attempts = iter([raising(DeviceError("not there"))] * 4 + [working])
    _, frames = supervised(lambda: next(attempts)())
    eventually(lambda: has_recovered(frames))
    assert caplog.text.count("not there") == 1


def test_a_hung_driver_is_left_behind_and_its_late_frames_ignored(supervised, monkeypatch):
    monkeypatch.setattr(supervisor_module, "HUNG_AFTER_S", 0.5)
    released = threading.Event()
    hung = Camera(lambda: released.wait() and [picture(5)])
    devices = itertools.chain([hung], iter(working, None))
    _, frames = supervised(devices.__next__)
    eventually(lambda: has_recovered(frames))
    released.set()
    eventually(lambda: hung.is_closed)
    assert all(frame.depth_mm[0, 0] != 5 for frame in frames)
