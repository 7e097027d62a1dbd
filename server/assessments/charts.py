"""Lays out a chart for templates/assessments/parts/chart.html.

Across is in percent and down is in pixels, so that a chart fits any width with text of one size.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

TOP_PX, BASE_PX = 10, 130
MAX_GRID_STEPS = 4


@dataclass(frozen=True)
class Point:
    across: float  # from 0 to 1
    value: float
    label: str  # for the table and the tooltip
    text: str  # the value in words
    low: float | None = None  # when the value is the top of a range
    style: str = ""


@dataclass
class Chart:
    title: "StrOrPromise"
    summary: "StrOrPromise"  # what the chart says, for those who cannot see it
    heading: "StrOrPromise"  # of the table's first column
    points: Sequence[Point]
    ticks: Sequence[tuple[float, str]]
    bar_width: float = 0  # 0 draws dots
    join_within: float = 1  # dots further apart than this have a gap between them
    grid_values: Sequence[float] = field(default_factory=list)
    is_count: bool = False

    def __post_init__(self) -> None:
        if not self.grid_values:
            highest = max((point.value for point in self.points), default=0)
            self.grid_values = _round_steps(highest, self.is_count)

    @property
    def grid(self) -> list[tuple[str, str]]:
        return [(f"{self._down(value):.1f}", f"{value:g}") for value in self.grid_values]

    @property
    def labels(self) -> list[tuple[str, str]]:
        return [(_percent(across), text) for across, text in self.ticks]

    @property
    def marks(self) -> list[dict[str, object]]:
        return [
            {
                "point": point,
                "x": _percent(point.across - self.bar_width / 2),
                "width": _percent(self.bar_width),
                "y": f"{self._down(point.value):.1f}",
                "height": f"{BASE_PX - self._down(point.value):.1f}",
                "low_y": "" if point.low is None else f"{self._down(point.low):.1f}",
            }
            for point in self.points
        ]

    @property
    def lines(self) -> list[tuple[dict[str, object], dict[str, object]]]:
        pairs = zip(pairwise(self.points), pairwise(self.marks), strict=True)
        return [marks for (a, b), marks in pairs if b.across - a.across <= self.join_within]

    def _down(self, value: float) -> float:
        return BASE_PX - (BASE_PX - TOP_PX) * max(value, 0) / self.grid_values[-1]


def _percent(share: float) -> str:
    return f"{100 * share:.2f}%"


def _round_steps(highest: float, is_count: bool) -> list[float]:
    """From zero, so that a small change does not look like a large one."""
    least = max(highest, 0.1) / MAX_GRID_STEPS
    unit = 10.0 ** math.floor(math.log10(least))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= least)
    step = max(step, 1) if is_count else step
    return [round(step * n, 6) for n in range(max(math.ceil(highest / step), 1) + 1)]
