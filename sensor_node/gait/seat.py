"""When the walker rests in the chair, from whatever shows of them past a helper.

A helper who stands by the chair often hides the head, but seldom all of the trunk and arms.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sensor_node.frames import FloatArray, Floor
from sensor_node.gait import signals
from sensor_node.gait.film import Backdrop, Film
from sensor_node.gait.heads import BODY_RADIUS_M, Head
from sensor_node.gait.signals import Mask, length
from sensor_node.perception.grid import Image

REACH_M = 0.65  # around the seat
LAP_M = 0.65  # the legs are left out, since they stop before the trunk has sat back
LEAST_M2 = 0.012  # about half an upper arm
SCRAP_SHARE = 0.25  # of what shows at another rest: less may be the chair, while they are hidden
SPAN_S = 0.2  # is compared with the next
SLOW_SPANS = 3
MOVED_M = 0.04
MOVED_SHARE = 0.4  # of what shows; a gesture moves less
REST_S = 0.5  # longer than the pause between two rocks
SHORTEST_REST_S = 0.12  # at the end of the film
LEANING_M = 0.15  # a pause this far forward of another is on the way
BELOW_HEAD_M = 0.1  # a sitter's crown is this much lower than the middle of their head on foot
LONGEST_HIDDEN_S = 1.5
WITHIN_S = 40.0
STIR_S = 0.6  # a shorter movement is too brief for an attempt to rise


@dataclass(frozen=True, slots=True)
class Rest:
    t_s: float  # when it meets the movement
    at_m: FloatArray  # on the plan
    stirred_s: float  # for how long the walker moves on and off, on its other side


@dataclass(frozen=True, slots=True)
class _Glimpse:
    depth_m: Image
    own: Mask
    covered: Mask  # by someone else
    area_m2: float
    at_m: FloatArray  # the middle on the plan, and the height of the top


@dataclass(frozen=True)
class Seat:
    film: Film
    backdrop: Backdrop
    floor: Floor
    others: dict[float, list[Head]]  # by time
    near_m: FloatArray  # on the plan
    way: FloatArray  # of the walk out
    walking_m: float  # the height of the head

    def rest(self, outwards: Sequence[int]) -> Rest | None:
        """The first rest along these pictures, which lead away from the walk in either direction.

        None unless the walker was seen both at rest and on the move next to it.
        """
        times_s = np.array([self.film.times_s[index] for index in outwards])
        if len(times_s) < 2:
            return None
        step_s = float(np.median(np.abs(np.diff(times_s))))
        span = max(1, round(SPAN_S / step_s))
        glimpses = [self._glimpse(index) for index in outwards[: round(WITHIN_S / step_s)]]
        shares = _shares(glimpses, span)
        rests, areas_m2 = [], []
        for start, end in signals.runs(shares < MOVED_SHARE):
            needed_s = SHORTEST_REST_S if end == len(shares) else REST_S
            creeping = _creeping(glimpses[start : end + 1], span)
            still = glimpses[start + creeping : end + 1]
            if (len(still) - 1) * step_s >= needed_s:
                at_m = np.median([one.at_m for one in still if one.area_m2], axis=0)
                rests.append((start, creeping, at_m))
                areas_m2.append(np.median([one.area_m2 for one in still]))
        rests = [
            r for r, m2 in zip(rests, areas_m2, strict=True) if m2 >= SCRAP_SHARE * max(areas_m2)
        ]
        if not rests:
            return None
        back_m = min(at_m[:2] @ self.way for *_, at_m in rests)
        start, creeping, at_m = next(r for r in rests if r[2][:2] @ self.way < back_m + LEANING_M)
        if at_m[2] > self.walking_m - BELOW_HEAD_M:
            return None
        shown = np.flatnonzero(np.isfinite(shares[:start]))
        if not len(shown) or shown[-1] != start - 1:
            return None
        if np.diff(shown).max(initial=0) * step_s > LONGEST_HIDDEN_S:
            return None
        # Movement with a rest in this seat on both sides, unlike that of coming to sit down.
        farthest = max(n for n, _, m in rests if length(m[:2] - at_m[:2]) < LEANING_M)
        moves = signals.runs(shares[:farthest] >= MOVED_SHARE)
        rested = start + creeping
        stirred = max(
            (b for a, b in moves if a > rested and (b - a) * step_s >= STIR_S), default=rested
        )
        stirred_s = float(abs(times_s[stirred] - times_s[rested]))
        return Rest(float(times_s[rested]), at_m[:2], stirred_s)

    def _glimpse(self, index: int) -> _Glimpse:
        grid, depth_m = self.film.grid, self.film.picture_m(index)
        assert grid
        shapes = self.backdrop.before(depth_m)
        depths_m = depth_m[shapes]
        points_m = self.floor.to_room_m(grid.rays[shapes] * depths_m[:, None])
        is_other = np.zeros(len(points_m), bool)
        for head in self.others.get(self.film.times_s[index], []):
            is_other |= length(points_m[:, :2] - head.at_m[:2]) < BODY_RADIUS_M
        is_near = length(points_m[:, :2] - self.near_m) < REACH_M
        is_own = is_near & ~is_other & (points_m[:, 2] > LAP_M)
        own, covered = np.zeros_like(shapes), np.zeros_like(shapes)
        own[shapes], covered[shapes] = is_own, is_other
        area_m2 = (depths_m[is_own] ** 2).sum() / (grid.intrinsics.fx_px * grid.intrinsics.fy_px)
        at_m = np.full(3, np.nan)
        if is_own.any():
            at_m[:] = *points_m[is_own, :2].mean(axis=0), points_m[is_own, 2].max()
        return _Glimpse(depth_m, own, covered, float(area_m2), at_m)


def _shares(glimpses: Sequence[_Glimpse], span: int) -> FloatArray:
    """How much of the walker moves, between each picture and the next. NaN while hidden."""
    shares = np.array(
        [
            _moved_share(glimpses[max(0, n - span) : n], glimpses[n : n + span])
            for n in range(1, len(glimpses))
        ]
    )
    shares[1:-1] = np.median([shares[:-2], shares[1:-1], shares[2:]], axis=0)
    return shares


def _creeping(glimpses: Sequence[_Glimpse], span: int) -> int:
    """For how many of these seemingly still pictures a slow movement goes on."""
    for n in range(len(glimpses) - 2 * span):
        later = glimpses[: n + (SLOW_SPANS + 1) * span][-span:]
        if not _moved_share(glimpses[n : n + span], later) >= MOVED_SHARE:
            return n
    return max(0, len(glimpses) - 2 * span)


def _moved_share(before: Sequence[_Glimpse], after: Sequence[_Glimpse]) -> float:
    """NaN if too little shows."""
    both = [*before, *after]
    compared = np.any([one.own for one in both], axis=0)
    compared &= ~np.any([one.covered for one in both], axis=0)
    fullest = max(both, key=lambda one: one.area_m2)
    if compared.sum() * fullest.area_m2 <= LEAST_M2 * fullest.own.sum():
        return np.nan
    # The nearest of several readings, because a rim flickers between the body and what is behind.
    first_m, second_m = (
        np.min([one.depth_m[compared] for one in side], axis=0) for side in (before, after)
    )
    return float(np.mean(np.abs(first_m - second_m) > MOVED_M))
