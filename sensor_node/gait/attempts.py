"""Tells failed attempts to rise from other movement in the chair, before the rise that works."""

from dataclasses import dataclass

import numpy as np

from sensor_node.frames import FloatArray
from sensor_node.gait import signals
from sensor_node.gait.signals import last, length, samples
from sensor_node.gait.track import Track

LEAN_M = 0.15  # of the head, there and back; less is fidgeting
LUNGE_M, LUNGE_MPS = 0.2, 0.3
DEEP_M = 0.37  # a trunk bent by 35°, which brings the weight over the feet
LUNGE_HELD_S = 1.2  # someone who listens stays forward for longer
LIFT_M = 0.07  # of the pelvis
HIP_TO_HEAD_M = 0.65
BEYOND_REACH_M = 0.12  # a head this much farther from the seat than a trunk is long has left it
STOOD_M = 0.2  # a head that only comes up by less may be someone sitting straight
# The longest rest after each kind of movement, for it to be timed, and else to be mentioned.
LIFT_REST_S = (10.0, 60.0)
LUNGE_REST_S = (3.0, 10.0)
LEAN_REST_S = 3.0
HALF_RISE_REST_S = 30.0  # to be mentioned, where no word tells when the test began


@dataclass(frozen=True, slots=True)
class Start:
    """Indices are into the track's even clock."""

    stand: int
    attempts: int  # failed, and within the time
    earliest: int  # before `stand` if there was movement that may have been an attempt too


@dataclass(frozen=True, slots=True)
class _Move:
    start: int
    end: int
    size_m: float
    is_lift: bool  # off the seat
    is_lunge: bool  # quickly forward and back, which is all that shows of a weak attempt
    is_sure: bool  # seen well enough to be timed


def find_start(
    track: Track, head_m: FloatArray, seated: slice, moving_mps: float, go: int | None
) -> Start:
    """`head_m` is forward and up. `seated` ends as the last rise begins. `go` is the word."""
    stand = seated.stop
    head_mps = length(signals.rate(head_m, 0.1))
    moves = _moves(track, signals.smooth(head_m, 0.1), head_mps, seated, moving_mps)
    efforts = [move for move in moves if move.is_sure and (move.is_lift or move.is_lunge)]

    def is_after_go(move: _Move) -> bool:
        return go is not None and move.start >= go

    for move in reversed(efforts):
        is_repeated = _is_repeated(move, efforts, LUNGE_REST_S[0])
        rest_s = LIFT_REST_S[0] if move.is_lift else LUNGE_REST_S[0] * is_repeated
        if is_after_go(move) or stand - move.end <= samples(rest_s):
            stand = min(stand, move.start)

    earliest = stand if stand < seated.stop else _poised_since(track, head_m, seated)
    for move in reversed(moves):
        rest_s = (
            LIFT_REST_S[1] if move.is_lift else LUNGE_REST_S[1] if move.is_lunge else LEAN_REST_S
        )
        if go is None and _may_be_half_rise(move, moves):
            rest_s = max(rest_s, HALF_RISE_REST_S)
        if is_after_go(move) or earliest - move.end <= samples(rest_s):
            earliest = min(earliest, move.start)
    return Start(stand, sum(move.start >= stand for move in efforts), earliest)


def _is_repeated(move: _Move, among: list[_Move], within_s: float) -> bool:
    return any(
        max(move.start, other.start) - min(move.end, other.end) <= samples(within_s)
        for other in among
        if other is not move
    )


def _may_be_half_rise(move: _Move, moves: list[_Move]) -> bool:
    """A slow one looks like leaning to listen, except that it goes deeper or comes again."""
    large = [each for each in moves if each.size_m > LUNGE_M]
    return move.size_m > DEEP_M or (move in large and _is_repeated(move, large, HALF_RISE_REST_S))


def _poised_since(track: Track, head_m: FloatArray, seated: slice) -> int:
    """Whoever rises from a long lean forward may have been straining, or only waiting."""
    start = max(seated.start, seated.stop - samples(LIFT_REST_S[1]))
    span = slice(start, seated.stop)
    is_back = (head_m[span, 0] < head_m[seated.stop, 0] - LUNGE_M) & ~track.upright[span]
    return start + last(is_back, seated.stop - start)


def _moves(
    track: Track, head_m: FloatArray, head_mps: FloatArray, seated: slice, moving_mps: float
) -> list[_Move]:
    """Each time that the head went forward or up from the chair, and came back."""
    from scipy.signal import find_peaks, peak_widths  # slow to load, and every node starts with us

    own_m = head_m[seated.start : seated.stop + 1]
    out_m = own_m[:, 0] + (own_m[:, 1] - np.median(own_m[:, 1])).clip(0)
    peaks, found = find_peaks(out_m, prominence=LEAN_M)
    held = peak_widths(out_m, peaks, 0.2)[0]
    starts, ends = np.rint(peak_widths(out_m, peaks, 0.9)[2:]).astype(int) + seated.start
    moves = []
    for start, end, size_m, hold in zip(starts, ends, found["prominences"], held, strict=True):
        began = last(head_mps[: start + 1] < moving_mps, 0)
        if track.upright[began]:  # on the way into the chair
            continue
        is_quick = head_mps[start:end].max() > LUNGE_MPS and hold <= samples(LUNGE_HELD_S)
        is_lift = _is_lift(track, head_m, slice(began, end))
        # By the head alone, a long lean from a deep chair looks like hovering over it.
        has_risen = head_m[start:end, 1].max() > head_m[began, 1] + LIFT_M
        is_sure = (track.has_limbs or is_quick or has_risen) and track.is_clear(
            began - 1, start + 2
        )
        is_lunge = is_quick and size_m > LUNGE_M
        moves.append(_Move(began, int(end), float(size_m), is_lift, is_lunge, is_sure))
    return moves


def _is_lift(track: Track, head_m: FloatArray, span: slice) -> bool:
    if track.has_limbs:
        pelvis_m = signals.smooth(track.pelvis_m[:, 2], 0.1)[span]
        return bool(pelvis_m.max() - pelvis_m[0] > LIFT_M)
    # A head that leans from the hips must sink as it comes forward.
    moved_m = head_m[span] - head_m[span.start]
    beyond_m = length(moved_m + np.array([0, HIP_TO_HEAD_M])) - HIP_TO_HEAD_M
    needed_m = np.where(moved_m[:, 0] > LEAN_M, BEYOND_REACH_M, STOOD_M)
    return bool((beyond_m > needed_m).any())
