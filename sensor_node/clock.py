"""Gives the detectors times that are finite, and that run forwards for each sensor."""

import math
from dataclasses import replace

import numpy as np

from sensor_node.frames import Frame, ImuBatch
from sensor_node.protocol import Sensor

JUMP_S = 5.0  # more than one sensor ever lags behind another
AFTER_RESET_S = 0.1
SLOWEST_WEARABLE_HZ = 20


class Clock:
    def __init__(self) -> None:
        self.now_s = -math.inf
        self._offset_s = 0.0
        self._latest_s: dict[Sensor, float] = {}
        self._doubted: dict[Sensor, Frame] = {}

    def admit(self, sensor: Sensor, frame: Frame) -> list[Frame]:
        """The frames to use now: none, this one, or also the one that was held back."""
        if isinstance(frame, ImuBatch):
            frame = _without_wild_times(frame)
            if not len(frame.times_s):
                return []
        t_s = frame.t_s + self._offset_s
        if not math.isfinite(t_s):
            return []
        start_s = _start_s(frame) + self._offset_s
        doubted = self._doubted.pop(sensor, None)
        frames = [doubted, frame] if doubted and _follows(frame, doubted) else [frame]
        is_reset = t_s < self._latest_s.get(sensor, -math.inf) - JUMP_S
        if not is_reset and not (self._latest_s and start_s > self.now_s + JUMP_S):
            return self._accept(sensor, frames)

        # One wild stamp must not move the clock, so a jump waits for the next frame's word.
        if len(frames) == 1:
            self._doubted[sensor] = frame
            return []
        if is_reset:
            self._offset_s = self.now_s + AFTER_RESET_S - frames[0].t_s
        return self._accept(sensor, frames)

    def _accept(self, sensor: Sensor, frames: list[Frame]) -> list[Frame]:
        accepted = []
        for frame in map(self._shifted, frames):
            latest_s = self._latest_s.get(sensor, -math.inf)
            # A wearable's packets may share one stamp, and still hold new samples.
            if frame.t_s > latest_s or sensor == "wearable":
                self._latest_s[sensor] = max(latest_s, frame.t_s)
                self.now_s = max(self.now_s, frame.t_s)
                accepted.append(frame)
        return accepted

    def _shifted(self, frame: Frame) -> Frame:
        if not self._offset_s:
            return frame
        if isinstance(frame, ImuBatch):
            return replace(frame, times_s=frame.times_s + self._offset_s)
        return replace(frame, t_s=frame.t_s + self._offset_s)


def _start_s(frame: Frame) -> float:
    return float(frame.times_s[0]) if isinstance(frame, ImuBatch) else frame.t_s


def _follows(frame: Frame, earlier: Frame) -> bool:
    return earlier.t_s <= frame.t_s and _start_s(frame) <= earlier.t_s + JUMP_S


def _without_wild_times(batch: ImuBatch) -> ImuBatch:
    times_s = batch.times_s
    if len(times_s) and (times_s[1:] >= times_s[:-1]).all() and times_s[-1] < times_s[0] + JUMP_S:
        return batch
    kept = np.isfinite(times_s)
    if kept.any():
        usual_s = np.sort(times_s[kept])[(kept.sum() - 1) // 2]
        kept &= np.abs(times_s - usual_s) < JUMP_S + len(times_s) / SLOWEST_WEARABLE_HZ
    gyro_dps = None if batch.gyro_dps is None else batch.gyro_dps[kept]
    return ImuBatch(times_s[kept], batch.accel_g[kept], gyro_dps)
