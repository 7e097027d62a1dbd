"""Finds the floor: a Hough transform for a first guess, then RANSAC.

A line in the v-disparity image is a camera tilt and height, so the votes are cast for those
directly. That needs no stereo baseline, and leaves room for a third axis, the camera's roll.
"""

import numpy as np

from sensor_node.frames import FloatArray, Floor
from sensor_node.perception.grid import Grid, Image

TILTS = np.radians(np.arange(-12, 51, 2))  # downwards
ROLLS = np.radians(np.arange(-12, 13, 3))
CAMERA_HEIGHTS_M = (0.35, 3.0)
BIN_M = 0.05
ON_PLANE_M = 0.03
BENEATH_M = 0.15
BENEATH_PENALTY = 6  # a bed is a large level plane too, but things are seen beneath it
STRAY_SHARE = 0.01  # a shiny floor mirrors a few points to below itself
MIN_FLOOR_SHARE = 0.015
LEVEL_COSINE = 0.85
SAMPLE_STEP = 4
GUESSES = 8
RANSAC_TRIALS = 60


class Surfaces:
    """A sparse sample of the picture: points in camera space, and which way each one faces."""

    def __init__(self, depth_m: Image, grid: Grid) -> None:
        sparse = np.s_[1::SAMPLE_STEP, 1::SAMPLE_STEP]
        points = grid.rays[sparse] * depth_m[sparse][..., None]
        here, above, right = points[1:, :-1], points[:-1, :-1], points[1:, 1:]
        seen = (here[..., 2] > 0) & (above[..., 2] > 0) & (right[..., 2] > 0)
        normals = np.cross((above - here)[seen], (right - here)[seen])
        self._normals = normals / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-12)
        self._points_m = here[seen]
        self._enough = max(MIN_FLOOR_SHARE * seen.size, 8)

    def find_floor(self) -> Floor | None:
        if len(self._points_m) < self._enough:
            return None
        floors = [floor for guess in self._hough() if (floor := self._refine(guess))]
        return max(floors, key=self.support, default=None)

    def _refine(self, guess: Floor) -> Floor | None:
        near = (np.abs(guess.height_m(self._points_m)) < 2 * BIN_M) & self._level(guess)
        if near.sum() < self._enough:
            return None
        floor = _ransac(self._points_m[near])
        is_plausible = (
            np.dot(floor.normal, guess.normal) > 0.98
            and CAMERA_HEIGHTS_M[0] <= floor.offset_m <= CAMERA_HEIGHTS_M[1]
        )
        return floor if is_plausible and self.support(floor) >= self._enough else None

    def support(self, floor: Floor) -> float:
        """How many points speak for this floor, less those that speak against it."""
        height_m = floor.height_m(self._points_m)
        votes = np.count_nonzero((np.abs(height_m) < ON_PLANE_M) & self._level(floor))
        return float(votes - self._penalty(np.count_nonzero(height_m < -BENEATH_M)))

    def _level(self, floor: Floor) -> np.ndarray:
        return self._normals @ np.asarray(floor.normal) > LEVEL_COSINE

    def _penalty(self, beneath: np.ndarray | np.integer | int) -> np.ndarray:
        return BENEATH_PENALTY * np.maximum(beneath - STRAY_SHARE * len(self._points_m), 0)

    def _hough(self) -> list[Floor]:
        tilt, roll = (angles.ravel() for angles in np.meshgrid(TILTS, ROLLS))
        ups = np.stack(
            [np.sin(roll) * np.cos(tilt), np.cos(roll) * np.cos(tilt), -np.sin(tilt)], axis=1
        ).astype(np.float32)
        bins = round(CAMERA_HEIGHTS_M[1] / BIN_M) + 5
        cell = np.clip(ups @ self._points_m.T / -BIN_M, 0, bins - 1).astype(np.intp)
        cell += bins * np.arange(len(ups))[:, None]
        level = ups @ self._normals.T > LEVEL_COSINE
        votes, everything = (
            np.bincount(cells, minlength=bins * len(ups)).reshape(-1, bins)
            for cells in (cell[level], cell.ravel())
        )
        deeper = everything[:, ::-1].cumsum(axis=1)[:, ::-1]
        # Two bins vote together, for the height between them.
        score = votes[:, :-4] + votes[:, 1:-3] - self._penalty(deeper[:, 4:])
        score[:, : round(CAMERA_HEIGHTS_M[0] / BIN_M)] = -np.inf
        # The best few heights, since a slanted slice of a bed can outvote a strip of floor.
        return [
            _as_floor(ups[score[:, lower].argmax()], (lower + 1) * BIN_M)
            for lower in np.argsort(-score.max(axis=0))[:GUESSES]
        ]


def _ransac(points_m: FloatArray) -> Floor:
    picks = np.random.default_rng(0).integers(len(points_m), size=(3, RANSAC_TRIALS))
    a, b, c = points_m[picks]
    normals = np.cross(b - a, c - a)
    sizes = np.linalg.norm(normals, axis=1)
    distances = np.abs(points_m @ normals.T - (a * normals).sum(axis=1))
    inliers = distances < ON_PLANE_M * sizes  # three points in a line get none
    best = inliers[:, inliers.sum(axis=0).argmax()]
    plane_m = points_m[best] if best.any() else points_m
    middle_m = plane_m.mean(axis=0)
    normal = np.linalg.svd(plane_m - middle_m, full_matrices=False)[2][-1]
    normal = normal if normal[1] > 0 else -normal
    return _as_floor(normal, -normal @ middle_m)


def _as_floor(normal: FloatArray, offset_m: float | np.floating) -> Floor:
    x, y, z = normal.tolist()
    return Floor((x, y, z), float(offset_m))
