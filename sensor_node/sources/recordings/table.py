"""Reads a table of numbers from text, as loggers, editors and spreadsheets save it."""

import codecs
import csv
import math
import re
import unicodedata
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from sensor_node.frames import FloatArray
from sensor_node.sources.recordings.streams import RecordingError

MAX_BYTES = 64 * 2**20
MAX_LINE_CHARS = 10_000
LOOK_AHEAD_LINES = 300
MAX_FOOTER_LINES = 5
MIN_NUMBERS = 3  # in a line of data
DELIMITERS = ("\t", ";", "|", ",", " ")  # on a tie the first wins: "1,5;2,5" is two numbers
MISSING = frozenset({"", "-", "na", "n/a", "#n/a", "nan", "null", "none"})

_NUMBER = re.compile(r"[+-]?(?=[.,]?\d)[\d.,' ]+(?:[eE][+-]?\d+)?")
_CLOCK = re.compile(r"(?:^|[ T])(?:(\d\d?):)?(\d\d?):(\d\d)(?:[.,:](\d+))?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:[.,]\d{3})+")
_LINE = re.compile(r"([^\r\n]*)(?:\r*\n|\r|$)")


@dataclass(frozen=True, slots=True)
class Table:
    names: list[str]  # empty without a header
    sample_row: list[str]
    _text: str
    _first_line: int
    _delimiter: str
    _decimal_mark: str

    def is_clock(self, column: int) -> bool:
        return bool(_CLOCK.search(self.sample_row[column]))

    def columns(self, wanted: Sequence[int]) -> FloatArray:
        """A row for each line of data, NaN where a cell is empty. Clock times are in seconds."""
        values = array("d")
        problems: list[str] = []
        for number, line in islice(_lines(self._text), self._first_line - 1, None):
            cells = _cells(line, self._delimiter)
            if not cells or line.lstrip().startswith("#") or self._is_header(cells):
                continue
            try:
                row = self._row(cells, wanted)
            except ValueError as error:
                problems.append(f"line {number}: {error}")
                row = None
            # Only the end may hold other things: a total, or a line that was cut short.
            if problems and (row or len(problems) > MAX_FOOTER_LINES):
                raise RecordingError(problems[0])
            values.extend(row or ())
        if not values:
            raise RecordingError(problems[0] if problems else "it holds no rows of numbers")
        return np.array(values).reshape(-1, len(wanted))

    def _is_header(self, cells: list[str]) -> bool:
        return bool(self.names and cells[0]) and self.names[0].startswith(cells[0])

    def _row(self, cells: list[str], wanted: Sequence[int]) -> list[float]:
        if len(cells) > max(len(self.names), len(self.sample_row)):
            raise ValueError(f"it has {len(cells)} values, more than the lines before it")
        if not self.names and len(cells) <= max(wanted):
            raise ValueError(f"it has {len(cells)} values, fewer than the lines before it")
        return [self._number(cells[column] if column < len(cells) else "") for column in wanted]

    def _number(self, cell: str) -> float:
        if _NUMBER.fullmatch(cell):
            grouping = "." if self._decimal_mark == "," else ","
            plain = re.sub(rf"[{grouping}' ](?=\d{{3}}(?!\d))", "", cell)
            if grouping not in plain and plain.count(self._decimal_mark) < 2:
                return float(plain.replace(",", "."))
        elif cell.lower() in MISSING:
            return math.nan
        elif clock := _CLOCK.search(cell):
            hours, minutes, seconds, fraction = clock.groups("0")
            return int(hours) * 3600 + int(minutes) * 60 + float(f"{seconds}.{fraction}")
        raise ValueError(f"{cell[:40]!r} is not a number")


def read_table(path: Path) -> Table:
    if (size := path.stat().st_size) > MAX_BYTES:
        raise RecordingError(
            f"it is too large: {size >> 20} MB, and the limit for text is {MAX_BYTES >> 20} MB"
        )
    text = _decode(path.read_bytes())
    head = [line for _, line in islice(_lines(text), LOOK_AHEAD_LINES)]
    delimiter = max(DELIMITERS, key=lambda d: sum(_is_data(_cells(line, d)) for line in head))
    rows = [_cells(line, delimiter) for line in head]
    first = next((index for index, row in enumerate(rows) if _is_data(row)), None)
    if first is None:
        raise RecordingError("it holds no rows of numbers, such as time, x, y, z")
    # The first line may have empty cells, or end early.
    sample = max(rows[first : first + 10], key=lambda row: _is_data(row) * sum(map(bool, row)))
    names = _names(rows[:first], len(sample))
    return Table(names, sample, text, first + 1, delimiter, _decimal_mark(rows[first:]))


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif data[:200].count(0) > len(data[:200]) / 3:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can only spoil a heading.
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if re.search(r"[\0-\x08]", text[:4096]):
        raise RecordingError(
            "it is not a kind of file that can be read: .npz, URFD video or PNGs, CSV or SisFall"
        )
    return text


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, match in enumerate(_LINE.finditer(text), 1):
        if match.end() - match.start() > MAX_LINE_CHARS:
            raise RecordingError(f"line {number} is over {MAX_LINE_CHARS:,} characters long")
        yield number, match[1]


def _cells(line: str, delimiter: str) -> list[str]:
    if not line.isascii():
        line = unicodedata.normalize("NFKC", line).replace("−", "-").replace("’", "'")
        line = line.replace("\u200b", "").replace("–", "-")
    line = line.strip() if delimiter == " " else line
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    cells = [cell.strip(" \t;'") for cell in cells]  # SisFall ends its lines with a semicolon
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(cells: list[str]) -> bool:
    numbers = sum(bool(_NUMBER.fullmatch(cell) or _CLOCK.search(cell)) for cell in cells)
    return numbers >= MIN_NUMBERS


def _names(rows: list[list[str]], width: int) -> list[str]:
    """The last full line of words above the data, with a line of units under it joined on."""
    full = [
        row
        for row in rows
        if len(row) >= width and sum(cell.lower() not in MISSING for cell in row) >= MIN_NUMBERS
    ]
    if len(full) > 1 and len(set(full[-1])) < len(full[-1]) == len(full[-2]):
        return [f"{name} ({unit})" for name, unit in zip(full[-2], full[-1], strict=True)]
    return full[-1] if full else []


def _decimal_mark(rows: list[list[str]]) -> str:
    """Whichever ends more numbers, leaving out those like 1,234 that could be read both ways."""
    numbers = [cell for row in rows for cell in row if _NUMBER.fullmatch(cell)]
    clear = [cell for cell in numbers if not _GROUPED.fullmatch(cell)]
    votes = sum(int(np.sign(cell.rfind(",") - cell.rfind("."))) for cell in clear)
    if votes:
        return "," if votes > 0 else "."
    # Whole numbers beside 1.234 mean that the point only groups thousands.
    return "," if clear and any("." in cell for cell in numbers) else "."
