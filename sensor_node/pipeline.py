"""Frames in, events out: the one path for live sensors, replays, the demo and evaluation."""

from sensor_node.detectors.evidence import Sign
from sensor_node.detectors.wearable import WearableDetector
from sensor_node.events import Event
from sensor_node.frames import Frame, ImuBatch
from sensor_node.protocol import Activity, Risk, Silhouette, Zone


class Pipeline:
    def __init__(self, risk: Risk = "moderate") -> None:
        self.risk = risk
        self.zones: list[Zone] = []
        self.scene = None
        self.activity: Activity = "out_of_view"
        self._wearable = WearableDetector()

    def feed(self, frame: Frame) -> list[Event]:
        if not isinstance(frame, ImuBatch):
            return []
        return [
            Event("fall", item.t_s, frame.t_s, (item.sensor,), item.reasons)
            for item in self._wearable.feed(frame)
            if item.sign is Sign.FALL
        ]

    def finish(self) -> list[Event]:
        return []

    def silhouette(self) -> Silhouette | None:
        return None
