"""Keeps what is known to be nobody out of people's blobs.

A dog, a heap of laundry or a door makes one blob with whoever touches it, and could then take
over their track. So each pixel remembers its reading. One that stayed the same while it cannot
have been a person's is scenery until it changes, whoever passes in front of it meanwhile.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sensor_node.perception.blobs import MIN_AREA_M2, Blob, gaps_m2, separate
from sensor_node.perception.grid import Grid, Image, Mask
from sensor_node.perception.kinds import SETTINGS as KINDS
from sensor_node.perception.kinds import apart_m, is_tall
from sensor_node.perception.sheets import pole_in, shadow_in, sheet_in
from sensor_node.perception.track import Track


@dataclass(frozen=True)
class ScenerySettings:
    """From the reach of limbs, and checked in simulated homes."""

    same_m: float = 0.04
    same_per_m: float = 0.002  # times the depth squared, as the camera's noise is
    errors: float = 3.0
    most_slack_m: float = 0.1  # with more, someone who walks slowly away would seem still
    rim_m: float = 0.03
    settled_s: float = 0.55
    passed_s: float = 1.2  # no part of a walker stays put so long, over so far
    passed_m: float = 0.5
    brushed_m: float = 0.15
    level_m: float = 0.06
    hidden_by_legs_m: float = 0.8
    forgotten_s: float = 0.7
    underfoot_m: float = 0.35  # high; feet count too, but alone they are too small to be parted
    aside_m: tuple[float, float] = (0.35, 0.8)  # so far from under the trunk, and no higher
    trunk_m: float = 0.95
    sinking_m: float = 0.06  # someone who kneels or falls leaves a leg behind
    least_m2: float = 0.09
    least_length_m: float = 0.45
    most_share: float = 0.7
    near_m: float = 0.6


SETTINGS = ScenerySettings()


class Scenery:
    """Each array is flat, with a value for each pixel."""

    def __init__(self, grid: Grid) -> None:
        size = grid.rows * grid.columns
        self._around = np.array([[0], [-1], [1], [-grid.columns], [grid.columns]])
        self._depth_m = np.zeros(size, np.float32)
        self._since_s = np.zeros(size)
        self._noted_s = np.full(size, -math.inf)
        self._is_scenery = np.zeros(size, np.bool_)
        self._parted: list[Blob] = []  # from people, in the latest frame

    def part(self, blobs: Sequence[Blob], people: Sequence[Track], now_s: float) -> list[Blob]:
        """The same surface, with the scenery in blobs of its own that say so."""
        parts, self._parted = [], []
        for whole in blobs:
            self._note(whole, now_s)
            blob = self._without_pole(whole, now_s)
            scenery = self._known(blob, now_s)
            if (sheet := sheet_in(blob)) is not None:
                scenery |= sheet
            elif (scenery & (blob.points_m[2] >= KINDS.standing_m)).any():
                scenery |= shadow_in(blob)
            if not scenery.any():
                parts.append(blob)
                continue
            known, rest = blob.part(scenery), blob.part(~scenery)
            is_most = known.area_m2 >= SETTINGS.most_share * blob.area_m2
            if _is_worth_parting(known, rest, people):
                things = [replace(one, is_scenery=True) for one in separate(known)]
                self._parted += things
                parts += [_with_its_kind(one, known) for one in separate(rest)] + things
            else:
                parts.append(replace(blob, is_scenery=True) if is_most else blob)
        return parts

    def learn(self, seen: Sequence[Track], now_s: float) -> None:
        for track in seen:
            blob = track.blob
            if track.is_person and blob.shape.top_m < KINDS.standing_m:
                self._is_scenery[blob.pixels] &= ~self._is_same(blob)
                continue
            still_s = (now_s - self._since_s[blob.pixels]) * self._is_same(blob)
            is_nobodys = still_s >= SETTINGS.settled_s
            if track.is_person and is_nobodys.any():
                is_nobodys &= _is_beside(track) | _was_passed(track, still_s) | shadow_in(blob)
            elif blob in self._parted:  # or it would spread, rim by rim, over whoever touches it
                continue
            elif blob.shape.top_m >= KINDS.tall_m:
                is_nobodys = still_s >= SETTINGS.passed_s
            self._is_scenery[blob.pixels[is_nobodys]] = True

    def forget(self, blob: Blob) -> None:
        """It has turned out to be a person."""
        self._is_scenery[blob.pixels] = False

    def _note(self, blob: Blob, now_s: float) -> None:
        pixels, depths_m = blob.pixels, blob.depths_m
        is_covered = self._is_scenery[pixels] & (depths_m < self._depth_m[pixels])
        is_new = ~(self._is_same(blob) | is_covered)
        is_new |= now_s - self._noted_s[pixels] > SETTINGS.forgotten_s
        new = pixels[is_new]
        self._depth_m[new], self._since_s[new], self._is_scenery[new] = (
            depths_m[is_new],
            now_s,
            False,
        )
        self._noted_s[pixels] = now_s

    def _without_pole(self, blob: Blob, now_s: float) -> Blob:
        """Only one that keeps still: the last of someone going through a door is as thin."""
        pole = pole_in(blob)
        if pole is None or not pole.any() or blob.areas_m2[~pole].sum() < SETTINGS.least_m2:
            return blob
        is_still = np.median(now_s - self._since_s[blob.pixels[pole]]) >= SETTINGS.settled_s
        return blob.part(~pole) if is_still else blob

    def _is_same(self, blob: Blob) -> Mask:
        return np.abs(blob.depths_m - self._depth_m[blob.pixels]) < _slack_m(blob)

    def _known(self, blob: Blob, now_s: float) -> Mask:
        """With its rim, whose readings flicker."""
        if not self._is_scenery[blob.pixels].any():
            return np.zeros(len(blob.pixels), np.bool_)
        around = (blob.pixels + self._around).clip(0, len(self._depth_m) - 1)
        is_alike = np.abs(blob.depths_m - self._depth_m[around]) < _slack_m(blob) + SETTINGS.rim_m
        is_fresh = now_s - self._noted_s[around] <= SETTINGS.forgotten_s
        return np.asarray((self._is_scenery[around] & is_alike & is_fresh).any(axis=0))


def _slack_m(blob: Blob) -> Image:
    per_m = SETTINGS.same_per_m + SETTINGS.errors * blob.error_per_m
    slack_m = SETTINGS.same_m + np.float32(per_m) * blob.depths_m**2
    return np.minimum(slack_m, np.float32(SETTINGS.most_slack_m))


def _is_worth_parting(known: Blob, rest: Blob, people: Sequence[Track]) -> bool:
    """Only from a person: a dog that stirs stays one dog."""
    if min(known.area_m2, rest.area_m2) < MIN_AREA_M2:
        return False
    if known.area_m2 < SETTINGS.least_m2 and known.shape.length_m < SETTINGS.least_length_m:
        return False
    if known.shape.top_m > KINDS.door_m or (is_tall(rest.shape) and not is_tall(known.shape)):
        return True
    apart_m2 = (np.median(gaps_m2(rest.sketch_m(), one.blob.sketch_m())) for one in people)
    return any(gap_m2 < SETTINGS.near_m**2 for gap_m2 in apart_m2)


def _with_its_kind(rest: Blob, known: Blob) -> Blob:
    """What legs hid of a heap lies among the rest of it. Someone who fell on it lies higher."""
    is_level = rest.shape.centre_m < min(known.shape.centre_m + SETTINGS.level_m, KINDS.lying_m)
    if not is_level or rest.shape.length_m >= SETTINGS.hidden_by_legs_m:
        return rest
    if np.median(gaps_m2(rest.sketch_m(), known.points_m)) < SETTINGS.brushed_m**2:
        return replace(rest, is_scenery=True)
    return rest


def _is_beside(track: Track) -> Mask:
    """What is too low, or too far out, to be part of someone on their feet."""
    standing = track.blob
    sketch_m, height_m = standing.sketch_m(), standing.points_m[2]
    trunk_m = sketch_m[:2, sketch_m[2] >= SETTINGS.trunk_m]
    is_sinking = (
        track.trail.ago(SETTINGS.settled_s).shape.top_m - standing.shape.top_m > SETTINGS.sinking_m
    )
    if is_sinking or not trunk_m.size or standing.shape.length_m < SETTINGS.least_length_m:
        return np.zeros(len(height_m), np.bool_)
    out_m, highest_m = SETTINGS.aside_m
    is_out = gaps_m2(standing.points_m[:2], trunk_m) > out_m**2
    return (height_m < SETTINGS.underfoot_m) | (is_out & (height_m < highest_m))


def _was_passed(track: Track, still_s: np.ndarray) -> Mask:
    """What stayed put while the body of someone walking went by."""
    has_stayed = still_s >= SETTINGS.passed_s
    way_m = apart_m(track.trail.ago(SETTINGS.passed_s).shape, track.blob.shape)
    if track.is_walking and way_m >= SETTINGS.passed_m and has_stayed.any():
        blob = track.blob
        trunk = blob.part((still_s < SETTINGS.settled_s) & (blob.points_m[2] >= SETTINGS.trunk_m))
        if trunk.area_m2 >= KINDS.tall_m2 and trunk.roundness_m() > KINDS.flat_m:
            apart_m2 = gaps_m2(blob.points_m[:2], trunk.sketch_m()[:2])
            return has_stayed & (apart_m2 > SETTINGS.brushed_m**2)
    return np.zeros_like(has_stayed)
