"""Skeletons or depth in, measures out: the one path for `assess`, the live test and evaluation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from pydantic import ValidationError

from sensor_node.frames import BodyFrame, Floor
from sensor_node.gait import measures, reasons, shins, signals
from sensor_node.gait.depth import follow_in_depth
from sensor_node.gait.film import Film
from sensor_node.gait.measures import Values
from sensor_node.gait.poses import Poses, poses_along
from sensor_node.gait.reasons import FAILURES, WalkError, Why
from sensor_node.gait.scoring import COURSE_M, is_short_course, with_pooled_variability
from sensor_node.gait.signals import RATE_HZ
from sensor_node.gait.steps import Swing, find_swings
from sensor_node.gait.stretches import Stretch, measure_stretch, straight_stretches
from sensor_node.gait.track import Track, follow_walker
from sensor_node.gait.tug import Split, split_test
from sensor_node.protocol import MAX_STEPS, Measures, NotMeasured, Step, WalkFailure

PHASES = ("stand_s", "walk_s", "turn_s", "walk_back_s", "sit_s")
SLOWEST_FRAME_S = 0.105
STEP_MEASURES = ("step_time_s", "stride_time_s", "cadence_spm", "step_length_m", "stride_length_m")
STEP_OVERHANG_S = 0.5
SIDE_STRETCH_M = 1.0  # less than this, beside a longer one, is a part of turning


@dataclass(frozen=True, slots=True)
class Assessment:
    failure: WalkFailure | None
    measures: Measures
    not_measured: list[NotMeasured]
    steps: list[Step] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    may_read_short: bool = False  # a proper test may have taken longer; the notes say why
    origin_s: float = 0.0  # on the frames' clock; the steps' times count from it
    marks_s: list[float] = field(default_factory=list)  # where each phase begins, then the end
    bouts: list[Poses] = field(default_factory=list)
    swings: list[list[Swing]] = field(default_factory=list)


def failed(failure: WalkFailure) -> Assessment:
    return Assessment(failure, Measures(), _explain(Measures(), {}, FAILURES[failure]))


def assess_walk(frames: Sequence[BodyFrame] | Film) -> Assessment:
    try:
        track = _follow(frames)
    except WalkError as error:
        return failed(error.failure)
    return _untimed(track, None)


def assess_test(
    frames: Sequence[BodyFrame] | Film, floor: Floor | None = None, go_s: float | None = None
) -> Assessment:
    """A Timed Up and Go. One that cannot be timed still gives the gait that was seen.

    `floor` spares a film the search for its own. `go_s` is when the word was given.
    """
    try:
        track = _follow(frames, floor)
    except WalkError as error:
        return failed(error.failure)
    try:
        return _timed(track, split_test(track, go_s=go_s))
    except WalkError as error:
        return _untimed(track, error)


def _follow(frames: Sequence[BodyFrame] | Film, floor: Floor | None = None) -> Track:
    return follow_in_depth(frames, floor) if isinstance(frames, Film) else follow_walker(frames)


def _untimed(track: Track, error: WalkError | None) -> Assessment:
    failure = error.failure if error else None
    path_m = track.pelvis_m[:, :2]
    stretches = [
        stretch
        for start, end in signals.runs(track.upright & track.seen)
        for stretch in straight_stretches(path_m, start, end)
    ]
    least_m = min(SIDE_STRETCH_M, max((stretch.steady_m for stretch in stretches), default=0))
    stretches = [stretch for stretch in stretches if stretch.steady_m >= least_m]
    why = error.why if error else reasons.PLAIN_WALK
    whys = dict.fromkeys(("tug_s", *PHASES), why)
    values: Values = {}
    if failure:
        whys["distance_m"] = why
    elif stretches:
        values["distance_m"] = sum(stretch.whole_m for stretch in stretches)
    return _with_gait(track, stretches, values, whys, failure=failure)


def _timed(track: Track, split: Split) -> Assessment:
    marks = [split.stand, split.walk, split.turn, split.walk_back, split.sit, split.end]
    values: Values = {"tug_s": (split.end - split.stand) / RATE_HZ, "distance_m": split.distance_m}
    values |= {
        name: (b - a) / RATE_HZ for name, (a, b) in zip(PHASES, pairwise(marks), strict=True)
    }
    whys: dict[str, Why] = {}
    if not track.seen[split.turn - 1 : split.walk_back + 2].all():
        unseen = split.turn - 1 + np.flatnonzero(~track.seen[split.turn - 1 : split.walk_back + 2])
        is_hidden = track.is_behind_someone(unseen[0]) or track.is_behind_someone(unseen[-1])
        why = reasons.TURN_HIDDEN if is_hidden else reasons.TURN_UNSEEN
        whys = dict.fromkeys(("walk_s", "turn_s", "walk_back_s", "distance_m"), why)
    elif not track.seen[split.stand : split.walk + 1].all():
        whys = dict.fromkeys(("stand_s", "walk_s"), FAILURES["lost_from_view"])
    if not track.seen[split.sit]:
        whys = dict.fromkeys(("walk_back_s", "sit_s"), FAILURES["lost_from_view"]) | whys
    values |= dict.fromkeys(whys)
    stretches = [
        *_leg_of_course(track, split.walk, split.turn),
        *_leg_of_course(track, split.walk_back, split.sit),
    ]
    marks_s = track.even_s[marks].tolist()
    return replace(
        _with_gait(track, stretches, values, whys, marks_s=marks_s),
        notes=list(_notes(split, saw_turn="distance_m" not in whys)),
        may_read_short=split.doubt_s > 0 or is_short_course(round(split.distance_m, 3)),
    )


def _notes(split: Split, saw_turn: bool) -> Iterator[str]:
    distance_m = round(split.distance_m, 3)  # as the server gets it
    if is_short_course(distance_m) and saw_turn:
        yield (
            f"The turn was {distance_m:.2f} m from the chair rather than 3 m, so a time under "
            "12 s does not clear them. Repeat it over 3 m."
        )
    elif is_short_course(distance_m):
        yield (
            f"They were only seen up to {distance_m:.2f} m from the chair. The course may have "
            "been short, so a time under 12 s does not clear them."
        )
    elif distance_m > COURSE_M[1]:
        yield (
            f"The turn was {distance_m:.1f} m from the chair rather than 3 m, so the time "
            "cannot be compared with the usual limits."
        )
    if split.attempts:
        count = "1 failed attempt" if split.attempts == 1 else f"{split.attempts} failed attempts"
        yield (
            f"The time includes what looked like {count} to rise: standing up took "
            f"{(split.walk - split.stand) / RATE_HZ:.1f} s. If the test had not begun, repeat it "
            "or use a stopwatch."
        )
    if split.doubt_s:
        longer_s = (split.end - split.stand) / RATE_HZ + split.doubt_s
        yield (
            f"They moved in the chair {split.doubt_s:.1f} s before the time begins. If that was an "
            f"attempt to rise, the test took about {longer_s:.1f} s. "
            "The camera cannot tell: repeat it or use a stopwatch."
        )
    if split.is_cut:
        yield (
            "The recording begins or ends while the person is moving in the chair, so the true "
            "time may be a little longer."
        )


def _leg_of_course(track: Track, start: int, end: int) -> Iterator[Stretch]:
    """The steps under way as the phase begins and ends are followed beyond it."""
    margin = signals.samples(STEP_OVERHANG_S)
    for a, b in signals.runs(track.seen):
        if stretch := measure_stretch(track.pelvis_m[:, :2], max(a, start), min(b, end)):
            yield replace(stretch, whole=slice(max(a, start - margin), min(b, end + margin)))


def _with_gait(
    track: Track,
    stretches: list[Stretch],
    values: Values,
    whys: dict[str, Why],
    *,
    failure: WalkFailure | None = None,
    marks_s: Sequence[float] = (),
) -> Assessment:
    origin_s = marks_s[0] if marks_s else float(track.times_s[0])
    bouts = [poses_along(track, stretch) for stretch in stretches[:MAX_STEPS] if track.has_limbs]
    steps: list[Step] = []
    swings: list[list[Swing]] = []
    otherwise = reasons.NO_STRAIGHT_WALK
    if not track.has_limbs:
        values, why = _pace_from_depth(track, stretches, values)
        whys = whys | dict.fromkeys(("gait_speed_mps", "hesitation", *STEP_MEASURES), why)
        whys.setdefault("distance_m", why)
        otherwise = reasons.DEPTH_ONLY
    if bouts:
        values = values | measures.pace(stretches) | measures.trunk_measures(bouts)
        if values.get("trunk_sway_deg") is None:
            whys = whys | dict.fromkeys(("trunk_sway_deg", "arm_spread_m"), otherwise)
        whys = whys | {"arm_spread_m": whys.get("arm_spread_m", reasons.ARMS_UNSEEN)}
        otherwise = reasons.SLOW_CAMERA
    if bouts and _can_time_steps(track):
        for number, poses in enumerate(bouts):
            for chain in find_swings(poses):
                swings.append(chain)
                steps += measures.steps_of(chain, number, poses.from_behind, origin_s)
        values |= measures.step_measures(steps, swings) | measures.leg_measures(bouts)
        otherwise = reasons.LEGS_UNSEEN
        if values["step_time_s"]:
            whys |= dict.fromkeys(("stride_time_sd_s", "swing_time_sd_s"), reasons.FEW_STRIDES)
    result = with_pooled_variability(_within_bounds(measures.rounded(values)), [steps])
    return Assessment(
        failure=failure,
        measures=result,
        not_measured=_explain(result, whys, otherwise),
        steps=steps[:MAX_STEPS],
        origin_s=origin_s,
        marks_s=list(marks_s),
        bouts=bouts,
        swings=swings,
    )


def _can_time_steps(track: Track) -> bool:
    return bool(np.median(np.diff(track.times_s)) <= SLOWEST_FRAME_S)


def _pace_from_depth(track: Track, stretches: list[Stretch], values: Values) -> tuple[Values, Why]:
    """With the reason for whatever of it is missing."""
    if not stretches:
        return values, reasons.NO_STRAIGHT_WALK
    values = values | measures.pace(stretches)
    if not _can_time_steps(track):
        return values, reasons.SLOW_CAMERA
    steps = shins.step_measures(track, stretches, values["gait_speed_mps"] or 0.0)
    return values | steps, reasons.SHINS_UNSEEN


def _within_bounds(values: Values) -> Measures:
    """A value that no body could give comes from bad tracking, and is not a measurement."""
    try:
        return Measures.model_validate(values)
    except ValidationError as error:
        wild = {problem["loc"][0] for problem in error.errors()}
        return Measures.model_validate({k: v for k, v in values.items() if k not in wild})


def _explain(result: Measures, whys: dict[str, Why], otherwise: Why) -> list[NotMeasured]:
    groups: dict[Why, list[str]] = {}
    for name, value in result:
        if value is None:
            groups.setdefault(whys.get(name, otherwise), []).append(name)
    return [NotMeasured(measures=names, **why._asdict()) for why, names in groups.items()]
