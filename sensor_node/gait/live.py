"""The live Timed Up and Go, from skeletons."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from sensor_node.frames import Body, BodyFrame, FloatArray, Floor, Frame, Joint
from sensor_node.gait.assess import Assessment, assess_test
from sensor_node.gait.course import LOST_S, SETTLE_S, STILL_M, Course
from sensor_node.gait.identity import could_reach
from sensor_node.gait.poses import HIPS, KNEES
from sensor_node.gait.signals import length
from sensor_node.gait.track import is_floor, is_usable

RISE_M = 0.15
SIT_WITHIN_S = 60.0
SMOOTHING_FRAMES = 5


class LiveTest(Course):
    def __init__(self) -> None:
        super().__init__()
        self.frames: list[BodyFrame] = []
        self._id = -1
        self._others: set[int] = set()  # seen at the same time as the walker
        self._recent_m: deque[FloatArray] = deque(maxlen=SMOOTHING_FRAMES)
        self._resting_head_m: FloatArray = np.zeros(3)

    def assess(self) -> Assessment:
        return assess_test(self.frames, go_s=self._go_s)

    def feed(self, frame: Frame, depth_floor: Floor | None = None) -> None:
        if self.is_over or not isinstance(frame, BodyFrame) or not math.isfinite(frame.t_s):
            return
        self._set_clock(frame.t_s)
        self._floor = next(filter(is_floor, (frame.floor, depth_floor)), self._floor)
        bodies = list(filter(is_usable, frame.bodies))
        if self.phase == "waiting":
            self._wait(bodies)
        else:
            self._follow(bodies)

    def _wait(self, bodies: list[Body]) -> None:
        seated = [body for body in bodies if self._floor and _is_seated(self._in_room_m(body))]
        if len(seated) == 1:
            self.obstacle = None
            self._settle(seated[0], bodies)
        else:
            self.frames.clear()
            if not bodies:
                self.obstacle = "nobody_seen"
            elif not self._floor:
                self.obstacle = "no_floor"
            else:
                self.obstacle = "several_people" if seated else "not_seated"
        if self.phase == "waiting" and self._now_s - self._phase_s > SIT_WITHIN_S:
            self._end(self.obstacle or "not_seated")

    def _settle(self, body: Body, bodies: list[Body]) -> None:
        if body.id != self._id:
            self._id = body.id
            self.frames.clear()
            self._recent_m.clear()
        pelvis_m, head_m = self._steadied_m(body)
        if not self.frames or length(head_m - self._resting_head_m) > STILL_M:
            self.frames.clear()
            self._resting_head_m = head_m
        self._keep(body)
        if self._now_s - self.frames[0].t_s >= SETTLE_S:
            self._seat_m, self._farthest_m = pelvis_m, 0.0
            self._others = {other.id for other in bodies if other is not body}
            self._enter("ready")

    def _follow(self, bodies: list[Body]) -> None:
        walker = next((body for body in bodies if body.id == self._id), None)
        if walker := walker or self._found_again(bodies):
            self._id = walker.id
            self._others |= {body.id for body in bodies if body is not walker}
            self._keep(walker)
            pelvis_m, head_m = self._steadied_m(walker)
            has_risen = pelvis_m[2] > self._seat_m[2] + RISE_M
            if self.phase != "ready":
                self._advance(pelvis_m, has_risen, _is_seated(self._in_room_m(walker)))
            elif has_risen or length(head_m - self._resting_head_m) > STILL_M:
                self._began_s = self._seated_s = self._now_s
                self._enter("stand")
        elif self._now_s - self._seen_s > LOST_S:
            self._end("lost_from_view")
        self._keep_time()

    def _found_again(self, bodies: list[Body]) -> Body | None:
        """A tracker that loses someone finds them again under a new id."""

        def apart_m(body: Body) -> float:
            return float(length(self._in_room_m(body)[Joint.SPINE_BASE] - self._recent_m[-1][0]))

        nearest = min((b for b in bodies if b.id not in self._others), key=apart_m, default=None)
        is_near = nearest and could_reach(apart_m(nearest), self._now_s - self._seen_s)
        return nearest if is_near else None

    def _begin_again(self) -> None:
        self.frames.clear()
        super()._begin_again()

    def _in_room_m(self, body: Body) -> FloatArray:
        assert self._floor
        return self._floor.to_room_m(body.joints_m)

    def _steadied_m(self, body: Body) -> tuple[FloatArray, FloatArray]:
        self._recent_m.append(self._in_room_m(body)[[Joint.SPINE_BASE, Joint.HEAD]])
        pelvis_m, head_m = np.median(self._recent_m, axis=0)
        return pelvis_m, head_m

    def _keep(self, body: Body) -> None:
        self._seen_s = self._now_s
        self.frames.append(BodyFrame(self._now_s, (replace(body, id=0),), self._floor))


def _is_seated(room_m: FloatArray) -> bool:
    pelvis_m = room_m[Joint.SPINE_BASE]
    trunk_m = room_m[Joint.HEAD] - pelvis_m
    thigh_m = (room_m[HIPS] - room_m[KNEES]).mean(axis=0)
    is_upright = trunk_m[2] > 0.7 * length(trunk_m)
    return bool(is_upright and thigh_m[2] < 0.7 * length(thigh_m) and 0.25 < pelvis_m[2] < 0.8)
