"""Foreground pixels as points in the room, grouped into things and measured.

Things are connected components on the floor plan, not in the picture: two people who overlap in
the picture stay apart, and a body that a table cuts in two stays whole.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from sensor_node.frames import Floor
from sensor_node.perception.grid import MAX_RANGE_M, Grid, Image, Mask, grow
from sensor_node.perception.scene import Shape
from sensor_node.protocol import Zone

CELL_M = 0.1
PLAN_CELLS = (round(MAX_RANGE_M / CELL_M), round(2 * MAX_RANGE_M / CELL_M))  # ahead, across
ABOVE_FLOOR_M = 0.06
MIN_CELL_AREA_M2 = 0.002  # less is a stray pixel between an edge and what lies behind it
MIN_AREA_M2 = 0.03
MAX_BLOBS = 8
LOW_M = 0.4
SEAT_M = 0.75
SKETCH_POINTS = 60
HEIGHT_BIN_M = 0.01
TRIMMED_SHARE = 0.02  # a raised hand is not the top of a person

Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Blob:
    pixels: Indices  # flat, in the working image, ascending
    points_m: Image  # (3, N): across, ahead, height
    areas_m2: Image
    grid: Grid

    def part(self, chosen: Mask | Indices) -> "Blob":
        return Blob(self.pixels[chosen], self.points_m[:, chosen], self.areas_m2[chosen], self.grid)

    def cells(self) -> Indices:
        return plan_cells(self.points_m)

    def height_map_m(self) -> Image:
        """The highest point in each cell of the floor plan, flat."""
        heights_m = np.zeros(math.prod(PLAN_CELLS), np.float32)
        np.maximum.at(heights_m, self.cells(), self.points_m[2])
        return heights_m

    def sketch_m(self) -> Image:
        """A few points spread over the surface."""
        return self.points_m[:, :: max(1, len(self.pixels) // SKETCH_POINTS)]

    @cached_property
    def area_m2(self) -> float:
        return float(self.areas_m2.sum())

    @cached_property
    def _moments(self) -> tuple[Image, Image]:
        weights = self.areas_m2 / np.float32(self.area_m2)
        middle_m = self.points_m @ weights
        offsets_m = self.points_m - middle_m[:, None]
        return middle_m, (offsets_m * weights) @ offsets_m.T

    @cached_property
    def shape(self) -> Shape:
        middle_m, covariance = self._moments
        across_m, ahead_m, centre_m = middle_m.tolist()
        (xx, xy, _), (_, yy, _), _ = covariance.tolist()
        mean, swing = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
        spread_m = math.sqrt(mean + swing)
        levels = (self.points_m[2] / HEIGHT_BIN_M).astype(np.intp)
        below = np.bincount(levels, self.areas_m2).cumsum() / self.area_m2
        bottom, top = below.searchsorted((TRIMMED_SHARE, 1 - TRIMMED_SHARE)).tolist()
        columns = self.pixels % self.grid.columns
        return Shape(
            position_m=(across_m, ahead_m),
            centre_m=centre_m,
            top_m=(top + 1) * HEIGHT_BIN_M,
            bottom_m=bottom * HEIGHT_BIN_M,
            length_m=math.sqrt(12) * spread_m,  # of an even bar with this spread
            width_m=math.sqrt(12 * max(mean - swing, 0)),
            spread_m=spread_m,
            area_m2=self.area_m2,
            low_share=float(below[min(round(LOW_M / HEIGHT_BIN_M), len(below)) - 1]),
            cut_below=bool(self.pixels[-1] // self.grid.columns >= self.grid.rows - 2),
            cut_aside=bool(columns.min() <= 1 or columns.max() >= self.grid.columns - 2),
        )

    def thickness_m(self) -> float:
        """The standard deviation about the best plane: next to nothing for a door."""
        return math.sqrt(max(float(np.linalg.eigvalsh(self._moments[1])[0]), 0))


class Room:
    """The working image as seen from one floor, with the zones drawn on that floor."""

    def __init__(self, grid: Grid, floor: Floor) -> None:
        self.grid, self.floor = grid, floor
        self._camera_m = np.array([[0], [0], [floor.offset_m]], np.float32)
        rays = floor.to_room_m(grid.rays.reshape(-1, 3)).T - self._camera_m
        self._rays = np.ascontiguousarray(rays, np.float32)
        self._rise = self._rays[2].reshape(grid.rows, grid.columns)
        self._pixel_area = np.float32(1 / (grid.intrinsics.fx_px * grid.intrinsics.fy_px))
        self._furniture_m: Image = np.zeros(math.prod(PLAN_CELLS), np.float32)
        self._zones: Sequence[Zone] = ()
        self._ignored: Mask | None = None

    def set_zones(self, zones: Sequence[Zone]) -> None:
        if zones == self._zones:
            return
        self._zones = list(zones)
        ahead, across = (np.indices(PLAN_CELLS).reshape(2, -1) + 0.5) * CELL_M
        ignored = self._inside("ignore", across - MAX_RANGE_M, ahead)
        self._ignored = ignored if ignored.any() else None

    def is_rest_zone(self, shape: Shape) -> bool:
        return bool(self._zones and self._inside("rest", *np.array(shape.position_m)))

    def survey(self, reference_m: Image) -> None:
        """Note where on the floor plan there is something to sit or lie on."""
        seats = self.lift(reference_m, (reference_m > 0) & (self.height_m(reference_m) < SEAT_M))
        self._furniture_m = seats.height_map_m()

    def support_m(self, blob: Blob) -> float:
        sketch_m = blob.sketch_m()
        upper_m = sketch_m[:, sketch_m[2] >= min(blob.shape.centre_m, sketch_m[2].max())]
        under_m = np.sort(self._furniture_m[plan_cells(upper_m)])
        return float(under_m[len(under_m) // 2])

    def height_m(self, depth_m: Image) -> Image:
        return depth_m * self._rise + np.float32(self.floor.offset_m)

    def floor_depth_m(self) -> Image:
        """What the camera would read of a bare floor; very far above the horizon."""
        return np.float32(self.floor.offset_m) / np.maximum(-self._rise, np.float32(1e-3))

    def lift(self, depth_m: Image, mask: Mask) -> Blob:
        """The masked pixels that stand clear of the floor, outside the ignored zones."""
        pixels = np.flatnonzero(mask & (self.height_m(depth_m) > ABOVE_FLOOR_M))
        z_m = depth_m.take(pixels)
        points_m = self._rays.take(pixels, axis=1) * z_m + self._camera_m
        blob = Blob(pixels, points_m, z_m * z_m * self._pixel_area, self.grid)
        return blob if self._ignored is None else blob.part(~self._ignored[blob.cells()])

    def _inside(self, kind: str, across_m: np.ndarray, ahead_m: np.ndarray) -> Mask:
        anywhere = np.zeros(np.shape(across_m), np.bool_)
        for corners in (zone.corners_m for zone in self._zones if zone.kind == kind):
            inside = np.zeros_like(anywhere)
            for (x0, y0), (x1, y1) in zip(corners, [*corners[1:], corners[0]], strict=True):
                if y0 != y1:
                    crossing_m = x0 + (ahead_m - y0) / (y1 - y0) * (x1 - x0)
                    inside ^= ((y0 > ahead_m) != (y1 > ahead_m)) & (across_m < crossing_m)
            anywhere |= inside
        return anywhere


def plan_cells(points_m: Image) -> Indices:
    rows, columns = PLAN_CELLS
    row = np.minimum(np.maximum(points_m[1] / CELL_M, 0), rows - 1).astype(np.intp)
    column = np.minimum(np.maximum(points_m[0] / CELL_M + columns / 2, 0), columns - 1)
    return row * columns + column.astype(np.intp)


def separate(everything: Blob, reach_cells: int = 1) -> list[Blob]:
    """The things that stand more than twice the reach apart, largest first."""
    if everything.area_m2 < MIN_AREA_M2:
        return []
    cells = everything.cells()
    occupied = np.bincount(cells, everything.areas_m2, math.prod(PLAN_CELLS)) > MIN_CELL_AREA_M2
    plan = grow(occupied.reshape(PLAN_CELLS), reach_cells).view(np.uint8)
    labels = cv2.connectedComponents(plan, connectivity=4)[1].take(cells)
    areas_m2 = np.bincount(labels, everything.areas_m2)
    areas_m2[0] = 0
    return [
        everything.part(np.flatnonzero(labels == label))
        for label in np.argsort(-areas_m2)[:MAX_BLOBS]
        if areas_m2[label] >= MIN_AREA_M2
    ]
