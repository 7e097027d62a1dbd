"""Draws why the pipeline decided as it did."""

import math
from collections import defaultdict
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sensor_node.detectors.evidence import POSTURES, Evidence, Sign
from sensor_node.events import Event
from sensor_node.frames import BodyFrame, Frame, ImuBatch
from sensor_node.pipeline import Pipeline

EVENT_COLOURS = {
    "fall": "#b3261e",
    "found_down": "#b3261e",
    "still_down": "#7a1f5c",
    "recovered": "#1b6e3c",
    "balance_lost": "#a85a00",
    "near_fall": "#a85a00",
}
SENSOR_COLOURS = {"depth": "#1f5fa8", "skeleton": "#00857c", "wearable": "#444444"}
MAX_GAP_S = 0.5  # a line is broken where nobody was seen
MAX_EXPLAINED = 6

Series = list[tuple[float, float]]


class Trace:
    """What one run of the pipeline saw and said."""

    def __init__(self) -> None:
        self._heights_m: defaultdict[tuple[str, int | None], Series] = defaultdict(list)
        self._accel_g: Series = []
        self._margins: Series = []
        self._signs: defaultdict[tuple[str, Sign], list[float]] = defaultdict(list)

    def note(self, frame: Frame | None, pipeline: Pipeline) -> None:
        """Call after each feed, and with None after finish."""
        if isinstance(frame, ImuBatch):
            magnitude_g = np.linalg.norm(frame.accel_g, axis=1)
            self._accel_g += zip(frame.times_s.tolist(), magnitude_g.tolist(), strict=True)
        elif isinstance(frame, BodyFrame) and pipeline.balance_margin is not None:
            self._margins.append((frame.t_s, pipeline.balance_margin))
        for item in pipeline.evidence:
            self._note_evidence(item)

    def _note_evidence(self, item: Evidence) -> None:
        if item.sign is not Sign.WORN:
            self._signs[item.sensor, item.sign].append(item.t_s)
        if item.sign in POSTURES and item.height_m is not None:
            self._heights_m[item.sensor, item.person].append((item.t_s, item.height_m))

    def save(self, path: Path, title: str, events: list[Event]) -> None:
        panels = [
            draw
            for draw, data in (
                (self._draw_heights, self._heights_m),
                (self._draw_acceleration, self._accel_g),
                (self._draw_margins, self._margins),
                (self._draw_signs, True),
            )
            if data
        ]
        explanation = _explain(events)
        figure = Figure((10, 1 + 2 * len(panels) + 0.2 * len(explanation)), layout="constrained")
        figure.suptitle(title, parse_math=False)
        figure.supxlabel("\n".join(explanation), x=0.01, ha="left", size=9)
        rows = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for draw, axes in zip(panels, rows, strict=True):
            draw(axes)
            axes.grid(alpha=0.25)
            for event in events:
                axes.axvline(event.t_s, color=EVENT_COLOURS[event.kind], linewidth=1.2)
                axes.axvspan(
                    event.t_s, event.decided_s, color=EVENT_COLOURS[event.kind], alpha=0.08
                )
        for number, event in enumerate(events):
            rows[0].annotate(
                event.kind,
                (event.t_s, 1),
                (0, 3 + 10 * (number % 2)),
                xycoords=("data", "axes fraction"),
                textcoords="offset points",
                color=EVENT_COLOURS[event.kind],
                ha="center",
            )
        rows[-1].set_xlabel("Time (s); shading runs from an event to its decision")
        figure.savefig(path, dpi=120)

    def _draw_heights(self, axes: Axes) -> None:
        labelled = set()
        for (sensor, _), series in self._heights_m.items():
            label = None if sensor in labelled else sensor
            axes.plot(*_broken(series), color=SENSOR_COLOURS[sensor], label=label)
            labelled.add(sensor)
        axes.set(ylabel="Height (m)", ylim=(0, None))
        axes.legend(loc="lower left")

    def _draw_acceleration(self, axes: Axes) -> None:
        axes.plot(*_broken(self._accel_g), color=SENSOR_COLOURS["wearable"], linewidth=0.9)
        axes.set(ylabel="Acceleration (g)", ylim=(0, None))

    def _draw_margins(self, axes: Axes) -> None:
        axes.plot(*_broken(self._margins), color=SENSOR_COLOURS["skeleton"])
        axes.axhline(0, color="black", linewidth=0.6)
        axes.set(ylabel="Balance margin")

    def _draw_signs(self, axes: Axes) -> None:
        keys = sorted(self._signs, key=lambda key: (key[0], key[1].value))
        for row, (sensor, sign) in enumerate(keys):
            times_s = self._signs[sensor, sign]
            marker = "|" if sign in POSTURES or sign is Sign.WALKING else "o"
            axes.plot(times_s, [row] * len(times_s), marker, color=SENSOR_COLOURS[sensor])
        labels = [f"{sensor}: {sign.name.lower().replace('_', ' ')}" for sensor, sign in keys]
        axes.set_yticks(range(len(keys)), labels, size=8)
        axes.set(ylabel="Evidence", ylim=(max(len(keys), 1) - 0.4, -0.6))


def _broken(series: Series) -> np.ndarray:
    points = np.array(series)
    gaps = np.flatnonzero(np.diff(points[:, 0]) > MAX_GAP_S) + 1
    return np.insert(points, gaps, math.nan, axis=0).T


def _explain(events: list[Event]) -> list[str]:
    lines = [line for event in events[:MAX_EXPLAINED] for line in event.describe()]
    if len(events) > MAX_EXPLAINED:
        lines.append(f"and {len(events) - MAX_EXPLAINED} more events")
    return lines or ["No events"]
