"""The room, its furniture and its camera.

Room space is (across, ahead, height) in metres from the spot under the camera, as in
`Floor.to_room_m`. A heading of 0 degrees faces across, to the image's right; 90 faces away.
"""

import math
from dataclasses import dataclass

import numpy as np

from sensor_node.frames import FloatArray, Floor, Intrinsics

Point = tuple[float, float]
Vector = tuple[float, float, float]

KINECT_SIZE_PX = (512, 424)
KINECT_FOCAL_PX = 365.0


def about_vertical(heading_deg: float) -> FloatArray:
    cos, sin = math.cos(math.radians(heading_deg)), math.sin(math.radians(heading_deg))
    return np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])


def ahead_of(point: Point, heading_deg: float, distance_m: float) -> Point:
    angle = math.radians(heading_deg)
    return point[0] + distance_m * math.cos(angle), point[1] + distance_m * math.sin(angle)


def bearing_deg(start: Point, end: Point) -> float:
    return math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))


@dataclass(frozen=True)
class Box:
    """A block between two corners, turned by `heading_deg` and then moved to `at`."""

    low_m: Vector
    high_m: Vector
    at: Point = (0.0, 0.0)
    heading_deg: float = 0.0

    def distance(self, origin_m: FloatArray, rays: FloatArray) -> FloatArray:
        """How many ray lengths from the origin each ray enters the box; infinite for a miss."""
        turn = about_vertical(self.heading_deg)
        start = (origin_m - (*self.at, 0.0)) @ turn
        inverse = 1 / (rays @ turn + 1e-12)
        low, high = (self.low_m - start) * inverse, (self.high_m - start) * inverse
        enter, leave = np.minimum(low, high).max(axis=-1), np.maximum(low, high).min(axis=-1)
        return np.where((enter < leave) & (enter > 0), enter, np.inf)

    def corners_m(self) -> FloatArray:
        corners = np.stack(np.meshgrid(*zip(self.low_m, self.high_m, strict=True)), axis=-1)
        return corners.reshape(8, 3) @ about_vertical(self.heading_deg).T + (*self.at, 0.0)


@dataclass(frozen=True)
class Seat:
    """A chair, sofa or bed. `at` is under a sitter's hips, who faces `heading_deg`."""

    at: Point
    heading_deg: float
    height_m: float = 0.45
    width_m: float = 0.46
    depth_m: float = 0.44
    back_m: float = 0.9  # the top of the backrest; 0 for none

    def boxes(self) -> list[Box]:
        front, side, top = 0.22, self.width_m / 2, self.height_m
        rear = front - self.depth_m
        on_legs = self.width_m < 1
        blocks = [((rear, -side, top - 0.06 if on_legs else 0.05), (front, side, top))]
        if self.back_m:
            blocks.append(((rear - 0.06, -side, top), (rear, side, self.back_m)))
        if on_legs:
            corners = [(x, y) for x in (rear, front - 0.04) for y in (-side, side - 0.04)]
            blocks += [((x, y, 0.0), (x + 0.04, y + 0.04, top)) for x, y in corners]
        return [Box(low, high, self.at, self.heading_deg) for low, high in blocks]


@dataclass(frozen=True)
class Room:
    """A bed-sitting room with open floor in the middle. Any furniture may be left out."""

    half_width_m: float = 2.6
    length_m: float = 5.4
    ceiling_m: float = 2.6
    chair: Seat | None = Seat((-1.75, 3.15), 0.0)
    bed: Seat | None = Seat((-1.6, 4.62), -90.0, 0.52, width_m=1.95, depth_m=0.98, back_m=0.0)
    sofa: Seat | None = Seat((1.65, 4.8), -90.0, 0.44, width_m=1.85, depth_m=0.72, back_m=0.85)
    others: tuple[Box, ...] = (Box((-0.58, 5.0, 0.0), (-0.2, 5.38, 0.62)),)  # a bedside table

    def boxes(self) -> list[Box]:
        seats = [seat for seat in (self.chair, self.bed, self.sofa) if seat]
        return [box for seat in seats for box in seat.boxes()] + list(self.others)


EMPTY_ROOM = Room(half_width_m=4.0, length_m=7.0, chair=None, bed=None, sofa=None, others=())


@dataclass(frozen=True)
class Camera:
    """A depth camera with the Kinect v2's horizontal field of view."""

    height_m: float = 1.7
    tilt_deg: float = 17.0  # downwards
    roll_deg: float = 0.0
    size_px: tuple[int, int] = (256, 212)  # columns, rows

    @classmethod
    def varied(cls, seed: int, size_px: tuple[int, int] = (256, 212)) -> "Camera":
        """0.8 to 2.2 m high and tilted up to 30 degrees, with the open floor and heads in view."""
        rng = np.random.default_rng([seed, 1])
        height_m = rng.uniform(0.8, 2.2)
        least = max(0.0, math.degrees(math.atan2(height_m, 2.2)) - 28)
        most = min(30.0, 28 - math.degrees(math.atan2(1.9 - height_m, 2.8)))
        return cls(height_m, rng.uniform(least, most), rng.uniform(-2, 2), size_px)

    @property
    def intrinsics(self) -> Intrinsics:
        columns, rows = self.size_px
        focal_px = KINECT_FOCAL_PX * columns / KINECT_SIZE_PX[0]
        return Intrinsics(focal_px, focal_px, (columns - 1) / 2, (rows - 1) / 2)

    @property
    def origin_m(self) -> FloatArray:
        return np.array([0.0, 0.0, self.height_m])

    @property
    def axes(self) -> FloatArray:
        """Rows: the camera's x, y and z in room space."""
        tilt, roll = math.radians(self.tilt_deg), math.radians(self.roll_deg)
        cos, sin = math.cos(tilt), math.sin(tilt)
        level = np.array([[1.0, 0.0, 0.0], [0.0, sin, cos], [0.0, cos, -sin]])
        return about_vertical(math.degrees(roll)) @ level

    @property
    def floor(self) -> Floor:
        x, y, z = self.axes[:, 2].tolist()
        return Floor((x, y, z), self.height_m)

    def from_room_m(self, points_m: FloatArray) -> FloatArray:
        return (points_m - self.origin_m) @ self.axes.T

    def pixels(self, camera_points_m: FloatArray) -> FloatArray:
        """(column, row) of points in camera space; those behind the lens land far outside."""
        lens = self.intrinsics
        slopes = camera_points_m[..., :2] / np.maximum(camera_points_m[..., 2:], 1e-3)
        return slopes * (lens.fx_px, -lens.fy_px) + (lens.cx_px, lens.cy_px)
