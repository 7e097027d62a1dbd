"""What each column's heading means."""

import re
from typing import NamedTuple

HEADER_SEARCH_ROWS = 30

_SHARED = {
    "name": "name, full name",
    "first_name": "first name, given name, forename",
    "last_name": "last name, family name, surname",
    "phone": "phone, phone number, telephone, telephone number, tel, mobile, mobile phone, cell",
}
_RESIDENT = _SHARED | {
    "address": "address, street address, home address, street",
    "town": "town, city",
    "postcode": "postcode, postal code, zip, zip code",
    "born_on": "date of birth, birth date, born, dob, birthday",
    "time_zone": "time zone, tz",
    "how_to_get_in": "how to get in, access, access notes",
    "emergency_number": "emergency number, local emergency number",
}
_CONTACT = _SHARED | {"email": "email, email address"}


class Column(NamedTuple):
    contact: int | None  # which contact of the row; None for the resident
    field: str


def column_for(heading: str) -> Column | None:
    key = _key(heading)
    if match := re.fullmatch(r"(?:emergency)?contact(\d{0,2})(?:s(?!urname))?(\D*)(\d{0,2})", key):
        field = _field(_CONTACT, match[2] or "name")
        return Column(int(match[1] or match[3] or 1), field) if field else None
    field = _field(_RESIDENT, re.sub("^resident(?:s(?!urname|treet))?", "", key) or "name")
    return Column(None, field) if key and field else None


def find_header(rows: list[list[str]]) -> int | None:
    for index, row in enumerate(rows[:HEADER_SEARCH_ROWS]):
        fields = {c.field for c in map(column_for, row) if c and c.contact is None}
        if "address" in fields and fields & {"name", "last_name"}:
            return index
    return None


def _field(spellings: dict[str, str], key: str) -> str | None:
    return next((f for f, names in spellings.items() if key in map(_key, names.split(","))), None)


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())
