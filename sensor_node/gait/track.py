"""One person's skeleton through a recording, in room coordinates and without the bad frames."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sensor_node.frames import Body, BodyFrame, FloatArray, Floor, Joint, JointState
from sensor_node.gait import identity, signals
from sensor_node.gait.identity import WALKER_RANGE_M
from sensor_node.gait.reasons import WalkError
from sensor_node.gait.signals import Mask, first, last, length, samples, unit

ANKLES = [Joint.ANKLE_LEFT, Joint.ANKLE_RIGHT]
CORE = [Joint.SPINE_BASE, Joint.SPINE_SHOULDER, Joint.HEAD]
FARTHEST_M = 20.0
FEWEST_FRAMES = 10
FROZEN_FRAMES = 10  # some trackers repeat their last skeleton once they lose the person
LONGEST_GAP_S = 0.4
LONGEST_S = 600.0
SEATED_SHARE = 0.8  # of the height of the pelvis when walking
ANKLE_HEIGHT_M = 0.08
HIDES_M = 0.6  # to either side of the line of sight


@dataclass(frozen=True)
class Track:
    times_s: FloatArray  # (N,), rising but uneven
    joints_m: FloatArray  # (N, 25, 3): across, ahead, height; NaN where not tracked
    guessed: Mask  # (N, 25): inferred rather than seen
    appears: bool  # the sensor was running for a while before it found them
    vanishes: bool
    # From depth alone, as in `Head`. The only joints then are the head, and a pelvis under it.
    shins_m2: FloatArray | None = None
    # When they left their rest in the chair and came back to it, where the head did not show it.
    rests_s: tuple[float | None, float | None] = (None, None)
    stirred_s: float = 0.0  # for how long before leaving that rest they had moved on and off
    others_m: Sequence[identity.Piece] = ()  # where anyone else was, in the room

    @property
    def has_limbs(self) -> bool:
        return self.shins_m2 is None

    @cached_property
    def even_s(self) -> FloatArray:
        """The clock of every evenly sampled signal, and of the indices that describe a walk."""
        return signals.even_times_s(self.times_s)

    @cached_property
    def seen(self) -> Mask:
        before = np.searchsorted(self.times_s, self.even_s, side="right") - 1
        return np.diff(self.times_s, append=self.times_s[-1])[before] <= LONGEST_GAP_S

    def is_clear(self, start: int, end: int) -> bool:
        """Whether the head was in full view all through even_s[start:end]."""
        span = slice(max(0, start), end)
        masked = np.interp(self.even_s[span], self.times_s, self.guessed[:, Joint.HEAD]) > 0.5
        return bool(self.seen[span].all() and (self.has_limbs or not masked.any()))

    def is_behind_someone(self, index: int) -> bool:
        """Whether anyone stood by them on the camera's side, at even_s[index]."""
        t_s, own_m = self.even_s[index], self.pelvis_m[index, :2]
        return any(
            length(at_m[:2]) < length(own_m)
            and abs(at_m[:2] @ [own_m[1], -own_m[0]]) < HIDES_M * length(own_m)
            for piece in self.others_m
            for seen_s, at_m in piece.items()
            if abs(seen_s - t_s) < LONGEST_GAP_S
        )

    @cached_property
    def pelvis_m(self) -> FloatArray:
        return self._even(Joint.SPINE_BASE)

    @cached_property
    def head_m(self) -> FloatArray:
        return self._even(Joint.HEAD)

    @cached_property
    def standing_m(self) -> float:
        """The height of the pelvis over most of the way, however long the person sat."""
        speed_mps = length(signals.rate(self.pelvis_m[:, :2], 0.3))
        return signals.weighted_median(self.pelvis_m[:, 2], speed_mps**2 * self.seen)

    @cached_property
    def upright(self) -> Mask:
        return signals.bridged(self.pelvis_m[:, 2] > SEATED_SHARE * self.standing_m, 0.4)

    def _even(self, joint: Joint) -> FloatArray:
        steady_m = signals.despike(self.joints_m[:, joint])
        return signals.resample(self.times_s, steady_m, self.even_s)


def is_usable(body: Body) -> bool:
    core_m = body.joints_m[CORE]
    is_placed = (np.abs(core_m) < FARTHEST_M).all() and core_m.any(axis=1).all()
    return bool(is_placed and body.joint_state[CORE].all())


def is_floor(floor: Floor | None) -> bool:
    """A Kinect that cannot see the floor reports zeros."""
    if floor is None:
        return False
    return bool(abs(length(np.array(floor.normal)) - 1) < 0.1 and abs(floor.offset_m) < FARTHEST_M)


def follow_walker(frames: Sequence[BodyFrame]) -> Track:
    """The track of whoever walks, or of several the one who began seated. Raises WalkError."""
    running_s = [frame.t_s for frame in frames if np.isfinite(frame.t_s)]
    frames = _main_spell(frames)
    seen: dict[int, dict[float, Body]] = defaultdict(dict)
    for frame in frames:
        for body in filter(is_usable, frame.bodies):
            seen[body.id].setdefault(frame.t_s, body)
    ids = list(seen.values())
    pieces = [{t_s: body.joints_m[CORE[0]] for t_s, body in own.items()} for own in ids]
    tracks, errors = [], []
    for person in identity.movers(pieces, FEWEST_FRAMES):
        bodies = {t_s: body for n in reversed(person) for t_s, body in ids[n].items()}
        try:
            others = [piece for n, piece in enumerate(pieces) if n not in person]
            tracks.append(_track(bodies, others, frames, running_s))
        except WalkError as error:
            errors.append(error)
    if errors and not tracks:
        raise errors[0]
    return whoever_sat(tracks)


