"""Simulated scenes through the whole pipeline, with all three sensors unless a test says not."""

import math
import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from sensor_node.frames import BodyFrame, DepthFrame, ImuBatch
from sensor_node.pipeline import Pipeline, sensor_of
from sensor_node.simulation import Camera, Physique, simulate

WARNINGS = ("balance_lost", "near_fall")


def act(name, seed=0):
    camera, body = Camera.varied(seed), Physique.varied(seed)
    return simulate(name, camera=camera, body=body, seed=seed, fps=10)


@cache
def plain_fall():
    run = simulate("fall_left", fps=10)
    return list(run), run.truth.impacts_s[0]


def alerts(frames, risk="moderate", finish=True):
    pipeline = Pipeline(risk)
    events = [event for frame in frames for event in pipeline.feed(frame)]
    events += pipeline.finish() if finish else []
    return [event for event in events if event.kind not in WARNINGS]


def kinds(frames, **options):
    return [event.kind for event in alerts(frames, **options)]


def moved(frame, by_s):
    if isinstance(frame, ImuBatch):
        return replace(frame, times_s=frame.times_s + by_s)
    return replace(frame, t_s=frame.t_s + by_s)


@pytest.mark.parametrize(
    "sensors",
    [
        "depth",
        "skeleton",
        "wearable",
        "depth skeleton",
        "depth wearable",
        "depth skeleton wearable",
    ],
)
def test_any_subset_of_sensors_gives_one_fall_within_three_seconds(sensors):
    frames, impact_s = plain_fall()
    [fall] = alerts([frame for frame in frames if sensor_of(frame) in sensors], finish=False)
    assert fall.kind == "fall"
    assert fall.evidence == tuple(sensors.split())
    assert fall.t_s == pytest.approx(impact_s, abs=0.7)
    assert fall.decided_s <= impact_s + 3
    assert all(reason.endswith(".") for reason in fall.reasons)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("fall_twice", ["fall", "recovered", "fall"]),
        ("fall_and_sit_up", ["fall"]),
        ("fall_then_visitor", ["fall"]),
        ("fall_out_of_view_with_visitor", ["fall"]),
        ("roll_off_bed", ["fall"]),
        ("wearable_on_table", []),
        ("drop_into_chair", []),
        ("lie_on_bed", []),
        ("stumble", []),
    ],
)
def test_scenes(name, seed, expected):
    assert [kind for kind in kinds(act(name, seed)) if kind != "still_down"] == expected


def test_someone_on_the_floor_at_start_up_is_found():
    found = alerts(act("on_floor_at_start"))[0]
    assert found.kind == "found_down"
    assert 30 <= found.decided_s <= 60


def test_a_wearable_that_dies_on_impact_is_decided_while_the_camera_goes_on():
    run = simulate("fall_out_of_view", fps=10)
    [impact_s] = run.truth.impacts_s
    frames = [f for f in run if sensor_of(f) != "wearable" or f.t_s < impact_s + 0.5]
    [fall] = alerts(frames, finish=False)
    assert fall.evidence == ("wearable",)
    assert fall.decided_s <= impact_s + 3


def test_sensors_may_come_and_go():
    frames, impact_s = plain_fall()
    late_s = impact_s - 3
    kept = [f for f in frames if (f.t_s > late_s) == (sensor_of(f) == "wearable")]
    assert [(e.kind, e.evidence) for e in alerts(kept)] == [("fall", ("wearable",))]


def test_feeding_may_go_on_after_finish():
    frames, impact_s = plain_fall()
    pipeline, events = Pipeline(), []
    assert pipeline.finish() == []
    for part in ((0, 2), (2, impact_s + 0.6), (impact_s + 0.6, math.inf)):
        events += [e for f in frames if part[0] <= f.t_s < part[1] for e in pipeline.feed(f)]
        events += pipeline.finish()
    assert [event.kind for event in events if event.kind not in WARNINGS] == ["fall"]


@pytest.mark.parametrize("wrong_s", [math.nan, math.inf, 1e9, -1e9, -0.5])
def test_wild_timestamps_do_no_harm(wrong_s):
    frames, impact_s = plain_fall()
    spoiled = [moved(f, wrong_s) if index % 23 == 22 else f for index, f in enumerate(frames)]
    [fall] = alerts(spoiled)
    assert fall.t_s == pytest.approx(impact_s, abs=0.7)


@pytest.mark.parametrize("jump_s", [-5000, 5000])
def test_a_fall_is_caught_after_the_clock_jumps(jump_s):
    frames, _ = plain_fall()
    assert kinds([moved(f, jump_s * (f.t_s > 3)) for f in frames]) == ["fall"]


def test_empty_and_nan_frames_do_no_harm():
    frames, _ = plain_fall()

    def spoil(frame):
        if isinstance(frame, BodyFrame):
            bodies = [replace(body, joints_m=body.joints_m * math.nan) for body in frame.bodies]
            return replace(frame, bodies=tuple(bodies))
        if isinstance(frame, DepthFrame):
            return replace(frame, depth_mm=frame.depth_mm * 0)
        return ImuBatch(np.empty(0), np.empty((0, 3)))

    assert kinds([spoil(f) if index % 13 == 12 else f for index, f in enumerate(frames)]) == [
        "fall"
    ]


def test_the_live_path_loads_no_heavy_library():
    code = (
        "import sys, sensor_node.pipeline as p; p.Pipeline();"
        "print(*sorted({'scipy', 'sklearn', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
