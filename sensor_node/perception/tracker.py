"""Gives each blob of a frame to the track that it continues."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sensor_node.perception import account, belongings, mirrors
from sensor_node.perception.blobs import MIN_AREA_M2, Blob, gaps_m2
from sensor_node.perception.forms import form_of
from sensor_node.perception.grid import Image
from sensor_node.perception.kinds import SETTINGS as KINDS
from sensor_node.perception.kinds import Kind
from sensor_node.perception.room import Room
from sensor_node.perception.scene import Fate
from sensor_node.perception.track import SETTINGS as TRACKS
from sensor_node.perception.track import Track


@dataclass(frozen=True)
class TrackerSettings:
    """Chosen on simulated helpers, pets and couples."""

    touch_m: float = 0.3
    one_body_m: float = 0.55  # across; two people side by side are broader
    merged_share: float = 0.5  # of a track's surface, touches the blob that it has joined
    parted_share: float = 0.3  # of a new blob's, touches the person that it left
    in_the_way_m: float = 0.45  # from the line of sight to the middle of someone who may hide it
    at_feet_m: float = 0.8
    blind_s: float = 1.0  # after a longer gap, things may have arrived unseen
    longest_step_s: float = 0.5
    people_first: float = 0.5  # added to a thing's mismatch
    seen_first: float = 1.5  # added to that of someone who is missing


SETTINGS = TrackerSettings()


class Tracker:
    def __init__(self) -> None:
        self.tracks: list[Track] = []
        self.heaps: list[Blob] = []  # of bedding, found in the latest frame
        self.updated_s = math.inf
        self._returned_s = -math.inf  # when the camera last came back
        self._ids = itertools.count(1)

    def update(
        self,
        blobs: list[Blob],
        depth_m: Image,
        room: Room,
        now_s: float,
        is_someone: Callable[[Blob], bool],
    ) -> list[Track]:
        """The tracks that are seen in this frame. `is_someone` judges what arrived unseen."""
        gap_s, self.updated_s = now_s - min(self.updated_s, now_s), now_s
        step_s = min(gap_s, SETTINGS.longest_step_s)
        if gap_s > SETTINGS.blind_s:
            self._returned_s = now_s
        followed = account.followed(self.tracks)
        known = [track for track in self.tracks if track.is_person]
        owners = _match(followed, blobs, now_s, gap_s)
        _add_merged(followed, owners, now_s)
        _leave_pets_whole(owners)
        unseen = [t for t in known if not any(t in claims for claims in owners.values())]
        for blob in (blob for blob in blobs if blob not in owners):
            track = self._begin(blob, _source(known, blob, now_s - gap_s), unseen, room)
            if gap_s > SETTINGS.blind_s and is_someone(blob):
                track.nature.kind = Kind.PERSON
        standing = [track for track in known if not track.unseen_s and not track.is_low]
        for blob, tracks in owners.items():
            for track, part in _share(blob, tracks, now_s):
                if len(tracks) > 1 and track.has_left_behind(part, now_s):
                    continue
                is_behind = any(
                    other in tracks
                    or (other in standing and _hides(other, part))
                    or (track.nature.kind is Kind.PET and _is_at_feet(other, part))
                    for other in known
                    if other is not track and not other.mirrored_s
                )
                track.follow(part, now_s, room, is_behind_someone=is_behind)
                if len(tracks) == 1:
                    track.alone = track.blob
        for track in [track for track in self.tracks if track.is_person and track not in known]:
            if missing := account.who_is(track, self.tracks, room):
                self.tracks.remove(missing)
        self.tracks = account.still_here(self.tracks, depth_m, room, now_s, step_s)
        self.heaps = [heap for track in known if (heap := track.shed_bedding(depth_m, room))]
        seen = [track for track in self.tracks if track.seen_s == now_s]
        _find_images([t for t in seen if t.is_person or t.nature.past.was_tall], room, step_s)
        return seen

    def _begin(self, blob: Blob, source: Track | None, unseen: list[Track], room: Room) -> Track:
        now_s = self.updated_s
        if source and source.has_left_behind(blob, now_s):
            source.forget_descent()
        self.tracks.append(track := Track(next(self._ids), blob, now_s, room, source))
        past = track.nature.past
        is_expected = not past.was_put_down and account.may_be_missed(track, unseen)
        past.came_unseen = is_expected or now_s - self._returned_s <= SETTINGS.blind_s
        return track

    def add_person(self, blob: Blob, now_s: float, room: Room, fate: Fate | None = None) -> None:
        """Someone whom no frame has shown yet."""
        self.tracks.append(track := Track(next(self._ids), blob, now_s, room))
        track.nature.kind, track.nature.past.was_tall, track.fate = Kind.PERSON, True, fate
        track.nature.past.was_found = fate is None


def _match(
    tracks: list[Track], blobs: list[Blob], now_s: float, step_s: float
) -> dict[Blob, list[Track]]:
    pairs = [
        (cost + _handicap(track), track, blob)
        for track in tracks
        for blob in blobs
        if (cost := track.mismatch(blob.shape, now_s, step_s)) < math.inf
        and not track.cannot_be(blob, now_s)
    ]
    owners: dict[Blob, list[Track]] = {}
    taken = set()
    for _, track, blob in sorted(pairs, key=lambda pair: pair[0]):
        if track not in taken and blob not in owners:
            owners[blob] = [track]
            taken.add(track)
    return owners


def _handicap(track: Track) -> float:
    if track.fate in (Fate.DOWN, Fate.RESTING):
        return SETTINGS.seen_first
    return 0.0 if track.is_person else SETTINGS.people_first


def _add_merged(tracks: list[Track], owners: dict[Blob, list[Track]], now_s: float) -> None:
    """People and pets that touch make one blob, which each of them has a claim to."""
    taken = {claims[0] for claims in owners.values()}
    for track in tracks:
        if track.nature.kind is not Kind.THING and track not in taken:
            sketch_m = track.expected_sketch_m(now_s)
            for blob, claims in owners.items():
                if _is_one_standing(blob):  # two tracks would share it, and one end as a ghost
                    continue
                touches = gaps_m2(sketch_m, blob.sketch_m()) < SETTINGS.touch_m**2
                if touches.mean() > SETTINGS.merged_share and not track.cannot_be(blob, now_s):
                    # A tall thing may be a helper who has only just come in.
                    others = [
                        t for t in claims if t.nature.kind is not Kind.THING or not _is_down(t)
                    ]
                    claims[:] = [*others, track]
                    break


def _leave_pets_whole(owners: dict[Blob, list[Track]]) -> None:
    """Half a dog looks like a body. A person's track that shares one is judged on all of it."""
    for blob, claims in owners.items():
        strays = [track for track in claims if track.is_person and not track.fate]
        is_shared = len(strays) == 1 and any(track.nature.kind is Kind.PET for track in claims)
        is_dog_sized = blob.shape.top_m < KINDS.tallest_dog_m
        is_dog_sized &= blob.shape.length_m < KINDS.longest_dog_m
        if is_shared and is_dog_sized and form_of(blob).animal >= KINDS.sure:
            claims[:] = strays


