"""Finds each swing of a foot, and makes steps of them.

The gap between the ankles, along the way of walking, rises while the left foot swings and falls
while the right one does. That holds for a shuffle too, where the feet neither lift nor pass.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sensor_node.frames import FloatArray
from sensor_node.gait import signals
from sensor_node.gait.poses import FORWARD, LEFTWARD, UP, Poses
from sensor_node.gait.signals import RATE_HZ, first, last, samples
from sensor_node.gait.track import ANKLES
from sensor_node.protocol import Side

SIDES: tuple[Side, Side] = ("left", "right")
SMALLEST_SWING_M = 0.05
SMALLEST_SWING_SHARE = 0.2  # of the gap's whole range; anything less is tracking noise
LONGEST_SWING_M = 2.2
# The ankle starts to move as the heel rises, well before the toe leaves the floor.
TOE_OFF_SHARE = 0.4  # of the foot's top speed
STRIKE_SHARE = 0.25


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
    gap_m = signals.smooth(ankles_m[:, 0, FORWARD] - ankles_m[:, 1, FORWARD], 0.05)
    speeds_mps = signals.rate(ankles_m[..., FORWARD], 0.035)
    heights_m = signals.smooth(ankles_m[..., UP], 0.03)
    range_m = float(np.ptp(np.percentile(gap_m, [5, 95])))
    turns = _turning_points(gap_m, max(SMALLEST_SWING_M, SMALLEST_SWING_SHARE * range_m))
    chains: list[list[Swing]] = [[]]
    for start, end in pairwise(turns):
        foot = int(gap_m[end] < gap_m[start])
        ahead_m = gap_m[start : end + 1] * (-1 if foot else 1)
        travel_m = ankles_m[end, :, FORWARD] - ankles_m[start, :, FORWARD]
        is_step = SMALLEST_SWING_M / 2 < travel_m[foot] < LONGEST_SWING_M
        if not is_step or _is_cut(gap_m, start, end):
            chains.append([])
            continue
        halfway_m = (ahead_m[0] + ahead_m[-1]) / 2
        middle = start + _crossing(ahead_m, first(ahead_m >= halfway_m, 1), halfway_m)
        toe_off, strike = _flight(speeds_mps[:, foot], start, round(middle), end)
        around = slice(max(0, round(middle) - 3), round(middle) + 4)
        support_m = np.median(ankles_m[around, 1 - foot], axis=0)
        resting_m = np.percentile(heights_m[max(0, 2 * start - end) : 2 * end - start, foot], 15)
        landed = None if strike is None else round(strike) + samples(0.15)
        chains[-1].append(
            Swing(
                side=SIDES[foot],
                middle_s=float(times_s[0] + middle / RATE_HZ),
                toe_off_s=None if toe_off is None else float(times_s[0] + toe_off / RATE_HZ),
                strike_s=None if strike is None else float(times_s[0] + strike / RATE_HZ),
                support_m=support_m[[FORWARD, LEFTWARD]],
                landing_m=ankles_m[landed, foot, :2] if landed and landed < len(gap_m) else None,
                lead_m=float(ahead_m[-1]),
                lift_m=float(heights_m[start : end + 1, foot].max() - resting_m),
                steady=bool(steady[round(middle)]),
            )
        )
    return [chain for chain in chains if chain]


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
    is_quick = change_m > 0.6 * change_m.max()
    return bool((start == 0 and is_quick[0]) or (end == len(gap_m) - 1 and is_quick[-1]))


def _flight(
    speed_mps: FloatArray, start: int, middle: int, end: int
) -> tuple[float | None, float | None]:
    """Toe-off and heel strike, in fractions of a sample."""
    top_mps = speed_mps[start : end + 1].max()
    top = start + int(speed_mps[start : end + 1].argmax())
    off_mps, on_mps = TOE_OFF_SHARE * top_mps, STRIKE_SHARE * top_mps
    off = last(speed_mps[: min(top, middle)] < off_mps, -1)
    after = max(top, middle) + 1
    on = after + first(speed_mps[after : end + samples(0.3)] < on_mps, len(speed_mps))
    return (
        _crossing(speed_mps, off + 1, off_mps) if off >= max(0, start - samples(0.3)) else None,
        _crossing(speed_mps, on, on_mps) if on < len(speed_mps) else None,
    )


def _crossing(values: FloatArray, index: int, level: float) -> float:
    """Where a signal passes a level between two samples: a frame is too coarse for variability."""
    change = values[index] - values[index - 1]
    return index - 1 + (float(np.clip((level - values[index - 1]) / change, 0, 1)) if change else 1)
