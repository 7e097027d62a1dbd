"""The whole pipeline on depth alone. STEADYHOME_SEEDS=12 tries each case in 12 homes, not one."""

import csv
import itertools
import os
from dataclasses import replace

import pytest

from sensor_node.pipeline import Pipeline
from sensor_node.protocol import Zone
from sensor_node.simulation import Camera, Physique, render_skeletons, scenes, simulate
from sensor_node.sources.recordings import read_recording
from tests.support.corpus import CORPUS, needs_corpus
from tests.support.homes import CASES, kinds_of, off_the_mattress

SEEDS = int(os.environ.get("STEADYHOME_SEEDS", "1"))


@pytest.mark.parametrize(
    ("name", "seed"),
    [(name, n + 100 * more) for n, name in enumerate(CASES) for more in range(SEEDS)],
)
def test_what_homes_add(name, seed):
    assert kinds_of(CASES[name].frames(seed)) == CASES[name].events


def test_someone_long_motionless_is_still_tracked_and_can_recover():
    down_s = 960  # past every timer: the longest is a quarter of an hour

    def script(stage):
        scenes.fall(stage, "left", down_s=down_s)
        stage.resident.get_up()
        stage.resident.wait(6)

    run, pipeline = simulate(script, fps=5, sensors=["depth"]), Pipeline()
    impact_s = run.truth.impacts_s[0]
    kinds, ids = [], set()
    for frame in run:
        kinds += [event.kind for event in pipeline.feed(frame)]
        ids |= {person.id for person in pipeline.scene.people}
        if 5 < frame.t_s - impact_s < down_s:
            assert len(pipeline.scene.people) == 1 and pipeline.activity == "on_floor"
    assert kinds == ["fall", "still_down", "recovered"]
    assert len(ids) == 1


@pytest.mark.parametrize(("kind", "inside"), [("rest", ("fall",)), ("ignore", ())])
def test_only_an_ignore_zone_silences_a_fall_on_the_floor_inside_it(kind, inside):
    def kinds(left_m):
        pipeline = Pipeline()
        corners_m = [(left_m, 1.5), (left_m + 3.5, 1.5), (left_m + 3.5, 5), (left_m, 5)]
        pipeline.zones = [Zone(kind=kind, corners_m=corners_m)]
        return kinds_of(simulate("fall_left", fps=5, sensors=["depth"]), pipeline)

    assert (kinds(-1.5), kinds(-5)) == (inside, ("fall",))


def index_of(name):
    with (CORPUS / name / "index.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@needs_corpus
def test_real_falls_and_chores_rendered_into_depth():
    rows = index_of("smartfallmm")
    falls = [row for row in rows if row["fall"] == "1"]
    chores = [row for row in rows if row["activity"] in ("pick_up", "sit_stand", "sweep", "tug")]

    def alerts(chosen, prepare):
        count = min(10 * SEEDS, len(chosen))
        for seed in range(count):
            path = CORPUS / "smartfallmm" / chosen[seed * len(chosen) // count]["file"]
            skeletons = itertools.islice(prepare(read_recording(path, ["skeleton"])), 0, None, 3)
            camera, body = Camera.varied(seed), Physique.varied(seed)
            frames = render_skeletons(skeletons, camera=camera, body=body, turn_deg=47 * seed)
            yield "fall" in kinds_of(frames)

    caught, false = list(alerts(falls, off_the_mattress)), list(alerts(chores, iter))
    print(f"{sum(caught)} of {len(caught)} falls; alerts in {sum(false)} of {len(false)} chores")
    assert sum(caught) >= 0.7 * len(caught)
    assert sum(false) <= 0.02 * len(false)


@needs_corpus
@pytest.mark.parametrize(("every", "scale"), [(1, 1.0), (6, 1.0), (3, 0.93), (3, 1.08)])
def test_urfd_on_depth_alone(every, scale):
    """Also at 5 fps, and with the depth scale as far off as a renamed file's can be."""
    wrong = {"0": [], "1": []}
    for row in index_of("urfd")[:: 1 if SEEDS > 1 or every == 6 else 4]:
        frames = read_recording(CORPUS / "urfd" / row["file"], ["depth"])
        scaled = (
            replace(frame, depth_mm=(frame.depth_mm * scale).astype("uint16"))
            for frame in itertools.islice(frames, 0, None, every)
        )
        if kinds_of(scaled) != ("fall",) * int(row["fall"]):
            wrong[row["fall"]].append(row["file"])
    assert wrong == {"0": [], "1": []}


@needs_corpus
def test_a_real_burst_of_noise_is_nobody_who_fell():
    assert kinds_of(read_recording(CORPUS / "urfd" / "adl-35-cam0.mp4", ["depth"])) == ()


@needs_corpus
def test_no_real_furniture_is_taken_for_a_second_person():
    for name in ("adl-07", "adl-20", "adl-37", "fall-11"):
        pipeline, ids = Pipeline(), set()
        for frame in read_recording(CORPUS / "urfd" / f"{name}-cam0.mp4", ["depth"]):
            pipeline.feed(frame)
            ids |= {person.id for person in pipeline.scene.people}
        assert len(ids) == 1, name
