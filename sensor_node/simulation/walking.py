"""Walking and turning: footprints are planned first, and the body is carried over them."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.spatial.transform import Rotation

from sensor_node.frames import FloatArray
from sensor_node.simulation.body import (
    ANKLE_HEIGHT_M,
    ANKLES,
    FOOT_M,
    PELVIS,
    PELVIS_HEIGHT_M,
    POSE_SIZE,
    THIGH_M,
    TOES,
    TURN,
    WRISTS,
)
from sensor_node.simulation.poses import HANGING, PLANTED
from sensor_node.simulation.room import Point, ahead_of, bearing_deg

RATE_HZ = 100
MOST_TURN_DEG = 60.0  # in one step
SWING_SHARE = 0.76  # of a step's time, which leaves a foot planted for 62% of its stride


@dataclass(frozen=True)
class Step:
    """A heel strike."""

    t_s: float
    side: str  # "left" or "right"
    ankle_m: Point
    length_m: float
    heading_deg: float  # keeps counting beyond a full turn


def step_length_m(speed_mps: float, scale: float) -> float:
    """People go faster by longer and by quicker steps, in about equal parts."""
    return 0.58 * math.sqrt(speed_mps * scale)


def _angle_between(from_deg: float, to_deg: float) -> float:
    return (to_deg - from_deg + 180) % 360 - 180


def plan_route(
    at: Point,
    heading_deg: float,
    goals: list[Point],
    facing_deg: float | None,
    step_m: float,
    rng: np.random.Generator,
) -> FloatArray:
    """Rows of (across, ahead, heading): the start, then the spot beside which each foot lands."""
    route = [(*at, heading_deg)]
    for number, goal in enumerate(goals, 1):
        close_enough_m = 0.02 if number == len(goals) else step_m
        while (left_m := math.dist(at, goal)) > close_enough_m:
            error_deg = _angle_between(heading_deg, bearing_deg(at, goal))
            if left_m < 0.25:  # shuffle there rather than turn round for it
                at = goal
            else:
                heading_deg += max(-MOST_TURN_DEG, min(MOST_TURN_DEG, error_deg))
                pace = max(0.0, 1 - abs(error_deg) / 110) * (0.7 if len(route) == 1 else 1)
                at = ahead_of(at, heading_deg, min(left_m, step_m * pace * rng.normal(1, 0.015)))
            route.append((*at, heading_deg))
    if facing_deg is not None:
        error_deg = _angle_between(heading_deg, facing_deg)
        steps = math.ceil((abs(error_deg) - 1) / MOST_TURN_DEG)
        if steps > 1 and len(route) > 1:
            route.pop()  # the step that arrives already begins the turn
        route += [(*at, heading_deg + error_deg * (n + 1) / steps) for n in range(steps)]
    return np.array([*route, route[-1]])


def _axes(heading_rad: FloatArray) -> tuple[FloatArray, FloatArray]:
    cos, sin = np.cos(heading_rad), np.sin(heading_rad)
    return np.stack([cos, sin], axis=-1), np.stack([-sin, cos], axis=-1)


def _foot(
    prints: FloatArray, strikes_s: FloatArray, times_s: FloatArray, step_s: float, scale: float
) -> tuple[FloatArray, FloatArray]:
    """One foot's ankle and direction: heel off, swing, heel strike, flat."""
    flat = np.tile(prints[0], (len(times_s), 1))
    lift_m, pitch = np.zeros_like(times_s), np.zeros_like(times_s)
    for move, strike_s in zip(np.diff(prints, axis=0), strikes_s, strict=True):
        phase = (times_s - strike_s) / step_s
        swing = (1 + phase / SWING_SHARE).clip(0, 1)
        effort = min(1.0, math.hypot(*move[:2]) / (1.1 * scale))
        flat += move * ((1 - np.cos(np.pi * swing)) / 2)[:, None]
        lift_m += (0.02 + 0.035 * effort) * np.sin(np.pi * swing) ** 2
        rocking = PchipInterpolator([-1.25, -0.66, -0.04, 0.2], [0, 0.8, -0.25, 0])
        pitch += effort * rocking(phase.clip(-1.25, 0.2))
    forward, _ = _axes(flat[:, 2])
    heel_up = pitch.clip(0)  # the foot rolls over its toes, which stay put
    plan_m = flat[:, :2] + forward * (FOOT_M * scale * (1 - np.cos(heel_up)))[:, None]
    height_m = scale * (ANKLE_HEIGHT_M + lift_m + FOOT_M * np.sin(heel_up))
    pointing = np.column_stack([forward * np.cos(pitch)[:, None], -np.sin(pitch)])
    return np.column_stack([plan_m, height_m]), pointing


