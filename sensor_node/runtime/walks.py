"""Runs the walk tests that the server asks for, and reports everyday walks between them."""

import logging
import math
import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from uuid import UUID

from sensor_node.events import Event
from sensor_node.frames import BodyFrame, DepthFrame, Frame
from sensor_node.gait.assess import Assessment, failed
from sensor_node.gait.course import Course
from sensor_node.gait.everyday import EverydayWalks
from sensor_node.gait.live import LiveTest
from sensor_node.gait.live_depth import LiveDepthTest
from sensor_node.gait.reasons import FAILURES
from sensor_node.perception import Scene
from sensor_node.protocol import (
    EVENT_KINDS,
    WALK_TEST_LONGEST_S,
    AnyReport,
    EverydayWalkReport,
    WalkFailure,
    WalkTestProgress,
    WalkTestReport,
)

logger = logging.getLogger(__name__)

SCENE = "timed_up_and_go"
INSTRUCTIONS = (
    "This is the walk test. Sit back in the chair. When I say go, stand up, walk to the mark at "
    "your usual pace, turn round, walk back, and sit down again."
)
INSTRUCTIONS_S = 14.0  # at the synthesiser's slow pace
GO = "Go."
DONE = "Thank you. The walk test is finished."
STOPPED = "The walk test has stopped. You can sit down and rest."
SENSOR_SILENT_S = 5.0
GIVE_UP_S = WALK_TEST_LONGEST_S - 10


@dataclass
class _Test:
    id: UUID
    asked_s: float
    instructed_s: float | None = None  # when the instructions began
    live: Course | None = None  # from when they ended
    has_said_go: bool = False


class Walks:
    """Thread-safe. Reads no clock: `now_s` is the node's uptime, and frames bring their own."""

    def __init__(
        self,
        say: Callable[[str], None],
        file: Callable[[AnyReport, float], None],
        play: Callable[[str], None] | None = None,
    ) -> None:
        """`file` takes a report and its age. `play` has a simulated resident act a scene."""
        self._say, self._file, self._play = say, file, play
        self._lock = threading.Lock()
        self._everyday = EverydayWalks()
        self._test: _Test | None = None
        self._known_ids: deque[UUID] = deque(maxlen=100)
        self._skeleton_s = self._depth_s = -math.inf

    def start(self, test_id: UUID, now_s: float) -> None:
        with self._lock:
            if test_id not in self._known_ids:
                self._known_ids.append(test_id)
                self._fail("interrupted", aloud=False)
                self._test = _Test(test_id, now_s)

    def cancel(self, test_id: UUID) -> None:
        with self._lock:
            self._known_ids.append(test_id)  # in case the start is still on its way
            if self._test and self._test.id == test_id:
                if self._test.instructed_s is not None:
                    self._say(STOPPED)
                self._test = None

    def interrupt(self) -> None:
        with self._lock:
            self._fail("interrupted")

    def tick(self, now_s: float, paused: bool) -> WalkTestProgress | None:
        with self._lock:
            if paused:
                self._everyday.discard()
                self._fail("paused")
            elif self._test:
                self._keep_time(self._test, now_s)
            return _progress(self._test) if self._test else None

    def feed(
        self, frame: Frame, scene: Scene | None, events: Sequence[Event], now_s: float
    ) -> None:
        """`scene` is the latest, and `events` are what this frame led to."""
        with self._lock:
            if isinstance(frame, BodyFrame):
                self._skeleton_s = now_s
            elif isinstance(frame, DepthFrame):
                self._depth_s = now_s
            if any(_is_new_fall(event) for event in events):
                self._everyday.discard()
                self._fail("fell", aloud=False)  # the node has more urgent things to say
            if self._test is None:
                self._watch_everyday(frame, scene)
            elif self._test.live:
                self._test.live.feed(frame, scene.floor if scene else None)
                self._react(self._test, self._test.live)

    def _keep_time(self, test: _Test, now_s: float) -> None:
        has_skeletons = now_s - self._skeleton_s < SENSOR_SILENT_S
        has_depth = now_s - self._depth_s < SENSOR_SILENT_S
        is_tracking = has_skeletons or has_depth
        if test.live:
            is_tracking = has_skeletons if isinstance(test.live, LiveTest) else has_depth
        if test.instructed_s is None:
            if is_tracking:
                test.instructed_s = now_s
                self._say(INSTRUCTIONS)
            elif now_s - test.asked_s > SENSOR_SILENT_S:  # it may only just have been switched on
                self._fail("no_skeleton_sensor")
        elif not is_tracking:
            self._fail("interrupted")
        elif test.live is None:
            if now_s - test.instructed_s >= INSTRUCTIONS_S:
                test.live = LiveTest() if has_skeletons else LiveDepthTest()
                if self._play:
                    self._play(SCENE)
        elif now_s - test.asked_s > GIVE_UP_S:
            self._finish(_assess(test.live))

    def _react(self, test: _Test, live: Course) -> None:
        if live.failure:
            self._fail(live.failure)
        elif live.is_over:
            self._finish(_assess(live))
        elif live.phase == "waiting":
            test.has_said_go = False
        elif not test.has_said_go:
            test.has_said_go = True
            self._say(GO)

    def _fail(self, failure: WalkFailure, aloud: bool = True) -> None:
        if self._test:
            self._finish(failed(failure), aloud)

    def _finish(self, result: Assessment, aloud: bool = True) -> None:
        test, self._test = self._test, None
        assert test
        self._everyday.discard()
        report = WalkTestReport(
            test_id=test.id,
            failure=result.failure,
            measures=result.measures,
            steps=result.steps,
            not_measured=result.not_measured,
            notes=result.notes,
            may_read_short=result.may_read_short,
        )
        self._file(report, 0)
        logger.info("Walk test: %s", result.failure or "measured")
        if aloud and test.instructed_s is not None:
            self._say(STOPPED if result.failure else DONE)

    def _watch_everyday(self, frame: Frame, scene: Scene | None) -> None:
        if isinstance(frame, BodyFrame):
            walk, now_s = self._everyday.feed_bodies(frame), frame.t_s
        elif isinstance(frame, DepthFrame) and scene:
            walk, now_s = self._everyday.feed_scene(scene), scene.t_s
        else:
            return
        if walk:
            report = EverydayWalkReport(
                sensor=walk.sensor,
                speed_mps=round(walk.speed_mps, 3),
                distance_m=round(walk.distance_m, 2),
                duration_s=round(walk.duration_s, 2),
            )
            self._file(report, now_s - walk.end_s)


def _assess(live: Course) -> Assessment:
    try:
        return live.assess()
    except Exception:  # the nurse is waiting for an answer, and the node must go on watching
        logger.exception("The walk test could not be measured")
        return failed("interrupted")


def _progress(test: _Test) -> WalkTestProgress:
    if test.live is None:
        return WalkTestProgress(test_id=test.id, phase="instructions")
    obstacle = test.live.obstacle
    return WalkTestProgress(
        test_id=test.id,
        phase=test.live.phase,
        elapsed_s=round(min(test.live.elapsed_s, WALK_TEST_LONGEST_S), 1),
        hint=FAILURES[obstacle].advice if obstacle else "",
    )


def _is_new_fall(event: Event) -> bool:
    meaning = EVENT_KINDS[event.kind]
    return meaning.opens_incident and meaning.on_floor
