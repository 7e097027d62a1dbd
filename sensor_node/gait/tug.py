"""Splits a Timed Up and Go into its phases, by distance from the chair rather than by any axis."""

from dataclasses import dataclass

import numpy as np

from sensor_node.frames import FloatArray
from sensor_node.gait import signals
from sensor_node.gait.attempts import Start, find_start
from sensor_node.gait.reasons import WalkError, too_short
from sensor_node.gait.signals import first, last, length, samples, unit
from sensor_node.gait.track import Track

SHORTEST_M = 1.8  # from the chair to the turn
LEFT_CHAIR_M = 0.8
SAME_CHAIR_M = 0.8
RISEN_SHARE = 0.985  # of the head's height when walking
TURN_BEGINS_M = 0.45  # short of the farthest point
TURN_ENDS_M = 0.18
SIT_BEGINS_M = 0.95  # from the seat
LYING_HEAD_SHARE = 0.45
BELOW_SEAT_M = 0.3  # a head that ends this much lower than it began has missed the chair
EFFORT_MPS = 0.3  # a head this quick is trying to rise, not fidgeting
EFFORTS_APART_S = 1.0
POISED_M = 0.2  # a head this far forward of where it lately rested is about to rise
POISED_WITHIN_S = 5.0
USUAL_MPS, SLOWEST_PACE = 0.85, 0.5  # at less, a camera's noise would pass for movement
SEEN_SETTLING_S = 0.5  # a helper may hide the way down, but not its end


@dataclass(frozen=True, slots=True)
class Tuning:
    """The head's speeds that mark the first movement and coming to rest."""

    moving_mps: float = 0.12
    resting_mps: float = 0.2


@dataclass(frozen=True, slots=True)
class Split:
    """Where each phase begins, as indices into the track's even clock."""

    stand: int
    walk: int
    turn: int
    walk_back: int
    sit: int
    end: int
    distance_m: float
    is_cut: bool  # the recording begins or ends while the trunk still moves
    attempts: int  # to rise, that failed within the time
    doubt_s: float  # of movement in the chair before the time, that may belong to it


def split_test(track: Track, tuning: Tuning | None = None, go_s: float | None = None) -> Split:
    """`go_s` is when the word was given, if that is known. Raises WalkError."""
    tuning = tuning or Tuning()
    up, down = _time_on_feet(track)
    plan_m = signals.smooth(track.pelvis_m[:, :2], 0.1)
    seated = last(track.seen[: max(0, up - samples(0.5)) + 1], 0)
    away_m = length(plan_m - plan_m[seated])
    far = up + int(away_m[up:down].argmax())
    _check_course(track, away_m, up, far, down)

    way = unit(plan_m[far] - plan_m[up])
    head_m = np.column_stack([track.head_m[:, :2] @ way, track.head_m[:, 2]])
    left_s, back_s = track.rests_s
    pace = _pace(plan_m[up:down])
    moving_mps = pace * tuning.moving_mps
    rise = _first_movement(head_m, up, moving_mps)
    arrived = last(away_m[:rise] > LEFT_CHAIR_M, 0)
    go = None if go_s is None else samples(go_s - track.times_s[0])
    start = find_start(track, head_m, slice(arrived, rise), moving_mps, go)
    stand = start.stand
    end = _at_rest(track, head_m, down, pace * tuning.resting_mps, pace)
    is_cut_in, is_cut_off = stand == 0, end == len(plan_m) - 1
    saw_start = track.is_clear(stand - 1, stand + 2) and not (is_cut_in and track.appears)
    saw_end = track.is_clear(end - samples(SEEN_SETTLING_S), end) and not (
        is_cut_off and track.vanishes
    )
    if left_s is not None:
        stand, saw_start, is_cut_in = samples(left_s - track.times_s[0]), True, False
        start = Start(stand, 0, stand - samples(track.stirred_s))
    if back_s is not None:
        end, saw_end, is_cut_off = samples(back_s - track.times_s[0]), True, False
    if not (saw_start and saw_end):
        raise WalkError("lost_from_view")
    if not track.has_limbs and head_m[end, 1] < head_m[stand, 1] - BELOW_SEAT_M:
        raise WalkError("did_not_sit")

    out_m = (plan_m - plan_m[stand]) @ way
    turn = up + first(out_m[up:] > out_m[far] - TURN_BEGINS_M, 0)
    walk_back = last(out_m[:down] > out_m[far] - TURN_ENDS_M, far)
    walking_head_m = np.median(head_m[up:down, 1])
    walk = up + first(head_m[up:turn, 1] > RISEN_SHARE * walking_head_m, 0)
    to_seat_m = length(plan_m[walk_back:down] - plan_m[end])
    sit = walk_back + first(to_seat_m < SIT_BEGINS_M, down - walk_back)
    is_cut = is_cut_in or is_cut_off
    marks = stand, walk, turn, walk_back, sit, end
    doubt_s = (stand - start.earliest) / signals.RATE_HZ
    return Split(*marks, float(out_m[far]), is_cut, start.attempts, doubt_s)


