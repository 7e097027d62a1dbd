"""Gives each blob of a frame to the track that it continues."""

import itertools
import math

import numpy as np

from sensor_node.perception.blobs import MIN_AREA_M2, Blob
from sensor_node.perception.grid import Image
from sensor_node.perception.track import KEEP_THING_S, LOW_TOP_M, Track

TOUCH_M = 0.3
UNMOVED_M = 0.1
BLIND_S = 1.0
PEOPLE_FIRST = 0.5  # added to a thing's mismatch


class Tracker:
    def __init__(self) -> None:
        self.tracks: list[Track] = []
        self._updated_s = math.inf
        self._ids = itertools.count(1)

    def update(self, blobs: list[Blob], now_s: float) -> list[Track]:
        """The tracks that are seen in this frame."""
        step_s, self._updated_s = now_s - min(self._updated_s, now_s), now_s
        owners = self._match(blobs, now_s, step_s)
        self._add_merged(owners, now_s)
        known = [track for track in self.tracks if track.is_person]
        newcomers = [
            Track(next(self._ids), blob, now_s, _source(known, blob, now_s - step_s))
            for blob in blobs
            if blob not in owners
        ]
        if step_s > BLIND_S:
            for track in newcomers:
                track.judge_by_shape()
        for blob, tracks in owners.items():
            for track, part in _share(blob, tracks, now_s):
                track.follow(part, now_s)
                if len(tracks) == 1:
                    track.alone = track.blob
        self.tracks = [track for track in self.tracks if not track.is_gone(now_s)] + newcomers
        return [track for track in self.tracks if track.seen_s == now_s]

    def forget(self) -> None:
        self.tracks, self._updated_s = [], math.inf

    def add_person(self, blob: Blob, now_s: float) -> None:
        self.tracks.append(Track(next(self._ids), blob, now_s))
        self.tracks[-1].is_person = True

    def _match(self, blobs: list[Blob], now_s: float, step_s: float) -> dict[Blob, list[Track]]:
        pairs = [
            (cost + (0 if track.is_person else PEOPLE_FIRST), track, blob)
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
                        # A tall thing may be a helper who has only just come in.
                        tracks[:] = [t for t in tracks if t.is_person or not _is_down(t)] + [track]
                        break


def _share(blob: Blob, tracks: list[Track], now_s: float) -> list[tuple[Track, Blob]]:
    if len(tracks) == 1:
        return [(tracks[0], blob)]
    # Someone who is down keeps just the surface they had before anyone came near. Following the
    # nearest points would let their track climb a helper's legs, and stand up in their place.
    free = [index for index, track in enumerate(tracks) if not _is_down(track)]
    free = free or list(range(len(tracks)))
    gaps_m2 = [_gaps_m2(blob.points_m, tracks[index].expected_sketch_m(now_s)) for index in free]
    nearest = np.take(free, np.argmin(gaps_m2, axis=0))
    for index, track in enumerate(tracks):
        if _is_down(track):
            _, here, there = np.intersect1d(blob.pixels, track.alone.pixels, True, True)
            shift_m = np.abs(blob.points_m[:, here] - track.alone.points_m[:, there]).max(axis=0)
            nearest[here[shift_m < UNMOVED_M]] = index
    parts = [(track, blob.part(nearest == index)) for index, track in enumerate(tracks)]
    return [(track, part) for track, part in parts if part.area_m2 >= MIN_AREA_M2]


def _is_down(track: Track) -> bool:
    return track.alone.shape.top_m < LOW_TOP_M


def _source(people: list[Track], blob: Blob, since_s: float) -> Track | None:
    """The person whom a new blob was part of a moment ago."""
    for person in people:
        if person.seen_s >= since_s - KEEP_THING_S:
            gaps_m2 = _gaps_m2(blob.sketch_m(), person.blob.sketch_m())
            if np.mean(gaps_m2 < TOUCH_M**2) > 0.3:
                return person
    return None


def _gaps_m2(points_m: Image, others_m: Image) -> Image:
    """The squared distance from each point to the nearest of the others."""
    cross = (others_m * others_m).sum(axis=0)[:, None] - 2 * others_m.T @ points_m
    return cross.min(axis=0) + (points_m * points_m).sum(axis=0)
