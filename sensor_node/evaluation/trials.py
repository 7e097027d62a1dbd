"""Runs the pipeline over a clip from a cold start, once for each method and risk level."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sensor_node.evaluation.corpus import Clip
from sensor_node.events import Event
from sensor_node.frames import BodyFrame, Frame, ImuBatch, Joint
from sensor_node.pipeline import Pipeline, sensor_of
from sensor_node.protocol import Risk, Sensor
from sensor_node.sources.recordings import RecordingError, read_recording, recorded_sensors

LANDED_M = 0.05  # the hip is this close to its lowest point
LANDING_S = 1.5  # from half way down to that point, at most


@dataclass(frozen=True, slots=True)
class Trial:
    clip: Clip
    sensors: tuple[Sensor, ...]
    risk: Risk
    events: tuple[Event, ...]
    duration_s: float
    impact_s: float | None


def run_trials(
    clip: Clip, wanted: Collection[str] | None, risks: Sequence[Risk], models: Path
) -> list[Trial]:
    """All the clip's sensors together, and each alone. Raises RecordingError."""
    present = tuple(s for s in recorded_sensors(clip.path) if wanted is None or s in wanted)
    if not present:
        return []
    methods = dict.fromkeys([present, *((sensor,) for sensor in present)])
    pipelines = {(method, risk): Pipeline(risk, models) for method in methods for risk in risks}
    events: dict[tuple[tuple[Sensor, ...], Risk], list[Event]] = {key: [] for key in pipelines}
    reference = Reference()
    for frame in read_recording(clip.path, present):
        reference.note(frame)
        for key, pipeline in pipelines.items():
            if sensor_of(frame) in key[0]:
                events[key] += pipeline.feed(frame)
    impact_s = reference.impact_s if clip.impact_s is None else clip.impact_s
    return [
        Trial(clip, *key, (*events[key], *pipeline.finish()), reference.duration_s, impact_s)
        for key, pipeline in pipelines.items()
    ]


def try_trials(
    clip: Clip, wanted: Collection[str] | None, risks: Sequence[Risk], models: Path
) -> list[Trial] | str:
    """The trials, or why the clip cannot be read."""
    try:
        return run_trials(clip, wanted, risks, models)
    except RecordingError as error:
        return f"{clip.path}: {error}"


class Reference:
    """A clip's length, and its impact where the index gives none, found without the detectors."""

    def __init__(self) -> None:
        self._first_s, self._last_s = math.inf, -math.inf
        self._peak: tuple[float, float] | None = None  # squared magnitude, and when
        self._hips: list[tuple[float, float]] = []  # when, and height

    def note(self, frame: Frame) -> None:
        self._first_s, self._last_s = min(self._first_s, frame.t_s), frame.t_s
        if isinstance(frame, ImuBatch):
            squares = np.nan_to_num(np.square(frame.accel_g).sum(axis=1))
            peak = float(squares.max()), float(frame.times_s[squares.argmax()])
            self._peak = max(peak, self._peak or peak)
        elif isinstance(frame, BodyFrame) and frame.floor:
            for body in frame.bodies[:1]:
                height_m = float(frame.floor.height_m(body.joints_m[Joint.SPINE_BASE]))
                if body.joint_state[Joint.SPINE_BASE] and math.isfinite(height_m):
                    self._hips.append((frame.t_s, height_m))

    @property
    def duration_s(self) -> float:
        return self._last_s - self._first_s

    @property
    def impact_s(self) -> float | None:
        if self._peak:
            return self._peak[1]
        landing = self._landing()
        lowest_m = min((height_m for _, height_m in landing), default=0.0)
        return next((t_s for t_s, height_m in landing if height_m <= lowest_m + LANDED_M), None)

    @property
    def lowest_s(self) -> float | None:
        return min(self._landing(), key=lambda hip: hip[1])[0] if self._hips else None

    def _landing(self) -> list[tuple[float, float]]:
        """The hip up to the end of its way down. It often dips lower later, in getting up."""
        if not self._hips:
            return []
        hips, heights_m = self._hips, [height_m for _, height_m in self._hips]
        if heights_m[0] < min(min(heights_m) + 2 * LANDED_M, max(heights_m) - 2 * LANDED_M):
            hips = hips[heights_m.index(max(heights_m)) :]  # off a low seat, the hip rises first
        first_m, lowest_m = hips[0][1], min(height_m for _, height_m in hips)
        down_m = lowest_m + (first_m - lowest_m) / 2
        down_s = next(t_s for t_s, height_m in hips if height_m <= down_m)
        return [hip for hip in hips if hip[0] <= down_s + LANDING_S]