def walk_route(
    route: FloatArray, step_s: float, scale: float, start_s: float, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray, list[Step]]:
    """Times, poses and heel strikes of a walk that starts and ends standing."""
    route = route * (1, 1, math.pi / 180)
    count = len(route) - 1
    strikes_s = start_s + step_s * (0.3 + np.cumsum(rng.normal(1, 0.015, count)))
    beats_s = np.array([start_s, *strikes_s, strikes_s[-1] + 0.5 * step_s])
    times_s = np.linspace(start_s, beats_s[-1], round((beats_s[-1] - start_s) * RATE_HZ) + 1)
    lead = 1 if route[1, 2] >= route[0, 2] else -1  # the foot on the inside of a turn goes first
    sides = lead * (-1) ** np.arange(count)
    lengths_m = np.linalg.norm(np.diff(route[:, :2], axis=0), axis=1)
    poses = np.zeros((len(times_s), POSE_SIZE))

    # At each heel strike the pelvis is between the feet, and at its lowest.
    between = np.vstack([route[0], 0.46 * route[:-1] + 0.54 * route[1:], route[-1]])
    path = CubicSpline(beats_s, between, bc_type="clamped")(times_s)
    forward, right = _axes(path[:, 2])
    beat = np.pi * np.interp(times_s, beats_s, np.arange(count + 2))
    reach_m = PchipInterpolator(beats_s, [0, *lengths_m, 0])(times_s)
    dip_m = (0.46 * reach_m) ** 2 / (4 * THIGH_M * scale) * (0.62 + 0.38 * np.cos(2 * beat))
    underway = PchipInterpolator(beats_s, [0, *np.ones(count - 1), 0, 0])(times_s)
    sway_m = -0.02 * lead * underway * np.sin(beat)
    plan_m = path[:, :2] + right * sway_m[:, None]
    poses[:, PELVIS] = np.column_stack([plan_m, PELVIS_HEIGHT_M * scale - dip_m])
    swing = lead * reach_m * np.cos(beat)  # positive while the left foot leads
    angles = np.column_stack([path[:, 2] - 0.08 * swing, 0.1 * reach_m, sway_m])
    poses[:, TURN] = Rotation.from_euler("ZYX", angles).as_quat()

    steps, ankles, toes, wrists = [], [], [], []
    for side, name in ((-1, "left"), (1, "right")):
        own = sides == side
        prints = np.vstack([route[0], route[1:][own]])
        prints[:, :2] += side * PLANTED[1] * scale * _axes(prints[:, 2])[1]
        ankle, pointing = _foot(prints, strikes_s[own], times_s, step_s, scale)
        ankles.append(ankle)
        toes.append(pointing)
        ahead_m = HANGING[0] * scale + 0.3 * side * swing + 0.06 * reach_m
        wrist = plan_m + forward * ahead_m[:, None] + right * side * HANGING[1] * scale
        rise_m = 1.4 * (ahead_m - HANGING[0] * scale).clip(0) ** 2
        wrists.append(np.column_stack([wrist, poses[:, 2] + HANGING[2] * scale + rise_m]))
        landed = zip(strikes_s[own].tolist(), prints[1:].tolist(), lengths_m[own], strict=True)
        steps += [
            Step(t_s, name, (x, y), float(length), math.degrees(heading))
            for t_s, (x, y, heading), length in landed
        ]
    poses[:, ANKLES], poses[:, TOES], poses[:, WRISTS] = map(np.hstack, (ankles, toes, wrists))
    return times_s[1:], poses[1:], sorted(steps, key=lambda step: step.t_s)
