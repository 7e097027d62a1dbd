"""Keeps account of people out of sight, until they are seen again or cannot be there."""

import math
from dataclasses import dataclass

from sensor_node.perception.fates import fate_of
from sensor_node.perception.grid import Image
from sensor_node.perception.kinds import Kind
from sensor_node.perception.room import Room
from sensor_node.perception.scene import Fate
from sensor_node.perception.track import Track
from sensor_node.protocol import PlanPoint


@dataclass(frozen=True)
class AccountSettings:
    """Times count only while the camera can see. Chosen in simulated homes."""

    thing_s: float = 0.5
    pet_s: float = 1.5
    missed_s: float = 0.9
    glimpse_s: float = 0.3  # what shows for less was noise, or a guess that no frame bore out
    followed_s: float = 2.5  # someone who walks behind a pillar comes out as the same track
    hidden_s: float = 120.0  # whoever stays longer behind something has found a way out
    behind_s: float = 20.0
    resting_s: float = 14 * 3600.0
    empty_s: float = 1.5
    crossed_m: float = 0.35
    crossed_s: float = 6.0  # of others walking over the very spot: several passes
    crawled_m: float = 3.0
    rising_m: float = 1.3  # the top of someone who comes up from behind furniture
    returned_m: float = 1.5
    arose_m: float = 1.2  # from the middle of a bed to beside it
    arose_s: float = 3.0
    sat_up_m: float = 0.5
    expected_m: float = 1.5
    same_place_m: float = 0.8
    same_m: float = 0.1
    same_share: float = 0.6
    most_missing: int = 6


SETTINGS = AccountSettings()


def followed(tracks: list[Track]) -> list[Track]:
    """Those that a blob may still continue. What stirs beside someone in view is part of them."""
    in_view = [track for track in tracks if track.is_person and not track.unseen_s]
    return [
        track
        for track in tracks
        if track.unseen_s <= SETTINGS.followed_s
        or track.fate is Fate.DOWN
        or (
            track.fate is Fate.RESTING
            and all(_apart_m(track, other) > SETTINGS.same_place_m for other in in_view)
        )
    ]


def still_here(
    tracks: list[Track], depth_m: Image, room: Room, now_s: float, step_s: float
) -> list[Track]:
    seen = [track for track in tracks if track.seen_s == now_s]
    people = [track for track in seen if track.is_person]
    kept = [
        track
        for track in tracks
        if track.seen_s == now_s or _may_be_here(track, people, depth_m, room, step_s)
    ]
    missing = sorted(
        (t for t in kept if t.fate), key=lambda t: (t.fate is not Fate.DOWN, -t.seen_s)
    )
    return [track for track in kept if track not in missing[SETTINGS.most_missing :]]


def out_of_sight_at(tracks: list[Track], room: Room, depth_m: Image) -> PlanPoint | None:
    """Where the only person about has stayed behind a door or a screen, which hides any fall.

    Nobody has been known to come back from there, so they are not taken to have found a way out.
    """
    people = [track for track in tracks if track.is_person and not track.mirrored_s]
    hidden = [track for track in people if track.fate is Fate.HIDDEN]
    for track in hidden:
        track.had_company |= len(people) > len(hidden)
        place_m = track.blob.shape.position_m
        if track.had_company or track.unseen_s < SETTINGS.behind_s:
            continue
        if room.is_screened(place_m, depth_m) and not room.may_be_exit(place_m):
            track.unseen_s = SETTINGS.behind_s
            return place_m
    return None


def who_is(newcomer: Track, tracks: list[Track], room: Room) -> Track | None:
    """The missing person whom a new one accounts for. Someone who came in is nobody's."""
    first, place_m = newcomer.first, newcomer.first.shape.position_m
    is_at_edge = first.shape.cut_aside or first.shape.cut_below
    is_entering = is_at_edge or first.placement.top_hidden
    has_risen = first.shape.top_m < SETTINGS.rising_m and not first.placement.top_hidden
    # Nobody else is unaccounted for, and there is no way in: they never were down.
    is_from_nowhere = not (
        is_entering
        or room.is_known_exit(place_m)
        or any(
            track.is_person and track.fate is not Fate.DOWN
            for track in tracks
            if track is not newcomer
        )
    )
    nowhere_m = SETTINGS.same_place_m * is_from_nowhere
    for track in sorted(tracks, key=lambda track: _apart_m(track, newcomer)):
        if _got_up_from(track, newcomer):
            return track
        last, apart_m = track.blob.shape, math.dist(track.blob.shape.position_m, place_m)
        if track.fate is Fate.HIDDEN and not is_at_edge:
            if track.unseen_s >= SETTINGS.behind_s:
                room.note_exit(last.position_m)
            return track
        if track.fate in (Fate.DOWN, Fate.RESTING):
            has_returned = is_at_edge and (last.cut_aside or last.cut_below)
            if has_risen and apart_m < SETTINGS.crawled_m:
                # Someone else who stirs in bed says nothing of the one on the floor.
                if track.fate is Fate.RESTING or not first.placement.support_m:
                    return track
            elif apart_m < max(SETTINGS.returned_m * has_returned, nowhere_m):
                return track
    if is_entering:
        room.note_exit(place_m)
    return None


