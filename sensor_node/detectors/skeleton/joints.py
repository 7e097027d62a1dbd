"""Makes a whole body of what a tracker reports, which may have holes or be no body at all."""

import math

import numpy as np
from numpy.typing import NDArray

from sensor_node.frames import Body, FloatArray, Joint

MAX_RANGE_M = 15.0
MAX_REACH_M = 1.8  # of any joint from the middle of the trunk

# Each joint after the one it hangs from.
_PARENTS = {
    1: 0, 20: 1, 2: 20, 3: 2,
    4: 20, 5: 4, 6: 5, 7: 6, 21: 7, 22: 6,
    8: 20, 9: 8, 10: 9, 11: 10, 23: 11, 24: 10,
    12: 0, 13: 12, 14: 13, 15: 14,
    16: 0, 17: 16, 18: 17, 19: 18,
}  # fmt: skip
_PELVIS = np.array([Joint.SPINE_BASE, Joint.HIP_LEFT, Joint.HIP_RIGHT])
_CHEST = np.array([Joint.SPINE_SHOULDER, Joint.NECK, Joint.SHOULDER_LEFT, Joint.SHOULDER_RIGHT])

Known = NDArray[np.bool_]
ALL_KNOWN = np.ones(len(Joint), np.bool_)


def known_joints(body: Body) -> Known | None:
    """Which joints can be used, or None if they are too few to place the trunk."""
    if _is_whole(body):
        return ALL_KNOWN
    known = (np.abs(body.joints_m).max(axis=1) < MAX_RANGE_M) & (body.joints_m[:, 2] > 0)
    known &= body.joint_state > 0
    if not (known[_PELVIS].any() and known[_CHEST].any()):
        return None
    pelvis_m = body.joints_m[_PELVIS[known[_PELVIS].argmax()]]
    known &= np.abs(body.joints_m - pelvis_m).max(axis=1) < MAX_REACH_M
    return known if known[_CHEST].any() else None


def _is_whole(body: Body) -> bool:
    """The usual case, checked quickly. A NaN makes the sum NaN."""
    x, y, z = body.joints_m.T.tolist()
    if 0 in body.joint_state.tolist() or not math.isfinite(sum(x) + sum(y) + sum(z)):
        return False
    span_m = max(max(x) - min(x), max(y) - min(y), max(z) - min(z))
    in_range = min(z) > 0 and max(abs(x[0]), abs(y[0]), z[0]) < MAX_RANGE_M - MAX_REACH_M
    return bool(span_m < MAX_REACH_M and in_range)


def completed(joints_m: FloatArray, known: Known, before_m: FloatArray | None) -> FloatArray:
    """A missing joint keeps its last place relative to its parent, or else sits on it."""
    if known is ALL_KNOWN or known.all():
        return joints_m
    whole_m, known = joints_m.astype(float), known.copy()
    for root, group in ((Joint.SPINE_BASE, _PELVIS), (Joint.SPINE_SHOULDER, _CHEST)):
        if not known[root]:
            whole_m[root] = whole_m[group[known[group]]].mean(axis=0)
            known[root] = True
    for joint, parent in _PARENTS.items():
        if not known[joint]:
            bone_m = 0.0 if before_m is None else before_m[joint] - before_m[parent]
            whole_m[joint] = whole_m[parent] + bone_m
    return whole_m
