"""Where the camera points, and the areas marked on the floor plan."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from sensor_node.protocol import PlanPoint, View, Zone

PLAN_AHEAD_M = 7.0
PLAN_ACROSS_M = 4.0  # to each side
USEFUL_RANGE_M = 5.0


@dataclass(frozen=True)
class Mounting:
    """Angles are in radians; a positive tilt is downwards."""

    height_m: float
    tilt: float
    roll: float
    view: View

    @classmethod
    def of(cls, stored_view: object) -> "Mounting | None":
        """None until the node has found the floor."""
        view = View.model_validate(stored_view) if stored_view else None
        if view is None or view.floor is None:
            return None
        x, y, z, height_m = view.floor
        return cls(height_m, math.atan2(-z, math.hypot(x, y)), math.atan2(x, y), view)

    @property
    def nearest_floor_m(self) -> float:
        """Floor nearer than this is under the picture's edge."""
        below = math.atan2(1 / self.view.aspect - self.view.centre[1], self.view.focal)
        if self.tilt + below <= 0:
            return PLAN_AHEAD_M
        return min(max(self.height_m / math.tan(self.tilt + below), 0), PLAN_AHEAD_M)

    def highest_seen_m(self, ahead_m: float) -> float:
        above = math.atan2(self.view.centre[1], self.view.focal)
        return self.height_m + ahead_m * math.tan(above - self.tilt)

    def half_width_m(self, ahead_m: float) -> float:
        depth_m = ahead_m * math.cos(self.tilt) + self.height_m * math.sin(self.tilt)
        return depth_m / (2 * self.view.focal)

    def floor_in_view(self) -> list[PlanPoint]:
        edges = [(self.half_width_m(y), y) for y in (self.nearest_floor_m, PLAN_AHEAD_M)]
        return edges + [(-x, y) for x, y in reversed(edges)]

    def share_marked(self, zones: list[Zone]) -> float:
        """How much of the floor within useful range lies in these zones."""
        step_m = 0.2
        across, ahead = round(PLAN_ACROSS_M / step_m), round(USEFUL_RANGE_M / step_m)
        grid = [(i * step_m, j * step_m) for i in range(-across, across + 1) for j in range(ahead)]
        nearest_m = self.nearest_floor_m
        seen = [(x, y) for x, y in grid if y >= nearest_m and abs(x) <= self.half_width_m(y)]
        marked = sum(any(_contains(zone, point) for zone in zones) for point in seen)
        return marked / len(seen) if seen else 0


@dataclass(frozen=True)
class Area:
    """A zone as people mark it: a rectangle, turned anticlockwise about its centre."""

    kind: Literal["rest", "ignore"]
    across_m: float
    ahead_m: float
    width_m: float
    length_m: float
    turn_deg: float

    @classmethod
    def of(cls, zone: Zone) -> "Area":
        a, b, c = zone.corners_m[:3]
        centre = (a[0] + c[0]) / 2, (a[1] + c[1]) / 2
        across_m, ahead_m, width_m, length_m = (
            round(value, 2) for value in (*centre, math.dist(a, b), math.dist(b, c))
        )
        turn_deg = round(math.degrees(math.atan2(b[1] - a[1], b[0] - a[0])))
        return cls(zone.kind, across_m, ahead_m, width_m, length_m, turn_deg)

    def zone(self) -> Zone:
        cos, sin = math.cos(math.radians(self.turn_deg)), math.sin(math.radians(self.turn_deg))
        x, y = self.width_m / 2, self.length_m / 2
        corners = [
            (
                round(self.across_m + i * cos - j * sin, 4),
                round(self.ahead_m + i * sin + j * cos, 4),
            )
            for i, j in ((-x, -y), (x, -y), (x, y), (-x, y))
        ]
        return Zone(kind=self.kind, corners_m=corners)


def _contains(zone: Zone, point: PlanPoint) -> bool:
    """For the anticlockwise rectangles that Area makes."""
    edges = pairwise([*zone.corners_m, zone.corners_m[0]])
    x, y = point
    return all((bx - ax) * (y - ay) >= (by - ay) * (x - ax) for (ax, ay), (bx, by) in edges)
