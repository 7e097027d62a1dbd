"""What a track's last seconds say of someone who is no longer seen."""

import math
from dataclasses import dataclass
from itertools import pairwise

from sensor_node.perception.grid import Image
from sensor_node.perception.reclining import lay_back_in_bed, lay_back_on_sofa, sank_behind_bed
from sensor_node.perception.room import Room
from sensor_node.perception.scene import Fate, Shape
from sensor_node.perception.trail import Moment, Trail


@dataclass(frozen=True)
class FateSettings:
    """From the sizes of bodies and stairs, and checked in simulated homes."""

    last_s: float = 1.5  # what they were doing at the end
    body_m2: float = 0.1  # less may be a foot that is last through a door
    abed_m: float = 0.6  # the lowest that shows of someone in a bed; a kneeler's trunk is lower
    leg_m: float = 0.45  # on the plan
    grounded_m: float = 0.2
    lying_m: float = 0.4  # the centre
    low_m: float = 1.0  # the top; lower than anyone seated
    sinking_m: float = 1.3  # at 5 frames a second, a falling head is last seen so high
    sank_m: float = 0.3
    watched_low_s: float = 0.35
    plunge_mps: float = 1.0
    arriving_s: float = 0.19
    toppled: tuple[float, float] = (0.7, 0.45)  # seconds, and the metres that the head lost in them
    pitched: tuple[float, float, float] = (0.29, 0.28, 1.3)  # the same, and its speed
    subsided: tuple[float, float] = (2.0, 0.4)
    cover_m: float = 0.35  # the least that hides someone lying
    leaning_m: float = 0.5  # longer on the plan than someone upright
    tumbled_m: float = 0.2
    stair_run_m: float = 0.9
    known_stair_run_m: float = 0.5
    stair_slope: float = 1.2  # home stairs are at most 0.9, and a sinking centroid lags
    stair_mps: float = 0.6  # downwards: three steps a second
    upright_length_m: float = 0.6
    blurred: tuple[float, float] = (4.0, 0.08)  # beyond so many metres, noise adds so much for each
    stride_share: float = 0.2  # of the time, a stride is longer
    seated_m: float = 1.05  # the least top
    steady_m: float = 0.08


SETTINGS = FateSettings()


def fate_of(
    trail: Trail,
    standing_m: float,
    room: Room,
    depth_m: Image | None = None,
    *,
    has_company: bool = True,
) -> Fate:
    """`depth_m` is the present picture, in which someone else may be in the way."""
    trail = _without_last_leg(trail)
    end, last = trail[-1], trail.last(SETTINGS.last_s)
    shape = end.shape
    is_at_exit = room.is_known_exit(shape.position_m)
    if _took_stairs(trail, standing_m, is_at_exit):
        return Fate.GONE
    if _mostly([_is_lying_on_floor(moment) for moment in last]):
        return Fate.DOWN
    if lay_back_in_bed(trail, standing_m, room):
        return Fate.RESTING
    if _mostly([m.placement.support_m > 0 and m.shape.top_m < standing_m - 0.2 for m in last]):
        is_off = _tumbled(trail) or sank_behind_bed(trail, room)
        is_covered = end.placement.behind_someone and has_company
        return Fate.DOWN if is_off and not is_covered else Fate.RESTING
    if _pitched(trail):
        return Fate.DOWN
    could_stand = is_at_exit or room.hides_a_head(shape.position_m, depth_m)
    if _sank(trail, room, could_stand) or _toppled(trail) or _subsided(trail):
        return Fate.RESTING if lay_back_on_sofa(trail, standing_m, room) else Fate.DOWN
    return Fate.GONE if shape.cut_aside or shape.cut_below or is_at_exit else Fate.HIDDEN


def is_a_leg(shape: Shape) -> bool:
    """Small, upright and on the floor: what is last through a door."""
    is_small = shape.area_m2 < SETTINGS.body_m2 and shape.length_m < SETTINGS.leg_m
    return is_small and shape.bottom_m < SETTINGS.grounded_m and not shape.cut_below


