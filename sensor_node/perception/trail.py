"""A track's last seconds."""

from collections import deque
from typing import NamedTuple

from sensor_node.perception.room import Placement
from sensor_node.perception.scene import Shape

KEPT_S = 8.0
MOST_MOMENTS = 400


class Moment(NamedTuple):
    t_s: float
    shape: Shape
    placement: Placement
    speed_mps: float


class Trail(deque[Moment]):
    def note(self, moment: Moment) -> None:
        self.append(moment)
        while moment.t_s - self[0].t_s > KEPT_S or len(self) > MOST_MOMENTS:
            self.popleft()

    def last(self, span_s: float) -> list[Moment]:
        start_s, moments = self[-1].t_s - span_s, []
        for moment in reversed(self):
            if moment.t_s < start_s:
                break
            moments.append(moment)
        return moments[::-1]

    def ago(self, span_s: float) -> Moment:
        """The latest moment that is at least so old, or else the oldest."""
        return next((m for m in reversed(self) if self[-1].t_s - m.t_s >= span_s), self[0])
