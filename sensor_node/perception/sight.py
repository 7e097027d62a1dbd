"""Measures blindness: how much of the floor is lost from view, and whether it is the floor."""

from dataclasses import dataclass

import numpy as np

from sensor_node.perception.background import UNKNOWN_M
from sensor_node.perception.blobs import IN_FRONT_M, PLAN_CELLS, Blob, cell_centres_m
from sensor_node.perception.grid import Image, Mask
from sensor_node.perception.room import CELLS, Room, around
from sensor_node.perception.room import SETTINGS as ROOM
from sensor_node.protocol import PlanPoint, Problem


@dataclass(frozen=True)
class SightSettings:
    """Chosen in simulated homes, and so that no URFD room is reported."""

    lost_s: float = 4.0  # longer than someone takes to carry a box past
    walked_lost_share: float = 0.4
    open_lost_share: float = 0.5
    still_lost: float = 0.6  # scales those two, once the view is blocked
    fewest_walked_cells: int = 100  # one square metre
    behind_m: float = 0.8  # about the place where someone went out of sight
    door_m: float = 3.0  # what hides floor from farther off is a door that was shut
    near_m: float = 1.3  # what stands this near is in the way, even if it always was
    watched_m: float = 4.5  # a Kinect's range
    shallow_m: float = 2.75  # a camera that looks down from a ceiling reads no farther
    deep_share: float = 0.03  # of the picture, is farther in any real room
    high_share: float = 0.01  # and above a seated head
    low_camera_m: float = 0.75  # under the documented range, as it is over a table
    beneath_m: float = 0.2
    beneath_share: float = 0.04  # of the picture; a glossy floor mirrors fewer points
    standing_m: tuple[float, float] = (1.3, 2.1)
    slender: float = 1.3  # their height over their breadth
    floating_m: float = 0.5
    clear_under_share: float = 0.8
    body_m2: float = 0.15
    proof_s: float = 0.5
    disproof_s: float = 2.0


SETTINGS = SightSettings()


class Sight:
    def __init__(self, room: Room) -> None:
        self._room = room
        probes_m = np.vstack([cell_centres_m(), np.full(CELLS, ROOM.lying_m, np.float32)])
        self._pixels, self._depths_m = room.space.project(probes_m)
        self._weights = 1 / self._depths_m**2  # near floor is where most can be seen
        self.open: Mask = np.zeros(CELLS, np.bool_)  # someone lying there has been in sight
        self.stood_s = 0.0  # for how long people have walked upright on this floor
        self._floated_s = 0.0
        self._lost_s = np.zeros(CELLS, np.float32)
        self.is_blocked = self._has_lost_floor = self._is_odd = False
        self.someone_at_m: PlanPoint | None = None  # out of sight, and not back yet

    @property
    def in_picture(self) -> Mask:
        return np.isfinite(self._depths_m)

    @property
    def lost(self) -> Mask:
        return self.open & (self._lost_s >= SETTINGS.lost_s)

    @property
    def missed(self) -> Mask:
        """The lost floor, and any that hides someone."""
        near = np.zeros(PLAN_CELLS, np.bool_)
        if self.someone_at_m:
            near[around(self.someone_at_m, SETTINGS.behind_m)] = True
        return self.lost | (near.ravel() & ~self.open & self.in_picture)

    @property
    def is_floor_doubted(self) -> bool:
        is_doubted = self._is_odd or self._floated_s >= SETTINGS.disproof_s
        return is_doubted and self.stood_s < SETTINGS.proof_s

    def problems(self) -> list[Problem]:
        signs: dict[Problem, bool] = {
            "view_blocked": self.is_blocked,
            "wrong_floor": self.is_floor_doubted,
        }
        return [problem for problem, is_seen in signs.items() if is_seen]

    def look(self, depth_m: Image, people: Mask, step_s: float) -> None:
        room = self._room
        read_m = depth_m.take(self._pixels)
        in_sight = read_m > self._depths_m - IN_FRONT_M
        self.open = (self.open | in_sight) & (room.seats_m == 0)
        in_the_way = ~in_sight & (read_m < SETTINGS.door_m) & ~people.take(self._pixels)
        self._lost_s = (self._lost_s + np.float32(step_s)) * in_the_way
        watched = self.in_picture if room.space.ignored is None else ~room.space.ignored
        walked, lost = self.open & watched & (room.walked_s > 0), self.lost
        is_well_trodden = np.count_nonzero(walked) >= SETTINGS.fewest_walked_cells
        near = watched & (self._depths_m < SETTINGS.watched_m)
        never_seen = (read_m < SETTINGS.near_m) & (self._lost_s >= SETTINGS.lost_s)
        # Walking about on what is left shifts the shares, though no floor has come back.
        ease = SETTINGS.still_lost if self._has_lost_floor else 1.0
        self._has_lost_floor = bool(
            (is_well_trodden and self._share(lost, walked) >= ease * SETTINGS.walked_lost_share)
            or self._share(lost, self.open & watched) >= ease * SETTINGS.open_lost_share
            or np.count_nonzero(never_seen & near) > SETTINGS.open_lost_share * near.sum()
        )
        self.is_blocked = self._has_lost_floor or self.someone_at_m is not None
        if self.stood_s < SETTINGS.proof_s:
            self._is_odd = self._looks_odd()

    def note_mover(self, blob: Blob, step_s: float) -> None:
        """People prove a floor by walking on it, and disprove it by floating over it."""
        shape = blob.shape
        if self.stood_s >= SETTINGS.proof_s or shape.area_m2 < SETTINGS.body_m2:
            return
        least_m, most_m = SETTINGS.standing_m
        if (
            least_m <= shape.top_m <= most_m
            and shape.top_m - shape.bottom_m > SETTINGS.slender * shape.length_m
        ):
            self.stood_s += step_s
        elif shape.bottom_m > SETTINGS.floating_m and shape.length_m > shape.top_m - shape.bottom_m:
            under_m = blob.sketch_m() * np.array([[1], [1], [0]], np.float32)
            under_m[2] = ROOM.lying_m
            if (
                self._room.space.sees(under_m, self._room.reference_m).mean()
                > SETTINGS.clear_under_share
            ):
                self._floated_s += step_s

    def _share(self, part: Mask, whole: Mask) -> float:
        return float(self._weights[part & whole].sum() / max(self._weights[whole].sum(), 1e-6))

    def _looks_odd(self) -> bool:
        """No room lies beyond it; or it is too near, with things beneath or no head above."""
        space, reference_m = self._room.space, self._room.reference_m
        _, ahead_m, height_m = space.points_m(reference_m)[:, reference_m < UNKNOWN_M][:, ::5]
        if not len(ahead_m):
            return False
        is_shallow = np.mean(ahead_m > SETTINGS.shallow_m) < SETTINGS.deep_share
        is_raised = np.mean(height_m < -SETTINGS.beneath_m) > SETTINGS.beneath_share
        is_raised |= np.mean(height_m > ROOM.seated_head_m) < SETTINGS.high_share
        return bool(is_shallow or (is_raised and space.floor.offset_m < SETTINGS.low_camera_m))