def _without_last_leg(trail: Trail) -> Trail:
    """If they were still tall just before it. A body that falls is seen on its way down."""
    for count, moment in enumerate(reversed(trail.last(SETTINGS.last_s))):
        if not is_a_leg(moment.shape):
            is_tall = moment.shape.top_m >= SETTINGS.seated_m
            return Trail(list(trail)[:-count]) if count and is_tall else trail
    return trail


def _mostly(signs: list[bool]) -> bool:
    return 2 * sum(signs) > len(signs)


def _is_lying_on_floor(moment: Moment) -> bool:
    shape = moment.shape
    is_low = shape.centre_m < SETTINGS.lying_m and not moment.placement.support_m
    least_m2 = SETTINGS.body_m2 if moment.placement.behind_someone else SETTINGS.body_m2 / 2
    return is_low and shape.area_m2 >= least_m2


def _tumbled(trail: Trail) -> bool:
    """A whole body slid off the far side. A sleeper who sinks into the bedding stays put."""
    end = trail[-1].shape
    bodies = [m for m in trail.last(2 * SETTINGS.last_s) if m.shape.area_m2 >= SETTINGS.body_m2]
    if any(end.top_m < moment.placement.support_m - SETTINGS.steady_m for moment in bodies):
        return True
    places_m = (moment.shape.position_m for moment in bodies)
    has_slid = any(math.dist(at_m, end.position_m) >= SETTINGS.tumbled_m for at_m in places_m)
    return has_slid and not end.cut_aside


def _sank(trail: Trail, room: Room, could_stand: bool) -> bool:
    """They were seen to get low, or vanished where only someone low is hidden."""
    end = trail[-1]
    lowered = [
        moment.t_s
        for moment in trail.last(2 * SETTINGS.last_s)
        if moment.shape.top_m < SETTINGS.low_m
        and (moment.shape.area_m2 >= SETTINGS.body_m2 or _is_a_head_over_cover(moment))
        and not (moment.shape.cut_aside or moment.placement.behind_someone)
        and not (moment.placement.top_hidden and moment.shape.cut_below)
    ]
    is_low = end.shape.top_m < SETTINGS.low_m
    if is_low and lowered and lowered[-1] - lowered[0] >= SETTINGS.watched_low_s:
        # Lying on a bed whose top is out of sight, they may be lost without having sunk at all.
        highest_m = max(moment.shape.top_m for moment in trail.last(2 * SETTINGS.last_s))
        is_level = highest_m - end.shape.top_m < SETTINGS.steady_m
        is_abed = is_level and end.shape.bottom_m >= SETTINGS.abed_m
        return not (end.shape.cut_aside or is_abed)
    if end.placement.top_hidden or end.placement.behind_someone or could_stand:
        return False
    if is_low or end.shape.top_m >= SETTINGS.sinking_m:
        return is_low
    # Nothing here hides a sitter, so a head that faded on its way down has gone lower.
    faded_m = trail.ago(SETTINGS.last_s).shape.top_m - end.shape.top_m
    is_over_cover = end.placement.floor_hidden and not end.shape.cut_below
    if end.placement.head_shows and is_over_cover and faded_m >= SETTINGS.sank_m / 2:
        return True
    if room.shows_a_sitter(end.shape.position_m) and not end.shape.cut_below:
        highest_m = max(moment.shape.top_m for moment in trail.last(2 * SETTINGS.last_s))
        if highest_m - end.shape.top_m >= SETTINGS.sank_m:
            return True
    # There may be a chair out of sight, and people slow down as they reach one.
    then = trail.ago(SETTINGS.arriving_s)
    lost_m, took_s = then.shape.top_m - end.shape.top_m, end.t_s - then.t_s
    way_m = math.hypot(lost_m, math.dist(then.shape.position_m, end.shape.position_m))
    return min(way_m, 2 * lost_m) > SETTINGS.plunge_mps * took_s


