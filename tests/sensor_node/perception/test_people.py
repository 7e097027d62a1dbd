import math
import pickle
from dataclasses import replace

import cv2
import numpy as np
import pytest

from sensor_node.perception import DepthPerception
from sensor_node.perception.silhouette import silhouette_of
from sensor_node.protocol import OUTLINE_GRID, Zone
from sensor_node.simulation import (
    EMPTY_ROOM,
    KINECT_SIZE_PX,
    Box,
    Camera,
    Physique,
    Room,
    scenes,
    simulate,
    straight_walk,
)
from sensor_node.simulation.stage import OUT_OF_VIEW


def watch(script, zones=(), fps=10, **options):
    perception = DepthPerception()
    perception.zones = list(zones)
    return [perception.feed(f) for f in simulate(script, fps=fps, sensors=["depth"], **options)]


def nobody(stage):
    stage.resident.start(OUT_OF_VIEW, 0)
    stage.resident.wait(6)


@pytest.mark.parametrize("height_m", [1.5, 1.85])
def test_a_walker_keeps_one_id_and_is_measured(height_m):
    seen = watch(straight_walk(0.8), body=Physique(height_m=height_m))
    people = [person for scene in seen for person in scene.people]
    assert len({person.id for person in people}) == 1
    assert len(people) > 0.7 * len(seen)
    assert people[-1].position_m == pytest.approx((1.9, 3.7), abs=0.2)
    assert people[-1].standing_height_m == pytest.approx(height_m, abs=0.12)
    assert people[len(people) // 2].moving and not people[-1].moving


def test_someone_in_view_at_the_start_leaves_no_ghost():
    last = watch(straight_walk(0.8))[-1]
    assert len(last.people) == 1 and not last.candidates


def test_two_people_who_cross_keep_their_ids():
    lanes = {}
    for scene in watch("two_people_crossing"):
        for person in scene.people:
            lanes.setdefault(person.id, []).append(person.position_m[1])
    assert len(lanes) == 2
    assert all(np.ptp(ahead_m) < 0.45 for ahead_m in lanes.values())


@pytest.mark.parametrize("name", ["moved_chair", "dropped_coat", "door"])
def test_things_are_learned_into_the_background(name):
    def script(stage):
        scenes.SCENES[name](stage)
        stage.resident.walk(OUT_OF_VIEW)
        stage.resident.wait(9)

    last = watch(script, fps=5)[-1]
    assert not last.people and not last.candidates


@pytest.mark.parametrize(
    "box",
    [
        Box((-0.6, 2.9, 0.3), (0.6, 3.5, 0.38)),
        Box((-0.8, 3.0, 0.0), (0.8, 3.4, 0.3)),
        Box((-0.9, 2.8, 0.0), (1.0, 3.6, 0.2)),
    ],
    ids=["coffee table", "bench", "mattress"],
)
def test_low_furniture_is_not_someone_lying_there(box):
    for seed in range(3):
        seen = watch(nobody, fps=5, room=Room(others=(box,)), camera=Camera.varied(seed))
        assert not any(scene.people for scene in seen)


def test_a_low_camera_does_not_take_the_front_of_a_sofa_for_someone():
    seen = watch(nobody, fps=5, camera=Camera.varied(110))
    assert not any(scene.people for scene in seen)


def test_nobody_is_seen_or_drawn_in_an_ignored_zone():
    right = Zone(kind="ignore", corners_m=[(0, 0), (4, 0), (4, 6), (0, 6)])
    seen = watch(straight_walk(0.8), [right])
    across_m = [person.position_m[0] for scene in seen for person in scene.people]
    assert across_m and max(across_m) <= 0
    assert not silhouette_of(seen[-1]).outlines


def test_the_silhouette_covers_the_body_and_little_else():
    options = {"camera": Camera(size_px=KINECT_SIZE_PX), "room": EMPTY_ROOM, "fps": 5}
    script = straight_walk(0.8, (-1.5, 3.0), (0.5, 3.0))
    *_, frame = simulate(script, sensors=["depth"], **options)
    first = next(simulate(script, sensors=["depth"], **options))
    body = (frame.depth_mm > 0) & (first.depth_mm.astype(int) - frame.depth_mm > 200)
    scene = watch(script, **options)[-1]
    scale = np.array(KINECT_SIZE_PX) / OUTLINE_GRID
    polygons = [np.reshape(o, (-1, 2)) * scale for o in silhouette_of(scene).outlines]
    drawn = cv2.fillPoly(np.zeros(body.shape, np.uint8), [p.astype(np.int32) for p in polygons], 1)
    assert (body & (drawn > 0)).sum() / (body | (drawn > 0)).sum() > 0.7
    assert len(pickle.dumps(scene)) < 10_000


def test_a_ragged_crowd_stays_within_the_protocols_bounds():
    scene = watch(nobody, fps=1)[-1]
    assert silhouette_of(scene).outlines == []
    assert silhouette_of(scene).view.floor[3] == pytest.approx(Camera().height_m, abs=0.05)
    speckle = np.random.default_rng(0).random(math.prod(scene.size_px)) < 0.45
    ragged = silhouette_of(replace(scene, pixels=np.flatnonzero(speckle).astype(np.uint16)))
    assert ragged.outlines
    assert 15 * len(ragged.model_dump_json()) < 20_000
