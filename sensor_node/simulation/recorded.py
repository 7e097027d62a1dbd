"""Puts flesh on recorded skeletons, so that real motions can be shown to the depth detector."""

from collections.abc import Iterable, Iterator

import numpy as np

from sensor_node.frames import BodyFrame, DepthFrame, FloatArray, Floor, Frame
from sensor_node.simulation.body import Physique, capsules_of
from sensor_node.simulation.depth import render
from sensor_node.simulation.room import EMPTY_ROOM, Camera, Point, Room, about_vertical

SOLE_M = 0.04  # the lowest joint, above the floor


def render_skeletons(
    frames: Iterable[Frame],
    *,
    room: Room = EMPTY_ROOM,
    camera: Camera | None = None,
    body: Physique | None = None,
    at: Point = (0.0, 3.3),
    turn_deg: float = 0.0,
    seed: int = 0,
) -> Iterator[DepthFrame]:
    """A depth frame for each skeleton frame, with the motion centred on `at` and turned about it.

    A recording that has no floor is taken to come from a level camera.
    """
    skeletons = [frame for frame in frames if isinstance(frame, BodyFrame)]
    floor = next((frame.floor for frame in skeletons if frame.floor), Floor((0.0, 1.0, 0.0), 0.0))
    turn = about_vertical(turn_deg).T
    joints_m = [[floor.to_room_m(b.joints_m) @ turn for b in frame.bodies] for frame in skeletons]
    shift_m = _shift_m([joints for bodies in joints_m for joints in bodies], at)
    rng, camera, body = np.random.default_rng(seed), camera or Camera(), body or Physique()
    for frame, bodies in zip(skeletons, joints_m, strict=True):
        capsules = [capsules_of(joints + shift_m, body) for joints in bodies]
        yield render(frame.t_s, room, camera, capsules, (), rng)


def _shift_m(joints_m: list[FloatArray], at: Point) -> FloatArray:
    """What centres the motion and stands it on the floor, which sensors often misjudge."""
    known = [joints[np.isfinite(joints).all(axis=1)] for joints in joints_m]
    known = [joints for joints in known if len(joints)]
    if not known:
        raise ValueError("The recording has no skeleton to render.")
    middle_m = np.percentile(np.concatenate(known)[:, :2], (2, 98), axis=0).mean(axis=0)
    lowest_m = np.median([joints[:, 2].min() for joints in known])
    return np.array([*(at - middle_m), SOLE_M - lowest_m])
