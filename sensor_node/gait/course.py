"""Follows a Timed Up and Go as it happens: when to say go, which phase it is, when it is over.

The phases here are only for show. The result comes from `assess`, on the frames kept.
"""

import math
from abc import ABC, abstractmethod
from typing import Literal

import numpy as np

from sensor_node.frames import FloatArray, Floor, Frame
from sensor_node.gait import tug
from sensor_node.gait.assess import Assessment
from sensor_node.gait.signals import length
from sensor_node.protocol import WalkFailure, WalkPhase

SETTLE_S = 1.5  # seated and still, before the word
STILL_M = 0.1
COURSE_M = 3.0
MOVED_SEAT_S = 1.0
AT_REST_S = 2.5
START_WITHIN_S = 30.0
RISE_WITHIN_S = 90.0  # for someone who is seen to try
FINISH_WITHIN_S = 150.0
LOST_S = 15.0  # long enough to turn round out of view

Phase = Literal["waiting", "ready", WalkPhase]


class Course(ABC):
    """Feed it until `is_over`. Then there is a `failure`, or else something to `assess`."""

    def __init__(self) -> None:
        self.phase: Phase = "waiting"
        self.obstacle: WalkFailure | None = None  # what it is waiting on
        self.failure: WalkFailure | None = None
        self.is_over = False
        self.elapsed_s = 0.0
        self._floor: Floor | None = None
        self._seat_m: FloatArray = np.zeros(3)
        self._farthest_m = 0.0
        self._go_s: float | None = None
        self._is_trying = False
        self._phase_s = self._began_s = self._seen_s = self._seated_s = self._now_s = -math.inf

    @abstractmethod
    def feed(self, frame: Frame, depth_floor: Floor | None = None) -> None:
        """Frames of other sensors are ignored."""

    @abstractmethod
    def assess(self) -> Assessment: ...

    def _set_clock(self, t_s: float) -> None:
        self._now_s = t_s
        if self._phase_s == -math.inf:
            self._phase_s = t_s

    def _keep_time(self) -> None:
        if self.is_over or self.phase == "waiting":
            return
        if self.phase != "ready":
            self.elapsed_s = max(0.0, self._now_s - self._began_s)
        within_s = RISE_WITHIN_S if self._is_trying or self.phase == "stand" else START_WITHIN_S
        if self.phase in ("ready", "stand") and self._now_s - self._phase_s > within_s:
            self._end("did_not_start")
        elif self.elapsed_s > FINISH_WITHIN_S:
            self._end(None)  # the assessment says how far they got

    def _advance(self, at_m: FloatArray, has_risen: bool, is_seated: bool) -> None:
        """From the first movement on."""
        away_m = float(length((at_m - self._seat_m)[:2]))
        self._farthest_m = max(self._farthest_m, away_m)
        is_at_chair = away_m < tug.SAME_CHAIR_M
        has_moved_seat = not is_at_chair and self.phase != "sit"
        if has_risen or not (is_seated or is_at_chair):
            self._seated_s = self._now_s
        if self.phase == "stand":
            if has_risen and away_m > 0.4:
                self._enter("walk")
        elif self._now_s > self._seated_s and self._farthest_m < tug.LEFT_CHAIR_M:
            self._enter("stand")  # they sank back, and may try again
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
        self.elapsed_s = 0.0
        self._enter("waiting")

    def _enter(self, phase: Phase) -> None:
        self.phase, self._phase_s = phase, self._now_s
        if phase == "ready":
            self._go_s, self._is_trying = self._now_s, False

    def _end(self, failure: WalkFailure | None) -> None:
        self.is_over, self.failure = True, failure