def whoever_sat(tracks: Sequence[Track]) -> Track:
    """The walker among those who move: a helper neither begins nor ends seated."""
    if not tracks:
        raise WalkError("nobody_seen")
    claims = [_seats(track) for track in tracks]
    if len(tracks) > 1 and (claims.count(max(claims)) > 1 or not max(claims)[0]):
        raise WalkError("several_people")
    return tracks[claims.index(max(claims))]


def _seats(track: Track) -> tuple[bool, bool]:
    """Whether they sat before they set off, and in the same place once they had arrived."""
    plan_m, seated = track.pelvis_m[:, :2], ~track.upright
    set_off = first(length(plan_m - plan_m[0]) > WALKER_RANGE_M, 0)
    arrived = last(length(plan_m - plan_m[0]) > WALKER_RANGE_M, len(plan_m))
    return bool(seated[:set_off].sum() >= samples(0.2)), bool(seated[arrived:].any())


def _track(
    bodies: dict[float, Body],
    others: list[identity.Piece],
    frames: Sequence[BodyFrame],
    running_s: list[float],
) -> Track:
    if len(bodies) < FEWEST_FRAMES:
        raise WalkError("nobody_seen")
    times_s = np.array(sorted(bodies))
    states: NDArray[np.uint8] = np.stack([bodies[t_s].joint_state for t_s in times_s])
    camera_m = np.stack([bodies[t_s].joints_m for t_s in times_s]).astype(float)
    is_placed = (np.abs(camera_m) < FARTHEST_M).all(axis=2) & camera_m.any(axis=2)
    camera_m[~is_placed | (states == JointState.NOT_TRACKED)] = np.nan
    kept = _fresh(camera_m) & _true_to_size(camera_m)
    if kept.sum() < FEWEST_FRAMES or np.ptp(times_s[kept]) < 0.5:
        raise WalkError("nobody_seen")
    times_s, camera_m = times_s[kept], camera_m[kept]
    floor = _sensor_floor(frames) or _floor_from_body(camera_m)
    return Track(
        times_s,
        floor.to_room_m(camera_m),
        guessed=states[kept] == JointState.INFERRED,
        appears=times_s[0] - min(running_s) > LONGEST_GAP_S,
        vanishes=max(running_s) - times_s[-1] > LONGEST_GAP_S,
        others_m=[
            dict(zip(piece, floor.to_room_m(np.stack([*piece.values()])), strict=True))
            for piece in others
        ],
    )


def _main_spell(frames: Sequence[BodyFrame]) -> list[BodyFrame]:
    """The fullest LONGEST_S of the recording, which also drops wild timestamps."""
    peopled = sorted((f for f in frames if f.bodies and np.isfinite(f.t_s)), key=lambda f: f.t_s)
    if not peopled:
        raise WalkError("nobody_seen")
    times_s = np.array([frame.t_s for frame in peopled])
    ends = np.searchsorted(times_s, times_s + LONGEST_S - 1, side="right")
    start = int(np.argmax(ends - np.arange(len(ends))))
    return peopled[start : ends[start]]


def _fresh(joints_m: FloatArray) -> Mask:
    """A repeated frame says nothing new, and a long run of them becomes a gap."""
    repeats = np.append(False, ~np.nan_to_num(np.diff(joints_m, axis=0)).any(axis=(1, 2)))
    for start, end in signals.runs(repeats):
        moved_m = length(joints_m[min(end, len(repeats) - 1), CORE] - joints_m[start, CORE]).max()
        if end - start >= FROZEN_FRAMES and moved_m < 0.05:  # nothing was missed: they kept still
            repeats[start:end] = False
    return ~repeats


def _true_to_size(joints_m: FloatArray) -> Mask:
    """A tracker that misjudges the distance draws a giant or a dwarf."""
    trunk_m = length(joints_m[:, Joint.HEAD] - joints_m[:, Joint.SPINE_BASE])
    usual_m = np.median(trunk_m)
    return (trunk_m > 0.55 * usual_m) & (trunk_m < 1.25 * usual_m)


def _sensor_floor(frames: Sequence[BodyFrame]) -> Floor | None:
    floors = {frame.floor for frame in frames}
    planes = [(*floor.normal, floor.offset_m) for floor in floors if floor and is_floor(floor)]
    if not planes:
        return None
    plane = np.median(planes, axis=0)
    x, y, z = unit(plane[:3]).tolist()
    return Floor((x, y, z), float(plane[3])) if abs(z) < 0.99 and (x or y) else None


def _floor_from_body(joints_m: FloatArray) -> Floor:
    """Up is along the walking body, and square to the line that the pelvis travels."""
    joints_m = joints_m[np.isfinite(joints_m[:, ANKLES]).all(axis=(1, 2))]
    if len(joints_m) < FEWEST_FRAMES:
        raise WalkError("no_floor")
    feet_m = joints_m[:, ANKLES].mean(axis=1)
    legs_m = length(joints_m[:, Joint.SPINE_BASE] - feet_m)
    standing = legs_m >= 0.9 * np.percentile(legs_m, 90)
    up = unit(np.median((joints_m[:, Joint.SPINE_SHOULDER] - feet_m)[standing], axis=0))
    path_m = joints_m[standing, Joint.SPINE_BASE]
    way = np.linalg.svd(path_m - path_m.mean(axis=0), full_matrices=False)[2][0]
    if np.ptp(path_m @ way) > WALKER_RANGE_M:
        up = unit(up - (up @ way) * way)
    if length(up[:2]) < 0.1:
        raise WalkError("no_floor")
    lower_ankle_m = np.median((joints_m[standing][:, ANKLES] @ up).min(axis=1))
    x, y, z = up.tolist()
    return Floor((x, y, z), ANKLE_HEIGHT_M - float(lower_ankle_m))
