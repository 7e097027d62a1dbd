"""From pixels to places in the room and back, for one floor, and the zones drawn on that floor."""

from collections.abc import Sequence

import numpy as np

from sensor_node.frames import Floor
from sensor_node.perception.blobs import ABOVE_FLOOR_M, IN_FRONT_M, Blob, Indices, cell_centres_m
from sensor_node.perception.grid import Grid, Image, Mask
from sensor_node.protocol import PlanPoint, Zone

NEAREST_M = 0.4  # no depth camera reads closer


class Space:
    def __init__(self, grid: Grid, floor: Floor) -> None:
        self.grid, self.floor = grid, floor
        self._camera_m = np.array([[0], [0], [floor.offset_m]], np.float32)
        self._axes = (floor.to_room_m(np.eye(3)) - self._camera_m.T).astype(np.float32)
        self._rays = np.ascontiguousarray((grid.rays.reshape(-1, 3) @ self._axes).T)
        self._rise = self._rays[2].reshape(grid.rows, grid.columns)
        self._pixel_area = np.float32(1 / (grid.intrinsics.fx_px * grid.intrinsics.fy_px))
        self._zones: Sequence[Zone] = ()
        self.error_per_m = 0.0  # see Blob
        self.ignored: Mask | None = None  # cells of the floor plan

    def set_zones(self, zones: Sequence[Zone]) -> None:
        if zones == self._zones:
            return
        self._zones = list(zones)
        ignored = self._inside("ignore", *cell_centres_m())
        self.ignored = ignored if ignored.any() else None

    def in_zone(self, kind: str, place_m: PlanPoint) -> bool:
        return bool(self._zones and self._inside(kind, *np.array(place_m)))

    def height_m(self, depth_m: Image) -> Image:
        return depth_m * self._rise + np.float32(self.floor.offset_m)

    def points_m(self, depth_m: Image) -> Image:
        """(3, rows, columns): across, ahead and height."""
        return (self._rays * depth_m.ravel() + self._camera_m).reshape(3, *depth_m.shape)

    def floor_depth_m(self) -> Image:
        """What the camera would read of a bare floor; very far above the horizon."""
        return np.float32(self.floor.offset_m) / np.maximum(-self._rise, np.float32(1e-3))

    def lift(self, depth_m: Image, mask: Mask) -> Blob:
        """The masked pixels that stand clear of the floor, outside the ignored zones."""
        pixels = np.flatnonzero(mask & (self.height_m(depth_m) > ABOVE_FLOOR_M))
        z_m = depth_m.take(pixels)
        points_m = self._rays.take(pixels, axis=1) * z_m + self._camera_m
        areas_m2 = z_m * z_m * self._pixel_area
        camera = self.grid, self.floor.offset_m, self.error_per_m
        blob = Blob(pixels, points_m, areas_m2, *camera, picture_m=depth_m)
        return blob if self.ignored is None else blob.part(~self.ignored[blob.cells()])

    def project(self, points_m: Image) -> tuple[Indices, Image]:
        """Each point's flat pixel, and its depth, which is infinite outside the picture."""
        grid, lens = self.grid, self.grid.intrinsics
        x_m, y_m, z_m = self._axes @ (points_m - self._camera_m)
        scale = 1 / np.maximum(z_m, NEAREST_M)
        column = np.rint(lens.cx_px + lens.fx_px * x_m * scale).astype(np.intp)
        row = np.rint(lens.cy_px - lens.fy_px * y_m * scale).astype(np.intp)
        inside = (z_m > NEAREST_M) & (column >= 0) & (column < grid.columns)
        inside &= (row >= 0) & (row < grid.rows)
        return (row * grid.columns + column) * inside, np.where(inside, z_m, np.float32(np.inf))

    def sees(self, points_m: Image, depth_m: Image, slack_m: float = IN_FRONT_M) -> Mask:
        """Which points are in the picture, with a reading there and nothing in front of them."""
        pixels, z_m = self.project(points_m)
        return depth_m.take(pixels) > z_m - slack_m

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
