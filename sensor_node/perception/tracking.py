"""Follows each thing from frame to frame, and decides which of them are people."""

import itertools
import math
from collections import deque

import numpy as np

from sensor_node.perception.blobs import MIN_AREA_M2, Blob
from sensor_node.perception.grid import Image
from sensor_node.perception.scene import Shape

REACH_M = 0.6  # how far a centroid can jump when part of a body is hidden or revealed
SPEED_MPS = 2.0
MAX_REACH_M = 2.0
RISE_M = 0.45
RISE_MPS = 1.5
TOUCH_M = 0.3
KEEP_THING_S = 0.5
KEEP_PERSON_S = 2.5
KEEP_LOW_PERSON_S = 120.0  # hidden by a helper, or fallen behind the sofa
LOW_TOP_M = 1.0
TYPICAL_HEIGHT_M = 1.65
STANDING_M = 1.4
MOTION_WINDOW_S = 0.6
MOVING_M = 0.1
TRAVELLED_M = 0.2
FLAT_M = 0.03
LEAVING_S = 1.5
TROT_MPS = 0.45  # faster than anyone crawls
STATUE_S = 600.0  # nobody stands so long without a sway: that is a coat stand


class Track:
    def __init__(self, track_id: int, blob: Blob, now_s: float, *, split_off: bool) -> None:
        self.id = track_id
        self.blob = blob
        self.is_person = False
        self.moving = self._was_tall = False
        self.born_s = self.seen_s = self.moved_s = now_s
        self._large_s = self._slow_s = now_s
        self._at_edge_s = -math.inf
        self._split_off = split_off
        self._first_m = _middle_m(blob.shape)
        self._recent = deque([(now_s, self._first_m)])
        self._tallest_m = 0.0
        self._velocity_mps = (0.0, 0.0)

    @property
    def standing_height_m(self) -> float:
        return self._tallest_m if self._tallest_m >= STANDING_M else TYPICAL_HEIGHT_M

    def follow(self, blob: Blob, now_s: float) -> None:
        shape = blob.shape
        if shape.top_m > self._tallest_m:
            # Creeping up, so that a wave of the arm hardly counts.
            gain = min(2 * (now_s - self.seen_s), 1) if self._tallest_m else 1
            self._tallest_m += gain * (min(shape.top_m, 2.0) - self._tallest_m)
        self.blob, self.seen_s = blob, now_s
        middle_m = _middle_m(shape)
        while len(self._recent) > 1 and now_s - self._recent[1][0] >= MOTION_WINDOW_S:
            self._recent.popleft()
        then_s, then_m = self._recent[0]
        self._recent.append((now_s, middle_m))
        span_s = max(now_s - then_s, 0.2)
        self._velocity_mps = (middle_m[0] - then_m[0]) / span_s, (middle_m[1] - then_m[1]) / span_s
        self.moving = math.dist(middle_m, then_m) > MOVING_M
        if math.hypot(*self._velocity_mps) < TROT_MPS:
            self._slow_s = now_s
        if self.moving:
            self.moved_s = now_s
        if shape.top_m >= LOW_TOP_M:
            self._at_edge_s = now_s if shape.cut_aside else -math.inf
        if not _is_pet_sized(shape):
            self._large_s = now_s
        if not self.is_person:
            self.is_person = self._looks_alive(now_s)
        elif self._passed_to_a_pet(now_s):
            self.is_person, self._split_off = False, True
        elif shape.top_m >= STANDING_M and now_s - self.moved_s > STATUE_S:
            self.is_person, self._first_m = False, middle_m

    def drift_m(self, now_s: float) -> tuple[float, float]:
        ahead_s = min(now_s - self.seen_s, 0.5)
        return self._velocity_mps[0] * ahead_s, self._velocity_mps[1] * ahead_s

    def expected_sketch_m(self, now_s: float) -> Image:
        return self.blob.sketch_m() + np.array([*self.drift_m(now_s), 0], np.float32)[:, None]

    def mismatch(self, shape: Shape, now_s: float, step_s: float) -> float:
        """How unlike this track a shape is; infinite when it cannot be the same thing."""
        last, unseen_s = self.blob.shape, now_s - self.seen_s
        drift_m = self.drift_m(now_s)
        expected_m = last.position_m[0] + drift_m[0], last.position_m[1] + drift_m[1]
        distance_m = math.dist(expected_m, shape.position_m)
        is_low = last.top_m < LOW_TOP_M
        free_s = min(unseen_s, max(step_s, 0.3)) if is_low else unseen_s
        if distance_m > min(REACH_M + SPEED_MPS * free_s, MAX_REACH_M):
            return math.inf
        # Getting up has to be seen: whoever suddenly stands where somebody lay is a visitor.
        rise_m = shape.centre_m - last.centre_m
        if self.is_person and is_low and rise_m > RISE_M + RISE_MPS * min(unseen_s, 0.2):
            return math.inf
        size = abs(math.log(shape.area_m2 / last.area_m2))
        return distance_m + abs(rise_m) + 0.3 * size + 0.2 * min(unseen_s, 1)

    def is_gone(self, now_s: float) -> bool:
        if not self.is_person:
            return now_s - self.seen_s > KEEP_THING_S
        is_low = self.blob.shape.top_m < LOW_TOP_M
        return now_s - self.seen_s > (KEEP_LOW_PERSON_S if is_low else KEEP_PERSON_S)

    def _passed_to_a_pet(self, now_s: float) -> bool:
        """The person left the picture, and the track stayed with what was at their heels."""
        small_s = now_s - self._large_s
        was_leaving = now_s - self._at_edge_s < LEAVING_S and not self.blob.shape.cut_aside
        trots = min(small_s, now_s - self._slow_s) > 2 * MOTION_WINDOW_S
        return trots or (small_s > 0 and was_leaving)

    def _looks_alive(self, now_s: float) -> bool:
        """A person is larger than a pet, rounder than a door, and moves unaided."""
        shape = self.blob.shape
        is_tall = shape.top_m >= 1.1 and shape.area_m2 >= 0.12
        self._was_tall = self._was_tall or is_tall
        if self._split_off:
            # What leaves a person is a chair or a coat, unless it stays up and walks.
            fits = is_tall and shape.top_m >= 1.3 and now_s - self.born_s >= 0.6
        else:
            is_bulky = shape.top_m >= 0.8 and shape.area_m2 >= 0.25
            is_long = shape.length_m >= 1.0 and shape.area_m2 >= 0.13 and shape.top_m >= 0.18
            fits = self._was_tall or is_bulky or is_long
        return (
            fits
            and shape.top_m < 2.2
            and shape.bottom_m < 1.5
            and math.dist(_middle_m(shape), self._first_m) >= TRAVELLED_M
            and self.blob.thickness_m() > FLAT_M
        )