def may_be_missed(newcomer: Track, unseen: list[Track]) -> bool:
    """Whether it has appeared where someone is out of sight, and so may be what shows of them."""
    return any(
        track.fate is not Fate.RESTING and _apart_m(track, newcomer) < SETTINGS.expected_m
        for track in unseen
    )


def _got_up_from(sleeper: Track, newcomer: Track) -> bool:
    """They sat up and stood, and their track stayed in bed with the duvet, which is larger."""
    bed_m = sleeper.bedtime.bed_m(newcomer.seen_s)
    if not (bed_m and sleeper.is_person and sleeper.is_low) or newcomer.is_low:
        return False
    tops_m = (moment.shape.top_m for moment in sleeper.trail.last(SETTINGS.arose_s))
    apart_m = math.dist(sleeper.blob.shape.position_m, newcomer.first.shape.position_m)
    return apart_m < SETTINGS.arose_m and max(tops_m) >= bed_m + SETTINGS.sat_up_m


def _may_be_here(
    track: Track, people: list[Track], depth_m: Image, room: Room, step_s: float
) -> bool:
    track.unseen_s += step_s
    if not track.is_person:
        is_pet = track.nature.kind is Kind.PET
        return track.unseen_s <= (SETTINGS.pet_s if is_pet else SETTINGS.thing_s)
    if track.unseen_s < SETTINGS.missed_s and not track.fate:
        return True
    place_m = track.blob.shape.position_m
    if track.fate is None:
        track.fate = _fate_of(track, room, depth_m, has_company=bool(people))
        if _was_nobody(track):
            return False
        if track.fate is Fate.GONE:
            room.note_exit(place_m)
    match track.fate:
        case Fate.GONE:
            return track.unseen_s <= SETTINGS.followed_s
        case Fate.HIDDEN:
            if track.unseen_s > SETTINGS.hidden_s:
                room.note_exit(place_m)
            return track.unseen_s <= SETTINGS.hidden_s
        case Fate.RESTING:
            return track.unseen_s <= SETTINGS.resting_s
        case Fate.DOWN:
            is_empty = room.is_seen_empty(place_m, depth_m)
            track.empty_s = track.empty_s + step_s if is_empty else 0.0
            walkers = (person for person in people if person.is_walking)
            if any(_apart_m(track, walker) < SETTINGS.crossed_m for walker in walkers):
                track.crossed_s += step_s
            return track.empty_s < SETTINGS.empty_s and track.crossed_s < SETTINGS.crossed_s


def _fate_of(track: Track, room: Room, depth_m: Image, *, has_company: bool) -> Fate:
    fate = fate_of(track.trail, track.standing_height_m, room, depth_m, has_company=has_company)
    return Fate.RESTING if fate is Fate.DOWN and _is_still_in_bed(track, depth_m) else fate


def _is_still_in_bed(track: Track, depth_m: Image) -> bool:
    """What was last seen of them has not gone: it is covered, or taken for something else."""
    blob, read_m = track.blob, depth_m.take(track.blob.pixels)
    is_there = (read_m > 0) & (read_m < blob.depths_m + SETTINGS.same_m)
    is_on_bed = all(moment.placement.support_m for moment in track.trail.last(SETTINGS.thing_s))
    return is_on_bed and bool(is_there.mean() > SETTINGS.same_share)


def _was_nobody(track: Track) -> bool:
    if track.mirrored_s or track.seen_s - track.first.t_s < SETTINGS.glimpse_s:
        return True
    return track.fate is Fate.DOWN and not track.nature.past.may_have_fallen(track.blob.shape)


def _apart_m(one: Track, other: Track) -> float:
    return math.dist(one.blob.shape.position_m, other.blob.shape.position_m)
