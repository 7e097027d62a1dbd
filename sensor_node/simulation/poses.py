"""Key poses of the reference body, around an origin on the floor: x forward, y right, z up."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from sensor_node.frames import FloatArray
from sensor_node.simulation.body import (
    ANKLE_HEIGHT_M,
    ANKLES,
    BEND,
    PELVIS,
    PELVIS_HEIGHT_M,
    POSE_SIZE,
    TOES,
    TURN,
    WRISTS,
)
from sensor_node.simulation.room import Point, Vector, about_vertical

Pair = Vector | tuple[Vector, Vector]  # the right one, mirrored for the left; or left and right
Key = tuple[float, FloatArray]  # seconds after the key before, and the pose reached by then

PLANTED = (0.0, 0.09, ANKLE_HEIGHT_M)
HANGING = (0.06, 0.23, -0.055)  # a wrist, from the pelvis
SEAT_TO_FEET_M = 0.38
ON_SEAT_M = 0.1  # the pelvis above what it rests on


def _pair(pair: Pair) -> FloatArray:
    points = np.array(pair, dtype=float)
    return points if points.ndim == 2 else points * [[1, -1, 1], [1, 1, 1]]


def pose(
    pelvis: Vector,
    pitch: float = 0,
    *,
    bend: float = 0,
    roll: float = 0,
    twist: float = 0,
    yaw: float = 0,
    feet: Pair = PLANTED,
    hands: Pair | None = None,
    toes: tuple[float, float] = (0, 0),
    carried: bool = False,
) -> FloatArray:
    """Angles are degrees: `pitch` forwards, `roll` leftwards, `twist` about the spine, `toes` down.

    Hands and feet are places around the origin or, when `carried`, offsets in the body's axes.
    """
    turn = Rotation.from_euler("ZYX", [yaw, pitch, roll], degrees=True)
    turn = turn * Rotation.from_euler("z", twist, degrees=True)
    ankles, wrists = _pair(feet), _pair(hands or HANGING)
    down = np.radians(toes)
    pointing = np.stack([np.cos(down), np.zeros(2), -np.sin(down)], axis=1)
    if carried:
        ankles, pointing = turn.apply(ankles) + pelvis, turn.apply(pointing)
    if carried or hands is None:
        wrists = turn.apply(wrists) + pelvis
    row = np.empty(POSE_SIZE)
    row[PELVIS], row[TURN], row[BEND] = pelvis, turn.as_quat(), math.radians(bend)
    row[ANKLES], row[WRISTS], row[TOES] = ankles.ravel(), wrists.ravel(), pointing.ravel()
    return row


def placed(row: FloatArray, at: Point, heading_deg: float, scale: float) -> FloatArray:
    """The pose in room space."""
    moved = row.copy()
    vectors = row[: TOES.stop].reshape(-1, 3) @ about_vertical(heading_deg).T
    vectors[:5] = vectors[:5] * scale + (*at, 0.0)
    moved[: TOES.stop] = vectors.ravel()
    heading = Rotation.from_euler("z", heading_deg, degrees=True)
    moved[TURN] = (heading * Rotation.from_quat(row[TURN])).as_quat()
    return moved


def mirrored(keys: Sequence[Key]) -> list[Key]:
    """The same movement with left and right exchanged."""
    result = []
    for duration_s, row in keys:
        other = row.copy()
        vectors = row[: TOES.stop].reshape(-1, 3)[[0, 2, 1, 4, 3, 6, 5]] * (1, -1, 1)
        other[: TOES.stop], other[TURN] = vectors.ravel(), row[TURN] * (-1, 1, -1, 1)
        result.append((duration_s, other))
    return result


def lying(pelvis: Vector, twist: float, yaw: float = 0) -> FloatArray:
    """Head towards `yaw`: face down at a twist of 0, on a side at +-90, face up at +-180."""
    feet: Pair
    hands: Pair
    if abs(twist) < 45:
        feet = (0.03, -0.1, -0.83), (-0.02, 0.2, -0.8)
        hands, toes, bend = ((0.08, -0.3, 0.72), (0.08, 0.36, 0.5)), 75, -4
    elif abs(twist) < 135:
        low = math.copysign(1, -twist)  # which way the floor is, along the body's right
        under, over = (0.02, 0.1 * low, -0.76), (0.1, 0.02 * low, -0.64)
        arms = (0.4, 0.13 * low, 0.6), (0.3, 0.1 * low, 0.3)
        feet, hands = ((over, under), arms[::-1]) if low > 0 else ((under, over), arms)
        toes, bend = 30, 18
    else:
        feet = (-0.05, -0.14, -0.83), (-0.05, 0.12, -0.76)
        hands, toes, bend = ((-0.06, -0.36, 0.02), (0.13, 0.1, 0.14)), 30, 3
    return pose(
        pelvis, 90, twist=twist, yaw=yaw, bend=bend, feet=feet, hands=hands,
        toes=(toes, toes), carried=True,
    )  # fmt: skip


def knees_up(twist: float, straining: bool = False) -> FloatArray:
    """Face up, head forwards, feet drawn in; `straining` lifts the head and reaches out."""
    feet = (-0.04, -0.12, -0.68), (-0.04, 0.1, -0.52)
    hands = (-0.06, -0.3, 0.04), (0.5, 0.15, 0.25) if straining else (0.14, 0.1, 0.16)
    return pose(
        (0, 0, 0.12), 90, twist=twist, bend=35 if straining else 8, feet=feet, hands=hands,
        toes=(80, 80), carried=True,
    )  # fmt: skip


def seated(height_m: float, pitch: float = -4, lift_m: float = 0) -> FloatArray:
    """On a seat behind the origin, hands on the thighs; `lift_m` is on the way up or down."""
    pelvis = (-SEAT_TO_FEET_M + 1.3 * lift_m, 0, height_m + ON_SEAT_M + lift_m)
    return pose(pelvis, pitch, bend=10, hands=(-0.1 + lift_m, 0.15, height_m + 0.2 + lift_m / 2))


def reclining(height_m: float) -> FloatArray:
    """Half-way from `seated` to `in_bed`, swinging the legs up."""
    feet = (0.02, 0.42, height_m), (-0.12, 0.54, height_m + 0.04)
    hands = (-0.4, -0.42, height_m + 0.06), (-0.8, 0.0, height_m + 0.06)
    return pose((-0.46, 0, height_m + 0.11), -35, yaw=55, bend=20, feet=feet, hands=hands)


def in_bed(height_m: float) -> FloatArray:
    return lying((-0.56, 0, height_m + 0.12), 180, yaw=-90)


STANDING = pose((0, 0, PELVIS_HEIGHT_M))
REACHING_DOWN = pose((-0.2, 0, 0.68), 62, bend=28, hands=((0.1, -0.16, 0.55), (0.36, 0.1, 0.17)))
_ONE_KNEE = (-0.42, -0.09, 0.11), (0.38, 0.11, ANKLE_HEIGHT_M)
HALF_KNEELING = pose(
    (0, 0, 0.47), 14, bend=8, feet=_ONE_KNEE, hands=(0.3, 0.13, 0.56), toes=(80, 0)
)
AT_SHOE = pose(
    (-0.1, 0, 0.41), 55, bend=35, feet=_ONE_KNEE, toes=(80, 0),
    hands=((0.4, 0.04, 0.19), (0.4, 0.19, 0.19)),
)  # fmt: skip
LUNGING = pose(
    (0.2, 0.03, 0.7), 32, bend=10, toes=(55, 0), hands=(0.4, 0.15, 0.66),
    feet=((-0.36, -0.09, 0.16), _ONE_KNEE[1]),
)  # fmt: skip
LUNGE_M = 0.38  # from a kneeler's hips to where they stand
_SHINS = (-0.42, 0.1, 0.08)
KNEELING = pose((0, 0, 0.47), 4, bend=8, feet=_SHINS, toes=(150, 150))
ALL_FOURS = pose((0, 0, 0.47), 80, feet=_SHINS, hands=(0.5, 0.2, 0.06), toes=(150, 150))
PUSHING_UP = pose(
    (0.05, 0, 0.2), 62, bend=-8, feet=(-0.7, 0.1, 0.08), hands=(0.5, 0.24, 0.05), toes=(160, 160)
)
FLOOR_SITTING = pose(
    (0, 0, 0.12), -10, bend=20, hands=(-0.12, 0.28, 0.06), toes=(-45, -15),
    feet=((0.8, -0.15, 0.06), (0.6, 0.14, 0.07)),
)  # fmt: skip
LEGS_TUCKED = pose(
    (0, 0, 0.17), 35, roll=20, bend=15, feet=((0.0, 0.25, 0.07), (-0.05, 0.42, 0.07)),
    hands=((0.3, -0.35, 0.06), (0.45, -0.05, 0.1)), toes=(120, 120),
)  # fmt: skip
