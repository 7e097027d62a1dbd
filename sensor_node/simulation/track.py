"""One body's poses over time, and the truth about what it did."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.interpolate import CubicHermiteSpline, PchipInterpolator

from sensor_node.frames import FloatArray
from sensor_node.simulation.body import TURN
from sensor_node.simulation.poses import Key
from sensor_node.simulation.room import Point, Seat
from sensor_node.simulation.walking import RATE_HZ, Step

Posture = Literal["standing", "sitting", "lying", "kneeling", "sitting_on_floor", "lying_on_floor"]


@dataclass(frozen=True)
class Stance:
    """Where and how an action leaves the body."""

    posture: Posture
    at: Point
    heading_deg: float
    seat: Seat | None = None


@dataclass(frozen=True)
class Action:
    name: str
    start_s: float
    end_s: float
    after: Stance


@dataclass
class Truth:
    """What really happened. No frame carries any of it."""

    actions: list[Action] = field(default_factory=list)
    impacts_s: list[float] = field(default_factory=list)  # one for each fall
    steps: list[Step] = field(default_factory=list)
    phases_s: dict[str, tuple[float, float]] = field(default_factory=dict)  # of the last walk test

    def posture_at(self, t_s: float) -> Posture:
        """The posture that the last finished action left."""
        finished = [action for action in self.actions if action.end_s <= t_s]
        return (finished[-1] if finished else self.actions[0]).after.posture

    def action_at(self, t_s: float) -> str:
        return next((a.name for a in self.actions if a.start_s <= t_s < a.end_s), "wait")


class Track:
    """Poses at increasing times. Before the first and after the last, the body holds still."""

    def __init__(self, pose: FloatArray) -> None:
        self.times_s: FloatArray = np.array([-1.0, 0.0])
        self.poses: FloatArray = np.array([pose, pose])

    @property
    def end_s(self) -> float:
        return float(self.times_s[-1])

    def at(self, times_s: FloatArray) -> FloatArray:
        index = np.interp(times_s, self.times_s, np.arange(len(self.times_s)))
        before = np.minimum(index.astype(int), len(self.times_s) - 2)
        share = (index - before)[:, None]
        return (1 - share) * self.poses[before] + share * self.poses[before + 1]

    def extend(self, times_s: FloatArray, poses: FloatArray) -> None:
        self.times_s = np.concatenate([self.times_s, times_s])
        self.poses = np.vstack([self.poses, self._continuing(poses)[1:]])

    def hold(self, duration_s: float) -> None:
        if duration_s > 0:
            self.extend(np.array([self.end_s + duration_s]), self.poses[-1:])

    def move(self, keys: list[Key], *, lands: bool = False, coasts: bool = False) -> None:
        """Pass smoothly through key poses and come to rest, or hit the last one at full speed.

        With `coasts`, the body sets out at the speed that it has.
        """
        knots_s = np.cumsum([self.end_s] + [duration_s for duration_s, _ in keys])
        poses = self._continuing(np.array([pose for _, pose in keys]))
        slopes = PchipInterpolator(knots_s, poses)(knots_s, 1)
        slopes[0] = coasts * (self.poses[-1] - self.poses[-2]) / (self.end_s - self.times_s[-2])
        slopes[-1] *= lands
        times_s = np.linspace(self.end_s, knots_s[-1], round(np.ptp(knots_s) * RATE_HZ) + 2)[1:]
        self.extend(times_s, CubicHermiteSpline(knots_s, poses, slopes)(times_s))

    def keep(self, start_s: float, end_s: float) -> None:
        inside = (self.times_s > start_s) & (self.times_s < end_s)
        first, last = self.at(np.array([start_s, end_s]))
        self.poses = np.vstack([first, self.poses[inside], last])
        self.times_s = np.array([start_s, *self.times_s[inside], end_s])

    def _continuing(self, poses: FloatArray) -> FloatArray:
        """The last pose, then these, with quaternions signed so that turns go the short way."""
        poses = np.vstack([self.poses[-1], poses])
        flips = np.einsum("ij,ij->i", poses[:-1, TURN], poses[1:, TURN]) < 0
        poses[1:, TURN] *= np.cumprod(np.where(flips, -1, 1))[:, None]
        return poses
