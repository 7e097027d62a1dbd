"""Whether a track is a person, a pet or a thing."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from sensor_node.perception.blobs import Blob
from sensor_node.perception.scene import Form, Shape
from sensor_node.perception.trail import Moment, Trail


@dataclass(frozen=True)
class KindSettings:
    """Areas are of the surface that faces the camera.

    Heights follow from adults of 1.45 m and more. The rest were chosen on URFD's people and on
    simulated dogs, coats, chairs and doors.
    """

    standing_m: float = 1.3
    tall_m: float = 1.1  # the top of someone seated
    tall_centre_m: float = 0.5  # lower is a dog with a scrap of someone's outline
    tall_m2: float = 0.12
    bulky_m: float = 0.8  # someone who leaves a chair bent double
    bulky_m2: float = 0.25
    tallest_m: float = 2.2
    highest_bottom_m: float = 1.5  # a ceiling fan is higher
    stretched_m: float = 1.0
    stretched_m2: float = 0.13
    thinnest_m: float = 0.18
    coat_m: float = 0.21  # a dropped coat is flatter and smaller
    coat_m2: float = 0.17
    lying_m: float = 0.5
    flat_m: float = 0.03  # the spread about the best plane; next to nothing for a door
    door_m: float = 1.88
    swing_m: float = 0.8  # farther than a door's middle moves
    door_s: float = 1.0
    travelled_m: float = 0.2
    walked_s: float = 0.6
    pet_m: float = 0.7
    pet_m2: float = 0.2
    tallest_dog_m: float = 1.0
    longest_dog_m: float = 1.2
    # Evidence is the time for which a form's odds were above even, times how far above.
    strayed_s: float = 1.3  # that a person's track has passed to an animal
    strayed_to_known_pet_s: float = 0.5
    body_s: float = 0.6  # that what seemed a pet or a bundle is a body
    lain_s: float = 1.0  # that what came unnoticed is one
    most_evidence_s: float = 2.0
    trot_mps: float = 0.45  # faster than anyone crawls
    trot_s: float = 1.2
    clear_m: float = 4.8  # farther off, a body is a few rows of pixels
    level_m: float = 0.2  # a trotting back rises and falls by less
    came_down_m: float = 0.4
    passed_s: float = 1.8  # since a track left a person for the pet at their heels
    likely: float = 0.5  # of a form
    sure: float = 0.75
    plain: float = 0.92
    settled_s: float = 2.0
    grounded_m: float = 0.25
    statue_m: float = 1.5  # taller than anyone seated
    statue_s: float = 600.0  # nobody stands so long without a sway: that is a coat stand


SETTINGS = KindSettings()


class Kind(Enum):
    THING = auto()
    PET = auto()
    PERSON = auto()


class Nature:
    """The judgement of one track, which may change as more is seen."""

    def __init__(self, first: Shape, now_s: float, *, was_put_down: bool) -> None:
        self.kind = Kind.THING
        self.was_put_down = was_put_down  # it parted from a standing person
        self.was_tall = False
        self.was_found = False  # by its shape, in what had been taken for the room
        self.came_unseen = False  # it was there when the camera came back, or someone was lost
        self._was_a_pet_on_floor = False  # a head that stirs in a chair may look like a cat
        self._first, self._born_s = first, now_s
        self._judged_s = now_s
        self._animal_s = self._body_s = self._thing_s = 0.0
        self._was_a_person = self._lay_down_long = self._has_trotted = False
        self._highest_m = first.top_m

    @property
    def may_be_someone(self) -> bool:
        """Of what seems a pet: it was a person once, or first showed as high as a seated head."""
        was_high = self._first.top_m >= SETTINGS.tall_m and not self.was_put_down
        return (self._was_a_person or was_high) and not self._has_trotted

    def may_have_fallen(self, last: Shape) -> bool:
        """Not if it only ever went about on all fours, as a large dog does."""
        has_sunk = self._highest_m - last.top_m >= SETTINGS.came_down_m
        return self.was_tall or has_sunk or last.top_m < SETTINGS.lying_m

    def judge(
        self, blob: Blob, form: Form, trail: Trail, still_s: float, *, has_pet: bool = False
    ) -> None:
        """`has_pet`: one is known to be about, so less evidence of an animal is enough."""
        shape, support_m = blob.shape, trail[-1].placement.support_m
        self._highest_m = max(self._highest_m, shape.top_m - support_m)
        is_standing = is_tall(shape) and shape.top_m - support_m >= SETTINGS.standing_m
        is_a_pet_up_there = support_m > 0 and (
            self.kind is Kind.PET or form.animal > SETTINGS.likely
        )
        self.was_found &= not is_standing
        self.was_tall |= is_standing or (is_tall(shape) and not is_a_pet_up_there)
        if not (blob.is_scenery or self.was_put_down):  # a dog grows when laundry lands beside it
            self._lay_down_long |= shape.length_m > SETTINGS.longest_dog_m
        self._weigh(trail[-1], form, has_pet)
        self._has_trotted = self.kind is Kind.PET and (self._has_trotted or _trots(trail))
        enough_s = SETTINGS.strayed_to_known_pet_s if has_pet else SETTINGS.strayed_s
        if self.kind is Kind.PERSON and self._animal_s > enough_s:
            self.kind, self.was_tall, self._was_a_person = Kind.PET, False, not self.was_found
        elif self.kind is Kind.PERSON and self._passed_to_a_pet(trail):
            self.kind, self.was_put_down, self.was_tall = Kind.PET, True, False
            self._was_a_person = True  # a fall into the picture begins in the same way
        elif not self.was_tall and self._is_animal(form, trail):
            self.kind = Kind.PET
            self._was_a_pet_on_floor |= shape.bottom_m < SETTINGS.grounded_m and not support_m
        elif self.kind is Kind.PERSON:
            # What was a person by its shape alone is one only while it keeps that shape.
            has_lost_shape = self._highest_m < SETTINGS.bulky_m and (
                self.was_found or not self.was_tall
            )
            has_lost_shape &= self._thing_s > SETTINGS.strayed_s and not self._body_s
            if has_lost_shape or self._is_a_fixture(blob, still_s):
                self.kind, self._first, self.was_tall = Kind.THING, shape, False
        elif self._looks_human(blob, form, trail[-1].t_s, has_pet):
            self.kind = Kind.PERSON

    def _weigh(self, moment: Moment, form: Form, has_pet: bool) -> None:
        step_s, self._judged_s = min(moment.t_s - self._judged_s, 1.0), moment.t_s
        animal = form.animal * _could_be_a_pet(moment, has_pet)
        self._animal_s, self._body_s, self._thing_s = (
            min(max(old_s + step_s * (odds - even), 0.0), SETTINGS.most_evidence_s)
            for old_s, odds, even in (
                (self._animal_s, animal, SETTINGS.likely),
                (self._body_s, form.down, SETTINGS.sure if has_pet else SETTINGS.likely),
                (self._thing_s, form.thing * (not moment.placement.support_m), SETTINGS.likely),
            )
        )

    def _looks_human(self, blob: Blob, form: Form, now_s: float, has_pet: bool) -> bool:
        """A person is larger than a pet, rounder than a door, and moves unaided."""
        shape = blob.shape
        is_a_body, is_plain = self._body_s > SETTINGS.body_s, form.down >= SETTINGS.sure
        is_down = _lies_like_a_body(shape) or form.sitting >= SETTINGS.sure
        if self.came_unseen and self.kind is Kind.THING and is_a_body and is_down:
            return True
        is_too_long = self._lay_down_long and shape.length_m > SETTINGS.longest_dog_m
        is_one_now = is_a_body and form.down >= SETTINGS.likely
        if self.kind is Kind.PET and is_one_now and (self.may_be_someone or is_too_long):
            return True
        if self.was_put_down and _is_more_than_a_coat(shape) and is_a_body and is_plain:
            return True  # two people came in arm in arm, and one of them is down
        is_sitting = form.sitting >= SETTINGS.plain and self._body_s > SETTINGS.lain_s
        if self.kind is Kind.THING and is_sitting and _is_sitter_sized(shape):
            return True  # they slid down while their track stayed with someone or something tall
        is_settled = now_s - self._born_s >= SETTINGS.settled_s and not self._was_a_pet_on_floor
        if (
            is_settled
            and not self.was_put_down
            and (form.down >= SETTINGS.plain or (self._body_s > SETTINGS.lain_s and not has_pet))
            and _lies_like_a_body(shape)
        ):
            return True  # it was not there before, however it came
        if self.was_put_down:
            # What leaves a standing person is a chair or a coat, unless it stays up and tall.
            has_lasted = now_s - self._born_s >= SETTINGS.walked_s
            fits = is_tall(shape) and shape.top_m >= SETTINGS.standing_m and has_lasted
        elif self.kind is Kind.PET:
            fits = self.was_tall
        else:
            is_bulky = shape.top_m >= SETTINGS.bulky_m and shape.area_m2 >= SETTINGS.bulky_m2
            is_lying = is_stretched_out(shape) and form.thing + form.animal < SETTINGS.sure
            if has_pet:  # a large dog has both sizes
                is_bulky &= form.crouching + form.down >= SETTINGS.plain
                is_lying &= is_a_body
            fits = self.was_tall or is_bulky or is_lying
        least_m = 0.0 if self.was_put_down else SETTINGS.travelled_m
        if shape.top_m >= SETTINGS.door_m:
            least_m = SETTINGS.swing_m
        return (
            fits
            and not blob.is_scenery  # a shape that is being learned away seems to move
            and shape.top_m < SETTINGS.tallest_m
            and shape.bottom_m < SETTINGS.highest_bottom_m
            and apart_m(self._first, shape) >= least_m
            and blob.roundness_m() > SETTINGS.flat_m
        )

    def _is_a_fixture(self, blob: Blob, still_s: float) -> bool:
        """The track stayed with a door or a coat stand that the person touched."""
        shape = blob.shape
        if shape.top_m >= SETTINGS.statue_m and still_s > SETTINGS.statue_s:
            return True
        is_sheet = (
            shape.top_m - shape.bottom_m > SETTINGS.lying_m and shape.area_m2 > SETTINGS.coat_m2
        )
        is_sheet &= shape.top_m >= SETTINGS.door_m or shape.cut_aside
        return is_sheet and still_s > SETTINGS.door_s and blob.roundness_m() < SETTINGS.flat_m / 2

    def _is_animal(self, form: Form, trail: Trail) -> bool:
        """Of something that has never been as tall as a person."""
        shape = trail[-1].shape
        came_down = self._highest_m >= SETTINGS.bulky_m and (
            self._highest_m - shape.top_m >= SETTINGS.came_down_m
        )
        has_moved = apart_m(self._first, shape) >= SETTINGS.travelled_m
        return _trots(trail) or (form.animal >= SETTINGS.sure and has_moved and not came_down)

    def _passed_to_a_pet(self, trail: Trail) -> bool:
        """The person left the picture, and the track stayed with what was at their heels."""
        shape = trail[-1].shape
        if shape.top_m >= SETTINGS.tallest_dog_m:
            return False
        tall = [
            m.shape
            for m in trail.last(SETTINGS.passed_s)
            if m.shape.top_m >= SETTINGS.tallest_dog_m
        ]
        if tall:
            has_walked_out = tall[-1].cut_aside and tall[0].top_m >= SETTINGS.standing_m
            return has_walked_out and _is_pet_sized(shape) and not shape.cut_aside
        return _trots(trail)


def is_tall(shape: Shape) -> bool:
    is_high = shape.top_m >= SETTINGS.tall_m and shape.centre_m >= SETTINGS.tall_centre_m
    return is_high and shape.area_m2 >= SETTINGS.tall_m2


def is_stretched_out(shape: Shape) -> bool:
    is_large = shape.length_m >= SETTINGS.stretched_m and shape.area_m2 >= SETTINGS.stretched_m2
    return is_large and shape.top_m >= SETTINGS.thinnest_m


def apart_m(one: Shape, other: Shape) -> float:
    return math.dist((*one.position_m, one.centre_m), (*other.position_m, other.centre_m))


def _trots(trail: Trail) -> bool:
    way = trail.last(SETTINGS.trot_s)
    tops_m = [moment.shape.top_m for moment in way]
    run_m = math.dist(way[0].shape.position_m, way[-1].shape.position_m)
    return (
        trail[-1].t_s - trail[0].t_s > SETTINGS.trot_s
        and max(tops_m) < min(SETTINGS.tallest_dog_m, min(tops_m) + SETTINGS.level_m)
        and all(moment.speed_mps > SETTINGS.trot_mps for moment in way)
        and run_m > SETTINGS.trot_mps * SETTINGS.trot_s
    )


def _could_be_a_pet(moment: Moment, has_pet: bool) -> bool:
    """Part of a body can look like an animal, so with no pet about all of it must be in view."""
    shape, placement = moment.shape, moment.placement
    if placement.support_m or shape.length_m > SETTINGS.longest_dog_m:
        return False
    if has_pet:
        return shape.top_m < SETTINGS.tallest_dog_m and shape.bottom_m < SETTINGS.grounded_m
    is_cut = shape.cut_aside or shape.cut_below or placement.floor_hidden or placement.top_hidden
    is_far = math.hypot(*shape.position_m) > SETTINGS.clear_m
    return shape.top_m < SETTINGS.lying_m and not (is_cut or is_far)


def _lies_like_a_body(shape: Shape) -> bool:
    is_large = shape.area_m2 >= SETTINGS.tall_m2 and shape.length_m >= SETTINGS.lying_m
    return is_large and shape.bottom_m < SETTINGS.grounded_m


def _is_sitter_sized(shape: Shape) -> bool:
    is_whole = shape.bottom_m < SETTINGS.grounded_m and not shape.cut_aside
    is_large = shape.area_m2 >= SETTINGS.coat_m2 and shape.top_m > SETTINGS.lying_m
    return is_whole and is_large and shape.top_m < SETTINGS.tall_m


def _is_more_than_a_coat(shape: Shape) -> bool:
    is_thick = SETTINGS.coat_m <= shape.top_m < SETTINGS.lying_m
    return is_stretched_out(shape) and shape.area_m2 >= SETTINGS.coat_m2 and is_thick


def _is_pet_sized(shape: Shape) -> bool:
    is_small = shape.area_m2 < SETTINGS.pet_m2 and shape.length_m < SETTINGS.stretched_m
    return shape.top_m < SETTINGS.pet_m and is_small
