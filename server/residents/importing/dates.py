"""Dates of birth in local spellings. One with two readings is never guessed."""

import re
from datetime import date
from functools import cache

from django.core.exceptions import ValidationError
from django.utils import timezone, translation
from django.utils.dates import MONTHS
from django.utils.translation import gettext as _

YOUNGEST_YEARS = 18  # settles the century of a two-digit year
_MONTH_LANGUAGES = ["en", "da", "de", "es", "fr", "it", "nb", "nl", "pt", "sv"]
_TIME_OF_DAY = re.compile(r"[T ]\d{1,2}:\d\d.*$")


class AmbiguousDateError(ValidationError):
    pass


def parse_birth_date(text: str, order: str = "") -> date:
    """`order` is "dmy", "mdy" or, until the user has said, empty."""
    readings = {name: day for name, ymd in _readings(text).items() if (day := _date(*ymd))}
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if order in readings:
        return readings[order]
    if readings:
        raise AmbiguousDateError(_("“%s” can be read in two ways.") % text)
    if re.fullmatch(r"\d{5}", text):  # Excel counts days from either 1900 or 1904
        raise ValidationError(_("“%s” is a number. Format the column as dates.") % text)
    raise ValidationError(_("“%s” is not a date. Write it like 1940-04-23.") % text)


def _readings(text: str) -> dict[str, tuple[str, str | int, str]]:
    text = _TIME_OF_DAY.sub("", text)
    numbers = re.findall(r"\d{1,8}", text)
    months = {_month(word) for word in re.findall(r"[^\W\d_]{3,}", text.casefold())} - {0}
    if len(months) == 1 and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return {"named": (year, months.pop(), day)}
    if compact := re.fullmatch(r"(19\d\d|20\d\d)(\d\d)(\d\d)", text):
        numbers = list(compact.groups())
    if months or len(numbers) != 3:
        return {}
    first, second, third = numbers
    if len(first) == 4:
        return {"ymd": (first, second, third)}
    return {"dmy": (third, second, first), "mdy": (third, first, second)}


def _date(year: str, month: str | int, day: str) -> date | None:
    full_year = int(year)
    if len(year) == 2:
        latest = timezone.localdate().year - YOUNGEST_YEARS
        full_year = latest - (latest - full_year) % 100
    try:
        return date(full_year, int(month), int(day)) if full_year >= 1900 else None
    except ValueError:
        return None


def _month(word: str) -> int:
    """0 unless the word is, or begins, the name of just one month."""
    numbers = {number for name, number in _month_names() if name.startswith(word)}
    return numbers.pop() if len(numbers) == 1 else 0


@cache
def _month_names() -> list[tuple[str, int]]:
    names = []
    for language in _MONTH_LANGUAGES:
        with translation.override(language):
            names += [(str(name).casefold(), number) for number, name in MONTHS.items()]
    return names
