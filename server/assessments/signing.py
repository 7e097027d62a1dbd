"""Fills in an assessment, signs it, and amends it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from sensor_node.protocol import WalkTestReport
from server.accounts.models import User
from server.assessments import guidance, levels, schedule
from server.assessments.background import Background
from server.assessments.causes import Cause, Check
from server.assessments.extra_tests.spec import ExtraResult
from server.assessments.falls import recorded_falls
from server.assessments.models import Assessment, Intervals, Signature
from server.assessments.results import Result, score_walks
from server.assessments.schedule import RefusedError
from server.core import live
from server.residents.locks import lock_resident


@dataclass(frozen=True)
class Decision:
    level: str
    override_reason: str = ""
    notes: str = ""


def draft_result(assessment: Assessment) -> Result:
    tests = [test for test in assessment.walk_tests.all() if test.report and not test.is_left_out]
    reports = [WalkTestReport.model_validate(test.report) for test in tests]
    scored = score_walks(reports, any(test.is_simulated for test in tests))
    filled = scored.filled_in(assessment.answers, assessment.observed, assessment.stopwatch_s)
    background = Background.model_validate(assessment.background)
    return filled.knowing(background, recorded_falls(assessment.resident)).with_extras(
        {key: ExtraResult.model_validate(each) for key, each in assessment.extra_results.items()},
        {Cause(key): Check.model_validate(each) for key, each in assessment.checklist.items()},
    )


@transaction.atomic
def record_answers(assessment: Assessment, answers: Mapping[str, int], **background: Any) -> None:
    schedule.lock_open(assessment)
    assessment.answers, assessment.answered_at = dict(answers), timezone.now()
    assessment.save()
    record_background(assessment, **background)


@transaction.atomic
def record_background(assessment: Assessment, **given: Any) -> None:
    """Takes fields of Background, and keeps the others."""
    schedule.lock_open(assessment)
    merged = Background.model_validate(assessment.background | given)
    assessment.background = merged.model_dump(mode="json")
    assessment.save()
    live.resident_changed(assessment.resident_id, "assessment")


@transaction.atomic
def record_observations(
    assessment: Assessment, observed: Mapping[str, int], stopwatch_s: float | None
) -> None:
    schedule.lock_open(assessment)
    assessment.observed, assessment.stopwatch_s = dict(observed), stopwatch_s
    assessment.save()
    live.resident_changed(assessment.resident_id, "assessment")


@transaction.atomic
def record_extra_result(assessment: Assessment, key: str, result: ExtraResult | None) -> None:
    """None leaves the test out."""
    schedule.lock_open(assessment)
    assessment.extra_results.pop(key, None)
    if result:
        assessment.extra_results[key] = result.model_dump(mode="json")
    assessment.save()


@transaction.atomic
def record_checklist(assessment: Assessment, checks: Mapping[Cause, Check]) -> None:
    schedule.lock_open(assessment)
    assessment.checklist = {cause.value: check.model_dump() for cause, check in checks.items()}
    assessment.save()


@transaction.atomic
def sign(
    assessment: Assessment, nurse: User, seen: str, decision: Decision, next_on: date | None = None
) -> Signature:
    """Sets the level and books the next. `seen` is the fingerprint of what the nurse was shown."""
    schedule.lock_open(assessment)
    result = draft_result(assessment)
    if not result.is_answered:
        raise RefusedError(_("Answer the three questions first."))
    if any(test.is_running for test in assessment.walk_tests.all()):
        raise RefusedError(_("A walk test is under way. Let it finish, or stop it."))
    if seen != result.fingerprint:
        raise RefusedError(_("The result changed while you were reading it. Check it, then sign."))
    signature = _add_signature(assessment, nurse, result, decision)
    schedule.close(assessment, Assessment.State.SIGNED)
    resident = assessment.resident
    levels.set_signed_level(resident, decision.level)
    next_on = next_on or Intervals.of(resident).after(signature.signed_at, decision.level)
    schedule.book(resident, next_on, None, nurse)
    return signature


@transaction.atomic
def amend(
    earlier: Signature, nurse: User, result: Result, decision: Decision, reason: str
) -> Signature:
    """Only the resident's latest assessment can change their level."""
    assessment = earlier.assessment
    resident = assessment.resident
    lock_resident(resident.pk)
    if assessment.signatures.filter(pk__gt=earlier.pk).exists():
        raise RefusedError(_("Someone has just amended this assessment. Read it again first."))
    signature = _add_signature(assessment, nurse, result, decision, reason)
    if resident.assessments.signed().first() == assessment and decision.level != earlier.level:
        levels.set_amended_level(resident, decision.level)
        _rebook(assessment, earlier.level, decision.level)
    live.resident_changed(resident.pk, "assessment")
    return signature


def _add_signature(
    assessment: Assessment, nurse: User, result: Result, decision: Decision, amendment: str = ""
) -> Signature:
    is_override = decision.level != result.suggested_level
    if guidance.is_below(decision.level, result.suggested_level) and not decision.override_reason:
        raise RefusedError(
            _("The suggested level is %s. Give your reason for a lower one.")
            % _(result.suggested_level)
        )
    is_unproven = decision.level == "low" and result.may_read_short
    if is_unproven and not decision.override_reason:
        raise RefusedError(_("The walk’s time may read short. Give your reason for a low level."))
    return Signature.objects.create(
        assessment=assessment,
        signed_by=nurse.name,
        level=decision.level,
        suggested_level=result.suggested_level,
        override_reason=decision.override_reason if is_override or is_unproven else "",
        amendment_reason=amendment,
        notes=decision.notes,
        findings=result.model_dump(mode="json"),
        reasons=[reason.model_dump() for reason in result.reasons],
    )


def _rebook(signed: Assessment, old_level: str, new_level: str) -> None:
    """A date that a nurse chose stays."""
    assert signed.closed_at
    upcoming, intervals = schedule.open_assessment(signed.resident), Intervals.of(signed.resident)
    is_by_rule = upcoming and upcoming.planned_on == intervals.after(signed.closed_at, old_level)
    if upcoming and is_by_rule and upcoming.planned_time is None:
        upcoming.planned_on = intervals.after(signed.closed_at, new_level)
        schedule.settle_due_date(upcoming)
