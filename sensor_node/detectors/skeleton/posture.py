"""What a body is doing now, and where."""

import math
from collections.abc import Sequence

from sensor_node.detectors.evidence import Sign
from sensor_node.detectors.skeleton.tracks import STANDING_HIP_M, Pose, Track
from sensor_node.frames import Joint
from sensor_node.protocol import PlanPoint, Zone

UPRIGHT_COS = math.cos(math.radians(45))  # of trunk and thighs; many older people stoop
LYING_COS = math.cos(math.radians(55))
FLOOR_HIP_M = 0.3
FLOOR_HEAD_M = 0.45
SLUMPED_HIP_M = 0.24
FALLEN_HIP_M = 0.5  # after a fall, the tracker's errors must not lift someone off the floor
MOVING_MPS = 0.25
MOVING_OVER_S = 0.5


def in_zone(zones: Sequence[Zone], kind: str, place_m: PlanPoint) -> bool:
    return any(zone.kind == kind and _encloses(zone.corners_m, place_m) for zone in zones)


def _encloses(corners_m: list[PlanPoint], place_m: PlanPoint) -> bool:
    x, y = place_m
    edges = zip(corners_m, [*corners_m[1:], corners_m[0]], strict=True)
    crossings = sum(
        (y0 > y) != (y1 > y) and x < x0 + (y - y0) / (y1 - y0) * (x1 - x0)
        for (x0, y0), (x1, y1) in edges
    )
    return crossings % 2 == 1


def steepness(pose: Pose, lower: Joint, upper: Joint) -> float:
    """1 when the upper joint is straight above the lower, 0 when they are level."""
    x, y, z = (pose.joints_m[upper] - pose.joints_m[lower]).tolist()
    return float(z / max(math.hypot(x, y, z), 1e-6))


def is_standing(pose: Pose) -> bool:
    thigh = max(
        steepness(pose, Joint.KNEE_LEFT, Joint.HIP_LEFT),
        steepness(pose, Joint.KNEE_RIGHT, Joint.HIP_RIGHT),
    )
    return pose.hip_m > STANDING_HIP_M and (thigh > UPRIGHT_COS or not pose.has_feet)


def posture_of(pose: Pose, *, in_rest_zone: bool, has_fallen: bool) -> Sign:
    trunk = steepness(pose, Joint.SPINE_BASE, Joint.SPINE_SHOULDER)
    if trunk > UPRIGHT_COS and is_standing(pose):
        return Sign.UPRIGHT
    is_lying = abs(trunk) < LYING_COS
    if in_rest_zone and not has_fallen:
        return Sign.RESTING if is_lying else Sign.LOW
    if is_lying and has_fallen and pose.hip_m < FALLEN_HIP_M:
        return Sign.ON_FLOOR
    if pose.hip_m < SLUMPED_HIP_M or (pose.hip_m < FLOOR_HIP_M and pose.head_m < FLOOR_HEAD_M):
        return Sign.ON_FLOOR
    thigh = steepness(pose, Joint.KNEE_LEFT, Joint.HIP_LEFT)
    other_thigh = steepness(pose, Joint.KNEE_RIGHT, Joint.HIP_RIGHT)
    return Sign.RESTING if is_lying and max(thigh, other_thigh) < LYING_COS else Sign.LOW


def is_moving(track: Track) -> bool:
    now = track.pose
    then = track.since(now.t_s - MOVING_OVER_S)[0]
    moved_m = math.dist((*then.position_m, then.hip_m), (*now.position_m, now.hip_m))
    return moved_m > MOVING_MPS * MOVING_OVER_S
