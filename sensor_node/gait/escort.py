"""Completes the walker's trail where a helper hides their head in the chair."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sensor_node.frames import FloatArray, Floor
from sensor_node.gait.film import Backdrop, Film
from sensor_node.gait.heads import Head
from sensor_node.gait.seat import Rest, Seat
from sensor_node.gait.signals import first, last, length, unit
from sensor_node.gait.tug import LEFT_CHAIR_M, SHORTEST_M

CLEAR_S, SITTING_S = 0.5, 2.0
CLEAR_SHARE = 0.8  # of the pictures
STOOPED_M = 0.18  # below the head's height on foot
UNDER_SHOULDER_M = 0.35
SAME_SEAT_M = 0.25  # along the way; whoever stands at a chair is farther forward
SEATED_SHARE = 0.73  # of the head's height on foot

Rests = tuple[Rest | None, Rest | None]


def with_rests(
    heads: list[Head],
    others: Sequence[list[Head]],
    film: Film,
    backdrop: Backdrop,
    floor: Floor,
    walking_m: float,
) -> tuple[list[Head], Rests]:
    """With a head put on the seat at each end that only the body showed, and those ends' rests."""
    times_s, plan_m = np.array([h.t_s for h in heads]), np.stack([h.at_m[:2] for h in heads])
    far = int(length(plan_m - plan_m[0]).argmax())
    if not others or length(plan_m[far] - plan_m[0]) < SHORTEST_M - LEFT_CHAIR_M:
        return heads, (None, None)
    way = unit(plan_m[far] - plan_m[0])
    out_m = plan_m @ way
    near_m = min(np.median(plan_m[:3], axis=0), np.median(plan_m[-3:], axis=0), key=way.dot)
    is_near = out_m < near_m @ way + LEFT_CHAIR_M
    left_s = times_s[last(is_near[:far], 0)]
    back_s = times_s[far + first(is_near[far:], len(heads) - 1 - far)]
    left, back = np.searchsorted(film.times_s, [left_s, back_s]).tolist()
    by_time = defaultdict(list)
    for head in (head for trail in others for head in trail):
        by_time[head.t_s].append(head)
    seat = Seat(film, backdrop, floor, by_time, near_m, way, walking_m)
    heads = [h for h in heads if not (left_s < h.t_s < back_s and _is_limb(h, walking_m))]
    sides = [h for h in heads if h.t_s <= left_s], [h for h in heads if h.t_s >= back_s]
    rests = [
        seat.rest(range(left, -1, -1)),
        seat.rest(range(back, len(film.times_s))),
    ]
    # An arm at rest may be a standing person's: the head must have been low at this seat once.
    seats_m = [
        rest.at_m if rest else min((h.at_m[:2] for h in low), key=way.dot)
        for rest, side in zip(rests, sides, strict=True)
        if (low := [h for h in side if _is_low(h, walking_m)])
    ]
    start, end = (rest if rest and _is_at(rest, seats_m, way) else None for rest in rests)
    # A head in full view times it better. Its rest is found from the landing, so that must show.
    if start and _is_clear(heads, film, start.t_s - CLEAR_S, start.t_s + CLEAR_S):
        start = None
    if end and _is_clear(heads, film, end.t_s - SITTING_S, end.t_s + CLEAR_S):
        end = None
    height_m = SEATED_SHARE * walking_m
    if start:
        before = [_seated(t_s, start, height_m) for t_s in film.times_s if t_s <= start.t_s]
        heads = before + [h for h in heads if h.t_s > start.t_s]
    if end:
        after = [_seated(t_s, end, height_m) for t_s in film.times_s if t_s >= end.t_s]
        heads = [h for h in heads if h.t_s < end.t_s] + after
    return heads, (start, end)


def _is_limb(head: Head, walking_m: float) -> bool:
    return head.is_masked and head.at_m[2] < walking_m - STOOPED_M


def _is_low(head: Head, walking_m: float) -> bool:
    return bool(head.at_m[2] < walking_m - (UNDER_SHOULDER_M if head.is_masked else STOOPED_M))


def _is_clear(heads: list[Head], film: Film, start_s: float, end_s: float) -> bool:
    shown = [head for head in heads if start_s <= head.t_s <= end_s]
    pictures = sum(start_s <= t_s <= end_s for t_s in film.times_s)
    return len(shown) >= CLEAR_SHARE * pictures and not any(head.is_masked for head in shown)


def _is_at(rest: Rest, seats_m: list[FloatArray], way: FloatArray) -> bool:
    return bool(seats_m) and all((rest.at_m - at_m) @ way < SAME_SEAT_M for at_m in seats_m)


def _seated(t_s: float, rest: Rest, height_m: float) -> Head:
    return Head(t_s, np.append(rest.at_m, height_m), False, np.full((2, 2), np.nan))
