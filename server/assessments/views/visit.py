"""One assessment, step by step: the questions, the walk, and the result to sign."""

from collections.abc import Callable
from datetime import timedelta
from functools import wraps
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import formats, timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from server.accounts.models import UserRequest
from server.alerts.models import Outcome
from server.assessments import details, schedule, signing, walk_tests
from server.assessments.forms import AmendForm, ObservationsForm, QuestionsForm, SignForm
from server.assessments.models import Assessment, WalkTest
from server.assessments.results import Result
from server.assessments.schedule import RefusedError
from server.residents.access import Ability, requires
from server.residents.models import Risk

Step = Callable[[UserRequest, Assessment], HttpResponse]

SIX_MONTHS = timedelta(days=183)
BEFORE_THE_WALK = {
    "": gettext_lazy("Asking the room to begin…"),
    "instructions": gettext_lazy("The room is speaking the instructions"),
    "waiting": gettext_lazy("Waiting to see one person seated"),
    "ready": gettext_lazy("“Go” has been said"),
}


def while_open(step: Step) -> Step:
    """Leads from a closed assessment to its result, and turns a refusal into a message."""

    @wraps(step)
    def guarded(request: UserRequest, assessment: Assessment) -> HttpResponse:
        if request.method != "POST" and not assessment.is_open:
            return redirect("assessments:result", assessment.pk)
        try:
            return step(request, assessment)
        except RefusedError as error:
            messages.error(request, str(error))
            return redirect(request.path)

    return guarded


def _page(request: UserRequest, name: str, assessment: Assessment, **context: Any) -> HttpResponse:
    context |= {"assessment": assessment, "resident": assessment.resident, "step": name}
    return render(request, f"assessments/{name}.html", context)


@requires(Ability.NURSE, Assessment)
@while_open
def questions(request: UserRequest, assessment: Assessment) -> HttpResponse:
    form = QuestionsForm(request.POST or None, initial=assessment.answers)
    if form.is_valid():
        signing.record_answers(assessment, form.cleaned_data)
        return redirect("assessments:walk", assessment.pk)
    falls = assessment.resident.incidents.falls()
    falls = falls.filter(occurred_at__gte=timezone.now() - SIX_MONTHS)
    counts = {"all": falls.count(), "hurt": falls.filter(outcome=Outcome.INJURY).count()}
    hint = _("Steadyhome recorded %(all)d in that time, %(hurt)d with injury. Ask about others.")
    form.fields["falls"].help_text = hint % counts
    return _page(request, "questions", assessment, form=form)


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
    return _page(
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
    )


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
    if form.is_valid():
        signing.record_observations(assessment, *form.entered())
        return redirect("assessments:result", assessment.pk)
    return _page(request, "observe", assessment, form=form)


@requires(Ability.NURSE, Assessment)
def result(request: UserRequest, assessment: Assessment) -> HttpResponse:
    if assessment.is_open:
        return _draft(request, assessment)
    if request.method == "POST":
        messages.warning(request, schedule.ALREADY_CLOSED)
        return redirect(request.path)
    if assessment.state == Assessment.State.CANCELLED:
        return _page(request, "cancelled", assessment)
    signatures = list(assessment.signatures.all())
    asked = [each for each in signatures if str(each.pk) == request.GET.get("revision")]
    signature = (asked or signatures)[-1]
    context = {"signature": signature, "signatures": signatures}
    context |= _explained(assessment, signature.result)
    return _page(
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
            return redirect(request.path)
    would_lower = Risk.values.index(draft.suggested_level) < Risk.values.index(resident.risk)
    context = _explained(assessment, draft)
    return _page(request, "result", assessment, form=form, would_lower=would_lower, **context)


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
    initial = {name: getattr(earlier, name) for name in ("level", "override_reason", "notes")}
    form = AmendForm(sent, initial=initial | {"seen": earlier.pk})
    hint = _("The score suggested %s risk. Changing the answers may change that.")
    form.fields["level"].help_text = hint % _(earlier.suggested_level)
    if answers.is_valid() and observations.is_valid() and form.is_valid():
        amended = earlier.result.filled_in(answers.cleaned_data, *observations.entered())
        seen = assessment.signatures.all()
        base = next((each for each in seen if str(each.pk) == form.cleaned_data["seen"]), earlier)
        try:
            signing.amend(base, request.user, amended, form.decision(), form.cleaned_data["reason"])
        except RefusedError as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, _("Amended. The earlier version stays on record."))
            return redirect("assessments:result", assessment.pk)
    forms = {"form": form, "answers": answers, "observations": observations}
    return _page(request, "amend", assessment, signature=earlier, **forms)
