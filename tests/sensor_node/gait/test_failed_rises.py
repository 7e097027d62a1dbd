"""Movement in the chair before the rise that works: timed, mentioned or ignored."""

from dataclasses import replace

import pytest

from sensor_node.gait.assess import assess_test
from sensor_node.gait.film import film_of
from sensor_node.gait.live import LiveTest
from sensor_node.gait.live_depth import LiveDepthTest
from tests.support.walks import in_chair, skeletons

FPS = {"skeleton": 15, "depth": 6}
FIDGET, LEAN, HALF_UP, OFF_SEAT, ON_FEET = 0.1, 0.35, 0.45, 0.75, 1.0  # shares of her rise


def recorded(sensor, *moves, **options):
    frames, true_s, added_s = in_chair(*moves, sensor=sensor, fps=FPS[sensor], **options)
    return assess_test(film_of(frames) if sensor == "depth" else frames), true_s, added_s


@pytest.mark.parametrize(
    ("sensor", "moves"),
    [
        ("skeleton", [(OFF_SEAT, 0, 1.5)] * 3),
        ("skeleton", [(ON_FEET, 1, 8)]),
        ("skeleton", [(LEAN, 0, 2)] * 2),
        ("depth", [(OFF_SEAT, 0.5, 4), (LEAN, 0, 1.5)]),
    ],
)
def test_failed_attempts_are_part_of_the_time(sensor, moves):
    result, true_s, added_s = recorded(sensor, *moves)
    assert result.measures.tug_s == pytest.approx(true_s + added_s, abs=0.5)
    assert f"{len(moves)} failed attempt" in result.notes[0]
    assert not result.may_read_short


@pytest.mark.parametrize(
    ("sensor", "moves"),
    [
        ("skeleton", [(FIDGET, 0, 1.5)] * 3),
        ("skeleton", [(LEAN, 3, 4)]),
        ("skeleton", [(LEAN, 0, 12)]),
        ("skeleton", [(HALF_UP, 1, 5), (HALF_UP, 1, 35)]),
        ("skeleton", [(LEAN, 3, 35), (LEAN, 3, 4)]),
        ("depth", [(FIDGET, 0, 1), (LEAN, 2, 4)]),
    ],
)
def test_fidgeting_and_leaning_to_listen_are_not(sensor, moves):
    result, true_s, _ = recorded(sensor, *moves)
    assert result.measures.tug_s == pytest.approx(true_s, abs=0.5)
    assert (result.notes, result.may_read_short) == ([], False)


@pytest.mark.parametrize(
    ("sensor", "moves"),
    [
        ("skeleton", [(LEAN, 0, 5)]),
        ("skeleton", [(LEAN, 3, 1.5)]),
        ("skeleton", [(OFF_SEAT, 0, 14)]),
        ("skeleton", [(HALF_UP, 2, 20)]),
        ("skeleton", [(LEAN, 2, 12)] * 2),
        ("depth", [(0.55, 1, 5)] * 2),
    ],
)
def test_what_may_be_either_is_left_out_but_said(sensor, moves):
    result, true_s, added_s = recorded(sensor, *moves)
    assert result.measures.tug_s == pytest.approx(true_s, abs=0.5)
    assert result.may_read_short
    said_s = float(result.notes[0].partition("took about ")[2].split()[0])
    assert said_s == pytest.approx(true_s + added_s, abs=0.5)


def test_leaning_before_the_word_is_no_attempt():
    frames, _, added_s = in_chair(*[(HALF_UP, 2, 5)] * 2)
    assert assess_test(frames).may_read_short
    assert not assess_test(frames, go_s=added_s).may_read_short


def test_attempts_behind_a_helper_are_said():
    result, *_ = recorded("depth", (OFF_SEAT, 0, 2), heading_deg=330, helper=True)
    assert result.may_read_short
    assert "attempt to rise" in result.notes[0]


@pytest.mark.parametrize("wait_s", [0, 8])
def test_coming_to_sit_down_is_no_attempt(wait_s):
    def script(stage):
        stage.resident.start((0.0, 3.0), 0)
        if wait_s:
            stage.resident.sit(stage.seat("chair"))
            stage.resident.wait(wait_s)
        stage.resident.timed_up_and_go(stage.seat("chair"))
        stage.resident.wait(3)

    frames, truth = skeletons(script, 15)
    result = assess_test(frames)
    true_s = truth.phases_s["sit"][1] - truth.phases_s["stand"][0]
    assert result.measures.tug_s == pytest.approx(true_s, abs=0.5)
    assert not result.may_read_short


@pytest.mark.parametrize(
    ("sensor", "moves"),
    [("skeleton", [(OFF_SEAT, 0, 15)] * 2), ("depth", [(LEAN, 0, 12), (ON_FEET, 1, 4)])],
)
def test_after_the_word_attempts_count_however_long_the_rests(sensor, moves):
    fps = FPS[sensor]
    frames, true_s, added_s = in_chair(*moves, sensor=sensor, fps=fps)
    live = LiveDepthTest() if sensor == "depth" else LiveTest()
    for n, frame in enumerate(frames[:2] * fps + frames):
        live.feed(replace(frame, t_s=n / fps))
    assert (live.is_over, live.failure) == (True, None)
    assert live.assess().measures.tug_s == pytest.approx(true_s + added_s, abs=0.5)
