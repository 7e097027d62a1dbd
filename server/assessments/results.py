"""The score out of 19: three questions, and the items of the walk test. No database here."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from django.utils.translation import gettext_lazy as _

from sensor_node.gait import scoring
from sensor_node.protocol import Measures, Model, Risk, Step, WalkTestReport
from server.assessments import guidance
from server.assessments.background import Background, RecordedFalls
from server.assessments.causes import Cause, Check
from server.assessments.extra_tests.spec import ExtraResult

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

MAX_TOTAL = 19


@dataclass(frozen=True)
class Question:
    key: str
    text: "StrOrPromise"
    choices: tuple["StrOrPromise", ...]  # the index is the points


QUESTIONS = (
    Question(
        "falls",
        _("Have you fallen in the past six months?"),
        (_("No"), _("Once, without injury"), _("More than once, or with injury")),
    ),
    Question(
        "unsteady",
        _("Do you feel unsteady when standing or walking?"),
        (_("No"), _("Yes"), _("Very unsteady")),
    ),
    Question("worried", _("Do you worry about falling?"), (_("No"), _("Yes"))),
)


class Finding(Model):
    """One item. It has no points until it is measured or observed."""

    key: str
    label: str
    choices: tuple[str, ...]
    measured: int | None = None
    observed: int | None = None
    measurement: str = ""
    why_not: str = ""

    @property
    def points(self) -> int | None:
        return self.observed if self.measured is None else self.measured

    @property
    def max_points(self) -> int:
        return len(self.choices) - 1

    @property
    def meaning(self) -> str:
        return "" if self.points is None else self.choices[self.points]


class Result(Model):
    version: Literal[1] = 1
    answers: dict[str, int] = {}
    findings: list[Finding]
    measures: Measures = Measures()
    steps: list[Step] = []
    cautions: list[str] = []
    stopwatch_s: float | None = None  # counts instead of the camera's time, which is kept
    # Stored rather than worked out, so that what was signed without them stays as it was.
    camera_may_read_short: bool = False
    is_short_course: bool = False
    fell_in_test: bool = False  # this and the next two are of any walk that was not left out
    stopped_short: bool = False  # did not rise, or turned back early
    slowest_earlier_s: float | None = None
    is_simulated: bool = False
    background: Background = Background()
    recorded: RecordedFalls = RecordedFalls()
    extra_results: dict[str, ExtraResult] = {}
    checklist: dict[Cause, Check] = {}

    @property
    def checks(self) -> list[tuple[Cause, Check | None]]:
        """Every cause in order, once any has been checked."""
        return [(cause, self.checklist.get(cause)) for cause in Cause if self.checklist]

    @property
    def answered(self) -> list[tuple[Question, "StrOrPromise", int]]:
        given = [(q, self.answers[q.key]) for q in QUESTIONS if q.key in self.answers]
        return [(question, question.choices[points], points) for question, points in given]

    @property
    def is_answered(self) -> bool:
        return len(self.answered) == len(QUESTIONS)

    @property
    def question_points(self) -> int:
        return sum(self.answers.values())

    @property
    def walk_is_optional(self) -> bool:
        has_fallen = self.recorded.in_year or self.background.falls_in_year or self.background.signs
        return self.is_answered and not self.question_points and not has_fallen

    @property
    def unscored(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.points is None]

    @property
    def is_questions_only(self) -> bool:
        is_unwalked = len(self.unscored) == len(self.findings)
        return self.walk_is_optional and is_unwalked and not self.background.is_unable_to_walk

    @property
    def walk_range(self) -> tuple[int, int]:
        return scoring.device_range({finding.key: finding.points for finding in self.findings})

    @property
    def total_range(self) -> tuple[int, int]:
        low, high = self.walk_range
        return low + self.question_points, high + self.question_points

    @property
    def reasons(self) -> list[guidance.Reason]:
        """By today's rules. A signature keeps those that the nurse was shown."""
        return guidance.reasons_for(self)

    @property
    def suggested_level(self) -> Risk:
        return self.reasons[0].level

    @property
    def tug_s(self) -> float | None:
        """To the tenth that is shown, so that "12.0 s" is never called under 12."""
        time_s = self.measures.tug_s if self.stopwatch_s is None else self.stopwatch_s
        return None if time_s is None else round(time_s, 1)

    @property
    def overridden_s(self) -> float | None:
        """The camera's time, where a stopwatch counts instead."""
        time_s = self.measures.tug_s
        return None if self.stopwatch_s is None or time_s is None else round(time_s, 1)

    @property
    def may_read_short(self) -> bool:
        """A stopwatch settles when the test began, but makes a short course no longer."""
        return self.is_short_course or (self.camera_may_read_short and self.stopwatch_s is None)

    @property
    def steadi_at_risk(self) -> bool | None:
        return scoring.steadi_at_risk(self.tug_s, self.may_read_short)

    @property
    def fingerprint(self) -> str:
        seen: list[object] = [sorted(self.answers.items()), self.findings, self.tug_s]
        seen += [self.background, self.recorded, self.extra_results, self.checks]
        seen += [self.overridden_s, self.may_read_short]
        seen += [self.fell_in_test, self.stopped_short, self.slowest_earlier_s]
        return hashlib.sha256(repr(seen).encode()).hexdigest()[:16]

    def filled_in(
        self, answers: Mapping[str, int], observed: Mapping[str, int], stopwatch_s: float | None
    ) -> "Result":
        """With what the nurse entered, whose points count only where the camera has none."""
        findings = [
            each.model_copy(update={"observed": observed.get(each.key)})
            if each.measured is None
            else each
            for each in self.findings
        ]
        entered = {"answers": dict(answers), "findings": findings, "stopwatch_s": stopwatch_s}
        return self.model_copy(update=entered)

    def knowing(self, background: Background, recorded: RecordedFalls) -> "Result":
        return self.model_copy(update={"background": background, "recorded": recorded})

    def with_extras(self, tests: dict[str, ExtraResult], checks: dict[Cause, Check]) -> "Result":
        return self.model_copy(update={"extra_results": tests, "checklist": checks})