def _find_images(people: list[Track], room: Room, step_s: float) -> None:
    if len(people) < 2:
        return
    settings = mirrors.SETTINGS
    people = sorted(people, key=lambda track: math.hypot(*track.blob.shape.position_m))
    for index, far in enumerate(people[1:], 1):
        shape, nearer = far.blob.shape, people[:index]
        moving = [near.blob.shape for near in nearer if near.moving and far.moving]
        if any(mirrors.is_reflection(near, shape, room) for near in moving):
            far.mirrored_s = min(far.mirrored_s + step_s, settings.most_proof_s)
        elif not far.trail[-1].placement.top_hidden and all(
            abs(near.blob.shape.top_m - shape.top_m) > settings.other_top_m for near in nearer
        ):
            far.mirrored_s = max(far.mirrored_s - step_s, 0.0)


def _share(blob: Blob, tracks: list[Track], now_s: float) -> list[tuple[Track, Blob]]:
    if len(tracks) == 1:
        return [(tracks[0], blob)]
    # Someone who is down keeps just the surface they had before anyone came near. Following the
    # nearest points would let their track climb a helper's legs, and stand up in their place.
    pinned = [_is_down(t) and not (t.nature.kind is Kind.PET and t.moving) for t in tracks]
    free = [index for index, is_pinned in enumerate(pinned) if not is_pinned]
    free = free or list(range(len(tracks)))
    apart_m2 = [gaps_m2(blob.points_m, tracks[index].expected_sketch_m(now_s)) for index in free]
    nearest = np.take(free, np.argmin(apart_m2, axis=0))
    for index, track in enumerate(tracks):
        if _is_down(track):
            nearest[belongings.unmoved(blob, track.alone)] = index
    parts = [(track, blob.part(nearest == index)) for index, track in enumerate(tracks)]
    return [(track, part) for track, part in parts if part.area_m2 >= MIN_AREA_M2]


def _hides(person: Track, blob: Blob) -> bool:
    (x, y), (far_x, far_y) = person.blob.shape.position_m, blob.shape.position_m
    far_m = max(math.hypot(far_x, far_y), 0.1)
    is_in_line = abs(x * far_y - y * far_x) / far_m < SETTINGS.in_the_way_m
    return is_in_line and math.hypot(x, y) < far_m + SETTINGS.touch_m


def _is_at_feet(person: Track, blob: Blob) -> bool:
    apart_m = math.dist(person.blob.shape.position_m, blob.shape.position_m)
    return not (person.unseen_s or person.is_low) and apart_m < SETTINGS.at_feet_m


def _is_one_standing(blob: Blob) -> bool:
    return blob.shape.top_m >= KINDS.standing_m and blob.shape.length_m <= SETTINGS.one_body_m


def _is_down(track: Track) -> bool:
    return track.alone.shape.top_m < TRACKS.low_m


def _source(people: list[Track], blob: Blob, since_s: float) -> Track | None:
    """The person whom a new blob was part of a moment ago."""
    for person in people:
        if person.seen_s >= since_s - account.SETTINGS.thing_s:
            apart_m2 = gaps_m2(blob.sketch_m(), person.blob.sketch_m())
            if np.mean(apart_m2 < SETTINGS.touch_m**2) > SETTINGS.parted_share:
                return person
    return None
