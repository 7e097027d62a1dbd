"""Time zones, and phone numbers as people write them where they live."""

import re
from functools import cache
from importlib.resources import files
from zoneinfo import available_timezones

import phonenumbers
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _


@cache
def _countries() -> dict[str, str]:
    table = (files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
    rows = [line.split("\t") for line in table.splitlines() if not line.startswith("#")]
    return {row[2]: row[0] for row in rows}


@cache
def _zones_by_spelling() -> dict[str, str]:
    # Not "EST" or "Etc/GMT+5": such fixed offsets would be an hour out in summer.
    places = {zone for zone in available_timezones() if "/" in zone and "Etc/" not in zone}
    return {zone.lower(): zone for zone in {"UTC", *places}}


def time_zone_choices(also: str = "") -> list[tuple[str, str]]:
    zones = sorted({"UTC", also, *_countries()} - {""})
    return [("", _("Choose…")), *((zone, zone.replace("_", " ")) for zone in zones)]


def parse_time_zone(text: str) -> str:
    if zone := _zones_by_spelling().get(text.lower().replace(" ", "_")):
        return zone
    raise ValidationError(_("“%s” is not a time zone. Write it like Europe/London.") % text)


def parse_phone(text: str, time_zone: str) -> str:
    """E.164. A number without a country code is taken to be in the time zone's country."""
    problem = _("“%s” is not a whole phone number. Try it with + and the country code.") % text
    if re.fullmatch(r"\d[.,]\d+e\+?\d+", text, re.IGNORECASE):
        raise ValidationError(_("The spreadsheet rounded “%s”. Format phones as text.") % text)
    if re.search(r"[^\W\d]", text):  # phonenumbers would turn letters into digits
        raise ValidationError(problem)
    try:
        number = phonenumbers.parse(text, _countries().get(time_zone))
    except phonenumbers.NumberParseException:
        raise ValidationError(problem) from None
    possible = phonenumbers.is_possible_number_with_reason(number)
    if possible != phonenumbers.ValidationResult.IS_POSSIBLE or number.extension:
        raise ValidationError(problem)
    return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)
