"""Straight stretches of a path on the floor plan, and the speed along them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sensor_node.frames import FloatArray
from sensor_node.gait import signals
from sensor_node.gait.signals import RATE_HZ, first, last, length, samples, unit

STRAIGHT_WITHIN_M = 0.3
SHORTEST_M = 0.4
SHORTEST_S = 0.5
STEADY_SHARE = 0.8  # of the usual speed
STOPPED_SHARE = 0.25
STANDING_MPS = 0.06
STANDING_S = 0.5


@dataclass(frozen=True, slots=True)
class Stretch:
    """Indices are into the evenly sampled path."""

    whole: slice
    steady: slice  # without setting off and slowing down
    direction: FloatArray
    whole_m: float
    steady_m: float
    stopped_s: float  # within the steady part

    @property
    def steady_s(self) -> float:
        return (self.steady.stop - 1 - self.steady.start) / RATE_HZ


def straight_stretches(path_m: FloatArray, start: int, end: int) -> list[Stretch]:
    """Those of path_m[start:end], which is split where it bends."""
    if end - start <= samples(SHORTEST_S):
        return []
    corners = _corners(signals.smooth(path_m[start:end], 0.2))
    found = (measure_stretch(path_m, start + a, start + b + 1) for a, b in pairwise(corners))
    return [stretch for stretch in found if stretch]


def _corners(path_m: FloatArray) -> list[int]:
    """Douglas and Peucker's method, measured to the segment so that turning back is a corner."""
    corners, pending = {0, len(path_m) - 1}, [(0, len(path_m) - 1)]
    while pending:
        start, end = pending.pop()
        offsets_m = path_m[start : end + 1] - path_m[start]
        way = unit(offsets_m[-1])
        along_m = (offsets_m @ way).clip(0, length(offsets_m[-1]))
        astray_m = length(offsets_m - along_m[:, None] * way)
        if astray_m.max() > STRAIGHT_WITHIN_M:
            corner = start + int(astray_m.argmax())
            corners.add(corner)
            pending += [(start, corner), (corner, end)]
    return sorted(corners)


def measure_stretch(path_m: FloatArray, start: int, end: int) -> Stretch | None:
    """None if path_m[start:end] is too short to give a speed."""
    if end - start <= samples(SHORTEST_S):
        return None
    own_m = signals.smooth(path_m[start:end], 0.05)
    along_m = own_m @ unit(own_m[-1] - own_m[0])
    speed_mps = signals.rate(along_m, 0.2)
    usual_mps = signals.weighted_median(speed_mps, speed_mps.clip(0))
    at_pace = speed_mps >= STEADY_SHARE * usual_mps
    # Where the recording itself cuts into a walk there is no setting off to leave out.
    standing, spell = np.abs(speed_mps) < STANDING_MPS, samples(STANDING_S)
    is_cut_in = start == 0 and not standing[:spell].all()
    is_cut_off = end == len(path_m) and not standing[-spell:].all()
    a = 0 if is_cut_in else first(at_pace, 0)
    b = len(own_m) - 1 if is_cut_off else last(at_pace, 0)
    steady_m = float(length(own_m[b] - own_m[a]))
    if b - a < samples(SHORTEST_S) or steady_m < SHORTEST_M:
        return None
    return Stretch(
        whole=slice(start, end),
        steady=slice(start + a, start + b + 1),
        direction=unit(own_m[b] - own_m[a]),
        whole_m=float(along_m[-1] - along_m[0]),
        steady_m=steady_m,
        stopped_s=float((speed_mps[a:b] < STOPPED_SHARE * usual_mps).sum() / RATE_HZ),
    )
