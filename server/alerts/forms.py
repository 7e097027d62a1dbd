from django import forms
from django.utils.translation import gettext_lazy as _

from server.alerts.models import Outcome


class ResolveForm(forms.Form):
    outcome = forms.ChoiceField(
        label=_("What happened?"), choices=Outcome.choices, widget=forms.RadioSelect
    )
    notes = forms.CharField(
        label=_("Notes"), required=False, max_length=2000, widget=forms.Textarea({"rows": 3})
    )
