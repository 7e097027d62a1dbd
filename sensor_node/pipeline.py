"""Frames in, events out: the one path for live sensors, replays, the demo and evaluation."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Protocol

import numpy as np

from sensor_node.detectors.depth import DepthDetector
from sensor_node.detectors.evidence import Evidence, Sign
from sensor_node.detectors.fusion import Fusion
from sensor_node.detectors.models import SHIPPED
from sensor_node.detectors.skeleton import SkeletonDetector
from sensor_node.detectors.wearable import WearableDetector
from sensor_node.events import Event
from sensor_node.frames import DepthFrame, Frame, ImuBatch
from sensor_node.perception import DepthPerception, Scene
from sensor_node.perception.silhouette import silhouette_of
from sensor_node.protocol import Activity, Risk, Sensor, Silhouette, Zone

JUMP_S = 5.0  # more than one sensor ever lags behind another
SILENT_S = 2.0  # a fall can knock a sensor out, so what it left pending is then decided


class Detector(Protocol):
    risk: Risk

    def finish(self) -> list[Evidence]: ...


class Pipeline:
    """Event times are on the frames' clock, carried on forwards if that clock is ever reset."""

    def __init__(self, risk: Risk = "moderate", models: Path = SHIPPED) -> None:
        self.risk = risk
        self.zones: list[Zone] = []
        self.scene: Scene | None = None
        self.activity: Activity = "out_of_view"
        self.evidence: list[Evidence] = []  # from the latest frame, for plots
        self._clock = _Clock()
        self._perception = DepthPerception()
        self._depth = DepthDetector()
        self._skeleton = SkeletonDetector(models)
        self._wearable = WearableDetector(models)
        self._detectors: dict[Sensor, Detector] = {
            "depth": self._depth,
            "skeleton": self._skeleton,
            "wearable": self._wearable,
        }
        self._fusion = Fusion()
        self._heard_s: dict[Sensor, float] = {}

    def feed(self, frame: Frame) -> list[Event]:
        sensor = sensor_of(frame)
        timely = self._clock.admit(sensor, frame)
        if timely is None:
            self.evidence = []
            return []
        now_s = self._heard_s[sensor] = self._clock.now_s
        self._detectors[sensor].risk = self.risk
        silent = [name for name, heard_s in self._heard_s.items() if now_s - heard_s > SILENT_S]
        self.evidence = self._finish(silent) + self._detect(timely)
        for item in self.evidence:
            if item.sign is Sign.BALANCE_LOST:
                self._depth.prime(item.t_s)
        events = self._fusion.feed(now_s, self.evidence)
        self.activity = self._fusion.activity(now_s)
        return events

    def finish(self) -> list[Event]:
        """Decide what is pending on the evidence so far. Feeding may go on afterwards."""
        self.evidence = self._finish(list(self._heard_s))
        return self._fusion.finish(self._clock.now_s, self.evidence)

    @property
    def balance_margin(self) -> float | None:
        """In the latest skeleton frame; below zero is outside the feet."""
        return self._skeleton.balance_margin

    def silhouette(self) -> Silhouette | None:
        return silhouette_of(self.scene) if self.scene else None

    def _detect(self, frame: Frame) -> list[Evidence]:
        if isinstance(frame, ImuBatch):
            return self._wearable.feed(frame)
        if isinstance(frame, DepthFrame):
            self._perception.zones = self.zones
            self.scene = self._perception.feed(frame)
            return self._depth.feed(self.scene)
        self._skeleton.zones = self.zones
        self._skeleton.floor = self.scene.floor if self.scene else None
        return self._skeleton.feed(frame)

    def _finish(self, sensors: list[Sensor]) -> list[Evidence]:
        evidence = []
        for sensor in sensors:
            del self._heard_s[sensor]
            evidence += self._detectors[sensor].finish()
        return evidence


def sensor_of(frame: Frame) -> Sensor:
    if isinstance(frame, ImuBatch):
        return "wearable"
    return "depth" if isinstance(frame, DepthFrame) else "skeleton"


class _Clock:
    """Gives the detectors times that are finite, and that run forwards for each sensor."""

    def __init__(self) -> None:
        self.now_s = -math.inf
        self._offset_s = 0.0
        self._latest_s: dict[Sensor, float] = {}
        self._doubted_s: dict[Sensor, float] = {}

    def admit(self, sensor: Sensor, frame: Frame) -> Frame | None:
        if isinstance(frame, ImuBatch):
            frame = _without_wild_times(frame)
            if not len(frame.times_s):
                return None
        t_s = frame.t_s + self._offset_s
        if not math.isfinite(t_s):
            return None
        latest_s = self._latest_s.get(sensor, -math.inf)
        doubted_s = self._doubted_s.pop(sensor, math.nan)
        is_reset = t_s < latest_s - JUMP_S
        if is_reset or (self._latest_s and t_s > self.now_s + JUMP_S):
            # One wild stamp must not move the clock, so a jump needs the next frame's word.
            if not (abs(t_s - doubted_s) <= JUMP_S or t_s > doubted_s > self.now_s):
                self._doubted_s[sensor] = t_s
                return None
            if is_reset:
                self._offset_s += self.now_s + 0.1 - t_s
                t_s = self.now_s + 0.1
        elif t_s <= latest_s and sensor != "wearable":  # a packet's samples may share one stamp
            return None
        self._latest_s[sensor] = max(latest_s, t_s)
        self.now_s = max(self.now_s, t_s)
        if not self._offset_s:
            return frame
        if isinstance(frame, ImuBatch):
            return replace(frame, times_s=frame.times_s + self._offset_s)
        return replace(frame, t_s=t_s)


def _without_wild_times(batch: ImuBatch) -> ImuBatch:
    times_s = batch.times_s
    if len(times_s) and (times_s[1:] >= times_s[:-1]).all() and times_s[-1] < times_s[0] + JUMP_S:
        return batch
    kept = np.isfinite(times_s)
    if kept.any():
        usual_s = np.sort(times_s[kept])[(kept.sum() - 1) // 2]
        kept &= np.abs(times_s - usual_s) < JUMP_S + len(times_s) / 20
    gyro_dps = None if batch.gyro_dps is None else batch.gyro_dps[kept]
    return ImuBatch(times_s[kept], batch.accel_g[kept], gyro_dps)
