"""The real SDK, playing a recording that it made here."""

import contextlib
import threading
from dataclasses import astuple

import numpy as np
import pytest

from sensor_node.perception import DepthPerception
from sensor_node.simulation import Camera, simulate
from sensor_node.sources.live.device import DeviceError
from sensor_node.sources.live.realsense import RealSense
from tests.support.wearables import read_frames

rs = pytest.importorskip("pyrealsense2", reason="needs the realsense extra", exc_type=ImportError)

CAMERA = Camera()


def record(path, frames, unit_m):
    """Stores the frames as a RealSense gives them: not mirrored, and in its own unit."""
    rows, columns = frames[0].depth_mm.shape
    lens = rs.intrinsics()
    lens.width, lens.height = columns, rows
    lens.fx, lens.fy, cx_px, lens.ppy = astuple(frames[0].intrinsics)
    lens.ppx = columns - 1 - cx_px
    stream = rs.video_stream()
    stream.type, stream.fmt, stream.bpp, stream.fps = rs.stream.depth, rs.format.z16, 2, 30
    stream.index, stream.uid, stream.width, stream.height = 0, 0, columns, rows
    stream.intrinsics = lens
    device = rs.software_device()
    device.register_info(rs.camera_info.serial_number, "1")
    sensor = device.add_sensor("Depth")
    profile = sensor.add_video_stream(stream)
    sensor.add_read_only_option(rs.option.depth_units, unit_m)
    recorder = rs.recorder(str(path), device)
    sensor.open(profile)
    sensor.start(lambda _: None)
    for number, frame in enumerate(frames):
        picture = rs.software_video_frame()
        picture.pixels = np.rint(frame.depth_mm[:, ::-1] / 1000 / unit_m).astype(
            np.uint16, order="C"
        )
        picture.stride, picture.bpp, picture.depth_units = 2 * columns, 2, unit_m
        picture.timestamp, picture.frame_number = number * 1000 / 30, number
        picture.domain = rs.timestamp_domain.hardware_clock
        picture.profile = profile.as_video_stream_profile()
        sensor.on_video_frame(picture)
        threading.Event().wait(1 / 30)  # playback keeps the pace of recording
    sensor.stop()
    sensor.close()
    del recorder


@pytest.mark.parametrize("unit_m", [0.001, 0.00025])
def test_depth_comes_back_in_millimetres_and_mirrored_like_a_kinects(tmp_path, unit_m):
    frames = list(simulate("walk", camera=CAMERA, fps=5, sensors=["depth"]))[:30]
    record(path := tmp_path / "room.db3", frames, unit_m)
    with contextlib.closing(RealSense(path)) as camera:
        seen = read_frames(camera, 3)
        while more := camera.read():
            seen += more
    perception = DepthPerception()
    for frame in seen:
        assert any(np.array_equal(frame.depth_mm, sent.depth_mm) for sent in frames)
        assert astuple(frame.intrinsics) == pytest.approx(astuple(frames[0].intrinsics))
        floor = perception.feed(frame).floor
    assert floor.offset_m == pytest.approx(CAMERA.floor.offset_m, abs=0.05)


def test_what_the_sdk_cannot_open_is_a_device_error(tmp_path):
    with pytest.raises(DeviceError, match="RealSense"):
        RealSense(tmp_path / "absent.db3")
