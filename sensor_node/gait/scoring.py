"""Points for the walk test's items in the 19-point scale of Nizam, Mohd and Jamil.

The server imports this too, so it needs only the standard library and the protocol.
"""

import math
import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from sensor_node.protocol import Measures, Risk, Step

DEVICE_CAP = 14  # the paper's items add up to 15, under a heading of 14
STEADI_AT_RISK_S = 12.0
COURSE_M = (2.5, 3.6)  # what passes for 3 m, since people turn before or beyond the mark
MIN_STRIDES = 10
OUTLIER_MADS = 3.5  # as a multiple of the median deviation: about 2.4 standard deviations

# The paper gives none of these. docs/methods/gait.md says how they were set.
MIN_PASSING_M = 0.35
MIN_CLEARANCE_M = 0.035
MAX_ASYMMETRY = 0.10
MAX_HESITATION = 0.05
MAX_SWAY_DEG = 9.0
MAX_KNEE_FLEXION_DEG = 18.0
MAX_ARM_SPREAD_M = 0.15


@dataclass(frozen=True, slots=True)
class Item:
    key: str
    label: str
    choices: tuple[str, ...]  # what an observer would say; the index is the points

    @property
    def max_points(self) -> int:
        return len(self.choices) - 1


@dataclass(frozen=True, slots=True)
class ItemScore:
    item: Item
    points: int | None  # None is "not measured"
    measurement: str
    measures: tuple[str, ...]  # the fields of Measures that it rests on


@dataclass(frozen=True, slots=True)
class _Rule:
    item: Item
    measure: str
    points: Callable[[float], int]
    wording: Callable[[float], str]

    def score(self, measures: Measures) -> ItemScore:
        value = getattr(measures, self.measure)
        if value is None:
            return ItemScore(self.item, None, "", (self.measure,))
        return ItemScore(self.item, int(self.points(value)), self.wording(value), (self.measure,))


def _variability_rule(name: str, normal_ms: int, high_ms: int) -> _Rule:
    choices = f"Up to {normal_ms} ms", f"Up to {high_ms} ms", f"Over {high_ms} ms"
    return _Rule(
        Item(f"{name}_variability", f"{name.title()} time variability", choices),
        f"{name}_time_sd_s",
        lambda sd_s: (sd_s > normal_ms / 1000) + (sd_s > high_ms / 1000),
        lambda sd_s: f"{sd_s * 1000:.0f} ms",
    )


def _foot_rules(side: str, other: str) -> tuple[_Rule, _Rule]:
    foot = f"{side.title()} foot"
    return (
        _Rule(
            Item(f"{side}_passes", f"{foot} passes the {other}", ("Passes", "Does not pass")),
            f"passing_{side}_m",
            lambda ahead_m: ahead_m < MIN_PASSING_M,
            lambda ahead_m: f"lands {abs(ahead_m):.2f} m {'behind' if ahead_m < 0 else 'ahead'}",
        ),
        _Rule(
            Item(f"{side}_clears", f"{foot} clears the floor", ("Clears", "Does not clear")),
            f"clearance_{side}_m",
            lambda lift_m: lift_m < MIN_CLEARANCE_M,
            lambda lift_m: f"ankle lifts {lift_m * 100:.1f} cm",
        ),
    )


_RULES = (
    _Rule(
        Item("speed", "Walking speed", ("0.97 m/s or more", "Under 0.97 m/s", "Under 0.58 m/s")),
        "gait_speed_mps",
        lambda speed_mps: (speed_mps < 0.97) + (speed_mps < 0.58),
        "{:.2f} m/s".format,
    ),
    _Rule(
        Item("step_time", "Step time", ("0.51 s or more", "Under 0.51 s")),
        "step_time_s",
        lambda time_s: time_s < 0.51,
        "{:.2f} s".format,
    ),
    _variability_rule("stride", 50, 105),
    _variability_rule("swing", 27, 39),
    *_foot_rules("right", "left"),
    *_foot_rules("left", "right"),
    _Rule(
        Item("symmetry", "Step symmetry", ("Steps look equal", "Steps are unequal")),
        "step_asymmetry",
        lambda share: share > MAX_ASYMMETRY,
        "{:.0%} uneven".format,
    ),
    _Rule(
        Item("continuity", "Step continuity", ("Continuous", "Stops between steps")),
        "hesitation",
        lambda share: share > MAX_HESITATION,
        "stopped for {:.0%} of the walk".format,
    ),
)
_TRUNK = Item(
    "trunk",
    "Trunk sway",
    ("No sway, bent knees or spread arms", "No sway, but bent knees or spread arms", "Marked sway"),
)
ITEMS = (*(rule.item for rule in _RULES), _TRUNK)


