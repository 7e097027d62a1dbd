"""Follows a Timed Up and Go as it happens: when to say go, which phase it is, when it is over.

The phases here are only for show. The result comes from `assess_test`, on the frames kept.
"""

import math
from collections import deque
from dataclasses import replace
from typing import Literal

import numpy as np

from sensor_node.frames import Body, BodyFrame, FloatArray, Floor, Joint
from sensor_node.gait import tug
from sensor_node.gait.poses import HIPS, KNEES
from sensor_node.gait.signals import length
from sensor_node.gait.track import WALKER_RANGE_M, is_floor, is_usable
from sensor_node.protocol import WalkFailure, WalkPhase

SETTLE_S = 1.5  # seated and still, before the word
STILL_M = 0.1
RISE_M = 0.15
COURSE_M = 3.0
MOVED_SEAT_S = 1.0
AT_REST_S = 2.5
SIT_WITHIN_S = 60.0
START_WITHIN_S = 30.0
FINISH_WITHIN_S = 150.0
LOST_S = 15.0  # long enough to turn round out of view
SMOOTHING_FRAMES = 5

Phase = Literal["waiting", "ready", WalkPhase]


class LiveTest:
    """Feed it until `is_over`. Then there is a `failure`, or else `frames` to assess."""

    def __init__(self) -> None:
        self.phase: Phase = "waiting"
        self.obstacle: WalkFailure | None = None  # what it is waiting on
        self.failure: WalkFailure | None = None
        self.is_over = False
        self.elapsed_s = 0.0
        self.frames: list[BodyFrame] = []
        self._floor: Floor | None = None
        self._id = -1
        self._others_m: dict[int, FloatArray] = {}  # where each bystander was first seen
        self._recent_m: deque[FloatArray] = deque(maxlen=SMOOTHING_FRAMES)
        self._seat_m: FloatArray = np.zeros(3)
        self._resting_head_m: FloatArray = np.zeros(3)
        self._farthest_m = 0.0
        self._phase_s = self._began_s = self._seen_s = self._seated_s = self._now_s = -math.inf

    def feed(self, frame: BodyFrame, depth_floor: Floor | None = None) -> None:
        if self.is_over or not math.isfinite(frame.t_s):
            return
        self._now_s = frame.t_s
        if self._phase_s == -math.inf:
            self._phase_s = frame.t_s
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
            self._others_m = {b.id: b.joints_m[Joint.SPINE_BASE] for b in bodies if b is not body}
            self._enter("ready")

    def _follow(self, bodies: list[Body]) -> None:
        walker = next((body for body in bodies if body.id == self._id), None)
        # A tracker that loses someone finds them again under a new id.
        walker = walker or next((body for body in bodies if body.id not in self._others_m), None)
        if any(self._is_walking_too(body) for body in bodies if body is not walker):
            self._end("several_people")
        elif walker:
            self._id = walker.id
            self._keep(walker)
            self._advance(*self._steadied_m(walker), _is_seated(self._in_room_m(walker)))
        elif self._now_s - self._seen_s > LOST_S:
            self._end("lost_from_view")
        if self.is_over or self.phase == "waiting":
            return
        if self.phase != "ready":
            self.elapsed_s = max(0.0, self._now_s - self._began_s)
        if self.phase in ("ready", "stand") and self._now_s - self._phase_s > START_WITHIN_S:
            self._end("did_not_start")
        elif self.elapsed_s > FINISH_WITHIN_S:
            self._end(None)  # the assessment says how far they got

    def _is_walking_too(self, body: Body) -> bool:
        pelvis_m = body.joints_m[Joint.SPINE_BASE]
        first_m = self._others_m.setdefault(body.id, pelvis_m)
        return bool(length(pelvis_m - first_m) > WALKER_RANGE_M)

    def _advance(self, pelvis_m: FloatArray, head_m: FloatArray, is_seated: bool) -> None:
        away_m = float(length((pelvis_m - self._seat_m)[:2]))
        self._farthest_m = max(self._farthest_m, away_m)
        has_risen = pelvis_m[2] > self._seat_m[2] + RISE_M
        is_at_chair = away_m < tug.SAME_CHAIR_M
        has_moved_seat = not is_at_chair and self.phase != "sit"
        if has_risen or not (is_seated or is_at_chair):
            self._seated_s = self._now_s
        if self.phase == "ready":
            if has_risen or length(head_m - self._resting_head_m) > STILL_M:
                self._began_s = self._now_s
                self._enter("stand")
        elif self.phase == "stand":
            if has_risen and away_m > 0.4:
                self._enter("walk")
        elif self._now_s - self._seated_s > MOVED_SEAT_S and has_moved_seat:
            self._begin_again()
        elif self._now_s - self._seated_s > AT_REST_S:
            self._end(None)
        else:
            self._walk_on(away_m)

    def _walk_on(self, away_m: float) -> None:
        back_m = self._farthest_m - away_m
        if self.phase == "walk" and (away_m > COURSE_M - tug.TURN_BEGINS_M or back_m > STILL_M):
            self._enter("turn")
        elif self.phase == "turn" and back_m > tug.TURN_BEGINS_M:
            self._enter("walk_back")
        elif self.phase == "walk_back" and away_m < tug.SIT_BEGINS_M:
            self._enter("sit")

    def _begin_again(self) -> None:
        """They have only moved to another seat, presumably the one for the test."""
        self.frames.clear()
        self.elapsed_s = 0.0
        self._enter("waiting")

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

    def _enter(self, phase: Phase) -> None:
        self.phase, self._phase_s = phase, self._now_s

    def _end(self, failure: WalkFailure | None) -> None:
        self.is_over, self.failure = True, failure


def _is_seated(room_m: FloatArray) -> bool:
    pelvis_m = room_m[Joint.SPINE_BASE]
    trunk_m = room_m[Joint.HEAD] - pelvis_m
    thigh_m = (room_m[HIPS] - room_m[KNEES]).mean(axis=0)
    is_upright = trunk_m[2] > 0.7 * length(trunk_m)
    return bool(is_upright and thigh_m[2] < 0.7 * length(thigh_m) and 0.25 < pelvis_m[2] < 0.8)
