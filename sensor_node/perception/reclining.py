"""Tells lying down out of sight from falling out of sight: people sit on a bed or a sofa first."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from sensor_node.perception.room import Room
from sensor_node.perception.scene import Shape
from sensor_node.perception.trail import Moment, Trail


@dataclass(frozen=True)
class RecliningSettings:
    """From the sizes of bodies and beds, and checked in simulated homes."""

    within_s: float = 5.0
    seated_s: float = 0.6
    steady_m: float = 0.08
    lowered_m: float = 0.1  # the least that a head drops, on to a high bed
    sat_up_m: tuple[float, float] = (0.4, 1.05)  # over the mattress, or a heap that hides it
    lifted_m: float = 0.25
    shifted_m: float = 0.45  # further is walking behind the bed
    lifting_s: float = 2.5
    stretched_m: float = 0.95  # on the plan
    heap_m: float = 0.35  # of bedding, over the mattress
    trunk_m: float = 1.1  # from where they sat to where their head lies
    uneven_m: float = 0.08
    plain_m: float = 4.8  # farther off, a body is no thicker than the camera's error
    most_compared: int = 25
    borne_s: float = 0.7
    plunge_mps: tuple[float, float] = (1.0, 1.3)  # behind a sofa's back, and on a bed
    sofa_seated_m: tuple[float, float] = (1.05, 0.85)  # the least top, and the most over standing
    sofa_seated_s: float = 0.8
    table_m: float = 0.8  # from a diner to its middle; a sofa's back is nearer, and thin
    sofa_back_m: float = 0.7


SETTINGS = RecliningSettings()


def lay_back_in_bed(trail: Trail, standing_m: float, room: Room) -> bool:
    """They sat on it, and then lifted their legs or stayed over it all the way down.

    Whoever slips off a seat keeps their feet on the floor, and leaves the seat.
    """
    end = trail[-1].shape
    if _sinking_mps(trail) >= SETTINGS.plunge_mps[1]:
        return False
    is_borne = any(moment.placement.support_m for moment in trail.last(SETTINGS.borne_s))
    least_m, most_m = SETTINGS.sat_up_m
    _, end_uneven_m = room.relief_m(end.position_m)
    for spell in _level_spells(trail.last(SETTINGS.within_s), SETTINGS.seated_s):
        seated = spell[0].shape
        bed_m, uneven_m = room.relief_m(seated.position_m)
        if _would_show(end, max(uneven_m, end_uneven_m)):
            continue
        is_near = math.dist(seated.position_m, end.position_m) <= SETTINGS.trunk_m
        is_lower = 0 < bed_m < end.top_m <= seated.top_m - SETTINGS.steady_m / 2
        if not (is_near and is_lower and least_m <= seated.top_m - bed_m <= most_m):
            continue
        was_borne = any(moment.placement.support_m for moment in spell)
        is_seated = was_borne or seated.top_m <= standing_m - SETTINGS.lowered_m
        if (was_borne and is_borne) or _lifted_legs(spell, bed_m, is_seated=is_seated):
            return True
    return False


def lay_back_on_sofa(trail: Trail, standing_m: float, room: Room) -> bool:
    """They sat on something behind a sofa's back, and then lay down gently."""
    has_plunged = _sinking_mps(trail) >= SETTINGS.plunge_mps[0]
    if has_plunged or trail[-1].shape.top_m < SETTINGS.sofa_back_m:
        return False
    least_m, most = SETTINGS.sofa_seated_m
    hidden = [
        moment
        for moment in trail
        if least_m <= moment.shape.top_m <= most * standing_m and moment.placement.floor_hidden
    ]
    spell = next(_level_spells(hidden, SETTINGS.sofa_seated_s), None)
    if spell is None:
        return False
    x, y = place_m = spell[-1].shape.position_m
    nearer = 1 - SETTINGS.table_m / max(math.hypot(x, y), SETTINGS.table_m)
    is_at_table = (room.surface_m((x * nearer, y * nearer)) or 0) >= SETTINGS.sofa_back_m
    return not (room.surface_m(place_m) or is_at_table)


def sank_behind_bed(trail: Trail, room: Room) -> bool:
    """They were up over a bed just now, and would still be seen if they lay on it."""
    end = trail[-1].shape
    bed_m, uneven_m = room.relief_m(end.position_m)
    highest_m = max(moment.shape.top_m for moment in trail.last(SETTINGS.lifting_s))
    return highest_m >= bed_m + SETTINGS.sat_up_m[0] and _would_show(end, uneven_m)


def _would_show(end: Shape, uneven_m: float) -> bool:
    is_plain = math.hypot(*end.position_m) < SETTINGS.plain_m and uneven_m < SETTINGS.uneven_m
    return is_plain and not (end.cut_below or end.cut_aside)


def _sinking_mps(trail: Trail) -> float:
    return (trail.ago(0.5).shape.top_m - trail[-1].shape.top_m) / 0.5


def _level_spells(moments: list[Moment], least_s: float) -> Iterator[list[Moment]]:
    """Unbroken times for which the head kept its height. They overlap."""
    begun_s = -math.inf
    for index, first in enumerate(moments):
        if first.t_s - begun_s < least_s / 2:
            continue
        begun_s, spell = first.t_s, [first]
        for moment in moments[index + 1 :]:
            is_level = abs(moment.shape.top_m - first.shape.top_m) <= SETTINGS.steady_m
            if not is_level or moment.t_s - spell[-1].t_s > least_s / 2:
                break
            spell.append(moment)
        if spell[-1].t_s - first.t_s >= least_s:
            yield spell


def _lifted_legs(spell: list[Moment], bed_m: float, *, is_seated: bool) -> bool:
    """Legs also go from sight when someone walks behind the bed, but then they grow no longer.

    From the bed's far side, legs are first seen when they are stretched out on it.
    """
    for first, second in combinations(spell[:: 1 + len(spell) // SETTINGS.most_compared], 2):
        before, after = first.shape, second.shape
        is_one_move = second.t_s - first.t_s <= SETTINGS.lifting_s
        if not is_one_move or math.dist(before.position_m, after.position_m) >= SETTINGS.shifted_m:
            continue
        is_stretched = after.length_m >= max(SETTINGS.stretched_m, 1.6 * before.length_m)
        if is_stretched and after.bottom_m > bed_m - SETTINGS.heap_m:
            return True
        was_down = before.bottom_m < bed_m - SETTINGS.steady_m
        if is_seated and was_down and after.bottom_m - before.bottom_m >= SETTINGS.lifted_m:
            return True
    return False
