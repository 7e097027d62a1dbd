import numpy as np
import pytest

from sensor_node.detectors.balance import mechanics
from sensor_node.frames import Joint
from sensor_node.pipeline import Pipeline
from tests.support.skeletons import detect, kinds, play

SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)], float)
TIMES_S = np.arange(12) / 30


@pytest.fixture(scope="module")
def standing_m():
    frame = play("walk")[0][0]
    return frame.floor.to_room_m(frame.bodies[0].joints_m)


def test_fifteen_segments_whose_centre_hardly_depends_on_sex(standing_m):
    centres_m = mechanics.CENTRES @ standing_m
    assert len(centres_m) == 15
    assert 0 < np.linalg.norm((mechanics.MALE_MASS - mechanics.FEMALE_MASS) @ centres_m) < 0.01
    assert 0.5 < mechanics.MASS @ centres_m[:, 2] / standing_m[Joint.HEAD, 2] < 0.65


@pytest.mark.parametrize("push_mps2", [0, 2])
def test_the_zero_moment_point_lies_behind_an_accelerating_body(standing_m, push_mps2):
    way_m = np.outer(push_mps2 * TIMES_S**2 / 2, (1, 0, 0))
    motion = mechanics.fit_motion(TIMES_S, standing_m + way_m[:, None])
    x, y, height = mechanics.CENTRE_OF_MASS @ motion.joints_m
    expected_m = (x - height * push_mps2 / 9.81, y)
    assert mechanics.zero_moment_point_m(motion) == pytest.approx(expected_m)


def test_the_noise_estimate_matches_the_error_that_jitter_causes(standing_m):
    jitters_m = np.random.default_rng(0).normal(0, 0.02, (200, 12, 25, 3))
    motions = [mechanics.fit_motion(TIMES_S, standing_m + jitter_m) for jitter_m in jitters_m]
    errors = [mechanics.CENTRE_OF_MASS @ m.acceleration_mps2[:, 0] for m in motions]
    assert np.mean([m.noise_mps2 for m in motions]) == pytest.approx(np.std(errors), rel=0.2)


@pytest.mark.parametrize(
    ("point", "padding", "margin"),
    [((0, 0), 0, 1), ((0.5, 0.2), 0, 0.5), ((1, 1), 0, 0), ((0, -3), 0, -2), ((1, 0), 1, 0.5)],
)
def test_the_margin(point, padding, margin):
    assert mechanics.balance_margin(np.array(point), SQUARE, padding) == pytest.approx(margin)


def test_the_support_area_spans_both_feet(standing_m):
    area_m = mechanics.support_area_m(standing_m)
    left_m, right_m = standing_m[Joint.ANKLE_LEFT], standing_m[Joint.ANKLE_RIGHT]
    for inside_m in (left_m, right_m, (left_m + right_m) / 2):
        assert mechanics.balance_margin(inside_m, area_m) > 0
    assert mechanics.balance_margin(2 * left_m - right_m, area_m) < 0


def test_knees_that_move_with_the_body_lead_by_its_speed(standing_m):
    motion = mechanics.fit_motion(TIMES_S, standing_m + np.outer(TIMES_S, (0.6, 0.8, 0))[:, None])
    assert mechanics.knee_lead_mps(motion) == pytest.approx(1)


@pytest.mark.parametrize(("seed", "fps"), [(1, 10), (2, 30)])
@pytest.mark.parametrize("scene", ["fall_forward", "fall_backward", "fall_right", "trip"])
def test_one_warning_comes_before_the_impact(scene, seed, fps):
    frames, truth = play(scene, seed, fps)
    warning, fall = detect(frames)
    assert (warning.kind, fall.kind) == ("balance_lost", "fall")
    assert 0.2 < truth.impacts_s[0] - warning.decided_s < 1.2
    assert "They had lost their balance just before." in fall.reasons


@pytest.mark.parametrize(("seed", "fps"), [(1, 10), (2, 15), (3, 30)])
def test_a_stumble_is_a_warning_and_then_a_near_fall(seed, fps):
    warning, near_fall = detect(play("stumble", seed, fps)[0])
    assert (warning.kind, near_fall.kind) == ("balance_lost", "near_fall")
    assert near_fall.t_s == warning.t_s


@pytest.mark.parametrize("scene", ["walk", "timed_up_and_go", "pick_up", "kneel", "roll_off_bed"])
def test_no_warning_for_the_steady_or_for_those_not_on_their_feet(scene):
    assert kinds(detect(play(scene, 1, 15)[0]), "balance_lost", "near_fall") == []


def test_the_margin_is_positive_in_standing_and_absent_in_sitting():
    pipeline, margins = Pipeline(), {}
    for frame in play("sit")[0]:
        pipeline.feed(frame)
        margins[frame.t_s] = pipeline.balance_margin
    assert margins[0.8] > 0
    assert margins[max(margins)] is None
