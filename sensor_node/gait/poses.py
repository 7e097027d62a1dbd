"""The skeleton along one straight stretch: turned to the way of walking, with its sides mended."""

from dataclasses import dataclass

import numpy as np

from sensor_node.frames import FloatArray, Joint
from sensor_node.gait import signals
from sensor_node.gait.signals import Mask, length, unit
from sensor_node.gait.stretches import Stretch
from sensor_node.gait.track import ANKLES, Track

FORWARD, LEFTWARD, UP = range(3)
# Each pair is left, then right.
SHOULDERS = [Joint.SHOULDER_LEFT, Joint.SHOULDER_RIGHT]
WRISTS = [Joint.WRIST_LEFT, Joint.WRIST_RIGHT]
HIPS = [Joint.HIP_LEFT, Joint.HIP_RIGHT]
KNEES = [Joint.KNEE_LEFT, Joint.KNEE_RIGHT]

NEAREST_M = 1.6  # nearer than this the feet leave the picture, and the tracker invents legs
LONGEST_GUESS_S = 0.5  # one leg hides the other for less than this
LONGEST_DROPOUT_S = 0.2


@dataclass(frozen=True, slots=True)
class Poses:
    times_s: FloatArray  # evenly sampled
    joints_m: FloatArray  # (N, 25, 3): FORWARD, LEFTWARD, UP
    steady: Mask
    legs_ok: Mask
    arms_ok: Mask
    from_behind: bool


def poses_along(track: Track, stretch: Stretch) -> Poses:
    even_s = track.even_s[stretch.whole]
    rows = slice(
        max(0, int(np.searchsorted(track.times_s, even_s[0])) - 1),
        int(np.searchsorted(track.times_s, even_s[-1])) + 1,
    )
    times_s, room_m = track.times_s[rows], track.joints_m[rows]
    across, ahead = stretch.direction
    joints_m = room_m @ np.array([[across, ahead, 0], [ahead, -across, 0], [0, 0, 1]])
    legs_ok = _legs_are_whole(room_m)
    _mend_sides(joints_m, legs_ok)

    def evenly(ok: Mask) -> Mask:
        if not ok.any():
            return np.zeros(len(even_s), dtype=bool)
        after = np.searchsorted(times_s[ok], even_s - 1e-3)
        return np.diff(times_s[ok], prepend=-np.inf, append=np.inf)[after] <= LONGEST_DROPOUT_S

    guessed = signals.resample(times_s, track.guessed[rows][:, ANKLES].astype(float), even_s) > 0.5
    legs_seen = signals.bridged(~guessed[:, 0], LONGEST_GUESS_S) & signals.bridged(
        ~guessed[:, 1], LONGEST_GUESS_S
    )
    even_legs_ok = evenly(legs_ok) & legs_seen
    even_legs_ok[0] = even_legs_ok[1]
    arms_ok = evenly(np.isfinite(joints_m[:, SHOULDERS + WRISTS]).all(axis=(1, 2)))
    joints_m[np.flatnonzero(~legs_ok)[:, None], KNEES + ANKLES] = np.nan
    index = np.arange(stretch.whole.start, stretch.whole.stop)
    steady = (index >= stretch.steady.start) & (index < stretch.steady.stop)
    line_of_sight = unit(track.pelvis_m[stretch.steady, :2].mean(axis=0))
    from_behind = bool(line_of_sight @ stretch.direction > 0.5)
    even_m = _fill(times_s, joints_m, even_s)
    return Poses(even_s, even_m, steady, even_legs_ok, arms_ok, from_behind)


def _fill(times_s: FloatArray, joints_m: FloatArray, even_s: FloatArray) -> FloatArray:
    even_m = np.full((len(even_s), len(Joint), 3), np.nan)
    for joint in Joint:
        known = np.isfinite(joints_m[:, joint, 0])
        if known.any():
            even_m[:, joint] = signals.resample(times_s[known], joints_m[known, joint], even_s)
    return even_m


def _legs_are_whole(room_m: FloatArray) -> Mask:
    hips_m, knees_m, ankles_m = room_m[:, HIPS], room_m[:, KNEES], room_m[:, ANKLES]
    bones_m = np.hstack([length(knees_m - hips_m), length(ankles_m - knees_m)])
    drop_m = hips_m[..., UP] - ankles_m[..., UP]
    whole = (
        (length(room_m[:, Joint.SPINE_BASE, :2]) >= NEAREST_M)
        & np.isfinite(bones_m).all(axis=1)
        & (drop_m.min(axis=1) > 0.25)
        & (drop_m.max(axis=1) > 0.5)
    )
    if whole.any():
        usual_m = np.median(bones_m[whole], axis=0)
        whole &= (np.abs(bones_m - usual_m) < 0.35 * usual_m).all(axis=1)
    return whole


def _mend_sides(joints_m: FloatArray, legs_ok: Mask) -> None:
    """A Kinect takes everyone to face it, and from the side it confuses the legs."""
    girdles_m = joints_m[:, [HIPS, SHOULDERS], LEFTWARD]
    is_mirrored = np.nansum(girdles_m[..., 0] - girdles_m[..., 1], axis=1) < 0
    _swap(joints_m, is_mirrored, SHOULDERS, WRISTS, HIPS, KNEES, ANKLES)
    if legs_ok.any():
        is_crossed = np.zeros_like(legs_ok)
        is_crossed[legs_ok] = _crossed_legs(joints_m[legs_ok][:, [KNEES, ANKLES]])
        _swap(joints_m, is_crossed, KNEES, ANKLES)


def _swap(joints_m: FloatArray, frames: Mask, *pairs: list[Joint]) -> None:
    rows = np.flatnonzero(frames)[:, None]
    for pair in pairs:
        joints_m[rows, pair] = joints_m[rows, pair[::-1]]


def _crossed_legs(legs_m: FloatArray) -> list[bool]:
    """The swaps that keep each leg's path smooth and on its own side, by Viterbi's method."""
    apart_m = legs_m[:, :, 0] - legs_m[:, :, 1]  # a swap turns this round
    keep_m = length(apart_m[1:] - apart_m[:-1]).sum(axis=1)
    change_m = length(apart_m[1:] + apart_m[:-1]).sum(axis=1)
    left_m = apart_m[..., LEFTWARD].sum(axis=1)
    wrong_side_m = 0.5 * np.column_stack([-left_m, left_m]).clip(0)
    costs_m, changes = wrong_side_m[0], []
    for keep, change, wrong in zip(keep_m, change_m, wrong_side_m[1:], strict=True):
        kept_m, changed_m = costs_m + keep, costs_m[::-1] + change
        changes.append(changed_m < kept_m)
        costs_m = np.minimum(kept_m, changed_m) + wrong
    crossed = [bool(costs_m.argmin())]
    for changed in reversed(changes):
        crossed.append(crossed[-1] != bool(changed[int(crossed[-1])]))
    return crossed[::-1]
