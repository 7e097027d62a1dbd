"""The silhouettes from shortly before to shortly after an incident."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple
from uuid import UUID

from sensor_node.protocol import MAX_CLIP_FRAMES, Clip, ClipFrame, Silhouette

BEFORE_S = 10.0
AFTER_S = 10.0
KEPT_S = BEFORE_S + AFTER_S + 2

Sketch = Callable[[], Silhouette]  # most are never needed, so they are drawn late


class _Wanted(NamedTuple):
    event_id: UUID
    event_s: float
    centre_s: float


class ClipRecorder:
    """Times are on the frames' clock."""

    def __init__(self) -> None:
        self._sketches: deque[tuple[float, Sketch]] = deque(maxlen=2 * MAX_CLIP_FRAMES)
        self._wanted: list[_Wanted] = []

    def add(self, t_s: float, sketch: Sketch) -> None:
        self._sketches.append((t_s, sketch))

    def begin(self, event_id: UUID, event_s: float, now_s: float) -> None:
        # Someone found on the floor may have lain there for longer than is kept.
        centre_s = event_s if now_s - event_s <= AFTER_S else now_s
        self._wanted.append(_Wanted(event_id, event_s, centre_s))

    def take_due(self, now_s: float) -> list[tuple[Clip, float]]:
        """The clips that are complete at `now_s`, each with its event's time."""
        due = [wanted for wanted in self._wanted if now_s >= wanted.centre_s + AFTER_S]
        self._wanted = [wanted for wanted in self._wanted if wanted not in due]
        clips = [(clip, wanted.event_s) for wanted in due if (clip := self._cut(wanted))]
        while self._sketches and self._sketches[0][0] < now_s - KEPT_S:
            self._sketches.popleft()
        return clips

    def forget(self) -> None:
        self._sketches.clear()
        self._wanted.clear()

    def _cut(self, wanted: _Wanted) -> Clip | None:
        drawn = [
            (t_s, sketch())
            for t_s, sketch in self._sketches
            if -BEFORE_S <= t_s - wanted.centre_s <= AFTER_S
        ][:MAX_CLIP_FRAMES]
        if not drawn:
            return None
        _, nearest = min(drawn, key=lambda item: abs(item[0] - wanted.centre_s))
        frames = [
            ClipFrame(t_s=round(t_s - wanted.event_s, 3), outlines=silhouette.outlines)
            for t_s, silhouette in drawn
        ]
        return Clip(event_id=wanted.event_id, view=nearest.view, frames=frames)
