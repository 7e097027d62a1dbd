"""Wearable recordings as text: SisFall's files, URFD's, and any CSV of time and acceleration."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensor_node.frames import FloatArray, ImuBatch
from sensor_node.sources.recordings.streams import RecordingError, imu_batches
from sensor_node.sources.recordings.table import Table, read_table

SISFALL_COLUMNS = 9
SISFALL_RATE_HZ = 200
SISFALL_G = 32 / 8192
SISFALL_DPS = 4000 / 65536

ACCEL_UNITS_G = {"g": 1.0, "m/s²": 1 / 9.80665, "mg": 0.001}
TIME_UNITS_S = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
MIN_RATE_HZ = 15  # a nominal 20 Hz, with some samples lost
MAX_RATE_HZ = 5000
MAX_GUESSED_RATE_HZ = 900  # steps of 1 are more likely a row count than milliseconds
MAX_START_S = 3600  # later clocks are counted from the first sample

_TIME_UNIT_WORDS = {
    "ms": r"ms|msecs?|millis\w*",
    "µs": r"us|μs|usecs?|micros\w*",
    "ns": r"ns|nanos\w*",
    "s": r"s|secs?|seconds?",
}
_ACCEL_UNIT_WORDS = {"m/s²": r"m s 2|ms 2|mps 2|m s s", "mg": r"mg|milli g", "g": r"g"}
_TIME_WORDS = r"t|ts|time\w*|datetime|elapsed|epoch|zeit|temps|tiempo|ms|millis\w*|secs?|seconds?"
_OTHER_SENSOR_WORDS = r"gyr\w*|mag\w*|rot\w*|ang\w*|grav\w*|orient\w*|quat\w*|rad|deg|dps"


def read_wearable(path: Path) -> Iterator[ImuBatch]:
    table = read_table(path)
    if not table.names and len(table.sample_row) == SISFALL_COLUMNS:
        return _sisfall(table)
    columns = _named_columns(table) if table.names else _unnamed_columns(table)
    rows = table.columns(columns)
    rows = rows[np.isfinite(rows).all(axis=1)]
    if len(rows) < 2:
        raise RecordingError("it holds fewer than two complete samples")
    if np.mean(np.diff(rows[:, 0]) <= 0) > 0.95:  # saved newest first
        rows = rows[::-1]
    time_name, axis_name = (_words(table.names[c]) if table.names else "" for c in columns[:2])
    time_unit = "s" if table.is_clock(columns[0]) else _stated(time_name, _TIME_UNIT_WORDS)
    accel_g = _in_g(rows[:, 1:], _stated(axis_name, _ACCEL_UNIT_WORDS))
    return imu_batches(_in_seconds(rows[:, 0], time_unit), accel_g)


def _sisfall(table: Table) -> Iterator[ImuBatch]:
    rows = table.columns(range(SISFALL_COLUMNS))
    rows = rows[np.isfinite(rows[:, :3]).all(axis=1)]
    accel_g = rows[:, :3] * SISFALL_G
    if len(rows) < 2 or (rows[:, :3] % 1).any() or not _has_gravity(accel_g):
        raise RecordingError(
            "it has nine columns but not SisFall's values: add a header such as time_s,x_g,y_g,z_g"
        )
    return imu_batches(np.arange(len(rows)) / SISFALL_RATE_HZ, accel_g, rows[:, 3:6] * SISFALL_DPS)


def _words(name: str) -> str:
    """AccX(m/s^2) as "acc x m s 2"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced))


