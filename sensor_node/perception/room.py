"""The learned room, on the floor plan: furniture, the floor that is walked on, and the exits."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from sensor_node.perception.background import UNKNOWN_M
from sensor_node.perception.blobs import CELL_M, PLAN_CELLS, Blob, plan_cells
from sensor_node.perception.grid import MAX_RANGE_M, Image, Mask
from sensor_node.perception.scene import Shape
from sensor_node.perception.space import Space
from sensor_node.protocol import PlanPoint

CELLS = math.prod(PLAN_CELLS)
AROUND = np.array([[math.cos(n * math.pi / 4), math.sin(n * math.pi / 4), 0] for n in range(8)]).T


@dataclass(frozen=True)
class RoomSettings:
    """From the sizes of furniture and bodies, and checked in simulated homes."""

    bump_m: float = 0.08  # anything lower is a rug, or an error in the floor
    mattress_m: float = 0.13  # the thinnest that is slept on
    mattress_cells: int = 6  # across, which is broader than a body or a heap of clothes
    mattress_m2: float = 0.9
    seat_m: float = 0.3
    highest_seat_m: float = 0.8
    heap_m: float = 1.05  # of bedding, on a high bed
    wall_m: float = 1.4
    ceiling_m: float = 2.0
    level_m: float = 0.025  # between neighbouring pixels of one level surface
    sunk_m: float = 0.04  # a body dents what it lies on
    borne_share: float = 0.4  # of a seated body's surface, the legs being off the seat
    seated_head_m: float = 1.15
    seated_shoulder_m: float = 0.98
    step_m: float = 0.4  # aside, between one frame and being out of sight
    lying_m: float = 0.18  # the top of a slim body
    trunk_m: float = 0.55  # from the last part seen to the rest of the trunk
    screen_m: float = 2.2  # from the camera, and so far before whoever it hides
    screened_m: float = 1.0
    empty_share: float = 0.85
    exit_m: float = 0.5
    exit_uses: float = 2.0  # one going and one coming
    remembered_uses: float = 0.1  # one use, three weeks ago
    pet_stays_s: float = 86400.0
    typical_height_m: float = 1.6
    height_settles_s: float = 10.0
    half_life_s: float = 7 * 86400.0  # of habits


SETTINGS = RoomSettings()


@dataclass(frozen=True, slots=True)
class Placement:
    """How one shape stands to the furniture. See `Person` for the fields."""

    support_m: float = 0.0
    in_rest_zone: bool = False
    top_hidden: bool = False
    floor_hidden: bool = False
    behind_someone: bool = False
    head_shows: bool = False  # so the shape's top is the body's, whatever else is cut off


class Room:
    """Each map is flat, with a value for each cell of the floor plan."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.walked_s = np.zeros(CELLS, np.float32)
        self.exit_uses = np.zeros(CELLS, np.float32)
        self.pet_seen_s = -math.inf
        self.walkers_m = SETTINGS.typical_height_m  # the best guess at a newcomer's height
        self.heights_m = np.zeros(CELLS, np.float32)  # of whatever is there, walls too
        self.surfaces_m = np.zeros(CELLS, np.float32)  # up to a high bed
        self.seats_m = np.zeros(CELLS, np.float32)  # those that can be sat or lain on
        self.seen = np.zeros(CELLS, np.bool_)
        self.reference_m = np.full((space.grid.rows, space.grid.columns), UNKNOWN_M)

    def survey(self, reference_m: Image, elapsed_s: float = 0.0) -> None:
        self.reference_m = reference_m
        points_m = self._surface_points_m(reference_m)
        cells, heights_m = plan_cells(points_m), points_m[2]
        self.seen = np.bincount(cells, minlength=CELLS) > 0
        self.heights_m, self.surfaces_m = np.zeros((2, CELLS), np.float32)
        np.maximum.at(self.heights_m, cells, heights_m)
        np.maximum.at(self.surfaces_m, cells, heights_m * (heights_m < SETTINGS.highest_seat_m))
        self.surfaces_m *= self.heights_m < SETTINGS.wall_m
        self.seats_m = self.surfaces_m * self._bears_someone(self.surfaces_m.reshape(PLAN_CELLS))
        kept = np.float32(0.5 ** (elapsed_s / SETTINGS.half_life_s))
        self.walked_s *= kept
        self.exit_uses *= kept

    def note_walk(self, walker: Shape, step_s: float) -> None:
        self.walked_s.reshape(PLAN_CELLS)[around(walker.position_m, 0.2)] += step_s
        self.walkers_m += step_s / SETTINGS.height_settles_s * (walker.top_m - self.walkers_m)

    def note_exit(self, place_m: PlanPoint) -> None:
        self.exit_uses.reshape(PLAN_CELLS)[around(place_m, SETTINGS.exit_m)] += 1

    def has_pet(self, now_s: float) -> bool:
        return now_s - self.pet_seen_s < SETTINGS.pet_stays_s

    def is_known_exit(self, place_m: PlanPoint) -> bool:
        return bool(self.exit_uses[_cell(place_m)] > SETTINGS.exit_uses - 0.5)

    def may_be_exit(self, place_m: PlanPoint) -> bool:
        return bool(self.exit_uses[_cell(place_m)] > SETTINGS.remembered_uses)

    def is_exit(self, place_m: PlanPoint) -> bool:
        """Whether people leave from here, or could step out of sight on their feet."""
        return self.is_known_exit(place_m) or self.hides_a_head(place_m)

    def surface_m(self, place_m: PlanPoint) -> float | None:
        """The height of the seat or bed there: 0 for none, and None if the place is not seen."""
        near = around(place_m, 0.15)
        seats_m = self.seats_m.reshape(PLAN_CELLS)[near][self.seen.reshape(PLAN_CELLS)[near]]
        return float(np.median(seats_m)) if seats_m.size else None

    def relief_m(self, place_m: PlanPoint) -> tuple[float, float]:
        """The height of the bed about there, and of any heap over it; or zeros."""
        near_m = self.heights_m.reshape(PLAN_CELLS)[around(place_m, SETTINGS.trunk_m)]
        raised_m = near_m[(near_m >= SETTINGS.mattress_m) & (near_m < SETTINGS.heap_m)]
        if not raised_m.size:
            return 0.0, 0.0
        low_m, high_m = np.percentile(raised_m, (25, 85)).tolist()
        return low_m, high_m - low_m

    def place(self, blob: Blob) -> Placement:
        shape, sketch_m = blob.shape, blob.sketch_m()
        support_m = _support_m(sketch_m, self.seats_m)
        in_zone = self.space.in_zone("rest", shape.position_m)
        if in_zone:  # the zone vouches for a surface that is too thin or too small to be sure of
            support_m = support_m or _support_m(sketch_m, self.surfaces_m)
        head_seen, floor_seen = self._in_sight(shape.position_m, self.reference_m)
        is_resting = in_zone and support_m > 0
        return Placement(
            support_m, is_resting, not head_seen, not floor_seen, head_shows=blob.has_clear_top()
        )

    def on_furniture(self, blob: Blob) -> Mask:
        return _borne(blob.points_m, self.seats_m.take(blob.cells()))

    def hides_a_head(self, place_m: PlanPoint, depth_m: Image | None = None) -> bool:
        """In the empty room, or in one picture of it."""
        cover_m = self.reference_m if depth_m is None else np.where(depth_m > 0, depth_m, UNKNOWN_M)
        return not self._in_sight(place_m, cover_m)[0]

    def is_screened(self, place_m: PlanPoint, depth_m: Image) -> bool:
        """Whether something near the camera hides a head there. A door's frame is near the head."""
        heads_m = np.array(_heads_m(place_m), np.float32).T
        pixels, depths_m = self.space.project(heads_m)
        nearest_m = np.minimum(depths_m - SETTINGS.screened_m, SETTINGS.screen_m)
        is_covered = self.reference_m.take(pixels) < nearest_m
        # What is too near to be read hides the floor as well, which a window does not.
        floor, _ = self.space.project(heads_m * np.array([[1], [1], [0]], np.float32))
        is_covered |= (depth_m.take(pixels) == 0) & (depth_m.take(floor) == 0)
        return bool((np.isfinite(depths_m) & is_covered).any())

    def shows_a_sitter(self, place_m: PlanPoint) -> bool:
        """Whether there is too little cover here for someone to sit down out of sight."""
        probe_m = np.array([[place_m[0]], [place_m[1]], [SETTINGS.seated_shoulder_m]], np.float32)
        return bool(self.space.sees(probe_m, self.reference_m)[0])

    def is_seen_empty(self, place_m: PlanPoint, depth_m: Image) -> bool:
        """Whether this picture shows that nobody can be lying about there."""
        rings_m = np.hstack([SETTINGS.trunk_m * AROUND, SETTINGS.trunk_m / 2 * AROUND])
        probes_m = rings_m + np.array([[place_m[0]], [place_m[1]], [SETTINGS.lying_m]])
        seen = self.space.sees(probes_m.astype(np.float32), depth_m, slack_m=0)
        in_wall = self.heights_m.take(plan_cells(probes_m)) >= SETTINGS.wall_m
        return bool(np.mean(seen | in_wall) >= SETTINGS.empty_share)

    def _in_sight(self, place_m: PlanPoint, cover_m: Image) -> tuple[bool, bool]:
        """A seated head there and a step to either side; and a body on the floor."""
        probes_m = [*_heads_m(place_m), (*place_m, SETTINGS.lying_m)]
        *head, floor = self.space.sees(np.array(probes_m, np.float32).T, cover_m).tolist()
        return all(head), floor

    def _surface_points_m(self, reference_m: Image) -> Image:
        """The picture's points, and more between the sparse rows of a surface seen from low."""
        points_m = self.space.points_m(reference_m)
        usable = (reference_m < UNKNOWN_M) & (points_m[2] < SETTINGS.ceiling_m)
        steps_m = points_m[:, :-1] - points_m[:, 1:]
        is_level = (np.abs(steps_m[2]) < SETTINGS.level_m) & (steps_m[1] > CELL_M)
        sparse = np.flatnonzero(is_level & usable[:-1] & usable[1:] & (steps_m[1] < 6 * CELL_M))
        flat_m = points_m.reshape(3, -1)
        ends_m, spans_m = flat_m.take(sparse, axis=1), steps_m.reshape(3, -1).take(sparse, axis=1)
        between_m = [ends_m - np.float32(n / 5) * spans_m for n in range(1, 5)]
        return np.hstack([flat_m.take(np.flatnonzero(usable), axis=1), *between_m])

    @staticmethod
    def _bears_someone(surfaces_m: Image) -> Mask:
        seats = broad(surfaces_m >= SETTINGS.seat_m, 2)
        low = broad(surfaces_m >= SETTINGS.mattress_m, SETTINGS.mattress_cells)
        _, labels = cv2.connectedComponents(low.view(np.uint8))
        parts = np.asarray(labels, np.intp)
        is_large = np.bincount(parts.ravel()) * CELL_M**2 >= SETTINGS.mattress_m2
        return (seats | (low & is_large[parts])).ravel()


