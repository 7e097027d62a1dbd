"""What importing some rows would change, and then changing it: all of it or none."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from server.accounts.models import User
from server.residents import actions
from server.residents.forms import MAX_CONTACTS, ContactForm, ResidentForm, match_key
from server.residents.importing.columns import Column, column_for, find_header
from server.residents.importing.dates import AmbiguousDateError, parse_birth_date
from server.residents.importing.table import Rows, UnreadableError
from server.residents.models import Contact, Resident

Cells = dict[str, str]


@dataclass
class Entry:
    """A resident or a contact as they would be saved."""

    row: int
    instance: Any
    given: dict[str, Any] = field(default_factory=dict)  # the values that the file has
    is_changed: bool = False
    contacts: dict[str, "Entry"] = field(default_factory=dict)


@dataclass
class Plan:
    residents: dict[tuple[str, str], Entry] = field(default_factory=dict)
    errors: list[tuple[int, str]] = field(default_factory=list)  # by row, counted from 1
    ignored_headings: list[str] = field(default_factory=list)
    ambiguous_date: str = ""  # the first of them, while the order has not been given

    @property
    def is_ready(self) -> bool:
        return not self.errors and not self.ambiguous_date


def plan_import(rows: Rows, time_zone: str, date_order: str) -> Plan:
    header = find_header(rows) or 0
    planner = _Planner(rows[header], time_zone, date_order)
    for number, row in enumerate(rows[header + 1 :], header + 2):
        if any(row) and row != rows[header]:
            planner.add_row(number, row)
    if not planner.plan.residents and not planner.plan.errors:
        raise UnreadableError(_("There are headings, but no residents under them."))
    return planner.plan


@transaction.atomic
def apply_import(rows: Rows, time_zone: str, date_order: str) -> Plan:
    """Changes nothing unless the plan that it returns is ready."""
    # Makes a double click wait for the first import, and then find its residents.
    list(User.objects.select_for_update().filter(is_administrator=True).order_by("pk"))
    plan = plan_import(rows, time_zone, date_order)
    for entry in plan.residents.values() if plan.is_ready else ():
        if not entry.instance.pk:
            entry.instance.save()
        elif entry.is_changed:
            actions.change_settings(entry.instance, **entry.given)
        for contact in entry.contacts.values():
            if contact.is_changed:
                actions.save_contact(contact.instance)
    return plan


class _Planner:
    def __init__(self, headings: list[str], time_zone: str, date_order: str) -> None:
        self.time_zone, self.date_order = time_zone, date_order
        self.columns: dict[Column, int] = {}
        self.width = len(headings)
        self.plan = Plan()
        self.stored = {
            (match_key(resident.name), match_key(resident.address)): resident
            for resident in Resident.objects.prefetch_related("contacts")
        }
        self.latest: Entry | None = None
        for index, heading in enumerate(headings):
            column = column_for(heading)
            if column in self.columns:
                raise UnreadableError(_("“%s” means the same as an earlier column.") % heading)
            if column:
                self.columns[column] = index
            elif heading:
                self.plan.ignored_headings.append(heading)

    def add_row(self, number: int, row: list[str]) -> None:
        if any(row[self.width :]):
            problem = _("There are more cells than headings. Put quotes round text with commas.")
            self.plan.errors.append((number, problem))
            return
        people: dict[int | None, Cells] = defaultdict(dict)
        for column, index in self.columns.items():
            if index < len(row) and row[index]:
                people[column.contact][column.field] = row[index]
        # A row with only a contact goes on from the row above, as merged cells do.
        if None in people:
            self.latest = self._add_resident(number, _joined(people.pop(None)))
        elif people and not self.latest and not self.plan.errors:
            self.plan.errors.append((number, _("This contact has no resident.")))
        for _place, cells in sorted(people.items()):
            if self.latest:
                self._add_contact(number, self.latest, _joined(cells))

    def _add_resident(self, number: int, cells: Cells) -> Entry | None:
        key = (match_key(cells.get("name", "")), match_key(cells.get("address", "")))
        resident = self.stored.get(key) or Resident(time_zone=self.time_zone)
        entry = self.plan.residents.get(key) or Entry(number, resident)
        if "born_on" in cells:
            self._read_date(number, cells)
        if not self._fill(entry, ResidentForm, number, cells):
            return None
        return self.plan.residents.setdefault(key, entry)

    def _read_date(self, number: int, cells: Cells) -> None:
        text = cells.pop("born_on")
        try:
            cells["born_on"] = parse_birth_date(text, self.date_order).isoformat()
        except AmbiguousDateError:
            self.plan.ambiguous_date = self.plan.ambiguous_date or text
        except ValidationError as error:
            self.plan.errors.append((number, error.messages[0]))

    def _add_contact(self, number: int, owner: Entry, cells: Cells) -> None:
        resident, key = owner.instance, match_key(cells.get("name", ""))
        stored = {match_key(c.name): c for c in resident.contacts.all()} if resident.pk else {}
        contact = stored.get(key) or Contact(resident=resident)
        entry = owner.contacts.get(key) or Entry(number, contact)
        if len({key, *stored, *owner.contacts}) > MAX_CONTACTS:
            problem = _("A resident has %d contacts at most.") % MAX_CONTACTS
            self.plan.errors.append((number, problem))
        elif self._fill(entry, ContactForm, number, cells):
            owner.contacts[key] = entry

    def _fill(self, entry: Entry, kind: type[forms.ModelForm], number: int, cells: Cells) -> bool:
        """Checks the cells as the page's own form would. An empty cell keeps what is stored."""
        before = forms.model_to_dict(entry.instance, kind.base_fields)
        if entry.given or entry.instance.pk:  # matched by these, so their spelling stays
            cells = {name: text for name, text in cells.items() if name not in ("name", "address")}
        form = kind(before | cells, instance=entry.instance)
        problems = [_describe(form, name, texts[0]) for name, texts in form.errors.items()]
        if not problems:
            given = {name: form.cleaned_data[name] for name in cells}
            problems = [
                _describe(form, name, _("Row %d says something else.") % entry.row)
                for name, value in given.items()
                if entry.given.get(name, value) != value
            ]
            entry.given |= given
            entry.is_changed |= any(before[name] != value for name, value in given.items())
        self.plan.errors += [(number, problem) for problem in problems]
        return not problems


def _describe(form: forms.ModelForm, name: str, problem: Any) -> str:
    whose = _("Contact") if isinstance(form, ContactForm) else _("Resident")
    what = f", {str(form.fields[name].label).lower()}" if name in form.fields else ""
    return f"{whose}{what}: {problem}"


def _joined(cells: Cells) -> Cells:
    """Puts together a name or an address that is spread over columns."""
    name = " ".join(cells.pop(part) for part in ("first_name", "last_name") if part in cells)
    place = [cells.pop(part) for part in ("town", "postcode") if part in cells]
    if name:
        cells.setdefault("name", name)
    if "address" in cells:
        cells["address"] = ", ".join([cells["address"], *place])
    return cells
