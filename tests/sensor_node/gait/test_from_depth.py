"""The walk test from depth alone. She is seated in the first picture."""

import json
from dataclasses import replace

import numpy as np
import pytest

from sensor_node.cli import main
from sensor_node.evaluation import gait, gait_depth
from sensor_node.gait import film, reasons
from sensor_node.gait.assess import PHASES, assess_test, assess_walk
from sensor_node.gait.film import film_of
from sensor_node.gait.live_depth import LiveDepthTest
from sensor_node.simulation import EMPTY_ROOM, Camera, Seat, simulate
from sensor_node.sources.recordings import write_recording
from tests.support.corpus import CORPUS, needs_corpus
from tests.support.walks import escorted, tug


def alone(heading_deg=0, **options):
    return escorted(heading_deg=heading_deg, helper=False, **options)


def reason_for(result, name):
    return next(entry.reason for entry in result.not_measured if name in entry.measures)


@pytest.mark.parametrize("heading_deg", [0, 90, 270])
def test_time_phases_and_pace_agree_with_the_skeleton(heading_deg):
    frames, true_s = alone(heading_deg)
    result, skeleton = assess_test(film_of(frames)), assess_test(tug()[0]).measures
    assert result.measures.tug_s == pytest.approx(true_s, abs=0.5)
    limits = {"gait_speed_mps": 0.05, "step_time_s": 0.04, "step_length_m": 0.05}
    if heading_deg == 90 and result.measures.step_time_s is None:  # few of these shins show
        assert reason_for(result, "step_time_s")
        limits = {"gait_speed_mps": 0.05}
    for name, limit in (dict.fromkeys(PHASES, 0.7) | limits).items():
        assert getattr(result.measures, name) == pytest.approx(getattr(skeleton, name), abs=limit)
    assert reason_for(result, "step_asymmetry") == reasons.DEPTH_ONLY.reason


def test_a_helper_alongside_does_not_void_it():
    frames, true_s = escorted()
    assert assess_test(film_of(frames)).measures.tug_s == pytest.approx(true_s, abs=0.5)


def test_a_slow_walk_with_a_frame_is_timed_but_gives_no_steps():
    frames, true_s = alone(frame=True, speed_mps=0.5)
    result = assess_test(film_of(frames))
    assert result.measures.tug_s == pytest.approx(true_s, abs=0.5)
    assert result.measures.gait_speed_mps == pytest.approx(0.5, abs=0.04)
    assert reason_for(result, "step_time_s") == reasons.SHINS_UNSEEN.reason


def test_a_slow_camera_gives_the_time_but_no_steps():
    frames, true_s = alone()
    result = assess_test(film_of(frames[::2]))
    assert result.measures.tug_s == pytest.approx(true_s, abs=0.5)
    assert reason_for(result, "step_time_s") == reasons.SLOW_CAMERA.reason


def test_walls_beyond_the_cameras_range_are_no_obstacle():
    frames, true_s = alone(270)
    near = [replace(f, depth_mm=f.depth_mm * (f.depth_mm < 6200)) for f in frames]
    assert assess_test(film_of(near)).measures.tug_s == pytest.approx(true_s, abs=0.5)


@pytest.mark.parametrize(
    ("part", "failure"),
    [(np.s_[:0], "nobody_seen"), (np.s_[:25], "nobody_seen"), (np.s_[:80], "no_turn"),
     (np.s_[60:], "not_seated"), (np.s_[:135], "did_not_sit")],
)  # fmt: skip
def test_part_of_a_test_has_no_time(part, failure):
    result = assess_test(film_of(alone()[0][part]))
    assert (result.failure, result.measures.tug_s) == (failure, None)


def test_two_who_walk_and_never_sat_cannot_be_told_apart():
    assert assess_walk(film_of(escorted()[0][55:110])).failure == "several_people"


def test_a_fall_in_a_furnished_room_is_not_a_test():
    frames = simulate("fall_forward", sensors=["depth"], fps=5, camera=Camera(size_px=(128, 106)))
    assert assess_test(film_of(frames)).failure == "fell"


def test_a_fall_on_the_way_is_called_a_fall_even_if_she_gets_up_and_sits():
    chair = Seat((-1.7, 3.9), 0)

    def script(stage):
        her = stage.resident
        her.start_seated(chair)
        her.wait(1)
        her.walk((1.5, 3.9), (0.0, 3.9))
        her.fall("left")
        her.wait(2)
        her.get_up()
        her.sit(chair)

    room, camera = replace(EMPTY_ROOM, chair=chair), Camera(size_px=(128, 106))
    frames = list(simulate(script, sensors=["depth"], fps=6, room=room, camera=camera))
    live = LiveDepthTest()
    for n, frame in enumerate(frames[:2] * 9 + frames):
        live.feed(replace(frame, t_s=n / 6))
    result = assess_test(film_of(frames))
    assert (result.failure, live.is_over, live.assess().failure) == ("fell", True, "fell")
    assert "If they fell, record that" in result.not_measured[0].advice


def test_bending_to_the_floor_is_no_fall():
    def script(stage):
        stage.resident.start((-1.5, 3.9), 0)
        stage.resident.walk((0.5, 3.9))
        stage.resident.pick_up()
        stage.resident.walk((1.5, 3.9))

    camera = Camera(size_px=(128, 106))
    frames = simulate(script, sensors=["depth"], fps=6, room=EMPTY_ROOM, camera=camera)
    assert assess_walk(film_of(frames)).failure is None


def test_a_long_film_is_thinned_and_bad_stamps_are_left_out(monkeypatch):
    monkeypatch.setattr(film, "MOST_PICTURES", 150)
    frames, true_s = alone()
    wild = [replace(frames[0], t_s=t_s) for t_s in (np.nan, 1e6, -1.0)]
    kept = film_of([wild[1], *frames[:90], *wild, *frames[90:]])
    assert len(kept.times_s) <= 150 < len(frames)
    assert assess_test(kept).measures.tug_s == pytest.approx(true_s, abs=0.5)


def test_the_command_falls_back_on_depth_when_no_skeleton_was_tracked(tmp_path, capsys):
    frames, true_s = alone()[0][::2], alone()[1]
    write_recording(tmp_path / "a.npz", frames)
    write_recording(tmp_path / "b.npz", [replace(tug()[0][0], bodies=()), *frames])
    assert main(["assess", str(tmp_path / "a.npz"), str(tmp_path / "b.npz"), "--json"]) == 0
    times_s = [json.loads(line)["tug_s"] for line in capsys.readouterr().out.splitlines()]
    assert times_s == pytest.approx([true_s] * 2, abs=0.5)


@needs_corpus
def test_recorded_tests_rendered_to_depth():
    walks = gait_depth.halves(gait.read_walks(CORPUS / "tst_tug", assess_test))[0][::7]
    seen = [w for v in gait_depth.TUNING_VIEWS[:2] for w in gait_depth.seen_from(walks, v, 0)]
    assert np.abs(gait.errors(seen, "tug_s")).mean() <= 0.5
