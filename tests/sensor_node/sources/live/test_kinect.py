"""The real pykinect2, with only Windows and COM replaced."""

import contextlib
import ctypes
import importlib
import importlib.util
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

from sensor_node.frames import Body, BodyFrame, DepthFrame, Floor, Intrinsics, JointState
from sensor_node.pipeline import Pipeline
from sensor_node.simulation import KINECT_SIZE_PX, Camera, simulate
from sensor_node.sources.live import kinect as kinect_module
from sensor_node.sources.live.device import DeviceError
from sensor_node.sources.live.kinect import Kinect, import_driver
from tests.support.kinect_boundary import FakeKinect, on_windows

pytestmark = pytest.mark.skipif(
    not importlib.util.find_spec("pykinect2"), reason="needs the kinect extra"
)

RANDOM = np.random.default_rng(0)
DEPTH = DepthFrame(
    0, RANDOM.integers(500, 4500, (424, 512), np.uint16), Intrinsics(365, 366, 255, 210)
)
BODY = Body(72057594037928000, RANDOM.normal(size=(25, 3)), RANDOM.integers(0, 3, 25, np.uint8))
BODIES = BodyFrame(0, (BODY,), Floor((0.0, 0.96, -0.28), 1.5))


@pytest.fixture
def sensor(monkeypatch):
    monkeypatch.setattr(kinect_module, "READ_WAIT_S", 0.05)
    with on_windows(FakeKinect()) as sensor:
        yield sensor


@pytest.fixture
def kinect(sensor):
    with contextlib.closing(Kinect()) as kinect:
        yield kinect


def test_the_release_does_not_import_unmended_and_mending_leaves_no_trace(sensor):
    with pytest.raises(AssertionError):
        importlib.import_module("pykinect2.PyKinectRuntime")
    before = (ctypes.sizeof, sys.modules["comtypes"]._check_version)
    import_driver()
    assert (ctypes.sizeof, sys.modules["comtypes"]._check_version) == before
    assert not hasattr(time, "clock")
    assert "object" not in vars(np)


def test_each_depth_frame_comes_once_and_none_before_the_first(sensor, kinect):
    assert kinect.read() == []
    sensor.show(DEPTH)
    [frame] = kinect.read()
    assert np.array_equal(frame.depth_mm, DEPTH.depth_mm)
    assert frame.intrinsics == DEPTH.intrinsics
    assert kinect.read() == []
    assert kinect._runtime.has_new_depth_frame()  # the fault that `read` must not rely on


def test_skeletons_and_the_floor_arrive(sensor, kinect):
    sensor.show(BODIES)
    [frame] = kinect.read()
    [body] = frame.bodies
    assert body.id == BODY.id
    assert body.joints_m == pytest.approx(BODY.joints_m, abs=1e-6)
    assert np.array_equal(body.joint_state, BODY.joint_state)
    assert (*frame.floor.normal, frame.floor.offset_m) == pytest.approx((0, 0.96, -0.28, 1.5))


@pytest.mark.filterwarnings("ignore:In the future `np.object`")
def test_without_the_mend_skeletons_vanish_in_silence(sensor, kinect, monkeypatch):
    monkeypatch.setattr(sys.modules["pykinect2.PyKinectRuntime"], "numpy", np)
    sensor.show(BODIES)
    assert kinect.read() == []


def test_an_unfound_floor_is_none_and_an_infinite_joint_is_untracked(sensor, kinect):
    joints_m = BODY.joints_m.copy()
    joints_m[3, 1] = np.inf
    sensor.show(BodyFrame(0, (Body(1, joints_m, np.full(25, JointState.TRACKED)),), None))
    [frame] = kinect.read()
    assert frame.floor is None
    assert np.flatnonzero(frame.bodies[0].joint_state == JointState.NOT_TRACKED).tolist() == [3]


def test_depth_waits_for_the_intrinsics_but_not_for_ever(sensor, kinect, monkeypatch):
    sensor.show(DEPTH, with_lens=False)
    assert kinect.read() == []
    monkeypatch.setattr(kinect_module, "INTRINSICS_WAIT_S", 0)
    sensor.show(DEPTH, with_lens=False)
    assert kinect.read()[0].intrinsics == kinect_module.TYPICAL_INTRINSICS


def test_unplugging_is_noticed_and_it_opens_again(sensor, monkeypatch):
    monkeypatch.setattr(kinect_module, "UNPLUGGED_AFTER_S", 0)
    monkeypatch.setattr(kinect_module, "WAKE_S", 0)
    with contextlib.closing(Kinect()) as kinect:
        sensor.show(DEPTH)
        sensor.IsAvailable = False
        with pytest.raises(DeviceError, match="power adapter"):
            kinect.read() + kinect.read()
    with pytest.raises(DeviceError, match="no Kinect is connected"):
        Kinect()
    assert sensor.openings == sensor.closings == 2


def test_a_missing_runtime_or_package_is_named(sensor, monkeypatch):
    ctypes.WinDLL.side_effect = FileNotFoundError("Could not find module 'Kinect20'")
    with pytest.raises(DeviceError, match="Kinect for Windows Runtime"):
        Kinect()
    monkeypatch.setitem(sys.modules, "comtypes", None)
    with pytest.raises(DeviceError, match="pip install pykinect2"):
        Kinect()


def test_a_simulated_fall_passes_through_the_driver(sensor, kinect):
    camera = Camera(size_px=KINECT_SIZE_PX)
    pipeline, events = Pipeline(), []
    for frame in simulate("fall_left", camera=camera, fps=10, sensors=["depth", "skeleton"]):
        sensor.show(frame)
        [seen] = kinect.read()
        events += pipeline.feed(replace(seen, t_s=frame.t_s))
    assert [event.kind for event in events].count("fall") == 1
