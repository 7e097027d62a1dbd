"""Tells a sustained drop in everyday walking speed from a few bad days."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import median

WEEK = timedelta(days=7)
RECENT_WEEKS = 3  # with two, an illness of a few days could spoil both
RECENT = RECENT_WEEKS * WEEK
LOOK_BACK = RECENT + timedelta(days=180)
MIN_WALKS_A_DAY = 3
MIN_DAYS_A_WEEK = 4
MIN_USUAL_DAYS = 14
MIN_DROP_SHARE = 0.12
MIN_DROP_MPS = 0.06


@dataclass(frozen=True)
class Pace:
    usual_mps: float
    weeks_mps: tuple[float, ...]

    @property
    def recent_mps(self) -> float:
        return median(self.weeks_mps)

    @property
    def margin_mps(self) -> float:
        return max(MIN_DROP_SHARE * self.usual_mps, MIN_DROP_MPS)

    @property
    def is_slower(self) -> bool:
        return max(self.weeks_mps) <= self.usual_mps - self.margin_mps

    @property
    def is_faster(self) -> bool:
        return min(self.weeks_mps) >= self.usual_mps + self.margin_mps


def compare(speeds_mps: Mapping[date, float], today: date) -> Pace | None:
    """Each of the last three weeks beside the six months before them. None with too few days."""

    def between(start: timedelta, end: timedelta) -> list[float]:
        first, stop = today - start, today - end
        return [speed for day, speed in speeds_mps.items() if first <= day < stop]

    usual = between(LOOK_BACK, RECENT)
    weeks = [between((n + 1) * WEEK, n * WEEK) for n in range(RECENT_WEEKS)]
    if len(usual) < MIN_USUAL_DAYS or min(map(len, weeks)) < MIN_DAYS_A_WEEK:
        return None
    return Pace(median(usual), tuple(map(median, weeks)))


def new_decline(speeds_mps: Mapping[date, float], today: date, last_on: date | None) -> Pace | None:
    """After a decline on `last_on`, the slower pace is usual: only a further drop counts."""
    if last_on:
        speeds_mps = {day: speed for day, speed in speeds_mps.items() if day >= last_on - RECENT}
    pace = compare(speeds_mps, today)
    return pace if pace and pace.is_slower else None
