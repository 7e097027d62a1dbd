"""Posture from one frame: Kwolek and Kępski's four features and their linear SVM for lying."""

import json
from functools import cache

from sensor_node.detectors.models import SHIPPED
from sensor_node.perception import Person

MODEL_FILE = "depth.json"
FEATURES = ("box_ratio", "height_ratio", "centre_m", "spread_m")
LYING_SCORE = -0.7  # inside the SVM's margin: real people land with knees and arms in the air
UPRIGHT_RATIO = 0.86
UPRIGHT_CENTRE_RATIO = 0.42  # lower is one person lying and another standing over them
UPRIGHT_M = 1.3
FLOOR_CENTRE_M = 0.4  # a body on the lowest sofa is centred higher
FLOOR_TOP_M = 0.76
STRETCHED_M = 1.3
STRETCHED_LOW_SHARE = 0.65
SLUMPED_RATIO = 0.58  # sitting height is 0.52 of stature
SLUMPED_CENTRE_M = 0.5
SLUMPED_BOTTOM_M = 0.25
FURNITURE_M = 0.25
RESTING_RATIO = 0.62
RESTING_BOTTOM_M = 0.3


def features(person: Person) -> tuple[float, float, float, float]:
    """In room space, so that they do not change with the camera's tilt or the body's bearing."""
    shape = person.shape
    box_ratio = min(shape.top_m / max(shape.length_m, 0.1), 4.0)
    return box_ratio, shape.top_m / person.standing_height_m, shape.centre_m, shape.spread_m


@cache
def _model() -> tuple[list[float], float]:
    text = (SHIPPED / MODEL_FILE).read_text(encoding="utf-8")
    numbers = json.loads(text)
    return [numbers["weights"][name] for name in FEATURES], numbers["bias"]


def lying_score(person: Person) -> float:
    """Positive for someone lying on the floor."""
    weights, bias = _model()
    return bias + sum(w * x for w, x in zip(weights, features(person), strict=True))


def is_lying_on_floor(person: Person) -> bool:
    shape = person.shape
    if shape.centre_m >= FLOOR_CENTRE_M:
        return False
    # A raised arm, or a walking frame that stands beside them, spoils the height but not the rest.
    is_stretched_out = shape.length_m >= STRETCHED_M and shape.low_share >= STRETCHED_LOW_SHARE
    return is_stretched_out or (shape.top_m < FLOOR_TOP_M and lying_score(person) > LYING_SCORE)


def is_slumped(person: Person) -> bool:
    """Sitting on the floor. A deep crouch looks the same, but does not last."""
    shape = person.shape
    return (
        shape.top_m < SLUMPED_RATIO * person.standing_height_m
        and shape.centre_m < SLUMPED_CENTRE_M
        and shape.bottom_m < SLUMPED_BOTTOM_M
        and person.support_m < FURNITURE_M
    )


def is_upright(person: Person) -> bool:
    shape = person.shape
    is_tall = shape.top_m >= max(UPRIGHT_RATIO * person.standing_height_m, UPRIGHT_M)
    return is_tall and shape.centre_m >= UPRIGHT_CENTRE_RATIO * shape.top_m


def is_lying_on_furniture(person: Person) -> bool:
    shape = person.shape
    is_raised = shape.bottom_m >= RESTING_BOTTOM_M or person.support_m >= FURNITURE_M
    return (
        is_raised
        and shape.centre_m >= FLOOR_CENTRE_M
        and shape.top_m < RESTING_RATIO * person.standing_height_m
        and shape.length_m > 1.5 * (shape.top_m - shape.bottom_m)
    )
