"""Doors, dogs and laundry that touch a person, and what a door hides."""

import numpy as np
import pytest

from sensor_node.perception.blobs import separate
from sensor_node.perception.grid import Grid, clean
from sensor_node.perception.holes import fill_holes
from sensor_node.perception.sheets import sheet_in
from sensor_node.perception.space import Space
from sensor_node.pipeline import Pipeline
from sensor_node.simulation import EMPTY_ROOM, Box, Camera, Physique, simulate
from sensor_node.simulation.stage import OUT_OF_VIEW

CAMERA = Camera(size_px=(171, 141))


def frames_of(script, **options):
    return simulate(script, fps=5, sensors=["depth"], room=EMPTY_ROOM, camera=CAMERA, **options)


def play(script):
    """The kinds of the alerts, and the pipeline at the end."""
    pipeline = Pipeline()
    events = [event for frame in frames_of(script) for event in pipeline.feed(frame)]
    return [event.kind for event in events if event.kind in ("fall", "found_down")], pipeline


def stands_from(stage, box, since_s, until_s=np.inf):
    stage.moving_boxes.append(lambda t_s: [box] if since_s <= t_s < until_s else [])


def door_at(hinge, heading_deg=0):
    return Box((0, -0.02, 0.01), (0.85, 0.02, 2.0), hinge, heading_deg)


def comes_in(stage, *route, facing_deg=None):
    stage.resident.start(OUT_OF_VIEW, 120)
    stage.resident.wait(2.5)
    stage.resident.walk(*route, facing_deg=facing_deg)


@pytest.mark.parametrize("has_door", [False, True])
def test_a_door_is_a_sheet_and_a_tall_broad_man_beside_it_is_not(has_door):
    def script(stage):
        comes_in(stage, (-0.3, 3.0), facing_deg=90)
        stage.resident.wait(1)
        if has_door:
            stands_from(stage, door_at((0.0, 3.2), 20), 1)

    first, *_, last = frames_of(script, body=Physique(1.92, 1.4))
    grid = Grid(first)
    before_m, now_m = (clean(grid.sample(frame)) for frame in (first, last))
    [blob] = separate(Space(grid, CAMERA.floor).lift(now_m, (now_m > 0) & (now_m < before_m - 0.2)))
    sheet = sheet_in(blob)
    assert (sheet is not None) == has_door
    if has_door:
        assert blob.part(~sheet).shape.position_m == pytest.approx((-0.3, 3.0), abs=0.2)


@pytest.mark.parametrize(("falls", "alerts"), [(True, ["fall"]), (False, [])])
def test_a_door_does_not_keep_the_track_of_someone_who_stood_against_it(falls, alerts):
    def script(stage):
        comes_in(stage, (-0.25, 3.0), facing_deg=-90)
        stands_from(stage, door_at((-1.3, 3.2)), stage.resident.now_s)
        stage.resident.wait(2)
        stage.resident.fall("forward") if falls else stage.resident.walk(OUT_OF_VIEW)
        stage.resident.wait(13)

    kinds, pipeline = play(script)
    assert (kinds, pipeline.whereabouts) == (alerts, "on_floor" if falls else "gone")


@pytest.mark.parametrize(("falls", "alerts"), [(True, ["fall"]), (False, [])])
def test_bending_over_a_sleeping_dog_is_no_fall_but_falling_over_it_is(falls, alerts):
    def script(stage):
        stage.pet((1.5, 1.8), (0.6, 3.0), (-0.2, 3.0))
        comes_in(stage, (1.2, 3.6), (0.25, 3.2), facing_deg=190)
        her = stage.resident
        her.fall("forward") if falls else her.pick_up()
        if not falls:
            her.walk((-1.0, 3.6))
        her.wait(13)

    kinds, pipeline = play(script)
    assert kinds == alerts
    assert len(pipeline.scene.people) == 1


