"""What the result page shows beside the score: the change, the steps and every measure."""

from dataclasses import dataclass
from statistics import fmean
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, pgettext

from sensor_node.protocol import Measures, Step
from server.assessments.charts import Chart, Point
from server.assessments.results import Result, span

MAX_LABELLED_STEPS = 24
PHASES = {
    "stand": gettext_lazy("Stand up"),
    "walk": gettext_lazy("Walk"),
    "turn": gettext_lazy("Turn"),
    "walk_back": gettext_lazy("Walk back"),
    "sit": gettext_lazy("Sit down"),
}
# The label, the field (with {} for a side, if it has sides), and the format.
_MEASURES = (
    (gettext_lazy("Course"), "distance_m", "{:.1f} m"),
    (gettext_lazy("Cadence"), "cadence_spm", "{:.0f}/min"),
    (gettext_lazy("Step length"), "step_length_{}_m", "{:.2f} m"),
    (gettext_lazy("Step time"), "step_time_{}_s", "{:.2f} s"),
    (gettext_lazy("Stride length"), "stride_length_{}_m", "{:.2f} m"),
    (gettext_lazy("Stride time"), "stride_time_{}_s", "{:.2f} s"),
    (gettext_lazy("Step width"), "step_width_m", "{:.2f} m"),
    (gettext_lazy("Stance"), "stance_s", "{:.2f} s"),
    (gettext_lazy("Swing"), "swing_s", "{:.2f} s"),
    (gettext_lazy("Share in stance"), "stance_share", "{:.0%}"),
    (gettext_lazy("Thigh sweep"), "{}_thigh_deg", "{:.0f}°"),
    (gettext_lazy("Shank sweep"), "{}_shank_deg", "{:.0f}°"),
)


@dataclass(frozen=True)
class Change:
    label: str
    before: str
    now: str
    verdict: str
    tone: str


def changes(before: Result, now: Result) -> list[Change]:
    """Only what was measured both times."""
    found = []
    if not (before.is_questions_only or now.is_questions_only):
        found.append(_score_change(before.total_range, now.total_range))
    speeds = before.measures.gait_speed_mps, now.measures.gait_speed_mps
    times = before.tug_s, now.tug_s
    if None not in times and (before.may_read_short or now.may_read_short):
        was, is_now = (f"{time_s:.1f} s" for time_s in times)
        found.append(Change(_("Test time"), was, is_now, _("Times are not comparable"), "warning"))
        times = None, None
    for label, (old, new), digits, unit, more, less in (
        (_("Test time"), times, 1, "s", _("%s slower"), _("%s quicker")),
        (_("Walking speed"), speeds, 2, "m/s", _("%s quicker"), _("%s slower")),
    ):
        if old is not None and new is not None:
            step = round(new, digits) - round(old, digits)
            was, is_now, by = (f"{value:.{digits}f} {unit}" for value in (old, new, abs(step)))
            verdict = (more if step > 0 else less) % by if step else _("The same")
            found.append(Change(label, was, is_now, verdict, "neutral"))
    aids = before.background.aid, now.background.aid
    if aids[0] and aids[1] and aids[0] != aids[1]:
        verdict = _("Times are not comparable")
        was, is_now = str(aids[0].label), str(aids[1].label)
        found.append(Change(_("Walking aid"), was, is_now, verdict, "warning"))
    return found


def _score_change(before: tuple[int, int], now: tuple[int, int]) -> Change:
    if now[0] > before[1]:
        verdict, tone = _("Worse"), "warning"
    elif now[1] < before[0]:
        verdict, tone = _("Better"), "ok"
    elif len({*before, *now}) == 1:
        verdict, tone = _("The same"), "neutral"
    else:
        verdict, tone = _("No clear change"), "neutral"
    return Change(_("Score"), span(before), span(now), verdict, tone)


def phase_times(measures: Measures) -> list[tuple[Any, float]]:
    times_s = [(label, getattr(measures, f"{phase}_s")) for phase, label in PHASES.items()]
    return [(label, time_s) for label, time_s in times_s if time_s is not None]


def other_measures(measures: Measures) -> list[tuple[Any, str]]:
    def text(name: str, form: str) -> str:
        value = getattr(measures, name)
        return _("not measured") if value is None else form.format(value)

    def by_side(name: str, form: str) -> str:
        sides = {side: text(name.format(side), form) for side in ("left", "right")}
        return _("left %(left)s, right %(right)s") % sides

    return [
        (label, by_side(name, form) if "{}" in name else text(name, form))
        for label, name, form in _MEASURES
    ]


def step_charts(steps: list[Step]) -> list[Chart]:
    charts = [
        _step_chart(_("Step length, m"), steps, "length_m", "{:.2f} m"),
        _step_chart(_("Step time, s"), steps, "time_s", "{:.2f} s"),
    ]
    return [chart for chart in charts if chart.points]


def _step_chart(title: str, steps: list[Step], name: str, form: str) -> Chart:
    bouts = sorted({step.bout for step in steps})
    slots = max(len(steps) + len(bouts) - 1, 1)  # with an empty one at each turn
    sides = {"left": _("left"), "right": _("right")}
    initials = {"left": pgettext("left foot", "L"), "right": pgettext("right foot", "R")}
    points, ticks = [], []
    for number, step in enumerate(steps):
        across, value = (number + bouts.index(step.bout) + 0.5) / slots, getattr(step, name)
        label = f"{number + 1}, {sides[step.side]}, {_('back') if step.bout else _('out')}"
        if value is not None:
            style = step.side if step.steady else f"{step.side} unsteady"
            points.append(Point(across, value, label, form.format(value), style=style))
        ticks.append((across, initials[step.side]))
    means = [
        f"{word} {form.format(fmean(values))}"
        for side, word in sides.items()
        if (values := [point.value for point in points if point.style == side])
    ]
    summary = _("At a steady pace: %s.") % ", ".join(means) if means else _("No steady steps.")
    ticks = ticks if len(ticks) <= MAX_LABELLED_STEPS else []
    return Chart(title, summary, _("Step"), points, ticks, bar_width=0.7 / slots)
