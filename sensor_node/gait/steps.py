"""Finds each swing of a foot, and makes steps of them.

The gap between the ankles, along the way of walking, rises while the left foot swings and falls
while the right one does. That holds for a shuffle too, where the feet neither lift nor pass.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sensor_node.frames import FloatArray
from sensor_node.gait import signals
from sensor_node.gait.poses import FORWARD, UP, Poses
from sensor_node.gait.signals import RATE_HZ, first, last, samples
from sensor_node.gait.track import ANKLES
from sensor_node.protocol import Side

SIDES: tuple[Side, Side] = ("left", "right")
SMALLEST_SWING_M = 0.05
SMALLEST_SWING_SHARE = 0.2  # of the gap's whole range; anything less is tracking noise
LONGEST_SWING_M = 2.2
QUICKEST_SWING_S = 0.15
MOST_JITTER_SHARE = 0.1  # of the change in the gap
# A tracked ankle is least sure as it lifts and lands. So a swing is timed over the quick middle
# of the gap's change, and stretched by the proportions that marker walks show.
MIDDLE_SHARES = (0.1, 0.9)
TOE_OFF_BEFORE, STRIKE_AFTER = 0.03, 0.25  # of that middle's duration


@dataclass(frozen=True, slots=True)
class Swing:
    """An event that fell outside the frames is None."""

    side: Side
    middle_s: float  # when it is halfway past the other foot
    toe_off_s: float | None
    strike_s: float | None
    support_m: FloatArray  # where the other foot stands: FORWARD, LEFTWARD
    landing_m: FloatArray | None
    lead_m: float  # how far ahead of the other ankle it gets
    lift_m: float
    steady: bool


def find_swings(poses: Poses) -> list[list[Swing]]:
    """Runs of swings by alternate feet. A run ends where the legs were not tracked."""
    found = []
    for start, end in signals.runs(poses.legs_ok):
        if end - start >= samples(0.6):
            span = slice(start, end)
            ankles_m = signals.despike(poses.joints_m[span][:, ANKLES])
            found += _swings(poses.times_s[span], ankles_m, poses.steady[span])
    return found


def _swings(times_s: FloatArray, ankles_m: FloatArray, steady: signals.Mask) -> list[list[Swing]]:
    raw_gap_m = ankles_m[:, 0, FORWARD] - ankles_m[:, 1, FORWARD]
    gap_m = signals.smooth(raw_gap_m, 0.05)
    range_m = float(np.ptp(np.percentile(gap_m, [5, 95])))
    turns = _turning_points(gap_m, max(SMALLEST_SWING_M, SMALLEST_SWING_SHARE * range_m))
    smooth_m = signals.smooth(ankles_m, 0.04)
    chains: list[list[Swing]] = [[]]
    for start, end in pairwise(turns):
        jitter_m = np.std((raw_gap_m - gap_m)[start:end])
        is_clean = jitter_m < MOST_JITTER_SHARE * abs(gap_m[end] - gap_m[start])
        is_whole = end - start >= samples(QUICKEST_SWING_S) and not _is_cut(gap_m, start, end)
        if is_clean and is_whole and (swing := _swing(times_s, smooth_m, steady, start, end)):
            chains[-1].append(swing)
        else:
            chains.append([])
    return [chain for chain in chains if chain]


def _swing(
    times_s: FloatArray, ankles_m: FloatArray, steady: signals.Mask, start: int, end: int
) -> Swing | None:
    """None if the gap changed without a foot going forward."""
    gap_m = ankles_m[:, 0, FORWARD] - ankles_m[:, 1, FORWARD]
    foot = int(gap_m[end] < gap_m[start])
    own_m = ankles_m[:, foot]
    travel_m = own_m[end, FORWARD] - own_m[start, FORWARD]
    if not SMALLEST_SWING_M / 2 < travel_m < LONGEST_SWING_M or gap_m[end] == gap_m[start]:
        return None
    share = (gap_m - gap_m[start]) / (gap_m[end] - gap_m[start])
    half = start + first(share[start:] >= 0.5, 0)
    low, high = MIDDLE_SHARES
    early = _crossing(share, last(share[:half] < low, 0) + 1, low)
    late = _crossing(share, half + first(share[half:] >= high, 0), high)

    def time_s(index: float) -> float:
        return float(times_s[0] + index / RATE_HZ)

    toe_off = early - TOE_OFF_BEFORE * (late - early)
    strike = late + STRIKE_AFTER * (late - early)
    resting_m = np.percentile(own_m[max(0, 2 * start - end) : 2 * end - start, UP], 15)
    flat = round(strike) + samples(0.15)
    standing = slice(max(0, half - 3), half + 4)
    return Swing(
        side=SIDES[foot],
        middle_s=time_s(_crossing(share, half, 0.5)),
        toe_off_s=time_s(toe_off) if toe_off > 0 else None,
        strike_s=time_s(strike) if strike < len(own_m) else None,
        support_m=np.median(ankles_m[standing, 1 - foot], axis=0)[:UP],
        landing_m=own_m[flat, :UP] if flat < len(own_m) else None,
        lead_m=float(-gap_m[end] if foot else gap_m[end]),
        lift_m=float(own_m[start : end + 1, UP].max() - resting_m),
        steady=bool(steady[half : round(strike) + 1].all()),
    )


def _turning_points(values: FloatArray, least: float) -> list[int]:
    """Highs and lows by turns, each at least `least` from the one before; the ends may be some."""
    points: list[int] = []
    high = low = 0
    trend = 0
    for index, value in enumerate(values):
        high = index if value > values[high] else high
        low = index if value < values[low] else low
        if trend >= 0 and values[high] - value >= least:
            points.append(high)
            trend, low = -1, index
        elif trend <= 0 and value - values[low] >= least:
            points.append(low)
            trend, high = 1, index
    return [*points, high if trend > 0 else low] if points else []


def _is_cut(gap_m: FloatArray, start: int, end: int) -> bool:
    """Whether the frames begin or end with this swing in full flight."""
    change_m = np.abs(np.diff(gap_m[start : end + 1]))
    is_quick = change_m > 0.75 * change_m.max()
    return bool((start == 0 and is_quick[0]) or (end == len(gap_m) - 1 and is_quick[-1]))


def _crossing(values: FloatArray, index: int, level: float) -> float:
    """Where a signal passes a level between two samples: a frame is too coarse for variability."""
    change = values[index] - values[index - 1]
    return index - 1 + (float(np.clip((level - values[index - 1]) / change, 0, 1)) if change else 1)
