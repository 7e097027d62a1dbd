"""The batches that the Sensor Logger app posts: put in order, in our units, with gravity."""

import math
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from sensor_node.frames import FloatArray, ImuBatch
from sensor_node.sources.live.clocks import DeviceClock
from sensor_node.sources.recordings.streams import imu_batches

GRAVITY_MPS2 = 9.80665
HOLD_S = 3.0  # for a batch that was overtaken; the impact may be in it
MAX_HELD = 50
NEIGHBOUR_S = 0.5  # how far away a gravity or gyroscope sample may be
MIN_RATE_HZ = 20
LARGEST_VALUE = 2000
STREAMS = ("totalacceleration", "accelerometer", "gravity", "gyroscope")

Streams = dict[str, FloatArray]  # rows of seconds, x, y, z


class Push(BaseModel):
    number: int = Field(default=0, ge=0, alias="messageId")
    session: str = Field(default="", alias="sessionId")
    device: str = Field(default="", alias="deviceId")
    payload: list[dict[str, Any]]

    def streams(self) -> Streams:
        rows: dict[str, list[list[float]]] = {}
        for entry in self.payload:
            if entry.get("name") in STREAMS and (row := _row(entry)):
                rows.setdefault(entry["name"], []).append(row)
        return {name: np.array(sorted(found)) for name, found in rows.items()}


def _row(entry: dict[str, Any]) -> list[float] | None:
    try:
        t_s, values = float(entry["time"]) / 1e9, [float(entry["values"][axis]) for axis in "xyz"]
    except (KeyError, TypeError, ValueError, OverflowError):
        return None
    is_sound = 0 <= t_s < 1e10 and all(abs(value) < LARGEST_VALUE for value in values)
    return [t_s, *values] if is_sound else None


def advice_on(streams: Streams) -> str | None:
    """What the phone's owner must change, if anything. A short batch is no evidence."""
    if max(map(len, streams.values()), default=0) < 5:
        return None
    accel = streams.get("totalacceleration", streams.get("accelerometer"))
    if accel is None or not streams.keys() & {"totalacceleration", "gravity"}:
        return "Turn on both Accelerometer and Gravity, or Total Acceleration."
    if len(accel) >= 5 and np.median(np.diff(accel[:, 0])) > 1.05 / MIN_RATE_HZ:
        return "Raise the sampling rate to 100 Hz. At this rate a fall can be missed."
    return None


class Session:
    """One recording on one phone. Reads no clock."""

    def __init__(self) -> None:
        self.too_late = 0
        self._held: dict[int, tuple[float, Streams]] = {}
        self._next = 0
        self._clock = DeviceClock()
        self._previous: Streams = {}

    def add(self, number: int, streams: Streams, arrived_s: float) -> None:
        if number < self._next:
            self.too_late += 1
        else:
            self._held.setdefault(number, (arrived_s, streams))

    @property
    def is_full(self) -> bool:
        return len(self._held) >= MAX_HELD

    def release(self, now_s: float) -> list[ImuBatch]:
        batches: list[ImuBatch] = []
        while self._held:
            first = min(self._held)
            waited_s = now_s - min(arrived_s for arrived_s, _ in self._held.values())
            if first != self._next and waited_s < HOLD_S and not self.is_full:
                break
            self._next = first + 1
            batches += self._convert(*self._held.pop(first))
        return batches

    def _convert(self, arrived_s: float, streams: Streams) -> list[ImuBatch]:
        rows = streams.get("totalacceleration", streams.get("accelerometer"))
        if rows is None:
            return []
        device_s, accel_mps2 = rows[:, 0], rows[:, 1:]
        gyro_rps = self._at(device_s, "gyroscope", streams)
        if "totalacceleration" not in streams:
            # iOS turns the signs of both, which leaves every size and angle as it was.
            if (gravity_mps2 := self._at(device_s, "gravity", streams)) is None:
                return []
            accel_mps2 = accel_mps2 + gravity_mps2
        times_s = self._clock.place(device_s, arrived_s)
        gyro_dps = None if gyro_rps is None else gyro_rps * (180 / math.pi)
        return list(imu_batches(times_s, accel_mps2 / GRAVITY_MPS2, gyro_dps))

    def _at(self, device_s: FloatArray, name: str, streams: Streams) -> FloatArray | None:
        """A stream at the accelerometer's times. Each is sampled, and cut, on its own."""
        rows = streams.get(name, self._previous.get(name))
        if rows is None or device_s[0] - rows[-1, 0] > NEIGHBOUR_S:
            return None
        self._previous[name] = rows[-1:]
        return np.column_stack([np.interp(device_s, rows[:, 0], rows[:, i]) for i in (1, 2, 3)])
