"""Whether a track is a person, a pet or a thing."""

from dataclasses import dataclass

from sensor_node.perception import kinds
from sensor_node.perception.blobs import Blob
from sensor_node.perception.kinds import SETTINGS, Kind, apart_m, is_stretched_out, is_tall
from sensor_node.perception.scene import Form, Shape
from sensor_node.perception.trail import Moment, Trail


@dataclass
class Past:
    """How a track began, and what it has been seen to do."""

    first: Shape
    born_s: float
    highest_m: float  # over whatever bore it
    was_put_down: bool = False  # it parted from a standing person
    was_found: bool = False  # by its shape, in what had been taken for the room
    came_unseen: bool = False  # while the camera was blind, or where someone was out of sight
    was_tall: bool = False
    was_a_person: bool = False
    was_a_pet_on_floor: bool = False  # a head that stirs in a chair may look like a cat
    was_long: bool = False  # longer than a dog
    has_trotted: bool = False

    @property
    def may_be_someone(self) -> bool:
        """Of what seems a pet: it was a person once, or first showed as high as a seated head."""
        was_high = self.first.top_m >= SETTINGS.tall_m and not self.was_put_down
        return (self.was_a_person or was_high) and not self.has_trotted

    def may_have_fallen(self, last: Shape) -> bool:
        """Not if it only ever went about on all fours, as a large dog does."""
        has_sunk = self.highest_m - last.top_m >= SETTINGS.came_down_m
        return self.was_tall or has_sunk or last.top_m < SETTINGS.lying_m

    def note(self, blob: Blob, form: Form, trail: Trail, *, is_pet: bool) -> None:
        shape, support_m = blob.shape, trail[-1].placement.support_m
        self.highest_m = max(self.highest_m, shape.top_m - support_m)
        is_standing = is_tall(shape) and shape.top_m - support_m >= SETTINGS.standing_m
        is_a_pet_up_there = support_m > 0 and (is_pet or form.animal > SETTINGS.likely)
        self.was_found &= not is_standing
        self.was_tall |= is_standing or (is_tall(shape) and not is_a_pet_up_there)
        if not (blob.is_scenery or self.was_put_down):  # a dog grows when laundry lands beside it
            self.was_long |= shape.length_m > SETTINGS.longest_dog_m
        self.has_trotted = is_pet and (self.has_trotted or kinds.trots(trail))


@dataclass
class Looks:
    """The time for which each form's odds were above even, times how far above."""

    weighed_s: float
    animal_s: float = 0.0
    body_s: float = 0.0
    thing_s: float = 0.0

    def weigh(self, moment: Moment, form: Form, *, has_pet: bool) -> None:
        step_s, self.weighed_s = min(moment.t_s - self.weighed_s, 1.0), moment.t_s
        animal = form.animal * kinds.could_be_a_pet(moment, has_pet)
        self.animal_s, self.body_s, self.thing_s = (
            min(max(old_s + step_s * (odds - even), 0.0), SETTINGS.most_evidence_s)
            for old_s, odds, even in (
                (self.animal_s, animal, SETTINGS.likely),
                (self.body_s, form.down, SETTINGS.sure if has_pet else SETTINGS.likely),
                (self.thing_s, form.thing * (not moment.placement.support_m), SETTINGS.likely),
            )
        )


