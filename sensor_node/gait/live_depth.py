"""The live Timed Up and Go, from depth alone.

Someone who sits still is part of the picture, so the word comes once nobody moves, and the walker
is whoever then rises. If a helper hides the rise, the test begins when two people walk.
"""

import numpy as np

from sensor_node.frames import DepthFrame, FloatArray, Floor, Frame
from sensor_node.gait import tug
from sensor_node.gait.assess import Assessment, assess_test
from sensor_node.gait.course import LOST_S, SETTLE_S, STILL_M, Course
from sensor_node.gait.depth import SEATED_HEAD_M, SHORTEST_TRAIL
from sensor_node.gait.escort import SEATED_SHARE
from sensor_node.gait.film import Backdrop, Film
from sensor_node.gait.heads import Head, Trails, find_heads
from sensor_node.gait.identity import ONE_BODY_M, could_reach
from sensor_node.gait.signals import length

LEARN_S = 1.0  # of pictures, for the first backdrop
STILL_WITHIN_S = 15.0  # then the word comes anyway: a helper may never keep still
FLOOR_WITHIN_S = 10.0
RISE_M = 0.22  # of the head
HIGHEST_SEATED_M = 1.45
RISE_WITHIN_S = 8.0
LEAD_S = 15.0  # of film is kept from before the word, for those who do not wait for it
ON_SEAT_M = 0.45
BY_HELPER_M = 0.7  # how much less sure the seat is, when it is taken from where a helper waited
SET_OFF_M = 0.4

Trail = list[Head]


