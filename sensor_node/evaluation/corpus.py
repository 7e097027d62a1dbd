"""A corpus is a folder of sets. A set is a folder of recordings with an index.csv."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

INDEX = "index.csv"


class CorpusError(Exception):
    """The corpus cannot be used. The message says why."""


@dataclass(frozen=True, slots=True)
class Clip:
    path: Path
    set_name: str
    subject: str  # the clip's own name where the set names no people
    activity: str
    is_fall: bool
    impact_s: float | None


def read_corpus(folder: Path) -> dict[str, list[Clip]]:
    """The clips of each set in a corpus, or of the one set that the folder is."""
    if not folder.is_dir():
        raise CorpusError(f"{folder} is not a folder")
    indexes = [folder / INDEX] if (folder / INDEX).is_file() else sorted(folder.glob(f"*/{INDEX}"))
    if not indexes:
        raise CorpusError(f"neither {folder} nor any folder in it has an {INDEX}")
    return {index.resolve().parent.name: read_set(index.parent) for index in indexes}


def read_set(folder: Path) -> list[Clip]:
    index = folder / INDEX
    try:
        with index.open(encoding="utf-8-sig", newline="") as file:
            rows = csv.DictReader(file, restval="")
            if not {"file", "fall"} <= set(rows.fieldnames or ()):
                raise CorpusError(f"{index} needs the comma-separated columns file and fall")
            return [
                _clip(folder, row, f"{index}, line {rows.line_num}") for row in rows if row["file"]
            ]
    except (OSError, UnicodeError, csv.Error) as error:
        raise CorpusError(f"{index} cannot be read: {error}") from error


def _clip(folder: Path, row: dict[str, str], where: str) -> Clip:
    if row["fall"].strip() not in ("0", "1"):
        raise CorpusError(f"{where}: fall must be 0 or 1, not {row['fall']!r}")
    impact_s = None
    if row.get("impact_s"):
        try:
            impact_s = float(row["impact_s"])
        except ValueError:
            impact_s = math.nan
        if not math.isfinite(impact_s):
            raise CorpusError(f"{where}: impact_s must be seconds, not {row['impact_s']!r}")
    return Clip(
        path=folder / row["file"],
        set_name=folder.resolve().name,
        subject=row.get("subject") or row["file"],
        activity=row.get("activity", ""),
        is_fall=row["fall"].strip() == "1",
        impact_s=impact_s,
    )