def score_walks(reports: Sequence[WalkTestReport], is_simulated: bool = False) -> Result:
    """Scores the latest complete walk, and keeps what the others showed."""
    failures = {report.failure for report in reports}
    times_s = [report.measures.tug_s or 0.0 for report in reports if not report.failure]
    others = {
        "fell_in_test": "fell" in failures,
        "stopped_short": bool(failures & {"did_not_start", "too_short"}),
        "slowest_earlier_s": round(max(times_s[:-1]), 1) if times_s[:-1] else None,
    }
    return _score_latest(reports, is_simulated).model_copy(update=others)


def _score_latest(reports: Sequence[WalkTestReport], is_simulated: bool) -> Result:
    """With the variability of them all."""
    complete = [report for report in reports if not report.failure]
    partial = [report for report in reports if report.measures.gait_speed_mps is not None]
    if not (complete or partial):
        blank = [Finding(key=i.key, label=i.label, choices=i.choices) for i in scoring.ITEMS]
        return Result(findings=blank)
    report = (complete or partial)[-1]
    measures = scoring.with_pooled_variability(report.measures, [r.steps for r in reports])
    why_not = {
        name: f"{gap.reason} {gap.advice}" for gap in report.not_measured for name in gap.measures
    }
    findings = [
        Finding(
            key=score.item.key,
            label=score.item.label,
            choices=score.item.choices,
            measured=score.points,
            measurement=score.measurement,
            why_not=next((why_not[name] for name in score.measures if name in why_not), "")
            if score.points is None
            else "",
        )
        for score in scoring.score_items(measures)
    ]
    return Result(
        findings=findings,
        measures=measures,
        steps=report.steps,
        cautions=report.notes,
        camera_may_read_short=report.may_read_short,
        is_short_course=scoring.is_short_course(measures.distance_m),
        is_simulated=is_simulated,
    )


def span(points: tuple[int, int]) -> str:
    low, high = points
    return str(low) if low == high else f"{low}–{high}"