def test_what_lies_at_her_feet_is_no_part_of_her():
    def script(stage):
        comes_in(stage, (0.3, 3.0), facing_deg=180)
        heap = Box((-0.9, 2.8, 0), (0.2, 3.2, 0.25))
        stands_from(stage, heap, stage.resident.now_s)
        stage.resident.wait(2)

    [her] = play(script)[1].scene.people
    assert her.position_m == pytest.approx((0.3, 3.0), abs=0.15)
    assert her.shape.length_m < 0.6


def behind_a_door(then):
    def script(stage):
        comes_in(stage, (1.2, 3.6))
        stands_from(stage, door_at((-0.5, 1.9)), stage.resident.now_s)
        stage.resident.wait(8)
        stage.resident.walk((-0.1, 3.6), facing_deg=90)
        then(stage.resident)

    return play(script)


def test_a_room_is_not_monitored_while_someone_stays_behind_a_door():
    kinds, pipeline = behind_a_door(lambda her: (her.fall("backward"), her.wait(140)))
    assert (kinds, pipeline.picture_problems) == ([], ["view_blocked"])
    assert pipeline.layout().lost_m


def test_the_same_door_is_no_problem_once_she_has_come_out():
    kinds, pipeline = behind_a_door(lambda her: (her.wait(25), her.walk((1.2, 3.6)), her.wait(3)))
    assert (kinds, pipeline.picture_problems) == ([], [])


def test_cover_that_she_has_come_back_from_is_taken_for_a_way_out():
    def twice(her):
        for place in ((1.2, 3.6), (-0.1, 3.6)):
            her.wait(25)
            her.walk(place)
        her.wait(30)

    kinds, pipeline = behind_a_door(twice)
    assert (kinds, pipeline.picture_problems) == ([], [])


@pytest.mark.parametrize(
    ("rows", "has_specks", "is_filled"),
    [((60, 90), False, True), ((60, 90), True, False), ((111, 141), False, False)],
    ids=["dark cloth", "sunlight", "too near the lens"],
)
def test_only_some_holes_are_bodies(rows, has_specks, is_filled):
    grid = Grid(next(iter(frames_of(lambda stage: comes_in(stage, (0, 3))))))
    reference_m = np.full((grid.rows, grid.columns), 3, np.float32)
    holes = np.zeros(reference_m.shape, bool)
    holes[slice(*rows), 70:100] = True
    holes[3::6, 3::6] &= not has_specks
    filled = fill_holes(reference_m * ~holes, np.zeros_like(holes), holes, reference_m, grid)
    assert (filled is not None) == is_filled


def test_sliding_down_a_door_that_she_has_just_shut_leaves_no_standing_outline():
    def script(stage):
        comes_in(stage, (-0.3, 2.8), facing_deg=-90)
        stands_from(stage, door_at((-0.75, 3.22)), stage.resident.now_s)
        stage.resident.wait(5)
        stage.resident.slide_down()
        stage.resident.wait(50)

    kinds, pipeline = play(script)
    assert (len(kinds), pipeline.whereabouts) == (1, "on_floor")


def test_someone_who_slides_down_beside_a_visitor_is_found_when_he_has_gone():
    def script(stage):
        comes_in(stage, (0, 3.3), facing_deg=-90)
        her, visitor = stage.resident, stage.visitor()
        visitor.wait(4)
        visitor.walk((0.42, 3.25), facing_deg=90)
        her.wait(10)
        her.slide_down()
        visitor.wait(her.now_s + 5 - visitor.now_s)
        visitor.walk(OUT_OF_VIEW)
        her.wait(60)

    kinds, pipeline = play(script)
    assert (len(kinds), pipeline.whereabouts) == (1, "on_floor")


def test_the_edge_of_a_door_does_not_keep_someone_standing_who_fell_beside_it():
    def script(stage):
        comes_in(stage, (0.0, 3.0), facing_deg=180)
        edge = Box((0, 0, 0.01), (0.06, 0.05, 2.0), (-0.3, 3.25))
        stands_from(stage, edge, stage.resident.now_s)
        stage.resident.wait(1)
        stage.resident.fall("forward")
        stage.resident.wait(3)

    assert play(script)[0] == ["fall"]