class Tracker:
    def __init__(self) -> None:
        self.tracks: list[Track] = []
        self._ids = itertools.count(1)

    def update(self, blobs: list[Blob], now_s: float, step_s: float) -> list[Track]:
        """The tracks that are seen in this frame."""
        owners = self._match(blobs, now_s, step_s)
        self._add_merged(owners, now_s)
        known = [track for track in self.tracks if track.is_person]
        newcomers = [
            Track(next(self._ids), blob, now_s, split_off=_came_from(known, blob, now_s - step_s))
            for blob in blobs
            if blob not in owners
        ]
        for blob, tracks in owners.items():
            for track, part in _share(blob, tracks, now_s):
                track.follow(part, now_s)
        self.tracks = [track for track in self.tracks if not track.is_gone(now_s)] + newcomers
        return [track for track in self.tracks if track.seen_s == now_s]

    def add_person(self, blob: Blob, now_s: float) -> None:
        self.tracks.append(Track(next(self._ids), blob, now_s, split_off=False))
        self.tracks[-1].is_person = True

    def _match(self, blobs: list[Blob], now_s: float, step_s: float) -> dict[Blob, list[Track]]:
        pairs = [
            (cost + (0 if track.is_person else 0.5), track, blob)
            for track in self.tracks
            for blob in blobs
            if (cost := track.mismatch(blob.shape, now_s, step_s)) < math.inf
        ]
        owners: dict[Blob, list[Track]] = {}
        taken = set()
        for _, track, blob in sorted(pairs, key=lambda pair: pair[0]):
            if track not in taken and blob not in owners:
                owners[blob] = [track]
                taken.add(track)
        return owners

    def _add_merged(self, owners: dict[Blob, list[Track]], now_s: float) -> None:
        """People who touch make one blob, which each of them has a claim to."""
        taken = {tracks[0] for tracks in owners.values()}
        for track in self.tracks:
            if track.is_person and track not in taken:
                sketch_m = track.expected_sketch_m(now_s)
                for blob, tracks in owners.items():
                    if np.mean(_gaps_m2(sketch_m, blob.sketch_m()) < TOUCH_M**2) > 0.5:
                        tracks[:] = [*(other for other in tracks if other.is_person), track]
                        break


def _share(blob: Blob, tracks: list[Track], now_s: float) -> list[tuple[Track, Blob]]:
    if len(tracks) == 1:
        return [(tracks[0], blob)]
    gaps_m2 = [_gaps_m2(blob.points_m, track.expected_sketch_m(now_s)) for track in tracks]
    nearest = np.argmin(gaps_m2, axis=0)
    parts = [(track, blob.part(nearest == index)) for index, track in enumerate(tracks)]
    return [(track, part) for track, part in parts if part.area_m2 >= MIN_AREA_M2]


def _came_from(people: list[Track], blob: Blob, since_s: float) -> bool:
    return any(
        np.mean(_gaps_m2(blob.sketch_m(), person.blob.sketch_m()) < TOUCH_M**2) > 0.3
        for person in people
        if person.seen_s >= since_s - KEEP_THING_S
    )


def _gaps_m2(points_m: Image, others_m: Image) -> Image:
    """The squared distance from each point to the nearest of the others."""
    cross = (others_m * others_m).sum(axis=0)[:, None] - 2 * others_m.T @ points_m
    return cross.min(axis=0) + (points_m * points_m).sum(axis=0)


def _is_pet_sized(shape: Shape) -> bool:
    return shape.top_m < 0.7 and shape.area_m2 < 0.2 and shape.length_m < 1.0


def _middle_m(shape: Shape) -> tuple[float, float, float]:
    return (*shape.position_m, shape.centre_m)
