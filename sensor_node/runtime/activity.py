"""Adds up how the resident's time is spent, for the charts."""

from collections import defaultdict

from sensor_node.protocol import Activity, ActivityReport

SPAN_S = 300.0
LONGEST_STEP_S = 5.0  # after a longer gap the PC was asleep, and saw nothing


class ActivityLedger:
    def __init__(self, now_s: float) -> None:
        self._started_s = self._last_s = now_s
        self._spent_s: dict[Activity, float] = defaultdict(float)

    def note(self, activity: Activity | None, now_s: float) -> ActivityReport | None:
        """`activity` is None while not monitored. Gives a report when a span is complete."""
        if activity and now_s - self._last_s <= LONGEST_STEP_S:
            self._spent_s[activity] += now_s - self._last_s
        self._last_s = now_s
        return self.close() if now_s - self._started_s >= SPAN_S else None

    def close(self) -> ActivityReport | None:
        span_s = min(round(self._last_s - self._started_s, 1), 3600)
        report = None
        if span_s >= 1:
            report = ActivityReport(
                span_s=span_s,
                monitored_s=round(sum(self._spent_s.values()), 1),
                active_s=round(self._spent_s["active"], 1),
                resting_s=round(self._spent_s["resting"], 1),
            )
        self._started_s = self._last_s
        self._spent_s.clear()
        return report