def _toppled(trail: Trail) -> bool:
    """A whole trunk pitched over behind low cover, however near an exit or a wardrobe.

    What is last seen of someone who walks out of sight is small, or reaches the floor.
    """
    span_s, least_m = SETTINGS.toppled
    way = trail.last(2 * span_s)
    return trail[-1].shape.top_m < SETTINGS.low_m and any(
        low.shape.area_m2 >= SETTINGS.body_m2
        and low.shape.bottom_m >= SETTINGS.lying_m
        and low.shape.length_m >= SETTINGS.leaning_m
        and low.placement.floor_hidden
        and not (low.placement.support_m or low.placement.behind_someone)
        and any(
            0 < low.t_s - high.t_s <= span_s and high.shape.top_m - low.shape.top_m >= least_m
            for high in way
        )
        for low in trail.last(span_s)
    )


def _pitched(trail: Trail) -> bool:
    """A head in plain view went down and over faster than anyone sits, and did not come back.

    That holds at the picture's edge and by a door, where a shape may shrink for being cut off.
    """
    span_s, least_m, least_mps = SETTINGS.pitched
    for low in trail.last(SETTINGS.toppled[0]):
        high = trail.ago(trail[-1].t_s - low.t_s + span_s)
        lost_m = high.shape.top_m - low.shape.top_m
        aside_m = math.dist(high.shape.position_m, low.shape.position_m)
        if (
            low.placement.head_shows
            and not (low.placement.support_m or low.placement.behind_someone)
            and low.shape.area_m2 >= 2 * SETTINGS.body_m2
            and trail[-1].shape.top_m <= low.shape.top_m
            and lost_m >= least_m
            and math.hypot(lost_m, aside_m) >= least_mps * (low.t_s - high.t_s)
        ):
            return True
    return False


def _is_a_head_over_cover(moment: Moment) -> bool:
    placement = moment.placement
    is_in_the_open = placement.floor_hidden and not placement.top_hidden
    return is_in_the_open and moment.shape.bottom_m >= SETTINGS.cover_m


def _subsided(trail: Trail) -> bool:
    """A head sank in plain view behind low cover, however near an exit or a wardrobe."""
    span_s, least_m = SETTINGS.subsided
    highest_m = max(moment.shape.top_m for moment in trail.last(span_s))
    return trail[-1].shape.top_m < SETTINGS.low_m and any(
        moment.shape.top_m < min(SETTINGS.seated_m, highest_m - least_m)
        and _is_a_head_over_cover(moment)
        and not (moment.shape.cut_aside or moment.placement.behind_someone)
        for moment in trail.last(SETTINGS.toppled[0])
    )


def _took_stairs(trail: Trail, standing_m: float, is_at_exit: bool) -> bool:
    """Down a slope, and upright all the way."""
    start = next((m for m in reversed(trail) if m.shape.top_m >= standing_m - 0.1), None)
    if start is None or start is trail[-1]:
        return False
    way = trail.last(trail[-1].t_s - start.t_s)
    run_m = math.dist(start.shape.position_m, way[-1].shape.position_m)
    drop_m = start.shape.top_m - way[-1].shape.top_m
    later = way[len(way) // 2 :]
    is_into_floor = all(moment.shape.bottom_m < SETTINGS.grounded_m for moment in later)
    leaned = [_leans(moment.shape) for moment in later]
    is_likely = is_at_exit or is_into_floor
    is_over_floor = all(  # such as sunlit floor, in which the legs give no reading
        m.shape.bottom_m >= SETTINGS.cover_m and not m.placement.floor_hidden for m in later[-3:]
    )
    is_watched = all(b.t_s - a.t_s < SETTINGS.last_s for a, b in pairwise(way))
    return (
        is_watched
        and (is_at_exit or not is_over_floor)
        and run_m >= (SETTINGS.known_stair_run_m if is_likely else SETTINGS.stair_run_m)
        and SETTINGS.sank_m <= drop_m <= SETTINGS.stair_slope * run_m
        and drop_m < SETTINGS.stair_mps * (way[-1].t_s - start.t_s)
        and sum(leaned) <= SETTINGS.stride_share * len(leaned)
    )


def _leans(shape: Shape) -> bool:
    sharp_m, per_m = SETTINGS.blurred
    blur_m = per_m * max(math.hypot(*shape.position_m) - sharp_m, 0)
    return shape.length_m > SETTINGS.upright_length_m + blur_m
