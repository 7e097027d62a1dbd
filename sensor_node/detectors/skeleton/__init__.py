"""Falls from a body tracker's joints, after Nizam, Mohd and Jamil (2018)."""

import math
from dataclasses import dataclass
from pathlib import Path

from sensor_node.detectors.evidence import Evidence, Sign
from sensor_node.detectors.models import SHIPPED
from sensor_node.detectors.skeleton.descent import LOOK_EVERY_S, find_descent, measure
from sensor_node.detectors.skeleton.posture import in_zone, is_moving, posture_of
from sensor_node.detectors.skeleton.tracks import Track, Tracker
from sensor_node.frames import BodyFrame, Floor
from sensor_node.protocol import Risk, Zone


@dataclass
class _Watch:
    looked_s: float = -math.inf
    has_fallen: bool = False


class SkeletonDetector:
    def __init__(self, models: Path = SHIPPED) -> None:
        self.risk: Risk = "moderate"
        self.zones: list[Zone] = []
        self.floor: Floor | None = None  # the depth camera's, for frames that have none
        self.balance_margin: float | None = None  # in the latest frame, for plots
        self._tracker = Tracker()
        self._watches: dict[Track, _Watch] = {}
        self._now_s = -math.inf

    def feed(self, frame: BodyFrame) -> list[Evidence]:
        if not self._now_s < frame.t_s < math.inf:
            return []
        now_s = self._now_s = frame.t_s
        self._tracker.feed(frame, self.floor)
        self._watches = {t: self._watches.get(t) or _Watch() for t in self._tracker.tracks}
        evidence = []
        for track, watch in self._watches.items():
            if not track.is_person or in_zone(self.zones, "ignore", track.pose.position_m):
                continue
            if track.in_view(now_s):
                resting = in_zone(self.zones, "rest", track.pose.position_m)
                sign = posture_of(track.pose, in_rest_zone=resting, has_fallen=watch.has_fallen)
                watch.has_fallen &= sign is not Sign.UPRIGHT
                evidence.append(track.say(sign, now_s, moving=is_moving(track)))
            if now_s - watch.looked_s >= LOOK_EVERY_S:
                watch.looked_s = now_s
                evidence += self._look(track, watch, is_last=False)
        return evidence

    def finish(self) -> list[Evidence]:
        watches = self._watches.items()
        return [item for t, w in watches if t.is_person for item in self._look(t, w, is_last=True)]

    def _look(self, track: Track, watch: _Watch, *, is_last: bool) -> list[Evidence]:
        descent = None if watch.has_fallen else find_descent(track, self._now_s, is_last=is_last)
        if descent is None or in_zone(self.zones, "rest", track.pose.position_m):
            return []
        measures = measure(descent)
        if measures["last_head_m"] > 0.7 or measures["head_lasting_speed_mps"] < 0.7:
            return []
        watch.has_fallen = True
        reason = "The body tracker saw the person drop quickly and stay down."
        return [track.say(Sign.FALL, descent.impact_s, reason)]
