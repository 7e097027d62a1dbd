"""Foreground pixels as points in the room, grouped into things and measured.

Things are connected components on the floor plan, not in the picture: two people who overlap in
the picture stay apart, and a body that a table cuts in two stays whole.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from sensor_node.perception.grid import MAX_RANGE_M, Grid, Image, Mask, grow
from sensor_node.perception.scene import Shape

CELL_M = 0.1
PLAN_CELLS = (round(MAX_RANGE_M / CELL_M), round(2 * MAX_RANGE_M / CELL_M))  # ahead, across
ABOVE_FLOOR_M = 0.06
MIN_CELL_AREA_M2 = 0.002  # less is a stray pixel between an edge and what lies behind it
MIN_AREA_M2 = 0.03
MAX_BLOBS = 8
LOW_M = 0.4
SKETCH_POINTS = 60
HEIGHT_BIN_M = 0.01
CROWN_M = 0.08
CLEAR_PX = 3
CLEAR_SHARE = 0.25  # of a head's edge may lack a reading
IN_FRONT_M = 0.15  # a reading hides a point when it is this much nearer
THREAD_M = (0.9, 0.11)  # so tall, and on average no broader
TRIMMED_SHARE = 0.02  # a raised hand is not the top of a person

Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Blob:
    pixels: Indices  # flat, in the working image, ascending
    points_m: Image  # (3, N): across, ahead, height
    areas_m2: Image
    grid: Grid
    camera_m: float  # the camera's height
    error_per_m: float = 0.0  # the standard deviation of a reading, over its depth squared
    is_scenery: bool = False  # known to be nobody: see scenery.py
    picture_m: Image | None = None  # that it was found in

    def part(self, chosen: Mask | Indices) -> "Blob":
        pixels, points_m = self.pixels[chosen], self.points_m[:, chosen]
        return replace(self, pixels=pixels, points_m=points_m, areas_m2=self.areas_m2[chosen])

    @cached_property
    def depths_m(self) -> Image:
        lens = self.grid.intrinsics
        return np.sqrt(self.areas_m2 * np.float32(lens.fx_px * lens.fy_px))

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

    def has_clear_top(self) -> bool:
        """Whether its highest part touches neither the picture's sides nor anything nearer."""
        crown = self.points_m[2] >= self.shape.top_m - CROWN_M
        rows, columns = np.divmod(self.pixels[crown], self.grid.columns)
        beside = columns + np.array([[-CLEAR_PX], [CLEAR_PX]])
        if self.picture_m is None or beside.min() < 0 or beside.max() >= self.grid.columns:
            return False
        read_m, nearest_m = self.picture_m[rows, beside], self.depths_m[crown].min()
        return bool(np.mean(read_m < nearest_m - 2 * IN_FRONT_M, axis=1).max() < CLEAR_SHARE)

    def is_a_thread(self) -> bool:
        """The edge of a door, or too little of someone beside one to say what they are doing."""
        height_m = self.shape.top_m - self.shape.bottom_m
        return height_m > THREAD_M[0] and self.area_m2 < THREAD_M[1] * height_m

    def thickness_m(self) -> float:
        """The standard deviation about the best plane: next to nothing for a door."""
        return math.sqrt(max(float(np.linalg.eigvalsh(self._moments[1])[0]), 0))

    def roundness_m(self) -> float:
        """The thickness that the camera's noise does not explain."""
        middle_m, covariance = self._moments
        spreads_m2, axes = np.linalg.eigh(covariance)
        ray_m = middle_m - (0, 0, self.camera_m)
        error_m = self.error_per_m * float(np.linalg.norm(ray_m) * (ray_m @ axes[:, 0]))
        return math.sqrt(max(float(spreads_m2[0]) - error_m**2, 0))


def plan_cells(points_m: Image) -> Indices:
    rows, columns = PLAN_CELLS
    row = np.minimum(np.maximum(points_m[1] / CELL_M, 0), rows - 1).astype(np.intp)
    column = np.minimum(np.maximum(points_m[0] / CELL_M + columns / 2, 0), columns - 1)
    return row * columns + column.astype(np.intp)


def cell_centres_m() -> Image:
    """(2, cells): across and ahead."""
    ahead_m, across_m = (np.indices(PLAN_CELLS, np.float32).reshape(2, -1) + 0.5) * CELL_M
    return np.array([across_m - MAX_RANGE_M, ahead_m], np.float32)


def gaps_m2(points_m: Image, others_m: Image) -> Image:
    """The squared distance from each point to the nearest of the others."""
    cross = (others_m * others_m).sum(axis=0)[:, None] - 2 * others_m.T @ points_m
    return cross.min(axis=0) + (points_m * points_m).sum(axis=0)


def separate(everything: Blob, reach_cells: int = 1, most: int = MAX_BLOBS) -> list[Blob]:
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
        for label in np.argsort(-areas_m2)[:most]
        if areas_m2[label] >= MIN_AREA_M2
    ]
