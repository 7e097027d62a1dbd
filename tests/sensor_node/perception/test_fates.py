"""What a track's last moments say, and what is made of a doubtful one, on shapes written out."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from sensor_node.detectors.depth_posture import posture_of
from sensor_node.detectors.evidence import Sign
from sensor_node.perception.fates import fate_of
from sensor_node.perception.kinds import Kind
from sensor_node.perception.nature import Nature
from sensor_node.perception.room import Placement
from sensor_node.perception.scene import Fate, Form, Person, Shape
from sensor_node.perception.trail import Moment, Trail

BY_A_DOOR = SimpleNamespace(
    is_known_exit=lambda _: True, surface_m=lambda _: 0.0, relief_m=lambda _: (0, 0)
)


def shape(bottom_m, top_m, area_m2, across_m=0.0, length_m=0.3):
    middle_m = (bottom_m + top_m) / 2
    sizes = length_m, 0.3, length_m / 3.5, area_m2
    return Shape((across_m, 4.0), middle_m, top_m, bottom_m, *sizes, 0.0, False, False)


@pytest.mark.parametrize(("top_hidden", "fate"), [(False, Fate.DOWN), (True, Fate.GONE)])
def test_a_head_that_sinks_behind_a_bed_is_no_hand_that_trails_through_a_door(top_hidden, fate):
    placement = Placement(top_hidden=top_hidden, floor_hidden=True)
    trail = Trail([Moment(0, shape(0.6, 1.6, 0.2), Placement(), 0)])
    for step, top_m in enumerate((1.2, 1.1, 0.95, 0.9, 0.8, 0.7), 1):
        trail.note(Moment(step / 5, shape(0.6, top_m, 0.05), placement, 0))
    assert fate_of(trail, 1.6, BY_A_DOOR) is fate


@pytest.mark.parametrize(
    ("top_m", "bottoms_m", "lengths_m", "fate"),
    [
        (1.35, (0.1, 0.1, 0.3, 0.5, 0.7), (0.5, 0.5, 0.6, 0.7, 0.7), Fate.RESTING),  # legs lifted
        (1.55, (0.8,) * 5, (0.3, 0.4, 0.7, 0.9, 1.1), Fate.RESTING),  # and from the far side
        (1.35, (0.1,) * 5, (0.5,) * 5, Fate.DOWN),  # feet on the floor
        (1.6, (0.1, 0.1, 0.3, 0.5, 0.7), (0.4,) * 5, Fate.DOWN),  # a step behind the bed
    ],
)
@pytest.mark.parametrize("heap_m", [0.2, 0.0])
def test_only_someone_whose_legs_are_on_a_heaped_bed_sinks_into_it(
    top_m, bottoms_m, lengths_m, fate, heap_m
):
    bed = SimpleNamespace(**vars(BY_A_DOOR) | {"relief_m": lambda _: (0.7, heap_m)})
    trail = Trail()
    for step, (bottom_m, length_m) in enumerate(zip(bottoms_m, lengths_m, strict=True)):
        trail.note(Moment(step / 5, shape(bottom_m, top_m, 0.3, 0, length_m), Placement(), 0))
    for step, low_m in enumerate(np.linspace(top_m - 0.1, 0.85, 6), 5):
        trail.note(Moment(step / 5, shape(0.75, low_m, 0.08), Placement(floor_hidden=True), 0))
    assert fate_of(trail, 1.6, bed) is (fate if heap_m else Fate.DOWN)


@pytest.mark.parametrize(
    ("head_shows", "step_m", "fate"),
    [(True, 0.12, Fate.DOWN), (False, 0.12, Fate.GONE), (True, 0.0, Fate.GONE)],
)
def test_pitching_out_of_the_picture_is_neither_walking_out_nor_sitting(head_shows, step_m, fate):
    placement = Placement(top_hidden=True, head_shows=head_shows)
    trail = Trail()
    for step, top_m in enumerate((1.7, 1.66, 1.56, 1.45, 1.34)):
        seen = replace(shape(0.5, top_m, 0.35, step * step_m), cut_aside=True)
        trail.note(Moment(step / 10, seen, placement, 0))
    assert fate_of(trail, 1.7, BY_A_DOOR) is fate


@pytest.mark.parametrize(("unseen", "fate"), [((), Fate.GONE), (range(1, 9), Fate.DOWN)])
def test_a_slope_is_stairs_only_if_it_was_watched(unseen, fate):
    trail = Trail()
    for step in (step for step in range(13) if step not in unseen):
        seen = shape(0.25, 1.55 - 0.07 * step, 0.25, 0.11 * step)
        trail.note(Moment(step / 4, seen, Placement(), 0))
    assert fate_of(trail, 1.55, BY_A_DOOR) is fate


@pytest.mark.parametrize(("support_m", "kind"), [(0.5, Kind.PERSON), (0.0, Kind.PET)])
def test_only_what_was_a_pet_on_the_floor_stays_one_when_it_lies_like_a_body(support_m, kind):
    def judge(t_s, seen, form, support_m=0.0):
        trail.note(Moment(t_s, seen, Placement(support_m), 0))
        nature.judge(
            SimpleNamespace(is_scenery=False, shape=seen, roundness_m=lambda: 0.1), form, trail, 0
        )

    nature, trail = Nature(shape(support_m, support_m + 0.5, 0.1), 0, was_put_down=False), Trail()
    judge(0.5, shape(support_m, support_m + 0.5, 0.1, 0.4), Form(animal=0.9), support_m)
    assert nature.kind is Kind.PET
    judge(3, shape(0.06, 0.35, 0.18, 1.0, length_m=1.1), Form(lying=0.98))
    assert nature.kind is kind


@pytest.mark.parametrize(("is_hidden", "kind"), [(False, Kind.PET), (True, Kind.PERSON)])
def test_a_track_that_has_strayed_to_a_dog_in_plain_view_is_a_pet(is_hidden, kind):
    curled, trail = shape(0.08, 0.3, 0.2, length_m=0.9), Trail()
    nature = Nature(shape(0.1, 1.6, 0.4), 0, was_put_down=False)
    nature.kind, nature.past.was_tall = Kind.PERSON, True
    for t_s in range(1, 6):
        trail.note(Moment(t_s, curled, Placement(floor_hidden=is_hidden), 0))
        nature.judge(SimpleNamespace(is_scenery=False, shape=curled), Form(animal=0.97), trail, 0)
    assert nature.kind is kind


@pytest.mark.parametrize(
    ("top_m", "form", "sign"),
    [
        (0.95, Form(sitting=0.95), Sign.ON_FLOOR),
        (0.95, Form(sitting=0.4, crouching=0.6), Sign.CROUCHED),
        (1.1, Form(sitting=0.95), Sign.LOW),
    ],
)
def test_sitting_on_the_floor_behind_a_chair_is_no_crouch(top_m, form, sign):
    person = Person(1, shape(0.4, top_m, 0.16), 1.55, 0, False, False, form, floor_hidden=True)
    assert posture_of(person) is sign


@pytest.mark.parametrize(("before_m", "fate"), [(1.3, Fate.GONE), (0.6, Fate.DOWN)])
def test_a_leg_that_is_last_through_a_door_is_nobody_lying_unless_a_descent_was_seen(
    before_m, fate
):
    trail = Trail([Moment(0, shape(0.1, 1.6, 0.4), Placement(), 0)])
    trail.note(Moment(0.4, shape(0.1, before_m, 0.2), Placement(), 0))
    for step in range(5):
        trail.note(Moment(0.6 + step / 5, shape(0.1, 0.5, 0.06), Placement(top_hidden=True), 0))
    assert fate_of(trail, 1.6, BY_A_DOOR) is fate


@pytest.mark.parametrize(("has_pet", "kind"), [(True, Kind.PET), (False, Kind.PERSON)])
def test_a_half_seen_animal_shape_is_a_pet_only_where_one_is_about_and_can_be_a_body(has_pet, kind):
    seen, trail = shape(0.08, 0.4, 0.25, length_m=1.0), Trail()
    nature = Nature(shape(0.1, 1.6, 0.4), 0, was_put_down=True)
    nature.kind, nature.past.was_tall, kinds = Kind.PERSON, True, []
    for t_s, form in enumerate([Form(animal=0.85)] * 3 + [Form(lying=0.98)] * 6, 1):
        trail.note(Moment(t_s, seen, Placement(top_hidden=True), 0))
        blob = SimpleNamespace(is_scenery=False, shape=seen, roundness_m=lambda: 0.1)
        nature.judge(blob, form, trail, 0, has_pet=has_pet)
        kinds.append(nature.kind)
    assert (kinds[2], kinds[-1]) == (kind, Kind.PERSON)


@pytest.mark.parametrize(("bottom_m", "sign"), [(0.25, Sign.RESTING), (0.07, Sign.ON_FLOOR)])
def test_a_body_that_floats_over_the_floor_lies_on_something(bottom_m, sign):
    lying = shape(bottom_m, bottom_m + 0.25, 0.3, length_m=1.5)
    assert posture_of(Person(1, lying, 1.6, 0, False, False, Form(lying=0.9))) is sign


@pytest.mark.parametrize(
    ("tops_m", "aside_m", "fate"),
    [((1.6, 1.5, 1.33, 1.24), 0.05, Fate.GONE), ((1.6, 1.6, 1.48, 1.24), 0.25, Fate.DOWN)],
)
def test_sitting_down_under_the_picture_slows_and_a_fall_does_not(tops_m, aside_m, fate):
    room = SimpleNamespace(
        is_known_exit=lambda _: False,
        hides_a_head=lambda *_: False,
        shows_a_sitter=lambda _: True,
        surface_m=lambda _: None,
        relief_m=lambda _: (0, 0),
    )
    trail = Trail()
    for step, top_m in enumerate(tops_m):
        seen = replace(shape(0.96, top_m, 0.09, aside_m * step), cut_below=True)
        trail.note(Moment(step / 5, seen, Placement(floor_hidden=True), 0))
    assert fate_of(trail, 1.6, room) is fate


@pytest.mark.parametrize(
    ("form", "kind"), [(Form(lying=0.95), Kind.PERSON), (Form(animal=0.95), Kind.PET)]
)
def test_a_fall_into_the_picture_is_not_left_as_a_pet_at_her_heels(form, kind):
    edge, trail = replace(shape(0.6, 1.35, 0.13), cut_aside=True), Trail()
    nature = Nature(edge, 0, was_put_down=False)
    nature.kind, nature.past.was_tall = Kind.PERSON, True
    trail.note(Moment(0, edge, Placement(), 0))
    for step in range(1, 16):
        low = shape(0.1, 0.4, 0.18, length_m=0.66)
        trail.note(Moment(step / 5, low, Placement(), 0))
        blob = SimpleNamespace(is_scenery=False, shape=low, roundness_m=lambda: 0.1)
        nature.judge(blob, form, trail, 0)
    assert nature.kind is kind


@pytest.mark.parametrize(("speed_mps", "kind"), [(0.8, Kind.PET), (0.0, Kind.PERSON)])
def test_what_has_trotted_is_never_again_taken_for_the_person_whose_track_it_got(speed_mps, kind):
    nature, trail = Nature(shape(0.1, 1.6, 0.4), 0, was_put_down=False), Trail()
    nature.kind = Kind.PET
    for step in range(40):
        is_lying = step >= 10
        seen = shape(0.08, 0.4, 0.11, speed_mps * min(step, 10) / 5, length_m=0.9)
        trail.note(Moment(step / 5, seen, Placement(), 0 if is_lying else speed_mps))
        blob = SimpleNamespace(is_scenery=False, shape=seen, roundness_m=lambda: 0.1)
        nature.judge(blob, Form(lying=0.95) if is_lying else Form(animal=0.95), trail, 0)
    assert nature.kind is kind


def sinks_over(room, support_m, **options):
    placement = Placement(support_m, floor_hidden=True, **options)
    tops_m = (1.1,) * 6 + (1.03, 0.95, 0.87, 0.8)
    trail = Trail(Moment(n / 5, shape(0.6, m, 0.08), placement, 0) for n, m in enumerate(tops_m))
    return trail, 1.6, SimpleNamespace(**vars(BY_A_DOOR) | room)


@pytest.mark.parametrize(("heap_m", "fate"), [(0.0, Fate.DOWN), (0.2, Fate.RESTING)])
def test_whoever_leant_on_a_flat_bed_and_is_not_seen_on_it_is_behind_it(heap_m, fate):
    assert fate_of(*sinks_over({"relief_m": lambda _: (0.55, heap_m)}, 0.55)) is fate


@pytest.mark.parametrize(("has_company", "fate"), [(False, Fate.DOWN), (True, Fate.RESTING)])
def test_only_a_partner_who_is_still_there_hides_someone_in_bed(has_company, fate):
    sinking = sinks_over({"relief_m": lambda _: (0.55, 0.0)}, 0.55, behind_someone=True)
    assert fate_of(*sinking, has_company=has_company) is fate


@pytest.mark.parametrize(("before_m", "fate"), [(0.75, Fate.DOWN), (0.0, Fate.RESTING)])
def test_a_sitter_sinks_on_to_a_sofa_behind_its_back_but_not_behind_a_table(before_m, fate):
    room = {"surface_m": lambda place_m: before_m if place_m[1] < 3.5 else None}
    assert fate_of(*sinks_over(room, 0.0)) is fate