def score_items(measures: Measures) -> list[ItemScore]:
    return [*(rule.score(measures) for rule in _RULES), _score_trunk(measures)]


def _score_trunk(measures: Measures) -> ItemScore:
    sway, knees, arms = measures.trunk_sway_deg, measures.knee_flexion_deg, measures.arm_spread_m
    points: int | None
    if sway is None:
        points = None
    elif sway > MAX_SWAY_DEG:
        points = 2
    elif (knees or 0) > MAX_KNEE_FLEXION_DEG or (arms or 0) > MAX_ARM_SPREAD_M:
        points = 1
    else:
        points = None if knees is None or arms is None else 0
    parts = ("sway {:.0f}°", sway), ("knees bent {:.0f}°", knees), ("arms out {:.2f} m", arms)
    text = ", ".join(form.format(value) for form, value in parts if value is not None)
    names = "trunk_sway_deg", "knee_flexion_deg", "arm_spread_m"
    return ItemScore(_TRUNK, points, "" if points is None else text, names)


def with_pooled_variability(measures: Measures, walks: Iterable[Sequence[Step]]) -> Measures:
    """Fills in variability from the steady steps of repeated walks."""
    steady = [_usable(walk) for walk in walks]
    # A quicker second try is not an unsteady gait, nor is a limp: each is compared with itself.
    strides = [[step.stride_time_s for step in walk] for walk in steady]
    swings = [
        [step.swing_s for step in walk if step.side == side]
        for walk in steady
        for side in ("left", "right")
    ]
    return measures.model_copy(
        update={"stride_time_sd_s": _pooled_sd(strides), "swing_time_sd_s": _pooled_sd(swings)}
    )


def count_strides(walks: Iterable[Sequence[Step]]) -> int:
    """Stride time variability needs MIN_STRIDES of these."""
    return sum(map(len, _comparable([[s.stride_time_s for s in _usable(w)] for w in walks])))


def _usable(walk: Sequence[Step]) -> list[Step]:
    # From behind, a tracker's own error is larger than any of the thresholds.
    return [step for step in walk if step.steady and not step.from_behind]


def _comparable(groups: list[list[float | None]]) -> list[list[float]]:
    known = [[value for value in group if value is not None] for group in groups]
    return [group for group in known if len(group) > 1]


def _pooled_sd(groups: list[list[float | None]]) -> float | None:
    known = _comparable(groups)
    if sum(map(len, known)) < MIN_STRIDES:
        return None
    deviations = []
    for group in known:
        # A small group hugs its own mean, which this factor undoes.
        mean, factor = statistics.fmean(group), math.sqrt(len(group) / (len(group) - 1))
        deviations += [(value - mean) * factor for value in group]
    # One mistracked step would otherwise outweigh all the rest.
    limit = OUTLIER_MADS * statistics.median(map(abs, deviations))
    return round(math.sqrt(statistics.fmean(min(abs(d), limit) ** 2 for d in deviations)), 4)


def device_range(points: Mapping[str, int | None]) -> tuple[int, int]:
    """The least and the most that the items can add up to, given those not measured."""
    low = sum(points.get(item.key) or 0 for item in ITEMS)
    unknown = sum(item.max_points for item in ITEMS if points.get(item.key) is None)
    return min(low, DEVICE_CAP), min(low + unknown, DEVICE_CAP)


def level_of(total: int) -> Risk:
    """For a total out of 19, questions included."""
    return "low" if total <= 8 else "moderate" if total <= 12 else "high"


def is_short_course(distance_m: float | None) -> bool:
    return distance_m is not None and distance_m < COURSE_M[0]


def steadi_at_risk(tug_s: float | None, may_read_short: bool = False) -> bool | None:
    """A time that may read short can flag someone, but never clear them."""
    if tug_s is None or (may_read_short and tug_s < STEADI_AT_RISK_S):
        return None
    return tug_s >= STEADI_AT_RISK_S