def broad(plan: Mask, cells: int) -> Mask:
    """The parts of a plan that a square of so many cells fits into."""
    square = np.ones((cells, cells), np.uint8)
    cores = cv2.erode(plan.view(np.uint8), square, anchor=(0, 0))
    return cv2.dilate(cores, square, anchor=(cells - 1, cells - 1)).view(np.bool_)


def _heads_m(place_m: PlanPoint) -> list[tuple[float, float, float]]:
    x, y = place_m
    scale = SETTINGS.step_m / max(math.hypot(x, y), 0.1)
    return [(x + n * y * scale, y - n * x * scale, SETTINGS.seated_head_m) for n in (-1, 0, 1)]


def _borne(points_m: Image, under_m: Image) -> Mask:
    return (under_m >= SETTINGS.bump_m) & (points_m[2] >= under_m - SETTINGS.sunk_m)


def _support_m(sketch_m: Image, surfaces_m: Image) -> float:
    under_m = surfaces_m.take(plan_cells(sketch_m))
    borne_m = np.sort(under_m[_borne(sketch_m, under_m)])
    is_borne = len(borne_m) >= SETTINGS.borne_share * len(under_m)
    return float(borne_m[len(borne_m) // 2]) if is_borne else 0.0


def _cell(place_m: PlanPoint) -> int:
    return int(plan_cells(np.array(place_m, np.float32)[:, None])[0])


def around(place_m: PlanPoint, reach_m: float) -> tuple[slice, ...]:
    across_m, ahead_m = place_m[0] + MAX_RANGE_M, place_m[1]
    return tuple(
        slice(max(int((m - reach_m) / CELL_M), 0), max(int((m + reach_m) / CELL_M) + 1, 0))
        for m in (ahead_m, across_m)
    )
