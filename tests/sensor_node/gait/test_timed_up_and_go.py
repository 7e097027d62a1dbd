import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sensor_node.frames import Floor, Joint
from sensor_node.gait import reasons
from sensor_node.gait.assess import PHASES, assess_test, assess_walk
from sensor_node.protocol import Measures
from tests.support.walks import changed, escorted, joined, skeletons, tug, unseen, walk


def true_time_s(truth):
    return truth.phases_s["sit"][1] - truth.phases_s["stand"][0]


def reason_for(result, name):
    [entry] = [entry for entry in result.not_measured if name in entry.measures]
    return entry.reason


@pytest.mark.parametrize("heading_deg", [0, 135, 180, 225, 270])
def test_it_is_timed_whichever_way_it_faces_the_camera(heading_deg):
    frames, truth = tug(heading_deg)
    measures = assess_test(frames).measures
    assert measures.tug_s == pytest.approx(true_time_s(truth), abs=0.35)
    assert sum(getattr(measures, name) for name in PHASES) == pytest.approx(
        measures.tug_s, abs=0.01
    )
    assert measures.gait_speed_mps == pytest.approx(0.85, abs=0.04)
    assert measures.step_length_m == pytest.approx(0.85 * measures.step_time_s, abs=0.03)


def test_setting_off_does_not_shorten_one_side():
    measures = assess_test(tug()[0]).measures
    assert measures.stride_length_left_m == pytest.approx(measures.stride_length_right_m, abs=0.04)


def test_a_chair_that_hides_the_sitter_gives_no_time():
    assert assess_test(tug(90)[0]).failure == "lost_from_view"


def test_a_frail_person_is_timed_too():
    frames, truth = tug(speed_mps=0.25)
    measures = assess_test(frames).measures
    assert measures.tug_s == pytest.approx(true_time_s(truth), abs=0.7)
    assert measures.gait_speed_mps == pytest.approx(0.25, abs=0.02)


def test_rocking_to_get_up_is_part_of_the_time():
    frames, truth = tug()
    start_s = truth.phases_s["stand"][0]

    def rock(t_s, joints_m):
        if start_s - 2 < t_s < start_s:
            joints_m[Joint.HEAD, 0] += 0.25 * np.sin(np.pi * (start_s - t_s)) ** 2

    tug_s = assess_test(changed(frames, rock)).measures.tug_s
    assert tug_s == pytest.approx(true_time_s(truth) + 2, abs=0.35)


@pytest.mark.parametrize("floor", [None, Floor((0.0, 0.0, 0.0), 0.0)])
def test_without_a_floor_the_body_gives_the_vertical(floor):
    frames, truth = tug(270)
    measures = assess_test([replace(frame, floor=floor) for frame in frames]).measures
    assert measures.tug_s == pytest.approx(true_time_s(truth), abs=0.35)
    assert measures.gait_speed_mps == pytest.approx(0.85, abs=0.04)


def test_turning_out_of_view_and_returning_under_a_new_id_still_gives_the_time():
    frames, truth = tug()
    start_s, end_s = truth.phases_s["turn"]
    frames = [
        replace(f, bodies=tuple(replace(b, id=7) for b in f.bodies)) if f.t_s > start_s else f
        for f in unseen(frames, start_s, end_s)
    ]
    result = assess_test(frames)
    assert result.measures.tug_s == pytest.approx(true_time_s(truth), abs=0.35)
    assert reason_for(result, "turn_s") == reasons.TURN_UNSEEN.reason


@pytest.mark.parametrize(
    ("phase", "keep", "failure"),
    [
        ("stand", "before", "did_not_start"),
        ("turn", "before", "no_turn"),
        ("sit", "before", "did_not_sit"),
        ("walk", "after", "not_seated"),
    ],
)
def test_part_of_a_test_has_no_time_and_says_why(phase, keep, failure):
    frames, truth = tug()
    cut_s = truth.phases_s[phase][0]
    result = assess_test([f for f in frames if (f.t_s < cut_s) == (keep == "before")])
    assert (result.failure, result.measures.tug_s) == (failure, None)
    assert result.not_measured[0].advice == reasons.FAILURES[failure].advice
    assert (result.measures.gait_speed_mps is None) == (phase == "stand")


