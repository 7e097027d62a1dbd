"""The sizes and the gaits of people, pets and things."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from sensor_node.perception.scene import Shape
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
    # These are evidence, as `nature.Looks` gathers it.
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


def is_tall(shape: Shape) -> bool:
    is_high = shape.top_m >= SETTINGS.tall_m and shape.centre_m >= SETTINGS.tall_centre_m
    return is_high and shape.area_m2 >= SETTINGS.tall_m2


def is_stretched_out(shape: Shape) -> bool:
    is_large = shape.length_m >= SETTINGS.stretched_m and shape.area_m2 >= SETTINGS.stretched_m2
    return is_large and shape.top_m >= SETTINGS.thinnest_m


def apart_m(one: Shape, other: Shape) -> float:
    return math.dist((*one.position_m, one.centre_m), (*other.position_m, other.centre_m))


def trots(trail: Trail) -> bool:
    way = trail.last(SETTINGS.trot_s)
    tops_m = [moment.shape.top_m for moment in way]
    run_m = math.dist(way[0].shape.position_m, way[-1].shape.position_m)
    return (
        trail[-1].t_s - trail[0].t_s > SETTINGS.trot_s
        and max(tops_m) < min(SETTINGS.tallest_dog_m, min(tops_m) + SETTINGS.level_m)
        and all(moment.speed_mps > SETTINGS.trot_mps for moment in way)
        and run_m > SETTINGS.trot_mps * SETTINGS.trot_s
    )


def could_be_a_pet(moment: Moment, has_pet: bool) -> bool:
    """Part of a body can look like an animal, so with no pet about all of it must be in view."""
    shape, placement = moment.shape, moment.placement
    if placement.support_m or shape.length_m > SETTINGS.longest_dog_m:
        return False
    if has_pet:
        return shape.top_m < SETTINGS.tallest_dog_m and shape.bottom_m < SETTINGS.grounded_m
    is_cut = shape.cut_aside or shape.cut_below or placement.floor_hidden or placement.top_hidden
    is_far = math.hypot(*shape.position_m) > SETTINGS.clear_m
    return shape.top_m < SETTINGS.lying_m and not (is_cut or is_far)


def lies_like_a_body(shape: Shape) -> bool:
    is_large = shape.area_m2 >= SETTINGS.tall_m2 and shape.length_m >= SETTINGS.lying_m
    return is_large and shape.bottom_m < SETTINGS.grounded_m


def is_sitter_sized(shape: Shape) -> bool:
    is_whole = shape.bottom_m < SETTINGS.grounded_m and not shape.cut_aside
    is_large = shape.area_m2 >= SETTINGS.coat_m2 and shape.top_m > SETTINGS.lying_m
    return is_whole and is_large and shape.top_m < SETTINGS.tall_m


def is_more_than_a_coat(shape: Shape) -> bool:
    is_thick = SETTINGS.coat_m <= shape.top_m < SETTINGS.lying_m
    return is_stretched_out(shape) and shape.area_m2 >= SETTINGS.coat_m2 and is_thick


def is_pet_sized(shape: Shape) -> bool:
    is_small = shape.area_m2 < SETTINGS.pet_m2 and shape.length_m < SETTINGS.stretched_m
    return shape.top_m < SETTINGS.pet_m and is_small