def _says(words: str, pattern: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", words))


def _stated(words: str, units: dict[str, str]) -> str | None:
    return next((unit for unit, pattern in units.items() if _says(words, pattern)), None)


def _named_columns(table: Table) -> list[int]:
    names = [_words(name) for name in table.names[: len(table.sample_row)]]
    found = f"its columns are {', '.join(name[:30] for name in table.names[:12])}"
    times = [index for index, name in enumerate(names) if _says(name, _TIME_WORDS)]
    axes = [_axis_column(names, axis) for axis in "xyz"]
    times = [index for index in times if index not in axes]
    if not times:
        raise RecordingError(f"no column is called time or timestamp: {found}")
    if None in axes:
        raise RecordingError(f"it needs acceleration columns called x, y and z: {found}")
    # Loggers often give a coarse date as well as a running count, which is the better clock.
    return [min(times, key=table.is_clock), *(index for index in axes if index is not None)]


def _axis_column(names: list[str], axis: str) -> int | None:
    matches = [
        index
        for index, name in enumerate(names)
        if _says(name, rf"(?:a|acc\w*|gf)?{axis}|{axis}acc\w*|{axis}axis")
        and not _says(name, _OTHER_SENSOR_WORDS)
    ]
    return min(
        matches,
        key=lambda i: (_says(names[i], r"lin\w*|user"), not _says(names[i], r"a\w*")),
        default=None,
    )


def _unnamed_columns(table: Table) -> list[int]:
    width = len(table.sample_row)
    if width in (4, 7):  # the gyroscope comes last
        return [0, 1, 2, 3]
    if width == 5:
        rows = table.columns([1, 2, 3, 4])
        error = np.abs(np.linalg.norm(rows[:, 1:], axis=1) - rows[:, 0])
        if np.mean(error < 0.02 * np.abs(rows[:, 0])) > 0.5:  # URFD puts the magnitude first
            return [0, 2, 3, 4]
    if width == 3:
        raise RecordingError("it has three columns, and needs four: time, x, y and z")
    raise RecordingError(
        f"its {width} columns have no names: add a header such as time_s,x_g,y_g,z_g"
    )


def _typical_size(accel: FloatArray) -> float:
    return float(np.median(np.linalg.norm(accel.clip(-1e9, 1e9), axis=1)))


def _has_gravity(accel_g: FloatArray) -> bool:
    return 0.7 < _typical_size(accel_g) < 1.5


def _in_g(accel: FloatArray, stated: str | None) -> FloatArray:
    """Gravity gives the unit away, and checks one that the header states."""
    for unit in [stated] if stated else ACCEL_UNITS_G:
        if _has_gravity(accel * ACCEL_UNITS_G[unit]):
            return accel * ACCEL_UNITS_G[unit]
    problem = f"the header says {stated}, but" if stated else "the unit of acceleration is unclear:"
    raise RecordingError(
        f"{problem} its typical size is {_typical_size(accel):.3g}, and gravity is 1 g, 9.8 m/s² "
        "or 1000 mg. Save it in one of those units, with gravity included"
    )


def _in_seconds(times: FloatArray, stated: str | None) -> FloatArray:
    times = times.clip(-1e20, 1e20)
    if np.mean(np.diff(times) < 0) > 0.25:
        raise RecordingError("its rows are not in order of time: sort them by time")
    # Over many rows, since the samples of one packet may share a stamp.
    stride = min(200, max(len(times) // 4, 1))
    step = float(np.median(times[stride:] - times[:-stride])) / stride
    if step <= 0:
        raise RecordingError("its times do not advance: a spreadsheet may have rounded them")
    for unit in [stated] if stated else TIME_UNITS_S:
        rate_hz = 1 / (step * TIME_UNITS_S[unit])
        if MIN_RATE_HZ <= rate_hz <= (MAX_RATE_HZ if stated else MAX_GUESSED_RATE_HZ):
            is_late = abs(times[0]) * TIME_UNITS_S[unit] > MAX_START_S
            return (times - times[0] * is_late) * TIME_UNITS_S[unit]
    if stated:
        raise RecordingError(
            f"with time in {stated} it has {rate_hz:.3g} samples a second, "
            f"and from 20 to {MAX_RATE_HZ} are needed"
        )
    raise RecordingError(
        f"the unit of time is unclear: it steps by {step:.3g}. Call the column time_s or time_ms; "
        "at least 20 samples a second are needed"
    )
