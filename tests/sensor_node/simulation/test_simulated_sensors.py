import itertools
from dataclasses import replace

import numpy as np
import pytest

from sensor_node.frames import BodyFrame, DepthFrame, ImuBatch, Joint, JointState
from sensor_node.simulation import (
    EMPTY_ROOM,
    KINECT_SIZE_PX,
    Camera,
    render_skeletons,
    simulate,
)


def stand(stage):
    stage.resident.start((0.0, 3.0), -90)
    stage.resident.wait(1)


def room_points_m(frame, camera):
    lens = frame.intrinsics
    rows, columns = np.nonzero(frame.depth_mm)
    z = frame.depth_mm[rows, columns] / 1000
    x, y = (columns - lens.cx_px) * z / lens.fx_px, (lens.cy_px - rows) * z / lens.fy_px
    return camera.floor.to_room_m(np.column_stack([x, y, z]))


def in_open_space(points_m, low_m=0.05):
    x, y, height = points_m.T
    return points_m[(np.abs(x) < 1.2) & (y < 4.2) & (height > low_m) & (height < 2.2)]


def wearable(name):
    sim = simulate(name, sensors=["wearable"])
    batches = list(sim)
    parts = ("times_s", "accel_g", "gyro_dps")
    return sim.truth, *(np.concatenate([getattr(b, part) for b in batches]) for part in parts)


@pytest.mark.parametrize("camera", [Camera.varied(1), Camera.varied(2, KINECT_SIZE_PX)])
def test_depth_and_skeleton_show_the_same_person_on_the_true_floor(camera):
    depth, skeleton = itertools.islice(simulate(stand, room=EMPTY_ROOM, camera=camera), 2)
    points_m = room_points_m(depth, camera)
    person_m = in_open_space(points_m)
    joints_m = skeleton.floor.to_room_m(skeleton.bodies[0].joints_m)

    assert depth.depth_mm.shape == camera.size_px[::-1]
    assert 0 < (depth.depth_mm == 0).mean() < 0.05
    assert 0.0005 < np.abs(points_m[points_m[:, 1] < 2.7, 2]).mean() < 0.005
    assert person_m[:, 2].max() == pytest.approx(1.66, abs=0.04)
    assert np.linalg.norm(person_m[:, None] - joints_m, axis=2).min(axis=1).max() < 0.3
    assert joints_m[Joint.HAND_LEFT, 0] < 0 < joints_m[Joint.HAND_RIGHT, 0]


@pytest.mark.parametrize("fps", [1, 7, 30])
def test_frames_come_in_time_order_at_the_rate_asked_for(fps):
    frames = list(simulate(stand, fps=fps))
    assert [f.t_s for f in frames] == sorted(f.t_s for f in frames)
    assert sum(isinstance(f, DepthFrame) for f in frames) == fps
    assert sum(isinstance(f, BodyFrame) for f in frames) == fps
    assert sum(len(f.times_s) for f in frames if isinstance(f, ImuBatch)) == 100


def test_a_seed_repeats_a_run_whichever_other_sensors_are_on():
    def images(**options):
        return [f.depth_mm for f in simulate(stand, **options) if isinstance(f, DepthFrame)]

    assert np.array_equal(images(), images(sensors=["depth"]))
    assert not np.array_equal(images(), images(seed=1))
    assert len({image.tobytes() for image in images()}) == 15


def test_hidden_joints_are_inferred_and_someone_out_of_view_is_lost():
    *_, behind = simulate("fall_behind_furniture", sensors=["skeleton"], fps=5)
    *_, gone = simulate("fall_out_of_view", sensors=["skeleton"], fps=5)

    assert behind.bodies[0].joint_state[Joint.HEAD] == JointState.INFERRED
    assert behind.bodies[0].joint_state[Joint.ANKLE_RIGHT] == JointState.TRACKED
    assert gone.bodies == ()


