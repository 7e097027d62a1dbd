import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensor_node.frames import Joint
from sensor_node.simulation import SimulatedDay

FPS = 10


def watch(frames, duration_s):
    """The resident's joints in room space; a frame without her is an error."""
    taken = itertools.islice(frames, round(duration_s * FPS))
    return np.array([frame.floor.to_room_m(frame.bodies[0].joints_m) for frame in taken])


def test_the_day_opens_with_a_walk_has_one_long_fall_and_does_not_grow():
    day = SimulatedDay(sensors=["skeleton"], fps=FPS)
    joints_m = watch(day.frames(), 500)
    down_s = np.flatnonzero(joints_m[:, Joint.SPINE_BASE, 2] < 0.3) / FPS

    assert np.ptp(joints_m[: 3 * FPS, Joint.SPINE_BASE, 0]) > 1
    assert 20 < down_s[0] < 25
    assert 60 < down_s[-1] - down_s[0] < 90
    assert len(day.resident.track.times_s) < 5000


@pytest.mark.parametrize("scene", ["fall", "fall_backward", "fall_sideways"])
def test_a_fall_comes_soon_when_asked_for_and_so_does_getting_up(scene):
    day = SimulatedDay(sensors=["skeleton"], fps=FPS)
    frames = day.frames()
    watch(frames, 2)
    day.play(scene)
    assert watch(frames, 18)[-1, Joint.SPINE_BASE, 2] < 0.25
    day.play("get_up")
    assert watch(frames, 18)[-1, Joint.HEAD, 2] > 1.4


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.sampled_from(SimulatedDay.scenes), st.floats(0, 25)), max_size=5))
def test_no_sequence_of_requests_makes_the_body_jump(requests):
    day = SimulatedDay(sensors=["skeleton"], fps=FPS)
    frames = day.frames()
    seen = [watch(frames, 1)]
    for scene, duration_s in requests:
        day.play(scene)
        seen.append(watch(frames, duration_s).reshape(-1, len(Joint), 3))
    pelvis_m = np.concatenate(seen)[:, Joint.SPINE_BASE]
    assert np.linalg.norm(np.diff(pelvis_m, axis=0), axis=1).max() * FPS < 3.8


def test_an_unknown_scene_is_refused():
    with pytest.raises(ValueError, match="no scene 'dance'"):
        SimulatedDay().play("dance")
