"""What real body trackers get wrong, on simulated scenes."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensor_node.detectors.evidence import Sign
from sensor_node.detectors.skeleton.detector import SkeletonDetector
from sensor_node.frames import Body, BodyFrame, Floor, Joint
from tests.support.skeletons import ALERTS, detect, kinds, play, with_bodies

scene = cache(play)
CASES = pytest.mark.parametrize(
    ("name", "expected"), [("fall_backward", ["fall"]), ("lie_on_sofa", []), ("pick_up", [])]
)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_body_that_vanishes_on_the_way_down_fell(seed):
    frames, truth = scene("trip", seed, 15)
    frames = with_bodies(frames, lambda t_s, b: b if t_s < truth.impacts_s[0] - 0.1 else None)
    [fall] = [event for event in detect(frames) if event.kind in ALERTS]
    assert "lost sight" in fall.reasons[0]
    assert fall.decided_s - truth.impacts_s[0] <= 3


@pytest.mark.parametrize("name", ["walk", "sit", "lie_on_bed"])
def test_a_body_that_vanishes_otherwise_did_not(name):
    frames, _ = scene(name)
    frames = with_bodies(frames, lambda t_s, b: b if t_s < frames[-1].t_s - 4 else None)
    assert kinds(detect(frames, "high"), *ALERTS) == []


def frozen_from(frames, start_s):
    last = next(frame for frame in frames if frame.t_s >= start_s).bodies
    return [replace(f, bodies=last) if f.t_s >= start_s else f for f in frames]


def test_a_body_frozen_on_the_way_down_fell():
    frames, truth = scene("trip", 1, 15)
    assert kinds(detect(frozen_from(frames, truth.impacts_s[0] - 0.15)), *ALERTS) == ["fall"]


def test_a_frozen_body_is_not_seen():
    detector = SkeletonDetector()
    seen_s = [e.t_s for f in frozen_from(scene("walk")[0], 3) for e in detector.feed(f)]
    assert 3 <= max(seen_s) < 3.5


@CASES
def test_ids_that_change_every_frame(name, expected):
    frames = with_bodies(scene(name)[0], lambda t_s, body: replace(body, id=round(t_s * 100)))
    assert kinds(detect(frames), *ALERTS) == expected


@CASES
def test_joints_that_are_not_numbers(name, expected):
    rng = np.random.default_rng(0)

    def spoil(t_s, body):
        joints_m = body.joints_m.copy()
        joints_m[rng.random(25) < 0.1] = rng.choice([np.nan, np.inf, 0, 1e9])
        return replace(body, joints_m=joints_m if rng.random() < 0.9 else joints_m * np.nan)

    assert kinds(detect(with_bodies(scene(name)[0], spoil)), *ALERTS) == expected


@CASES
def test_legs_that_are_never_seen(name, expected):
    def hide(t_s, body):
        states = body.joint_state.copy()
        states[[Joint.ANKLE_LEFT, Joint.FOOT_LEFT, Joint.ANKLE_RIGHT, Joint.FOOT_RIGHT]] = 0
        return replace(body, joint_state=states)

    assert kinds(detect(with_bodies(scene(name)[0], hide)), *ALERTS) == expected


@CASES
@pytest.mark.parametrize(
    "wrong",
    [
        lambda floor: None,
        lambda floor: Floor((0, 0, 0), 0),
        lambda floor: Floor((math.nan,) * 3, math.nan),
        lambda floor: replace(floor, offset_m=floor.offset_m - 0.55),
        lambda floor: replace(floor, offset_m=floor.offset_m + 0.7),
    ],
    ids=["missing", "zeros", "nan", "the_bed", "too_low"],
)
def test_a_bad_floor_is_replaced_by_the_one_people_stand_on(wrong, name, expected):
    frames = [replace(frame, floor=wrong(frame.floor)) for frame in scene(name, 2)[0]]
    assert kinds(detect(frames), *ALERTS) == expected


def test_the_depth_floor_stands_in_when_nobody_has_stood():
    frames, _ = scene("on_floor_at_start", 1, 5)
    detector = SkeletonDetector()
    assert detector.feed(replace(frames[0], floor=None)) == []
    detector.floor = frames[0].floor
    signs = {e.sign for frame in frames[1:9] for e in detector.feed(replace(frame, floor=None))}
    assert signs == {Sign.ON_FLOOR}


@CASES
def test_bad_timestamps(name, expected):
    frames = list(scene(name)[0])
    for n in range(5, len(frames), 7):
        t_s = [math.nan, frames[n - 1].t_s, frames[n].t_s - 2, 1e9, -math.inf][n % 5]
        frames[n] = replace(frames[n], t_s=t_s)
    assert kinds(detect(frames), *ALERTS) == expected


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.sampled_from(["trip", "slide_down_wall", "pick_up"]), st.floats(0.6, 1), st.integers(1, 2)
)
def test_a_higher_risk_never_catches_fewer(name, share, every):
    frames = scene(name)[0][::every]
    frames = with_bodies(frames, lambda t_s, b: b if t_s < share * frames[-1].t_s - 4 else None)
    caught = ["fall" in kinds(detect(frames, r), "fall") for r in ("low", "moderate", "high")]
    assert caught == sorted(caught)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.integers(0, 10**6), st.sampled_from([0, 1e-9, 0.05, 0.5]), st.sampled_from([1e-9, 0.03, 2])
)
@pytest.mark.filterwarnings("error")
def test_nonsense_gives_finite_evidence_and_no_error(seed, spread_m, step_s):
    rng, detector = np.random.default_rng(seed), SkeletonDetector()
    for t_s in np.cumsum(rng.uniform(0, step_s, 80)).tolist():
        bodies = tuple(
            Body(
                int(rng.integers(3)),
                rng.normal((0, rng.uniform(-1, 0.5), 3), spread_m, (25, 3)),
                rng.choice(np.array([0, 1, 2], np.uint8), 25, p=[0.05, 0.05, 0.9]),
            )
            for _ in range(rng.integers(3))
        )
        for item in detector.feed(BodyFrame(t_s, bodies, Floor((0, 1, 0), 1))):
            assert np.isfinite([item.t_s, item.height_m, *item.position_m]).all()
        assert detector.balance_margin is None or math.isfinite(detector.balance_margin)