@pytest.mark.parametrize("name", ["ghost_skeleton", "two_people_crossing", "fall_then_visitor"])
def test_a_second_body_is_tracked(name):
    assert max(len(f.bodies) for f in simulate(name, sensors=["skeleton"], fps=5)) == 2


@pytest.mark.parametrize("name", ["pet", "dropped_coat", "moved_chair"])
def test_things_stay_on_the_open_floor_after_the_resident_has_left(name):
    *_, last = simulate(name, sensors=["depth"], fps=1)
    things_m = in_open_space(room_points_m(last, Camera()))
    things_m = things_m[things_m[:, 0] < 0.9]

    assert len(things_m) > 100
    assert things_m[:, 2].max() < 1


def test_a_bump_changes_the_floor():
    first, *_, last = simulate("bumped_camera", sensors=["skeleton"], fps=1)
    assert 5 < np.degrees(np.arccos(np.dot(first.floor.normal, last.floor.normal))) < 8


@pytest.mark.parametrize("name", ["trip", "fall_backward", "fall_right", "roll_off_bed"])
def test_the_wearable_feels_a_drop_a_blow_and_then_lies_level(name):
    truth, times_s, accel_g, gyro_dps = wearable(name)
    force_g = np.linalg.norm(accel_g, axis=1)
    peak = force_g.argmax()

    assert times_s[peak] == pytest.approx(truth.impacts_s[0], abs=0.05)
    assert 3.5 < force_g[peak] < 8
    assert force_g[peak - 50 : peak].min() < 0.6
    assert 150 < np.linalg.norm(gyro_dps, axis=1).max() < 650
    assert accel_g[:50, 1].mean() > 0.95
    assert abs(accel_g[-50:, 1].mean()) < 0.3


@pytest.mark.parametrize("name", ["walk", "tie_shoes", "lie_on_bed", "slide_down_wall"])
def test_gentle_movement_gives_no_blow(name):
    _, _, accel_g, _ = wearable(name)
    assert 1.1 < np.linalg.norm(accel_g, axis=1).max() < 1.7


def test_a_wearable_on_a_table_lies_flat_and_misses_the_steps():
    truth, times_s, accel_g, _ = wearable("wearable_on_table")
    during_g = accel_g[times_s > truth.steps[-4].t_s]
    assert during_g.std(axis=0).max() < 0.005
    assert abs(during_g[:, 2].mean()) > 0.95


@pytest.mark.parametrize("has_floor", [True, False])
def test_recorded_skeletons_are_rendered_despite_unknown_joints(has_floor):
    frames = list(simulate(stand, camera=Camera(1.0, 20 * has_floor), sensors=["skeleton"], fps=4))
    frames = [replace(frame, floor=frame.floor if has_floor else None) for frame in frames]
    frames[1].bodies[0].joints_m[Joint.HAND_LEFT] = np.nan
    frames[2].bodies[0].joints_m[:] = np.nan
    seen_m = [in_open_space(room_points_m(f, Camera())) for f in render_skeletons(frames)]

    assert len(seen_m[2]) == 0
    for person_m in seen_m[:2]:
        assert person_m[:, 2].max() == pytest.approx(1.66, abs=0.06)
        assert person_m[:, :2].mean(axis=0) == pytest.approx((0, 3.3), abs=0.15)


@pytest.mark.parametrize(
    ("script", "options", "cause"),
    [
        ("dance", {}, "no scene 'dance'"),
        ("walk", {"sensors": ["radar"]}, "radar"),
        ("walk", {"fps": 0}, "frame rate"),
        ("sit", {"room": EMPTY_ROOM}, "no chair"),
        (lambda stage: stage.resident.fall("up"), {}, "not 'up'"),
        (lambda stage: stage.resident.wait(-1), {}, "not -1"),
    ],
)
def test_a_bad_request_names_its_cause(script, options, cause):
    with pytest.raises(ValueError, match=cause):
        simulate(script, **options)