def _time_on_feet(track: Track) -> tuple[int, int]:
    """The spell between two seats that goes farthest."""
    plan_m = track.pelvis_m[:, :2]
    spells: list[tuple[int, int]] = []
    for start, end in signals.runs(track.upright):
        # Right by the camera the pelvis is misplaced, and may seem to sink for a moment.
        is_dip = spells and start - spells[-1][1] < samples(1.5)
        if is_dip and length(plan_m[start] - plan_m[spells[-1][0]]) > SHORTEST_M:
            start = spells.pop()[0]
        spells.append((start, end))
    if not spells:
        raise WalkError("did_not_start")
    return max(spells, key=lambda spell: float(length(np.ptp(plan_m[slice(*spell)], axis=0))))


def _check_course(track: Track, away_m: FloatArray, up: int, far: int, down: int) -> None:
    pelvis_m, head_m = track.pelvis_m[:, 2], track.head_m[:, 2]
    is_low = head_m[up : down + samples(3)] < LYING_HEAD_SHARE * np.median(head_m[up:down])
    if is_low.sum() > samples(0.5) and track.has_limbs:  # depth looks at the floor instead
        raise WalkError("fell")
    if away_m[far] < LEFT_CHAIR_M:
        raise WalkError("did_not_start")
    if up < samples(0.2):
        raise WalkError("not_seated")
    if away_m[far] - away_m[down - 1] < 0.5:
        raise WalkError("no_turn")
    if len(away_m) - down < samples(0.5) and track.vanishes and away_m[-1] < SIT_BEGINS_M:
        raise WalkError("lost_from_view")
    if down == len(away_m) or away_m[down : down + samples(1)].min() > SAME_CHAIR_M:
        raise WalkError("did_not_sit")
    if away_m[far] < SHORTEST_M:
        if not track.seen[up:down].all():
            raise WalkError("lost_from_view")
        raise WalkError("too_short", too_short(float(away_m[far])))
    # A recording may begin or end on the way between the seat and standing.
    before_m, after_m = pelvis_m[:up].min(), pelvis_m[down:].min()
    if before_m - after_m > 0.4 * (track.standing_m - after_m) and up < samples(0.5):
        raise WalkError("not_seated")
    is_cut_off = len(away_m) - down < samples(0.5)
    if after_m - before_m > 0.4 * (track.standing_m - before_m) and is_cut_off:
        raise WalkError("did_not_sit")


def _pace(plan_m: FloatArray) -> float:
    """Slow walkers rise and sit slowly too, and would seem still while they yet move."""
    speed_mps = np.percentile(length(signals.rate(plan_m, 0.2)), 75)
    return float(np.clip(speed_mps / USUAL_MPS, SLOWEST_PACE, 1))


def _first_movement(head_m: FloatArray, up: int, moving_mps: float) -> int:
    """Rocking to get up counts, so efforts that follow each other closely are one."""
    head_mps = length(signals.rate(head_m, 0.1))[: up + 1]
    effort = head_mps > EFFORT_MPS
    lately = slice(max(0, up - samples(POISED_WITHIN_S)), up + 1)
    forward_m = head_m[lately, 0]
    effort[lately] |= forward_m > np.minimum.accumulate(forward_m) + POISED_M
    effort[up] = True
    began = last(~signals.bridged(effort, EFFORTS_APART_S), 0)
    return last(head_mps[: began + 1] < moving_mps, 0)


def _at_rest(track: Track, head_m: FloatArray, down: int, resting_mps: float, pace: float) -> int:
    """People land on the seat leaning forward, and are at rest once they have sat back."""
    final = len(head_m) - 1
    pelvis_m = track.pelvis_m[down : down + samples(3 / pace), 2]
    seat_m = np.percentile(pelvis_m, 60)
    landed = down + first(pelvis_m < seat_m + 0.03, 0)
    velocity_mps = signals.rate(head_m, 0.1)
    back_mps = -velocity_mps[landed : landed + samples(1.5 / pace), 0]
    quickest = landed + int(back_mps.argmax())
    return quickest + first(length(velocity_mps[quickest:]) < resting_mps, final - quickest)
