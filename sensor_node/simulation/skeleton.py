"""The simulated skeleton tracker: it jitters, guesses hidden joints and loses hidden people."""

import itertools

import numpy as np

from sensor_node.frames import Body, FloatArray, Joint, JointState
from sensor_node.simulation.body import unit
from sensor_node.simulation.room import Box, Camera

JITTER_M = 0.004
LOW_JITTER_M = 0.012  # trackers are trained on upright people, and are unsure near the floor
GUESS_M = 0.035
FEWEST_JOINTS_SEEN = 7
TORSO_RADIUS_M = 0.12


def joint_states(joints_m: FloatArray, camera: Camera, boxes: list[Box]) -> np.ndarray:
    """The JointState of (N, 25, 3) joints in room space."""
    rays = joints_m - camera.origin_m
    hidden = np.zeros(joints_m.shape[:2], dtype=bool)
    for box in boxes:
        hidden |= box.distance(camera.origin_m, rays) < 0.98
    torso, towards = rays[:, [Joint.SPINE_MID]], unit(rays)
    behind_m = ((rays - torso) * towards).sum(axis=2)
    beside_m = np.linalg.norm(np.cross(towards, torso), axis=2)
    hidden |= (behind_m > TORSO_RADIUS_M) & (beside_m < TORSO_RADIUS_M)
    pixels = camera.pixels(camera.from_room_m(joints_m))
    outside = ((pixels < 0) | (pixels >= camera.size_px)).any(axis=2)
    states = np.where(hidden, JointState.INFERRED, JointState.TRACKED)
    return np.where(outside, JointState.NOT_TRACKED, states).astype(np.uint8)


class SkeletonTracker:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._ids: dict[int, int] = {}
        self._new_ids = itertools.count(1)

    def see(
        self, who: int, joints_m: FloatArray, states: np.ndarray, camera: Camera
    ) -> Body | None:
        """What the sensor reports of one person. Someone lost comes back under a new id."""
        tracked = states == JointState.TRACKED
        # It takes more to find a body than to keep it, so that one at the limit does not flicker.
        if tracked.sum() < FEWEST_JOINTS_SEEN + (0 if who in self._ids else 3):
            self._ids.pop(who, None)
            return None
        if who not in self._ids:
            self._ids[who] = next(self._new_ids)
        jitter_m = LOW_JITTER_M if joints_m[Joint.HEAD, 2] < 0.6 else JITTER_M
        error_m = (
            self._rng.normal(size=(len(Joint), 3)) * np.where(tracked, jitter_m, GUESS_M)[:, None]
        )
        return Body(self._ids[who], (camera.from_room_m(joints_m) + error_m), states)