class Nature:
    """The judgement of one track, which may change as more is seen."""

    def __init__(self, first: Shape, now_s: float, *, was_put_down: bool) -> None:
        self.kind = Kind.THING
        self.past = Past(first, now_s, first.top_m, was_put_down)
        self._looks = Looks(now_s)

    def judge(
        self, blob: Blob, form: Form, trail: Trail, still_s: float, *, has_pet: bool = False
    ) -> None:
        """`has_pet`: one is known to be about, so less evidence of an animal is enough."""
        past, shape, now = self.past, blob.shape, trail[-1]
        past.note(blob, form, trail, is_pet=self.kind is Kind.PET)
        self._looks.weigh(now, form, has_pet=has_pet)
        enough_s = SETTINGS.strayed_to_known_pet_s if has_pet else SETTINGS.strayed_s
        if self.kind is Kind.PERSON and self._looks.animal_s > enough_s:
            self.kind, past.was_tall, past.was_a_person = Kind.PET, False, not past.was_found
        elif self.kind is Kind.PERSON and _passed_to_a_pet(trail):
            self.kind, past.was_put_down, past.was_tall = Kind.PET, True, False
            past.was_a_person = True  # a fall into the picture begins in the same way
        elif not past.was_tall and self._is_animal(form, trail):
            self.kind = Kind.PET
            is_grounded = shape.bottom_m < SETTINGS.grounded_m and not now.placement.support_m
            past.was_a_pet_on_floor |= is_grounded
        elif self.kind is Kind.PERSON:
            if self._has_lost_shape() or _is_a_fixture(blob, still_s):
                self.kind, past.first, past.was_tall = Kind.THING, shape, False
        elif self._is_someone_down(now, form, has_pet) or self._came_in(blob, form, now, has_pet):
            self.kind = Kind.PERSON

    def _has_lost_shape(self) -> bool:
        """What was a person by its shape alone is one only while it keeps that shape."""
        past, looks = self.past, self._looks
        is_unproved = past.highest_m < SETTINGS.bulky_m and (past.was_found or not past.was_tall)
        return is_unproved and looks.thing_s > SETTINGS.strayed_s and not looks.body_s

    def _is_someone_down(self, now: Moment, form: Form, has_pet: bool) -> bool:
        """By its form. The likelier that a person is there, the less is asked."""
        past, shape, is_thing = self.past, now.shape, self.kind is Kind.THING
        is_a_body, has_lain = (self._looks.body_s > s for s in (SETTINGS.body_s, SETTINGS.lain_s))
        is_lying = kinds.lies_like_a_body(shape)
        is_down = is_lying or form.sitting >= SETTINGS.sure
        if past.came_unseen and is_thing and is_a_body and is_down:
            return True
        is_too_long = past.was_long and shape.length_m > SETTINGS.longest_dog_m
        is_no_pet = not is_thing and (past.may_be_someone or is_too_long)
        if is_no_pet and is_a_body and form.down >= SETTINGS.likely:
            return True
        is_sitting = form.sitting >= SETTINGS.plain and kinds.is_sitter_sized(shape)
        if is_thing and has_lain and is_sitting:
            return True  # they slid down while their track stayed with someone or something tall
        if past.was_put_down:  # two people came in arm in arm, and one of them is down
            return is_a_body and form.down >= SETTINGS.sure and kinds.is_more_than_a_coat(shape)
        # It was not there before, however it came.
        is_settled = now.t_s - past.born_s >= SETTINGS.settled_s and not past.was_a_pet_on_floor
        is_plain = form.down >= SETTINGS.plain or (has_lain and not has_pet)
        return is_settled and is_plain and is_lying

    def _came_in(self, blob: Blob, form: Form, now: Moment, has_pet: bool) -> bool:
        """A person is larger than a pet, rounder than a door, and moves unaided."""
        past, shape = self.past, blob.shape
        if past.was_put_down:
            # What leaves a standing person is a chair or a coat, unless it stays up and tall.
            has_lasted = now.t_s - past.born_s >= SETTINGS.walked_s
            fits = is_tall(shape) and shape.top_m >= SETTINGS.standing_m and has_lasted
        elif self.kind is Kind.PET:
            fits = past.was_tall
        else:
            is_bulky = shape.top_m >= SETTINGS.bulky_m and shape.area_m2 >= SETTINGS.bulky_m2
            is_lying = is_stretched_out(shape) and form.thing + form.animal < SETTINGS.sure
            if has_pet:  # a large dog has both sizes
                is_bulky &= form.crouching + form.down >= SETTINGS.plain
                is_lying &= self._looks.body_s > SETTINGS.body_s
            fits = past.was_tall or is_bulky or is_lying
        least_m = 0.0 if past.was_put_down else SETTINGS.travelled_m
        if shape.top_m >= SETTINGS.door_m:
            least_m = SETTINGS.swing_m
        return (
            fits
            and not blob.is_scenery  # a shape that is being learned away seems to move
            and shape.top_m < SETTINGS.tallest_m
            and shape.bottom_m < SETTINGS.highest_bottom_m
            and apart_m(past.first, shape) >= least_m
            and blob.roundness_m() > SETTINGS.flat_m
        )

    def _is_animal(self, form: Form, trail: Trail) -> bool:
        """Of something that has never been as tall as a person."""
        past, shape = self.past, trail[-1].shape
        came_down = past.highest_m >= max(SETTINGS.bulky_m, shape.top_m + SETTINGS.came_down_m)
        has_moved = apart_m(past.first, shape) >= SETTINGS.travelled_m
        return kinds.trots(trail) or (form.animal >= SETTINGS.sure and has_moved and not came_down)


def _is_a_fixture(blob: Blob, still_s: float) -> bool:
    """The track stayed with a door or a coat stand that the person touched."""
    shape = blob.shape
    if shape.top_m >= SETTINGS.statue_m and still_s > SETTINGS.statue_s:
        return True
    is_sheet = shape.top_m - shape.bottom_m > SETTINGS.lying_m and shape.area_m2 > SETTINGS.coat_m2
    is_sheet &= shape.top_m >= SETTINGS.door_m or shape.cut_aside
    return is_sheet and still_s > SETTINGS.door_s and blob.roundness_m() < SETTINGS.flat_m / 2


def _passed_to_a_pet(trail: Trail) -> bool:
    """The person left the picture, and the track stayed with what was at their heels."""
    shape = trail[-1].shape
    if shape.top_m >= SETTINGS.tallest_dog_m:
        return False
    tall = [
        m.shape for m in trail.last(SETTINGS.passed_s) if m.shape.top_m >= SETTINGS.tallest_dog_m
    ]
    if tall:
        has_walked_out = tall[-1].cut_aside and tall[0].top_m >= SETTINGS.standing_m
        return has_walked_out and kinds.is_pet_sized(shape) and not shape.cut_aside
    return kinds.trots(trail)
