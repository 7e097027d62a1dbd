from datetime import date
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from server.assessments.background import Aid, Sign
from server.assessments.forms.fields import check_day, day_field, text_field
from server.assessments.models import Intervals
from server.assessments.results import QUESTIONS, Result
from server.assessments.signing import Decision
from server.residents.models import Resident, Risk


class QuestionsForm(forms.Form):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for question in QUESTIONS:
            self.fields[question.key] = forms.TypedChoiceField(
                label=question.text,
                choices=list(enumerate(question.choices)),
                coerce=int,
                widget=forms.RadioSelect,
            )


class FallHistoryForm(forms.Form):
    """What the guidelines ask and the scale does not."""

    falls_in_year = forms.IntegerField(
        label=_("Falls in the past 12 months"), required=False, min_value=0, max_value=999
    )
    signs = forms.MultipleChoiceField(
        label=_("In those 12 months"),
        choices=Sign.choices,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


class WalkingForm(forms.Form):
    aid = forms.TypedChoiceField(
        label=_("Walking aid"),
        choices=[("", _("Not recorded")), *Aid.choices],
        empty_value=None,
        required=False,
    )
    is_unable_to_walk = forms.BooleanField(label=_("Unable to walk"), required=False)


class ObservationsForm(forms.Form):
    """Asks for a stopwatch's time, and for the items that the camera did not measure."""

    stopwatch_s = forms.FloatField(
        label=_("Stopwatch time, in seconds"),
        required=False,
        min_value=3,
        max_value=600,
        help_text=_("Stand up, walk 3 m, turn, walk back and sit down."),
        widget=forms.NumberInput({"inputmode": "decimal"}),
    )
    HINTS = {
        "speed": _("At 0.97 m/s, 3 m takes 3.1 s. At 0.58 m/s it takes 5.2 s."),
        "step_time": _("At 0.51 s a step, ten steps take 5.1 s."),
        "stride_variability": _("Needs an instrument: it cannot be judged by eye."),
        "swing_variability": _("Needs an instrument: it cannot be judged by eye."),
    }

    def __init__(self, result: Result, sent: QueryDict | None) -> None:
        super().__init__(sent, initial={"stopwatch_s": result.stopwatch_s})
        if result.measures.tug_s is not None:
            hint = _(
                "The camera timed %.1f s. A time entered here counts instead, and both stay on "
                "record. Leave it empty to use the camera’s."
            )
            self.fields["stopwatch_s"].help_text = hint % result.measures.tug_s
        for finding in result.findings:
            if finding.measured is None:
                self.fields[finding.key] = forms.TypedChoiceField(
                    label=finding.label,
                    choices=[*enumerate(finding.choices), ("", _("Not observed"))],
                    coerce=int,
                    empty_value=None,
                    required=False,
                    initial="" if finding.observed is None else finding.observed,
                    help_text=self.HINTS.get(finding.key, ""),
                    widget=forms.RadioSelect,
                )

    def entered(self) -> tuple[dict[str, int], float | None]:
        """The points by item, and the stopwatch's time."""
        given = {name: value for name, value in self.cleaned_data.items() if value is not None}
        stopwatch_s = given.pop("stopwatch_s", None)
        return given, stopwatch_s


class DecisionForm(forms.Form):
    level = forms.ChoiceField(label=_("Fall risk"), choices=Risk.choices, widget=forms.RadioSelect)
    override_reason = text_field(
        _("Reason for another level"),
        500,
        required=False,
        help_text=_("Needed for a level below the suggested one."),
    )
    notes = text_field(_("Notes"), 2000, required=False)
    seen = forms.CharField(widget=forms.HiddenInput, max_length=32)

    def explain_reason(self, result: Result) -> None:
        """Says beforehand that low needs a reason, though it may be the suggested level."""
        if result.may_read_short:
            field = self.fields["override_reason"]
            field.label = _("Reason for the level")
            field.help_text = _(
                "Needed for low, since the walk’s time may read short, and for any level below "
                "the suggested one."
            )

    def decision(self) -> Decision:
        values = self.cleaned_data
        return Decision(values["level"], values["override_reason"], values["notes"])


class SignForm(DecisionForm):
    next_on = day_field(_("Next assessment"), required=False)

    def __init__(self, resident: Resident, result: Result, sent: QueryDict | None) -> None:
        initial = {"level": result.suggested_level, "seen": result.fingerprint}
        super().__init__(sent, initial=initial)
        self.explain_reason(result)
        self.resident = resident
        rule = _(
            "Leave empty for %(high_days)d days at high risk, %(moderate_days)d at moderate "
            "or %(low_days)d at low."
        )
        self.fields["next_on"].help_text = rule % vars(Intervals.of(resident))

    def clean_next_on(self) -> date | None:
        day: date | None = self.cleaned_data["next_on"]
        if day:
            check_day(day, self.resident)
        return day


class AmendForm(DecisionForm):
    reason = text_field(_("Why you are amending it"), 500)
