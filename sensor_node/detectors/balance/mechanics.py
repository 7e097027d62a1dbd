"""Li's body model: fifteen segments, the zero moment point, the support area and the margin."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from sensor_node.frames import FloatArray, Joint

GRAVITY_MPS2 = 9.81
MIN_LOAD_MPS2 = 2.0  # in free fall there is no zero moment point, and the formula divides by zero
HEEL_M = 0.06  # behind the ankle
TOES_M = 0.2  # ahead of it
HALF_WIDTH_M = 0.05

# The ends of each segment, and its share of a man's and of a woman's mass (GB/T 17245-2004).
_TRUNK = (
    ("HEAD", "SPINE_SHOULDER", 8.62, 8.20),
    ("SPINE_MID", "NECK", 16.82, 16.35),
    ("SPINE_BASE", "SPINE_MID", 27.23, 27.48),
)
_LIMBS = (
    ("HIP", "KNEE", 14.19, 14.10),
    ("KNEE", "ANKLE", 3.67, 4.43),
    ("ANKLE", "FOOT", 1.48, 1.24),
    ("SHOULDER", "ELBOW", 2.43, 2.66),
    ("ELBOW", "WRIST", 1.25, 1.14),
    ("WRIST", "HAND_TIP", 0.64, 0.42),
)
_SEGMENTS = [
    *_TRUNK,
    *((f"{a}_{side}", f"{b}_{side}", *m) for side in ("LEFT", "RIGHT") for a, b, *m in _LIMBS),
]
CENTRES = np.array([[(j.name in segment[:2]) / 2 for j in Joint] for segment in _SEGMENTS])
MALE_MASS, FEMALE_MASS = (m / m.sum() for m in np.array([s[2:] for s in _SEGMENTS]).T)
# The node is not told who is in view, and the two centres of mass are under a centimetre apart.
MASS = (MALE_MASS + FEMALE_MASS) / 2
CENTRE_OF_MASS = MASS @ CENTRES


@dataclass(frozen=True, slots=True)
class Motion:
    """Every joint at the latest moment, each (25, 3) in room space."""

    joints_m: FloatArray
    velocity_mps: FloatArray
    acceleration_mps2: FloatArray
    noise_mps2: float  # the standard error of the centre of mass's horizontal acceleration


def fit_motion(times_s: FloatArray, joints_m: FloatArray) -> Motion:
    """Fits a parabola to each joint's last moments. What it leaves over measures the jitter."""
    ago_s = times_s - times_s[-1]
    design = np.array([np.ones_like(ago_s), ago_s, ago_s * ago_s / 2]).T
    covariance = np.linalg.inv(design.T @ design)
    fitted = (covariance @ design.T @ joints_m.reshape(len(ago_s), -1)).reshape(3, -1, 3)
    left_m = (CENTRE_OF_MASS @ joints_m - design @ (CENTRE_OF_MASS @ fitted))[:, :2]
    variance_m2 = float((left_m * left_m).sum()) / (2 * max(len(ago_s) - 3, 1))
    return Motion(fitted[0], fitted[1], fitted[2], math.sqrt(variance_m2 * covariance[2, 2]))


def zero_moment_point_m(motion: Motion) -> FloatArray:
    """Where on the floor plan the ground must push to produce this motion."""
    centres_m, accelerations = CENTRES @ motion.joints_m, CENTRES @ motion.acceleration_mps2
    loads = MASS * np.maximum(accelerations[:, 2] + GRAVITY_MPS2, MIN_LOAD_MPS2)
    moment = loads @ centres_m[:, :2] - (MASS * centres_m[:, 2]) @ accelerations[:, :2]
    return moment / loads.sum()


def support_area_m(joints_m: FloatArray) -> FloatArray:
    """The corners, anticlockwise, of both soles and the floor between them."""
    corners = []
    for ankle, foot in ((Joint.ANKLE_LEFT, Joint.FOOT_LEFT), (Joint.ANKLE_RIGHT, Joint.FOOT_RIGHT)):
        (x, y, _), (foot_x, foot_y, _) = joints_m[ankle].tolist(), joints_m[foot].tolist()
        heading = math.atan2(foot_y - y, foot_x - x)
        cos, sin = math.cos(heading), math.sin(heading)
        corners += [
            (x + along_m * cos - aside_m * sin, y + along_m * sin + aside_m * cos)
            for along_m in (-HEEL_M, TOES_M)
            for aside_m in (-HALF_WIDTH_M, HALF_WIDTH_M)
        ]
    return cv2.convexHull(np.array(corners, np.float32))[:, 0].astype(float)


def balance_margin(point_m: FloatArray, area_m: FloatArray, padding_m: float = 0.0) -> float:
    """Li's k: 1 at the area's centre and 0 at its edge. Outside it goes on falling."""
    corners = area_m.tolist()
    centre_x, centre_y = (sum(values) / len(corners) for values in zip(*corners, strict=True))
    x, y = float(point_m[0]) - centre_x, float(point_m[1]) - centre_y
    reach = 0.0
    for (x0, y0), (x1, y1) in zip(corners, [*corners[1:], corners[0]], strict=True):
        out_x, out_y = y1 - y0, x0 - x1
        edge = (x0 - centre_x) * out_x + (y0 - centre_y) * out_y
        reach = max(reach, (x * out_x + y * out_y) / (edge + padding_m * math.hypot(out_x, out_y)))
    return 1 - reach


def knee_lead_mps(motion: Motion) -> float:
    """Li's SDKG: the knees' summed speed along the direction of travel, less the body's speed."""
    x, y, _ = (CENTRE_OF_MASS @ motion.velocity_mps).tolist()
    knees = motion.velocity_mps[Joint.KNEE_LEFT] + motion.velocity_mps[Joint.KNEE_RIGHT]
    speed_mps = math.hypot(x, y)
    return float((knees[0] * x + knees[1] * y) / max(speed_mps, 1e-6) - speed_mps)
