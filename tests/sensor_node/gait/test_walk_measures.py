from dataclasses import replace

import numpy as np
import pytest

from sensor_node.frames import Joint
from sensor_node.gait import reasons, timeline
from sensor_node.gait.assess import assess_walk
from sensor_node.gait.scoring import score_items
from sensor_node.simulation import EMPTY_ROOM
from tests.support.walks import changed, skeletons, walk

LEFT_LEG = [Joint.KNEE_LEFT, Joint.ANKLE_LEFT, Joint.FOOT_LEFT]
RIGHT_LEG = [Joint.KNEE_RIGHT, Joint.ANKLE_RIGHT, Joint.FOOT_RIGHT]
MIRROR = [
    Joint[j.name.replace("LEFT", "?").replace("RIGHT", "LEFT").replace("?", "RIGHT")] for j in Joint
]


def points(frames):
    return {score.item.key: score.points for score in score_items(assess_walk(frames).measures)}


def limping(frames):
    """The left foot is always 12 cm farther on, so it takes the longer steps."""

    def limp(t_s, joints_m):
        joints_m[LEFT_LEG, 2] -= 0.12

    return changed(frames, limp)


@pytest.mark.parametrize(("speed_mps", "fps"), [(0.3, 30), (0.7, 15), (1.0, 30), (1.4, 30)])
def test_each_step_matches_the_footprints(speed_mps, fps):
    frames, truth = walk(speed_mps, fps)
    result = assess_walk(frames)
    assert result.measures.gait_speed_mps == pytest.approx(speed_mps, abs=0.04)
    assert result.measures.stance_share == pytest.approx(0.62, abs=0.1)
    steady = [step for step in result.steps if step.steady]
    assert len(steady) >= 3
    for step in steady:
        true = min(truth.steps, key=lambda true: abs(true.t_s - result.origin_s - step.t_s))
        assert step.side == true.side
        assert result.origin_s + step.t_s == pytest.approx(true.t_s, abs=0.09)
        assert step.length_m == pytest.approx(true.length_m, abs=0.03)


def test_an_even_walk_scores_nothing():
    assert not any(points(walk()[0]).values())


def test_a_limp_is_put_on_the_right_side():
    measures = assess_walk(limping(walk()[0])).measures
    assert measures.step_length_left_m - measures.step_length_right_m == pytest.approx(
        0.23, abs=0.04
    )
    assert points(limping(walk()[0]))["symmetry"] == 1


@pytest.mark.parametrize("whole_body", [True, False])
def test_swapped_sides_are_mended(whole_body):
    def swap(t_s, joints_m):
        if whole_body:
            joints_m[:] = joints_m[MIRROR]
        elif 2.2 < t_s < 3.1:
            joints_m[LEFT_LEG + RIGHT_LEG] = joints_m[RIGHT_LEG + LEFT_LEG]

    frames = limping(walk()[0])
    assert assess_walk(changed(frames, swap)).measures == assess_walk(frames).measures


def test_broken_legs_are_left_out():
    def fold(t_s, joints_m):
        if t_s > 3.9:
            joints_m[LEFT_LEG + RIGHT_LEG] = joints_m[Joint.SPINE_BASE] + (0, 0, -0.4)

    whole, broken = assess_walk(walk()[0]), assess_walk(changed(walk()[0], fold))
    assert len(broken.steps) < len(whole.steps)
    assert broken.measures.step_length_m == pytest.approx(whole.measures.step_length_m, abs=0.02)
    assert broken.measures.clearance_left_m < 0.2


def test_without_legs_or_with_a_slow_camera_there_is_only_a_speed():
    def hide(t_s, joints_m):
        joints_m[LEFT_LEG + RIGHT_LEG] = np.nan

    for frames, why in (
        (changed(walk()[0], hide), reasons.LEGS_UNSEEN),
        (walk()[0][::5], reasons.SLOW_CAMERA),
    ):
        result = assess_walk(frames)
        assert result.measures.gait_speed_mps == pytest.approx(1.0, abs=0.05)
        assert [e.reason for e in result.not_measured if "step_time_s" in e.measures] == [
            why.reason
        ]


def test_standing_still_has_no_speed():
    result = assess_walk([frame for frame in walk()[0] if frame.t_s < 1])
    assert result.measures.gait_speed_mps is None
    assert result.not_measured[-1].reason == reasons.NO_STRAIGHT_WALK.reason


def test_frozen_tracking_is_not_taken_for_a_stop():
    frames = list(walk()[0])
    frames[70:90] = [replace(frames[70], t_s=frame.t_s) for frame in frames[70:90]]
    measures = assess_walk(frames).measures
    assert (measures.hesitation, measures.gait_speed_mps) == pytest.approx((0, 1.0), abs=0.04)


def test_a_real_stop_breaks_continuity():
    def script(stage):
        stage.resident.start((0.0, 5.8), 270)
        stage.resident.walk((0.0, 3.9))
        stage.resident.wait(1)
        stage.resident.walk((0.0, 2.0))

    assert points(skeletons(script, room=EMPTY_ROOM)[0])["continuity"] == 1


def test_sway_scores_two_and_spread_arms_one():
    def sway(t_s, joints_m):
        joints_m[Joint.SPINE_SHOULDER, 0] += 0.08 * np.sin(5 * t_s)

    def spread(t_s, joints_m):
        joints_m[[Joint.WRIST_LEFT, Joint.WRIST_RIGHT], 0] += (-0.2, 0.2)

    assert [points(changed(walk()[0], how))["trunk"] for how in (sway, spread)] == [2, 1]


def test_the_gait_phases_cycle_and_the_swinging_thigh_goes_forward():
    result = assess_walk(walk()[0])
    phases, angles = timeline.gait_phases(result), timeline.leg_angles(result)
    assert "left_swing left_contact right_swing right_contact left_swing" in " ".join(
        phase["phase"] for phase in phases
    )
    strike_s = [phase["end_s"] for phase in phases if phase["phase"] == "left_swing"][1]
    at_strike = min(angles, key=lambda row: abs(row["t_s"] - strike_s))
    assert at_strike["left_thigh_deg"] > 10 > 0 > at_strike["right_shank_deg"]
