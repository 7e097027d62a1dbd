from dataclasses import replace

import numpy as np
import pytest

from sensor_node.frames import DepthFrame
from sensor_node.perception import DepthPerception
from sensor_node.simulation import Box, Camera, Room, scenes, simulate


def first_frame(camera, room=None):
    return next(simulate("walk", camera=camera, room=room, sensors=["depth"]))


def assert_same_floor(found, true):
    assert np.degrees(np.arccos(min(np.dot(found.normal, true.normal), 1))) < 1
    assert found.offset_m == pytest.approx(true.offset_m, abs=0.04)


@pytest.mark.parametrize(
    "camera",
    [*map(Camera.varied, range(8)), Camera(2.0, 25), Camera(2.2, 30, 8), Camera(0.8, 0, -5)],
)
def test_the_floor_is_found_in_the_first_frame(camera):
    assert_same_floor(DepthPerception().feed(first_frame(camera)).floor, camera.floor)


def test_a_bed_that_fills_the_picture_is_not_the_floor():
    camera, room = Camera(2.0, 30), Room(others=(Box((-1.3, 0.6, 0), (0.9, 3.2, 0.55)),))
    assert_same_floor(DepthPerception().feed(first_frame(camera, room)).floor, camera.floor)


def test_a_camera_that_faces_a_wall_has_no_floor():
    frame = DepthFrame(0, np.full((212, 256), 2000, np.uint16), Camera().intrinsics)
    assert DepthPerception().feed(frame).floor is None


@pytest.mark.parametrize(("tilt_deg", "roll_deg"), [(2, 0), (-5, 0), (0, 5), (10, -4)])
def test_a_bumped_camera_finds_its_floor_and_the_person_again(tilt_deg, roll_deg):
    def script(stage):
        scenes.sit(stage)
        stage.bump_camera(tilt_deg, roll_deg)
        stage.resident.wait(1)
        stage.resident.walk((0.8, 3.3))

    run, perception = simulate(script, fps=5, sensors=["depth"]), DepthPerception()
    *_, last = map(perception.feed, run)
    assert_same_floor(last.floor, run.stage.camera_at(last.t_s).floor)
    assert [person.position_m for person in last.people] == [pytest.approx((0.8, 3.3), abs=0.3)]


def test_a_camera_turned_sideways_does_not_take_the_room_for_people():
    perception = DepthPerception()
    frame = first_frame(Camera())
    rng = np.random.default_rng(0)
    turned_mm = np.pad(frame.depth_mm, ((0, 0), (40, 0)), mode="edge")[:, :-40]
    for number in range(40):
        depth_mm = frame.depth_mm if number < 10 else turned_mm
        noise_mm = rng.integers(2, size=depth_mm.shape, dtype=np.uint16) * (depth_mm > 0)
        scene = perception.feed(replace(frame, t_s=number / 5, depth_mm=depth_mm + noise_mm))
        assert not scene.people
    assert not scene.candidates