@pytest.mark.parametrize("phase", ["stand", "sit"])
def test_a_time_is_not_guessed_across_a_gap(phase):
    frames, truth = tug()
    start_s, end_s = truth.phases_s[phase]
    result = assess_test(unseen(frames, start_s - 1, end_s + 1))
    assert result.measures.tug_s is None
    assert result.failure == "lost_from_view"


@pytest.mark.parametrize(("distance_m", "failure"), [(0.9, "too_short"), (1.8, None)])
def test_a_short_course_is_refused_or_noted(distance_m, failure):
    def script(stage):
        chair, resident = stage.seat("chair"), stage.resident
        resident.start_seated(chair)
        resident.wait(2)
        across_m, ahead_m = resident.stance.at
        resident.walk((across_m + distance_m, ahead_m))
        resident.sit(chair)
        resident.wait(3)

    result = assess_test(skeletons(script)[0])
    assert result.failure == failure
    assert any("rather than 3 m" in note for note in result.notes) == (failure is None)
    assert result.may_read_short == (failure is None)
    if failure:
        assert re.search(r"turned 1\.\d m from the chair", reason_for(result, "tug_s"))
        assert "Unable to walk" in result.not_measured[0].advice


@pytest.mark.parametrize(
    ("aside_m", "why"), [(-0.6, reasons.TURN_HIDDEN), (0.6, reasons.TURN_UNSEEN)]
)
def test_a_helper_is_blamed_for_an_unseen_turn_only_from_the_cameras_side(aside_m, why):
    frames, truth = tug()
    turn_s = truth.phases_s["turn"]
    at_turn = next(frame for frame in frames if frame.t_s >= turn_s[0])

    def step_aside(t_s, joints_m):
        joints_m[:, 2] += aside_m

    helper = changed([at_turn], step_aside) * len(frames)
    result = assess_test(joined(unseen(frames, *turn_s), helper))
    assert (reason_for(result, "turn_s"), result.may_read_short) == (why.reason, False)


def test_a_course_that_was_not_seen_to_be_long_enough_may_read_short():
    frames, truth = tug()
    start_s, end_s = truth.phases_s["turn"]
    assert assess_test(unseen(frames, start_s - 1.4, end_s + 1.4)).may_read_short


def test_a_fall_is_not_a_test():
    assert assess_test(skeletons("fall_forward")[0]).failure == "fell"


def test_a_bystander_is_ignored_but_a_second_test_is_not():
    frames, _ = tug()
    standing = changed([walk()[0][0]] * len(frames), lambda t_s, joints_m: None)
    assert assess_test(joined(frames, standing)).measures == assess_test(frames).measures
    assert assess_test(joined(frames, tug(270)[0])).failure == "several_people"


def test_whoever_began_seated_is_timed_and_not_the_helper_who_walks_farther():
    frames, true_s = escorted("skeleton", 30)
    assert assess_test(frames).measures.tug_s == pytest.approx(true_s, abs=0.35)


def test_two_who_walk_and_never_sat_cannot_be_told_apart():
    assert assess_test(escorted("skeleton", 30)[0][170:330]).failure == "several_people"


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    kept=st.tuples(st.integers(0, 200), st.integers(0, 700), st.integers(1, 9)),
    spoiled=st.lists(st.sampled_from(Joint), max_size=6),
    value=st.sampled_from([np.nan, np.inf, 0.0, 3.0, 1e9]),
    noise_m=st.sampled_from([0, 0.03, 0.3]),
    share=st.sampled_from([0.1, 1.0]),
)
def test_any_damage_gives_a_reason_for_each_missing_measure(kept, spoiled, value, noise_m, share):
    rng = np.random.default_rng(0)

    def spoil(t_s, joints_m):
        joints_m += rng.normal(0, noise_m, joints_m.shape)
        if rng.random() < share:
            joints_m[spoiled] = value

    frames = changed(tug()[0][slice(*kept)], spoil)
    for result in (assess_test(frames), assess_walk(frames)):
        named = [name for entry in result.not_measured for name in entry.measures]
        missing = [name for name in Measures.model_fields if getattr(result.measures, name) is None]
        assert sorted(named) == sorted(missing)
        assert result.measures.gait_speed_mps != 0
