"""Upload a file, see what it would do, then do it."""

import binascii
from base64 import b64decode, b64encode

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from server.accounts.models import UserRequest
from server.core.access import administrator_only
from server.residents import places
from server.residents.importing.planning import apply_import, plan_import
from server.residents.importing.table import ENCODINGS, UnreadableError, read_table


class ImportForm(forms.Form):
    file = forms.FileField(
        label=gettext_lazy("CSV or Excel file"),
        required=False,
        widget=forms.FileInput({"accept": ".csv,.tsv,.txt,.xlsx"}),
    )
    # The file travels with the preview, so nothing of it is stored unless it is imported.
    content = forms.CharField(required=False, widget=forms.HiddenInput)
    time_zone = forms.ChoiceField(
        label=gettext_lazy("Time zone, for rows that give none"),
        help_text=gettext_lazy("It also says which country a local phone number is in."),
        choices=places.time_zone_choices,
        required=False,
    )
    date_order = forms.ChoiceField(
        label=gettext_lazy("In this file, 03/04/1940 is"),
        choices=[("dmy", gettext_lazy("3 April 1940")), ("mdy", gettext_lazy("4 March 1940"))],
        required=False,
        widget=forms.RadioSelect,
    )
    encoding = forms.ChoiceField(
        label=gettext_lazy("Alphabet of the file"),
        help_text=gettext_lazy("The file does not say. If names below look wrong, try another."),
        choices=ENCODINGS,
        required=False,
    )

    def file_bytes(self) -> bytes:
        if upload := self.cleaned_data["file"]:
            return upload.read()
        try:
            return b64decode(self.cleaned_data["content"])
        except (binascii.Error, ValueError):
            return b""


@administrator_only
def import_residents(request: UserRequest) -> HttpResponse:
    form = ImportForm(request.POST or None, request.FILES or None)
    if not form.is_valid():
        return render(request, "residents/import.html", {"form": form})
    data, choices = form.file_bytes(), form.cleaned_data
    if choices["file"]:  # answers about an earlier file do not hold for this one
        choices |= {"encoding": "", "date_order": ""}
    confirmed = "import" in request.POST and not choices["file"]
    run = apply_import if confirmed else plan_import
    try:
        table = read_table(data, choices["encoding"])
        plan = run(table.rows, choices["time_zone"], choices["date_order"])
    except UnreadableError as error:
        form.add_error("file", str(error))
        return render(request, "residents/import.html", {"form": form})
    if confirmed and plan.is_ready:
        messages.success(request, _("Imported. Each resident's page shows what is left to set up."))
        return redirect("dashboard:home")
    initial = choices | {"content": b64encode(data).decode(), "encoding": table.code_page}
    context = {"form": ImportForm(initial=initial), "plan": plan, "code_page": table.code_page}
    return render(request, "residents/import_preview.html", context)
