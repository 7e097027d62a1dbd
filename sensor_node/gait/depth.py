"""The walker's track from depth alone: the head, and how far apart the shins are."""

from dataclasses import replace

import numpy as np

from sensor_node.frames import FloatArray, Floor, Joint
from sensor_node.gait import identity, signals
from sensor_node.gait.escort import with_rests
from sensor_node.gait.fallen import has_fallen
from sensor_node.gait.film import Backdrop, Film
from sensor_node.gait.heads import Head, Trails, find_heads
from sensor_node.gait.reasons import WalkError
from sensor_node.gait.signals import length
from sensor_node.gait.track import FEWEST_FRAMES, LONGEST_GAP_S, Track, whoever_sat
from sensor_node.gait.tug import LEFT_CHAIR_M

SHORTEST_TRAIL = 3
SHORTEST_S = 1.5  # in sight
GLIMPSE_S = 1.0  # a shorter trail may be a hand, so it is joined on last
SEATED_HEAD_M = 0.92  # what stays lower is a walking frame or a chair
WALKING_HEAD_M = 1.1
JITTER_MPS = 0.06  # what noise may add to the speed of a seated head
SMOOTHING_S = (0.1, 0.35)  # what timing applies anyway, and the most that leaves a rise its shape
SHOULDER_SHARE = 0.69  # of the head's height when walking: lower may be a sitter's shoulder
TRUNK_SHARE = 0.44  # of the head's height when walking: from there down to the pelvis


def follow_in_depth(film: Film, floor: Floor | None = None) -> Track:
    """Raises WalkError."""
    backdrop, floor = _room(film, floor)
    trails = _trails(film, backdrop, floor)
    if has_fallen(trails, film, backdrop, floor):
        raise WalkError("fell")
    trails = [trail for trail in trails if _height_m(trail) > SEATED_HEAD_M]
    pieces = [{head.t_s: head.at_m for head in trail} for trail in trails]
    tracks = []
    for own in identity.movers(pieces, SHORTEST_TRAIL, _count(film, GLIMPSE_S)):
        by_time = {head.t_s: head for n in reversed(own) for head in trails[n]}
        heads = [by_time[t_s] for t_s in sorted(by_time)]
        if _is_someone(heads, film):
            others = [
                trail
                for n, trail in enumerate(trails)
                if n not in own and _height_m(trail) > WALKING_HEAD_M and _is_someone(trail, film)
            ]
            walking_m = _walking_height_m(np.stack([head.at_m for head in heads]))
            heads, (start, end) = with_rests(heads, others, film, backdrop, floor, walking_m)
            track = replace(
                _track(heads, film),
                rests_s=(start.t_s if start else None, end.t_s if end else None),
                stirred_s=start.stirred_s if start else 0.0,
                others_m=[{head.t_s: head.at_m for head in trail} for trail in others],
            )
            tracks.append(track)
    return whoever_sat(tracks)


def _count(film: Film, span_s: float) -> int:
    return round(span_s / float(np.median(np.diff(film.times_s))))


def _room(film: Film, floor: Floor | None) -> tuple[Backdrop, Floor]:
    if film.grid is None or len(film.times_s) < FEWEST_FRAMES:
        raise WalkError("nobody_seen")
    samples_m = film.samples_m()
    backdrop = Backdrop(samples_m)
    floor = floor or backdrop.find_floor(film.grid)
    if floor is None:
        raise WalkError("no_floor")
    backdrop.see_behind_sitter(samples_m, film.grid)
    return backdrop, floor


def _trails(film: Film, backdrop: Backdrop, floor: Floor) -> list[list[Head]]:
    assert film.grid
    following, trails = Trails(), []
    for index, t_s in enumerate(film.times_s):
        depth_m = film.picture_m(index)
        heads = find_heads(t_s, depth_m, backdrop.before(depth_m), film.grid, floor)
        trails += following.add(t_s, heads)
    return [trail for trail in trails if len(trail) >= SHORTEST_TRAIL]


def _height_m(heads: list[Head]) -> float:
    return float(np.median([head.at_m[2] for head in heads]))


def _is_someone(heads: list[Head], film: Film) -> bool:
    """Rather than glimpses of hands and aids."""
    tall = [head for head in heads if head.at_m[2] > WALKING_HEAD_M]
    seen_s = len(tall) * np.median(np.diff(film.times_s))
    return bool(len(heads) >= FEWEST_FRAMES and seen_s >= SHORTEST_S)


def _track(heads: list[Head], film: Film) -> Track:
    times_s = np.array([head.t_s for head in heads])
    head_m = np.stack([head.at_m for head in heads])
    whole = np.array([not head.is_cut for head in heads])
    if whole.any():
        likely_m = np.interp(times_s, times_s[whole], head_m[whole, 2])
        head_m[:, 2] = np.maximum(head_m[:, 2], likely_m)
    joints_m = np.full((len(heads), len(Joint), 3), np.nan)
    joints_m[:, Joint.HEAD] = _steadied_m(times_s, head_m)
    joints_m[:, Joint.SPINE_BASE] = head_m - (0, 0, TRUNK_SHARE * _walking_height_m(head_m))
    guessed = np.zeros(joints_m.shape[:2], bool)
    is_low = head_m[:, 2] < SHOULDER_SHARE * _walking_height_m(head_m)
    guessed[:, Joint.HEAD] = is_low & np.array([head.is_masked for head in heads])
    return Track(
        times_s,
        joints_m,
        guessed,
        appears=times_s[0] - film.times_s[0] > LONGEST_GAP_S,
        vanishes=film.times_s[-1] - times_s[-1] > LONGEST_GAP_S,
        shins_m2=np.stack([head.shins_m2 for head in heads]),
    )


def _steadied_m(times_s: FloatArray, head_m: FloatArray) -> FloatArray:
    """Smoothed as far as a noisy camera needs, or its jitter would pass for the first movement."""
    at_chair = length(head_m[1:-1, :2] - head_m[0, :2]) < LEFT_CHAIR_M
    if not at_chair.any():
        return head_m
    # For white noise, the median size of a second difference is 1.65 standard deviations.
    jitter_m = np.median(length(np.diff(head_m, 2, axis=0))[at_chair]) / 1.65
    step_s = np.median(np.diff(times_s))
    needed_s = np.cbrt((jitter_m / JITTER_MPS) ** 2 * step_s / (4 * np.sqrt(np.pi)))
    if needed_s <= SMOOTHING_S[0]:
        return head_m
    variance_s2 = min(needed_s, SMOOTHING_S[1]) ** 2 - SMOOTHING_S[0] ** 2
    weights = np.exp(-((times_s[:, None] - times_s) ** 2) / (2 * variance_s2))
    return np.asarray(weights @ head_m / weights.sum(axis=1, keepdims=True))


def _walking_height_m(head_m: FloatArray) -> float:
    moved_m = length(np.diff(head_m[:, :2], axis=0)).clip(max=0.15)
    # What shows of a sitter past a helper jumps about, as if it walked.
    is_away = length(head_m[1:, :2] - head_m[0, :2]) > LEFT_CHAIR_M
    return signals.weighted_median(head_m[1:, 2], moved_m**2 * (is_away if is_away.any() else 1))
