"""One assessment, step by step: the questions, the walk, and the result to sign."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils import formats
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from sensor_node.gait.scoring import MIN_STRIDES
from server.accounts.models import UserRequest
from server.assessments import care_plan, details, guidance, schedule, signing, walk_tests
from server.assessments.background import Background
from server.assessments.extra_tests import extra_tests
from server.assessments.falls import recorded_falls
from server.assessments.forms.care import ChecklistForm
from server.assessments.forms.visit import (
    AmendForm,
    FallHistoryForm,
    ObservationsForm,
    QuestionsForm,
    SignForm,
    WalkingForm,
)
from server.assessments.models import Assessment, WalkTest
from server.assessments.results import Result
from server.assessments.schedule import RefusedError
from server.assessments.views.steps import step_page, while_open
from server.residents.access import Ability, requires

BEFORE_THE_WALK = {
    "": gettext_lazy("Asking the room to begin…"),
    "instructions": gettext_lazy("The room is speaking the instructions"),
    "waiting": gettext_lazy("Waiting to see one person seated"),
    "ready": gettext_lazy("“Go” has been said"),
}


@requires(Ability.NURSE, Assessment)
@while_open
def questions(request: UserRequest, assessment: Assessment) -> HttpResponse:
    recorded, sent = recorded_falls(assessment.resident), request.POST or None
    answers, background = assessment.answers, assessment.background
    if not answers and recorded.in_year:
        answers = {"falls": recorded.answer} if recorded.answer else {}
        background = {"falls_in_year": recorded.in_year, "signs": recorded.signs}
    form, history = QuestionsForm(sent, initial=answers), FallHistoryForm(sent, initial=background)
    if form.is_valid() and history.is_valid():
        signing.record_answers(assessment, form.cleaned_data, **history.cleaned_data)
        for text in guidance.contradictions(signing.draft_result(assessment)):
            messages.warning(request, text)
        return redirect("assessments:walk", assessment.pk)
    hint = _("Steadyhome recorded %(all)d in that time, %(hurt)d with injury. Ask about others.")
    hint %= {"all": recorded.in_six_months, "hurt": recorded.injuries_in_six_months}
    if not recorded.in_six_months and not assessment.resident.rooms.exists():
        hint = _("No sensor watches this home, so the record cannot answer this.")
    form.fields["falls"].help_text = hint
    return step_page(request, "questions", assessment, form=form, history=history)


@requires(Ability.NURSE, Assessment)
@while_open
def walk(request: UserRequest, assessment: Assessment) -> HttpResponse:
    rooms = {str(room.pk): room for room in assessment.resident.rooms.select_related("node")}
    if request.method == "POST":
        if (room := rooms.get(request.POST.get("room", ""))) is None:
            raise RefusedError(_("That room has been removed. Choose another."))
        walk_tests.start_test(assessment, room)
        return redirect("assessments:walk", assessment.pk)
    tests = list(assessment.walk_tests.all())
    running = next((test for test in tests if test.is_running), None)
    able = [room for room in rooms.values() if not walk_tests.why_no_test(room)]
    last_used = tests[-1].room_id if tests else None
    wanted = running.room_id if running else request.GET.get("room", last_used)
    room = rooms.get(str(wanted)) or next(iter([*able, *rooms.values()]), None)
    phase = running.progress.get("phase", "") if running else ""
    return step_page(
        request,
        "walk",
        assessment,
        rooms=list(rooms.values()),
        room=room,
        obstacle=walk_tests.why_no_test(room) if room else _("No room has been set up."),
        running=running,
        phase=phase,
        phase_label=(BEFORE_THE_WALK | details.PHASES)[phase],
        phases=details.PHASES,
        tests=[test for test in tests if test != running and test.state != test.State.CANCELLED],
        result=signing.draft_result(assessment),
        strides=walk_tests.usable_strides(tests),
        min_strides=MIN_STRIDES,
        walking=WalkingForm(initial=assessment.background),
    )


@requires(Ability.NURSE, Assessment)
@require_POST
def walking(request: UserRequest, assessment: Assessment) -> HttpResponse:
    form = WalkingForm(request.POST)
    try:
        if not form.is_valid():
            raise RefusedError(_("Choose a walking aid from the list."))
        signing.record_background(assessment, **form.cleaned_data)
    except RefusedError as error:
        messages.error(request, str(error))
    else:
        if form.cleaned_data["is_unable_to_walk"]:
            return redirect("assessments:result", assessment.pk)
        messages.success(request, _("The walking aid is saved."))
    return redirect("assessments:walk", assessment.pk)


@requires(Ability.NURSE, WalkTest)
@require_POST
def change_test(request: UserRequest, test: WalkTest) -> HttpResponse:
    try:
        if "stop" in request.POST:
            walk_tests.stop_test(test)
        else:
            walk_tests.leave_out(test, "leave_out" in request.POST)
    except RefusedError as error:
        messages.error(request, str(error))
    return redirect("assessments:walk", test.assessment_id)


@requires(Ability.NURSE, Assessment)
@while_open
def observe(request: UserRequest, assessment: Assessment) -> HttpResponse:
    form = ObservationsForm(signing.draft_result(assessment), request.POST or None)
    walking = WalkingForm(request.POST or None, initial=assessment.background)
    if form.is_valid() and walking.is_valid():
        signing.record_observations(assessment, *form.entered())
        signing.record_background(assessment, **walking.cleaned_data)
        return redirect("assessments:result", assessment.pk)
    return step_page(request, "observe", assessment, form=form, walking=walking)


@requires(Ability.NURSE, Assessment)
def result(request: UserRequest, assessment: Assessment) -> HttpResponse:
    schedule.forget_stale_draft(assessment)
    if assessment.is_open:
        return _draft(request, assessment)
    if request.method == "POST":
        messages.warning(request, schedule.ALREADY_CLOSED)
        return redirect(request.path)
    if assessment.state == Assessment.State.CANCELLED:
        return step_page(request, "cancelled", assessment)
    signatures = list(assessment.signatures.all())
    asked = [each for each in signatures if str(each.pk) == request.GET.get("revision")]
    signature = (asked or signatures)[-1]
    context = {"signature": signature, "signatures": signatures, "reasons": signature.grounds}
    context["cautions"] = [
        *guidance.cautions_when_signed(signature.result, signature.suggested_level)
    ]
    context |= _explained(assessment, signature.result)
    return step_page(
        request, "result", assessment, is_superseded=signature != signatures[-1], **context
    )


def _draft(request: UserRequest, assessment: Assessment) -> HttpResponse:
    resident, draft = assessment.resident, signing.draft_result(assessment)
    if not draft.is_answered:
        return redirect("assessments:questions", assessment.pk)
    form = SignForm(resident, draft, request.POST.copy() or None)
    if form.is_valid():
        seen, next_on = form.cleaned_data["seen"], form.cleaned_data["next_on"]
        try:
            signing.sign(assessment, request.user, seen, form.decision(), next_on)
        except RefusedError as error:
            form.add_error(None, str(error))
            form.data["seen"] = draft.fingerprint  # type: ignore[index]
        else:
            upcoming = schedule.open_assessment(resident)
            day = formats.date_format(upcoming.due_on, "j F Y") if upcoming else ""
            messages.success(request, _("Signed. The next assessment is due on %s.") % day)
            if care_plan.concerns_without_action(resident):
                return redirect("assessments:care_plan", resident.pk)
            return redirect(request.path)
    would_lower = guidance.is_below(draft.suggested_level, resident.risk)
    context = _explained(assessment, draft)
    context |= {"reasons": draft.reasons, "cautions": list(guidance.cautions_for(draft))}
    return step_page(request, "result", assessment, form=form, would_lower=would_lower, **context)


def _explained(assessment: Assessment, shown: Result) -> dict[str, Any]:
    earlier = assessment.resident.assessments.signed()
    if assessment.closed_at:
        earlier = earlier.filter(closed_at__lt=assessment.closed_at)
    last = earlier.first()
    before = last.signature if last else None
    was_filmed = bool(shown.steps) or shown.measures.tug_s is not None
    return {
        "result": shown,
        "before": before,
        "changes": details.changes(before.result, shown) if before else [],
        "phase_times": details.phase_times(shown.measures),
        "measures": details.other_measures(shown.measures) if was_filmed else [],
        "charts": details.step_charts(shown.steps),
    }


@requires(Ability.NURSE, Assessment)
def amend(request: UserRequest, assessment: Assessment) -> HttpResponse:
    if assessment.state != Assessment.State.SIGNED:
        return redirect("assessments:result", assessment.pk)
    earlier, sent = assessment.signature, request.POST or None
    answers = QuestionsForm(sent, initial=earlier.result.answers)
    observations = ObservationsForm(earlier.result, sent)
    known = earlier.result.background.model_dump(mode="json")
    history, walking = FallHistoryForm(sent, initial=known), WalkingForm(sent, initial=known)
    initial = {name: getattr(earlier, name) for name in ("level", "override_reason", "notes")}
    form = AmendForm(sent, initial=initial | {"seen": earlier.pk})
    form.explain_reason(earlier.result)
    hint = _("The suggested level was %s. It is worked out again as you sign.")
    form.fields["level"].help_text = hint % _(earlier.suggested_level)
    forms = {"form": form, "answers": answers, "observations": observations}
    forms |= {"history": history, "walking": walking}
    checklist = forms["checklist"] = ChecklistForm(earlier.result.checklist, sent)
    done = earlier.result.extra_results
    tests = {
        key: (test, test.form(sent, initial=done[key].values, prefix=key))
        for key, test in extra_tests().items()
        if key in done
    }
    if all(each.is_valid() for each in [*forms.values(), *(f for _test, f in tests.values())]):
        amended = earlier.result.filled_in(answers.cleaned_data, *observations.entered()).knowing(
            Background(**history.cleaned_data, **walking.cleaned_data),
            recorded_falls(assessment.resident, assessment.closed_at),
        )
        redone = {
            k: test.result(f.cleaned_data) for k, (test, f) in tests.items() if f.has_changed()
        }
        amended = amended.with_extras(done | redone, checklist.checks())
        seen = assessment.signatures.all()
        base = next((each for each in seen if str(each.pk) == form.cleaned_data["seen"]), earlier)
        try:
            signing.amend(base, request.user, amended, form.decision(), form.cleaned_data["reason"])
        except RefusedError as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, _("Amended. The earlier version stays on record."))
            return redirect("assessments:result", assessment.pk)
    return step_page(request, "amend", assessment, signature=earlier, tests=tests.values(), **forms)