class LiveDepthTest(Course):
    def __init__(self) -> None:
        super().__init__()
        self._film = Film()
        self._backdrop: Backdrop | None = None
        self._trails = Trails()
        self._walker: Trail = []
        self._standing_m = 0.0
        self._seat_doubt_m = 0.0

    def assess(self) -> Assessment:
        return assess_test(self._film, self._floor, self._go_s)

    def feed(self, frame: Frame, depth_floor: Floor | None = None) -> None:
        film, grid = self._film, self._film.grid
        if self.is_over or not isinstance(frame, DepthFrame) or not film.add(frame):
            return
        self._set_clock(frame.t_s)
        if grid and grid is not film.grid:
            self._end("interrupted")
        elif self._backdrop and self._floor and grid:
            depth_m = film.picture_m(-1)
            heads = find_heads(
                frame.t_s, depth_m, self._backdrop.before(depth_m), grid, self._floor
            )
            self._backdrop.learn(depth_m)
            self._trails.add(frame.t_s, heads)
            self._watch([t for t in self._trails.open if len(t) >= SHORTEST_TRAIL])
        elif grid and frame.t_s - film.times_s[0] >= LEARN_S:
            self._backdrop = Backdrop(film.samples_m())
            self._floor = depth_floor or self._backdrop.find_floor(grid)
            self._seen_s = frame.t_s
            if self._floor is None:
                self.obstacle = "no_floor"
                film.forget_before(frame.t_s)
                if frame.t_s - self._phase_s > FLOOR_WITHIN_S:
                    self._end("no_floor")

    def _watch(self, trails: list[Trail]) -> None:
        if self.phase == "waiting":
            self._wait(trails)
            self._film.forget_before(self._now_s - LEAD_S)
        if self.phase == "ready":
            self._is_trying |= any(self._is_low_and_moving(trail) for trail in trails)
            self._see_who_rises(trails)
        elif self.phase != "waiting":
            self._follow(trails)
        self._keep_time()

    def _wait(self, trails: list[Trail]) -> None:
        is_still = all(map(self._is_still, trails))
        waited_s = self._now_s - self._phase_s
        self.obstacle = None if is_still else "not_seated"
        if waited_s > (SETTLE_S if is_still else STILL_WITHIN_S):
            self.obstacle = None
            self._enter("ready")

    def _see_who_rises(self, trails: list[Trail]) -> None:
        """Until they set off, it may yet be a helper who had bent down."""
        for trail in trails:
            path_m = self._lately_m(trail, RISE_WITHIN_S)
            low = path_m[:, 2] < min(HIGHEST_SEATED_M, path_m[-2:, 2].min() - RISE_M)
            if low.sum() >= 2 and path_m[-1, 2] > SEATED_HEAD_M + RISE_M:
                self._begin(trail, np.median(path_m[low], axis=0), 0.0)
                return
        walking = [trail for trail in trails if self._has_set_off(trail)]
        if len(walking) > 1:
            walking.sort(key=lambda trail: trail[0].t_s)  # the walker was hidden for longer
            seat_m = np.append(walking[0][0].at_m[:2], SEATED_SHARE * walking[-1][-1].at_m[2])
            self._begin(walking[-1], seat_m, BY_HELPER_M)

    def _is_low_and_moving(self, trail: Trail) -> bool:
        return bool(trail[-1].at_m[2] < HIGHEST_SEATED_M) and not self._is_still(trail)

    def _has_set_off(self, trail: Trail) -> bool:
        path_m = self._lately_m(trail, RISE_WITHIN_S)
        is_tall = np.median(path_m[:, 2]) > SEATED_HEAD_M + RISE_M
        return bool(is_tall and length(path_m[-1, :2] - path_m[0, :2]) > SET_OFF_M)

    def _begin(self, walker: Trail, seat_m: FloatArray, doubt_m: float) -> None:
        self._walker, self._farthest_m, self._standing_m = walker, 0.0, walker[-1].at_m[2]
        self._seat_m, self._seat_doubt_m = seat_m, doubt_m
        self._began_s = self._seated_s = self._seen_s = self._now_s
        self._enter("stand")

    def _follow(self, trails: list[Trail]) -> None:
        self._walker = self._walker_among(trails)
        head = self._walker[-1]
        self._seen_s = head.t_s
        if self.phase in ("stand", "walk"):
            self._standing_m = max(self._standing_m, head.at_m[2])
        is_low = self._is_low(head)
        is_lost = not any(trail is self._walker for trail in trails)
        if is_lost and self.phase == "sit" and is_low:  # back in the backdrop that they began in
            self._advance(self._seat_m, False, True)
        elif not is_lost:
            self._advance(head.at_m, not is_low, is_low)
        elif self._now_s - self._seen_s > LOST_S:
            self._end(None)  # the assessment sees more, with the whole film
        else:
            self._seated_s = self._now_s

    def _is_low(self, head: Head) -> bool:
        if head.is_masked and self._off_seat_m(head) > tug.SAME_CHAIR_M:
            return False  # a shoulder, past the helper
        return bool(head.at_m[2] < (self._seat_m[2] + self._standing_m) / 2) and not head.is_cut

    def _walker_among(self, trails: list[Trail]) -> Trail:
        latest = self._walker[-1]
        if self._farthest_m > tug.SHORTEST_M - self._seat_doubt_m:
            for trail in trails:  # whoever comes down on the seat, if two heads were mixed up
                if self._has_sat(trail):
                    if self._seat_doubt_m:
                        self._seat_m[:2], self._seat_doubt_m = trail[-1].at_m[:2], 0.0
                    self._enter("sit")
                    return trail
        if any(trail is self._walker for trail in trails):
            return self._walker

        def apart_m(trail: Trail) -> float:
            return float(length(trail[0].at_m - latest.at_m))

        newcomers = [
            trail
            for trail in trails
            if (trail[SHORTEST_TRAIL - 1].t_s > latest.t_s or apart_m(trail) < ONE_BODY_M)
            and trail[-1].at_m[2] > SEATED_HEAD_M
            and could_reach(apart_m(trail), trail[0].t_s - latest.t_s)
        ]
        return min(newcomers, key=apart_m, default=self._walker)

    def _has_sat(self, trail: Trail) -> bool:
        head, path_m = trail[-1], self._lately_m(trail, RISE_WITHIN_S)
        has_sunk = head.at_m[2] < path_m[:, 2].max() - RISE_M
        if has_sunk and length(head.at_m - self._seat_m) < ON_SEAT_M + self._seat_doubt_m:
            return True
        # A helper may hide the way down, and on the way up all but the head's leaning forward.
        is_new = self._began_s < trail[0].t_s < head.t_s - SETTLE_S
        is_near = self._off_seat_m(head) < tug.SAME_CHAIR_M
        return is_new and is_near and self._is_low(head) and self._is_still(trail)

    def _is_still(self, trail: Trail) -> bool:
        return bool(length(np.ptp(self._lately_m(trail, SETTLE_S), axis=0)) < 2 * STILL_M)

    def _off_seat_m(self, head: Head) -> float:
        return float(length((head.at_m - self._seat_m)[:2])) - self._seat_doubt_m

    def _begin_again(self) -> None:
        # Sitting or kneeling on the floor looks like another seat, and must not bring a new "go".
        if self._walker[-1].at_m[2] < SEATED_HEAD_M or self.assess().failure == "fell":
            self._end(None)
            return
        self._film.forget_before(self._now_s)
        self._trails = Trails()
        super()._begin_again()

    def _lately_m(self, trail: Trail, span_s: float) -> FloatArray:
        since_s = min(self._now_s - span_s, trail[-2].t_s)
        return np.stack([head.at_m for head in trail[-200:] if head.t_s >= since_s])
