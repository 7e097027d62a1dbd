"""Finds the straight walks in ordinary life, from skeletons or from depth alone."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sensor_node.frames import BodyFrame, FloatArray, Floor, Joint
from sensor_node.gait import signals
from sensor_node.gait.signals import RATE_HZ, length
from sensor_node.gait.stretches import straight_stretches
from sensor_node.gait.track import LONGEST_GAP_S, is_floor, is_usable
from sensor_node.perception import Person, Scene
from sensor_node.protocol import PlanPoint

SHORTEST_M = 1.5  # at a steady pace
SPEEDS_MPS = (0.1, 2.2)  # outside these it is not walking
STOP_M, STOP_S = 0.12, 1.5  # staying this near for this long ends a walk
JUMP_M = 0.5  # between two frames: the tracker has slipped
LONGEST_S = 60.0
APART_S = 10.0  # both sensors see the same walk, and pacing about must not fill the outbox
COMPANY_LINGERS_S = 120.0  # a visitor who steps out of view is still in the home
ALIVE_M = 0.5  # a skeleton that has never moved this far may be a coat on a chair
UPRIGHT_SHARE = 0.85

Camera = Literal["depth", "skeleton"]


@dataclass(frozen=True, slots=True)
class Walk:
    sensor: Camera
    end_s: float
    distance_m: float
    duration_s: float

    @property
    def speed_mps(self) -> float:
        return self.distance_m / self.duration_s


class EverydayWalks:
    """Each walk is given once the walker stops, sits or leaves."""

    def __init__(self) -> None:
        self._paths = {"depth": _Path("depth"), "skeleton": _Path("skeleton")}
        self._floor: Floor | None = None
        self._origins_m: dict[int, FloatArray | None] = {}  # None once that body has moved
        self._company_s = self._given_s = -math.inf

    def feed_scene(self, scene: Scene) -> Walk | None:
        self._floor = scene.floor
        if len(scene.people) > 1:
            self._company_s = scene.t_s
        walker = next(filter(_is_upright_in_view, scene.people), None)
        if walker is None or scene.frozen or scene.covered:
            return self._note("depth", scene.t_s, None)
        return self._note("depth", scene.t_s, (walker.id, walker.position_m))

    def feed_bodies(self, frame: BodyFrame) -> Walk | None:
        bodies = {body.id: body.joints_m for body in frame.bodies if is_usable(body)}
        self._origins_m = {id_: self._origin_m(id_, joints_m) for id_, joints_m in bodies.items()}
        alive = [id_ for id_, origin_m in self._origins_m.items() if origin_m is None]
        if len(alive) > 1:
            self._company_s = frame.t_s
        floor = next(filter(is_floor, (frame.floor, self._floor)), None)
        candidates = alive or list(bodies)
        if floor is None or len(candidates) != 1:
            return self._note("skeleton", frame.t_s, None)
        pelvis_m, head_m = floor.to_room_m(bodies[candidates[0]][[Joint.SPINE_BASE, Joint.HEAD]])
        is_upright = pelvis_m[2] > 0.65 and head_m[2] > pelvis_m[2] + 0.35
        seen = candidates[0], (float(pelvis_m[0]), float(pelvis_m[1]))
        return self._note("skeleton", frame.t_s, seen if is_upright else None)

    def discard(self) -> None:
        """Forgets the walk under way."""
        for path in self._paths.values():
            path.clear()

    def _origin_m(self, id_: int, joints_m: FloatArray) -> FloatArray | None:
        origin_m = self._origins_m.get(id_, joints_m[Joint.SPINE_BASE])
        if origin_m is None or length(joints_m[Joint.SPINE_BASE] - origin_m) > ALIVE_M:
            return None
        return origin_m

    def _note(self, sensor: Camera, t_s: float, seen: tuple[int, PlanPoint] | None) -> Walk | None:
        if not math.isfinite(t_s):
            return None
        if abs(t_s - self._company_s) < COMPANY_LINGERS_S:
            self.discard()
            return None
        walk = self._paths[sensor].add(t_s, seen)
        if walk is None or abs(t_s - self._given_s) < APART_S:
            return None
        self._given_s = t_s
        return walk


def _is_upright_in_view(person: Person) -> bool:
    """At the picture's edge only part of the body shows, and its middle moves at half speed."""
    is_upright = person.height_m > max(1.2, UPRIGHT_SHARE * person.standing_height_m)
    return is_upright and not person.shape.cut_aside


class _Path:
    """Where one sensor has seen one person go since they last stood still."""

    def __init__(self, sensor: Camera) -> None:
        self._sensor = sensor
        self._id = -1
        self._points: list[tuple[float, float, float]] = []  # time, across, ahead
        self._stay = (0.0, 0.0, 0.0)  # the point that they have kept near since

    def clear(self) -> None:
        self._points = []

    def add(self, t_s: float, seen: tuple[int, PlanPoint] | None) -> Walk | None:
        if self._points and 0 <= self._points[-1][0] - t_s < LONGEST_GAP_S:
            return None
        walk = None
        if self._points and self._is_over(t_s, seen):
            walk = self._longest_walk()
            self.clear()
        if seen:
            self._id, position_m = seen
            point = (t_s, *position_m)
            if not self._points or math.dist(position_m, self._stay[1:]) > STOP_M:
                self._stay = point
            self._points.append(point)
        return walk

    def _is_over(self, t_s: float, seen: tuple[int, PlanPoint] | None) -> bool:
        latest_s, *latest_m = self._points[-1]
        return (
            abs(t_s - latest_s) > LONGEST_GAP_S
            or t_s - self._stay[0] > STOP_S
            or t_s - self._points[0][0] > LONGEST_S
            or (seen is not None and (seen[0] != self._id or math.dist(seen[1], latest_m) > JUMP_M))
        )

    def _longest_walk(self) -> Walk | None:
        points = np.array(self._points)
        if length(np.ptp(points[:, 1:], axis=0)) < SHORTEST_M:
            return None
        even_s = signals.even_times_s(points[:, 0])
        path_m = signals.resample(points[:, 0], signals.despike(points[:, 1:]), even_s)
        walks = [
            Walk(self._sensor, even_s[0] + s.steady.stop / RATE_HZ, s.steady_m, s.steady_s)
            for s in straight_stretches(path_m, 1, len(path_m) - 1)  # so both ends are trimmed
            if s.steady_m >= SHORTEST_M and not s.stopped_s
        ]
        walks = [walk for walk in walks if SPEEDS_MPS[0] <= walk.speed_mps <= SPEEDS_MPS[1]]
        return max(walks, key=lambda walk: walk.distance_m, default=None)
