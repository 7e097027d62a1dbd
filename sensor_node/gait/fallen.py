"""Whether anyone went down during a filmed test.

A hidden head looks low too, and a lying one is not found at all, so the floor has to show a body.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from sensor_node.frames import Floor
from sensor_node.gait import signals
from sensor_node.gait.film import Backdrop, Film
from sensor_node.gait.heads import Head
from sensor_node.gait.signals import length

SANK_M = 0.3
LOW_M, LAST_SEEN_M = 0.9, 1.2  # a quick fall is lost on the way down
BEFORE_S, AFTER_S = (-2.0, -1.5, -1.0), (0.5, 1.0, 1.5)
AROUND_M = 1.5
LYING_M = (0.08, 0.4)  # below the seat of a chair or of a walking frame
UPRIGHT_M, LEGS_M = 0.95, 0.35  # what is this near to something this high is its legs
BODY_M2 = 0.12  # as the camera sees it; a sitter's shins have less


def has_fallen(trails: Sequence[list[Head]], film: Film, backdrop: Backdrop, floor: Floor) -> bool:
    def lying_m2(head: Head, offsets_s: Sequence[float]) -> float:
        indices = np.searchsorted(film.times_s, np.add(head.t_s, offsets_s))
        shown = indices[indices < len(film.times_s)]
        return float(np.median([_lying_m2(head, n, film, backdrop, floor) for n in shown] or [0]))

    # A walking frame is low and bulky too, but it was there before.
    return any(
        lying_m2(head, AFTER_S) - lying_m2(head, BEFORE_S) > BODY_M2
        for trail in trails
        for head in _sinkings(trail)
    )


def _sinkings(trail: list[Head]) -> Iterator[Head]:
    heights_m = np.array([head.at_m[2] for head in trail])
    has_sunk = heights_m < np.maximum.accumulate(heights_m) - SANK_M
    yield from (trail[start] for start, _ in signals.runs(has_sunk & (heights_m < LOW_M)))
    if has_sunk[-1] and heights_m[-1] < LAST_SEEN_M:
        yield trail[-1]


def _lying_m2(head: Head, index: int, film: Film, backdrop: Backdrop, floor: Floor) -> float:
    grid, depth_m = film.grid, film.picture_m(index)
    assert grid
    shapes = backdrop.before(depth_m)
    depths_m = depth_m[shapes]
    points_m = floor.to_room_m(grid.rays[shapes] * depths_m[:, None])
    plan_m, heights_m = points_m[:, :2], points_m[:, 2]
    is_lying = (heights_m > LYING_M[0]) & (heights_m < LYING_M[1])
    is_lying &= length(plan_m - head.at_m[:2]) < AROUND_M
    is_lying[is_lying] = KDTree(plan_m[heights_m > UPRIGHT_M]).query(plan_m[is_lying])[0] > LEGS_M
    return float((depths_m[is_lying] ** 2).sum() / (grid.intrinsics.fx_px * grid.intrinsics.fy_px))
