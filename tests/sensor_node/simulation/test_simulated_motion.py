import itertools

import numpy as np
import pytest

from sensor_node.frames import Joint
from sensor_node.simulation import FALL_SCENES, SCENES, Camera, Physique, simulate, straight_walk
from sensor_node.simulation.body import joints_of
from sensor_node.simulation.skeleton import joint_states

DT_S = 0.02


def motion(script, **options):
    sim = simulate(script, **options)
    times_s = np.arange(0, sim.duration_s, DT_S)
    resident = sim.stage.resident
    return sim.truth, times_s, joints_of(resident.track.at(times_s), resident.body)


def speeds_mps(points_m):
    return np.linalg.norm(np.diff(points_m, axis=0), axis=-1) / DT_S


@pytest.mark.parametrize("name", SCENES)
def test_every_scene_is_continuous_in_view_and_labelled(name):
    for seed in range(3):
        camera = Camera.varied(seed)
        truth, _, joints_m = motion(name, seed=seed, body=Physique.varied(seed))

        assert speeds_mps(joints_m).max() < 7
        assert bool(truth.impacts_s) == (name in FALL_SCENES)
        in_view = joint_states(joints_m, camera, []) > 0
        assert not in_view[-1].any() if "out_of_view" in name else in_view.mean() > 0.99


@pytest.mark.parametrize("speed_mps", [0.3, 0.8, 1.3])
def test_a_walk_has_its_speed_and_planted_feet(speed_mps):
    truth, times_s, joints_m = motion(straight_walk(speed_mps))
    steps = truth.steps[2:-2]
    first, last = np.searchsorted(times_s, [steps[0].t_s, steps[-1].t_s])
    travelled_m = joints_m[last, Joint.SPINE_BASE, 0] - joints_m[first, Joint.SPINE_BASE, 0]

    assert travelled_m / ((last - first) * DT_S) == pytest.approx(speed_mps, rel=0.04)
    for step, following in itertools.pairwise(steps):
        assert step.side != following.side
        flat = (times_s > step.t_s) & (times_s < step.t_s + 0.7 * (following.t_s - step.t_s))
        ankle_m = joints_m[flat, Joint[f"ANKLE_{step.side.upper()}"], :2]
        assert np.abs(ankle_m - step.ankle_m).max() < 0.02


def test_each_arm_swings_against_its_own_leg():
    _, _, joints_m = motion(straight_walk(1.0))
    ahead_m = joints_m[..., 0] - joints_m[:, [Joint.SPINE_BASE], 0]
    assert np.corrcoef(ahead_m[:, Joint.WRIST_LEFT], ahead_m[:, Joint.ANKLE_LEFT])[0, 1] < -0.7


@pytest.mark.parametrize("name", ["fall_forward", "fall_backward", "fall_left", "trip"])
def test_a_fall_lands_when_the_truth_says_at_a_physical_speed(name):
    truth, times_s, joints_m = motion(name)
    sinking_mps = -np.diff(joints_m[:, Joint.SPINE_BASE, 2]) / DT_S

    assert 2 < sinking_mps.max() < 3.5
    assert np.diff(sinking_mps).max() / DT_S < 9.81
    assert times_s[sinking_mps.argmax()] == pytest.approx(truth.impacts_s[0], abs=0.06)
    assert joints_m[-1, :, 2].max() < 0.45
    assert truth.posture_at(times_s[-1]) == "lying_on_floor"


def test_getting_up_passes_through_hands_and_knees():
    _, _, joints_m = motion("fall_and_get_up")
    heights_m = joints_m[..., 2]
    props = [Joint.HAND_LEFT, Joint.HAND_RIGHT, Joint.KNEE_LEFT, Joint.KNEE_RIGHT]
    all_fours = (heights_m[:, props].max(axis=1) < 0.1) & (heights_m[:, Joint.SPINE_BASE] > 0.4)

    assert all_fours.sum() * DT_S > 0.5
    assert heights_m[-1, Joint.HEAD] > 1.45


def test_a_walk_test_goes_three_metres_and_its_phases_span_the_movement():
    truth, times_s, joints_m = motion("timed_up_and_go")
    pelvis_m = joints_m[:, Joint.SPINE_BASE]
    moving_s = times_s[1:][speeds_mps(joints_m[:, Joint.HEAD]) > 0.01]
    phases_s = truth.phases_s

    assert list(phases_s) == ["stand", "walk", "turn", "walk_back", "sit"]
    assert phases_s["stand"][0] == pytest.approx(moving_s[0], abs=0.1)
    assert phases_s["sit"][1] == pytest.approx(moving_s[-1], abs=0.1)
    assert phases_s["turn"][0] < times_s[pelvis_m[:, 0].argmax()] < phases_s["turn"][1]
    assert np.ptp(pelvis_m[:, 0]) - 0.38 == pytest.approx(3, abs=0.3)  # from the feet, not the seat
