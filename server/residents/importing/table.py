"""From a file's bytes to rows of tidy text."""

import codecs
import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from server.residents.importing.columns import find_header

MAX_FILE_BYTES = 1024 * 1024
MAX_UNPACKED_BYTES = 20 * 1024 * 1024
MAX_ROWS = 5000
MAX_COLUMNS = 100
ENCODINGS = [
    ("cp1252", gettext_lazy("Western European (Windows)")),
    ("mac_roman", gettext_lazy("Western European (Mac)")),
    ("cp850", gettext_lazy("Western European (DOS)")),
    ("cp1250", gettext_lazy("Central European")),
    ("cp1251", gettext_lazy("Cyrillic")),
    ("cp1253", gettext_lazy("Greek")),
    ("cp1254", gettext_lazy("Turkish")),
    ("cp1257", gettext_lazy("Baltic")),
    ("cp932", gettext_lazy("Japanese")),
    ("gb18030", gettext_lazy("Chinese")),
    ("cp949", gettext_lazy("Korean")),
]
_INVISIBLE = re.compile("[\0-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\u202a-\u202e\ufeff]")
_NOTHING = {"-", "–", "—", "n/a", "#n/a", "null"}

Rows = list[list[str]]


class UnreadableError(Exception):
    """Its text names the cause, for the user."""


@dataclass(frozen=True)
class Table:
    rows: Rows
    code_page: str = ""  # set when the file does not say, so that the user is asked to check it


def read_table(data: bytes, code_page: str = "") -> Table:
    if not data:
        raise UnreadableError(_("Choose a file that has something in it."))
    if len(data) > MAX_FILE_BYTES:
        raise UnreadableError(_("The file is over 1 MB. Split it, and import each part."))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise UnreadableError(
            _("This is an old or password-protected Excel file. Save it as plain .xlsx or CSV.")
        )
    if data.startswith(b"PK\x03\x04"):
        return Table(_with_header(_sheets(data)))
    text, code_page = _decode(data, code_page)
    return Table(_with_header(_split(text, delimiter) for delimiter in ",;\t|"), code_page)


def _with_header(readings: Iterable[Rows]) -> Rows:
    """The one sheet, or the one way to split the lines, that has our columns."""
    found = [rows for rows in readings if find_header(rows) is not None]
    if not found:
        raise UnreadableError(_("No row of headings has both “Name” and “Address”."))
    if len(found) > 1:
        raise UnreadableError(_("Several sheets list residents. Save and import each by itself."))
    return found[0]


def _decode(data: bytes, code_page: str) -> tuple[str, str]:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        unicode = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        unicode = "utf-16"
    elif data.count(0) > len(data) / 4:
        unicode = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    else:
        unicode = "utf-8"
    try:
        return data.decode(unicode), ""
    except UnicodeDecodeError as error:
        lenient = data.decode(unicode, errors="replace")
        if unicode != "utf-8" or _count_accents(lenient) > lenient.count("\ufffd"):
            line = lenient[: lenient.index("\ufffd")].count("\n") + 1
            problem = _("Line %d has a damaged character. Type it again, and save as UTF-8.")
            raise UnreadableError(problem % line) from error
        code_page = code_page or "cp1252"
        return data.decode(code_page, errors="replace"), code_page


def _count_accents(text: str) -> int:
    return len(re.findall("[^\0-\x7f\ufffd]", text))


def _split(text: str, delimiter: str) -> Rows:
    lines = io.StringIO(text.lstrip("\ufeff"), newline="")
    try:
        return _tidy(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _sheets(data: bytes) -> list[Rows]:
    import openpyxl  # slow to load, and few requests need it

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise UnreadableError(_("The workbook holds over 20 MB. Save its sheet as CSV."))
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        return [_tidy(sheet.iter_rows(max_col=MAX_COLUMNS, values_only=True)) for sheet in sheets]
    except UnreadableError:
        raise
    except Exception:  # openpyxl has no one error for a damaged file
        raise UnreadableError(_("This is not an .xlsx workbook, or it is damaged.")) from None


def _tidy(rows: Iterable[Iterable[Any]]) -> Rows:
    tidy = []
    for number, row in enumerate(rows, 1):
        cells = [_text(cell) for cell in islice(row, MAX_COLUMNS)] if any(row) else []
        if number <= MAX_ROWS:
            tidy.append(cells)
        elif any(cells):  # spreadsheets often save thousands of empty rows at the end
            raise UnreadableError(_("The file has over %d rows. Split it.") % MAX_ROWS)
    return tidy


def _text(cell: Any) -> str:
    if isinstance(cell, date):
        return cell.isoformat()[:10]
    text = unicodedata.normalize("NFC", _INVISIBLE.sub("", "" if cell is None else str(cell)))
    # ="0123" and '0123 are how spreadsheets keep a number as text.
    text = re.sub(r"""^="(.*)"$|^'(?=[+\d])""", r"\1", " ".join(text.split()))
    text = re.sub(r"^(\d+)\.0$", r"\1", text)  # a phone number that was stored as a float
    return "" if text.lower() in _NOTHING else text
