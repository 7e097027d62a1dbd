"""One thing followed from frame to frame, and whether it is a person."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from sensor_node.perception.blobs import Blob
from sensor_node.perception.grid import Image
from sensor_node.perception.scene import Shape

# What can be the same thing in the next frame.
REACH_M = 0.6  # how far a centroid can jump when part of a body is hidden or revealed
SPEED_MPS = 2.0
MAX_REACH_M = 2.0
RISE_M = 0.45
RISE_MPS = 1.5
LIMB_M = 0.2
KEEP_THING_S = 0.5
KEEP_PERSON_S = 2.5
KEEP_LOW_PERSON_S = 120.0  # hidden by a helper, or fallen behind the sofa

# Heights of the top.
LYING_M = 0.5
PET_M = 0.7
LOW_TOP_M = 1.0
SEATED_M = 1.15
STANDING_M = 1.3
STATUE_M = 1.5  # taller than anyone seated
TYPICAL_HEIGHT_M = 1.6

MOTION_WINDOW_S = 0.6
MOVING_M = 0.1
TRAVELLED_M = 0.2
WALKING_MPS = 0.25
TROT_MPS = 0.45  # faster than anyone crawls
FLAT_M = 0.03
MEMORY_S = 1.8
SAME_HEIGHT_M = 0.05
STAYED_SHARE = 0.4
SUNK_M2 = 0.05
STATUE_S = 600.0  # nobody stands so long without a sway: that is a coat stand


class _Moment(NamedTuple):
    t_s: float
    blob: Blob
    speed_mps: float

    @property
    def shape(self) -> Shape:
        return self.blob.shape


class Track:
    def __init__(
        self, track_id: int, blob: Blob, now_s: float, source: "Track | None" = None
    ) -> None:
        self.id = track_id
        self.blob = blob
        self.alone = blob  # as last seen apart from other people
        self.is_person = self.moving = False
        self.standing_height_m = TYPICAL_HEIGHT_M
        self.seen_s = self._born_s = self._moved_s = now_s
        self._was_put_down = source is not None and source.blob.shape.top_m >= STANDING_M
        self._was_tall = self._is_beside_furniture = False
        self._first = blob.shape
        self._recent = deque([_Moment(now_s, blob, 0.0)], maxlen=200)
        self._velocity_mps = (0.0, 0.0)

    def follow(self, blob: Blob, now_s: float) -> None:
        step_s = now_s - self.seen_s
        self.blob, self.seen_s = self._without_furniture(blob), now_s
        shape = self.blob.shape
        earlier = (m for m in reversed(self._recent) if now_s - m.t_s >= MOTION_WINDOW_S)
        then = next(earlier, self._recent[0])
        span_s = max(now_s - then.t_s, 0.2)
        (x0, y0), (x1, y1) = then.shape.position_m, shape.position_m
        self._velocity_mps = (x1 - x0) / span_s, (y1 - y0) / span_s
        speed_mps = math.hypot(*self._velocity_mps)
        self._recent.append(_Moment(now_s, self.blob, speed_mps))
        while now_s - self._recent[0].t_s > MEMORY_S:
            self._recent.popleft()

        self.moving = _apart_m(then.shape, shape) > MOVING_M
        if self.moving:
            self._moved_s = now_s
        # Only while they walk, when they are neither bent over nor reaching for a shelf.
        if shape.top_m >= STANDING_M and speed_mps > WALKING_MPS:
            self.standing_height_m += min(step_s, 0.2) * (shape.top_m - self.standing_height_m)

        if not self.is_person:
            self.is_person = self._looks_alive()
        elif self._passed_to_a_pet():
            self.is_person, self._was_put_down = False, True
        elif shape.top_m >= STATUE_M and now_s - self._moved_s > STATUE_S:
            self.is_person, self._first = False, shape

    def judge_by_shape(self) -> None:
        """For what arrived while the camera was blind, and may never move again."""
        shape = self.blob.shape
        fits = _is_tall(shape) or (_is_stretched_out(shape) and shape.top_m < PET_M)
        self.is_person = fits and not self._was_put_down and self.blob.thickness_m() > FLAT_M

    def expected_sketch_m(self, now_s: float) -> Image:
        return self.blob.sketch_m() + np.array([*self._drift_m(now_s), 0], np.float32)[:, None]

    def mismatch(self, shape: Shape, now_s: float, step_s: float) -> float:
        """How unlike this track a shape is; infinite when it cannot be the same thing."""
        last, unseen_s = self.blob.shape, now_s - self.seen_s
        drift_m = self._drift_m(now_s)
        expected_m = last.position_m[0] + drift_m[0], last.position_m[1] + drift_m[1]
        distance_m = math.dist(expected_m, shape.position_m)
        is_low = last.top_m < LOW_TOP_M
        free_s = min(unseen_s, max(step_s, 0.3)) if is_low else unseen_s
        if distance_m > min(REACH_M + SPEED_MPS * free_s, MAX_REACH_M):
            return math.inf
        # Getting up has to be seen: whoever suddenly stands where somebody lay is a visitor.
        rise_m = shape.centre_m - last.centre_m
        most_m = RISE_M + RISE_MPS * min(unseen_s, 0.2)
        if self.is_person and is_low and max(rise_m, shape.top_m - last.top_m - LIMB_M) > most_m:
            return math.inf
        size = abs(math.log(shape.area_m2 / last.area_m2))
        heights_m = abs(rise_m) + 0.5 * abs(shape.top_m - last.top_m)
        return distance_m + heights_m + 0.3 * size + 0.2 * min(unseen_s, 1)

    def is_gone(self, now_s: float) -> bool:
        if not self.is_person:
            return now_s - self.seen_s > KEEP_THING_S
        is_low = self.blob.shape.top_m < LOW_TOP_M
        return now_s - self.seen_s > (KEEP_LOW_PERSON_S if is_low else KEEP_PERSON_S)

    def _drift_m(self, now_s: float) -> tuple[float, float]:
        ahead_s = min(now_s - self.seen_s, 0.5)
        return self._velocity_mps[0] * ahead_s, self._velocity_mps[1] * ahead_s

    def _without_furniture(self, blob: Blob) -> Blob:
        """The body on the floor, if one has just come down beside something that stayed up.

        A chair, trolley or duvet that someone moves is one blob with them, and would hide a fall.
        """
        was_beside, self._is_beside_furniture = self._is_beside_furniture, False
        shape = blob.shape
        if not (PET_M < shape.top_m < SEATED_M and shape.low_share > 0.15):
            return blob
        before = self._recent[0]
        # A dog that lies down by a sleeper takes nothing away from what is up on the bed.
        if not was_beside and _raised_m2(before.shape) - _raised_m2(shape) < SUNK_M2:
            return blob
        heights_m = blob.height_map_m()
        low = blob.part(heights_m[blob.cells()] < LYING_M)
        if low.area_m2 == 0 or not _is_stretched_out(low.shape):
            return blob
        # The trunk of someone who is lying down stays up too, but not where it was before.
        stayed = np.abs(heights_m - before.blob.height_map_m())[heights_m > PET_M] < SAME_HEIGHT_M
        self._is_beside_furniture = was_beside or bool(stayed.mean() >= STAYED_SHARE)
        return low if self._is_beside_furniture else blob

    def _looks_alive(self) -> bool:
        """A person is larger than a pet, rounder than a door, and moves unaided."""
        shape = self.blob.shape
        is_tall = _is_tall(shape)
        self._was_tall = self._was_tall or is_tall
        if self._was_put_down and _is_stretched_out(shape) and _is_more_than_a_coat(shape):
            return True  # two people came in arm in arm, and one of them is down
        if self._was_put_down:
            # What leaves a standing person is a chair or a coat, unless it stays up and walks.
            has_lasted = self.seen_s - self._born_s >= MOTION_WINDOW_S
            fits = is_tall and shape.top_m >= STANDING_M and has_lasted
        else:
            is_bulky = shape.top_m >= 0.8 and shape.area_m2 >= 0.25
            fits = self._was_tall or is_bulky or _is_stretched_out(shape)
        return (
            fits
            and shape.top_m < 2.2
            and shape.bottom_m < 1.5
            and _apart_m(self._first, shape) >= TRAVELLED_M
            and self.blob.thickness_m() > FLAT_M
        )

    def _passed_to_a_pet(self) -> bool:
        """The person left the picture, and the track stayed with what was at their heels."""
        if not _is_pet_sized(self.blob.shape):
            return False
        tall = [moment.shape for moment in self._recent if moment.shape.top_m >= LOW_TOP_M]
        if tall:
            return tall[-1].cut_aside and not self.blob.shape.cut_aside
        return self.seen_s - self._recent[0].t_s > 2 * MOTION_WINDOW_S and all(
            _is_pet_sized(moment.shape) and moment.speed_mps > TROT_MPS for moment in self._recent
        )


def _is_tall(shape: Shape) -> bool:
    return shape.top_m >= 1.1 and shape.area_m2 >= 0.12


def _is_stretched_out(shape: Shape) -> bool:
    return shape.length_m >= 1.0 and shape.area_m2 >= 0.13 and shape.top_m >= 0.18


def _is_more_than_a_coat(shape: Shape) -> bool:
    return shape.area_m2 >= 0.17 and 0.21 <= shape.top_m < LYING_M


def _is_pet_sized(shape: Shape) -> bool:
    return shape.top_m < PET_M and shape.area_m2 < 0.2 and shape.length_m < 1.0


def _raised_m2(shape: Shape) -> float:
    return shape.area_m2 * (1 - shape.low_share)


def _apart_m(one: Shape, other: Shape) -> float:
    return math.dist((*one.position_m, one.centre_m), (*other.position_m, other.centre_m))
