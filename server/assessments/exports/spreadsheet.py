"""CSV with one fact to a row, so that a new measure needs no new column."""

import csv
import io
import unicodedata
from collections.abc import Iterator
from dataclasses import asdict
from datetime import date

from server.assessments.history import assessed_on, days_since
from server.assessments.models import Signature
from server.residents.models import Resident

COLUMNS = ("resident", "date", "record", "id", "revision", "measure", "value", "example")
Fact = tuple[date, str, int | None, int | None, str, object]


def history_csv(resident: Resident) -> bytes:
    text = io.StringIO()
    # Quoted throughout, or a spreadsheet that splits on ";" could begin a cell inside a note.
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    writer.writerow(COLUMNS)
    for fact in sorted(_facts(resident), key=lambda fact: fact[0]):
        writer.writerow(map(_cell, (resident.name, *fact, resident.is_example)))
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles accents


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return round(value, 3)
    return as_text(value) if isinstance(value, str) else value


def as_text(value: str) -> str:
    """Puts an apostrophe wherever a spreadsheet might begin a cell and find a formula."""
    pieces = " ".join(value.split()).split(";")
    return ";".join(f"'{piece}" if _is_formula(piece) else piece for piece in pieces)


def _is_formula(text: str) -> bool:
    visible = (c for c in unicodedata.normalize("NFKC", text) if c.isprintable() and c not in ' "')
    return next(visible, " ") in "=+-@"


def _facts(resident: Resident) -> Iterator[Fact]:
    for assessment in resident.assessments.signed().reverse().prefetch_related("signatures"):
        signatures = list(assessment.signatures.all())
        for revision, signature in enumerate(signatures, 1):
            record = "assessment" if revision == len(signatures) else "superseded_assessment"
            for name, value in _assessment_facts(signature).items():
                yield assessed_on(signature), record, assessment.pk, revision, name, value
    for incident in resident.incidents.falls().reverse():
        at = incident.occurred_at.astimezone(resident.tzinfo)
        facts = {"time": f"{at:%H:%M}", "room": incident.room_name, "outcome": incident.outcome}
        for name, value in facts.items():
            yield at.date(), "fall", incident.pk, None, name, value
    for day, figures in days_since(resident).items():
        for name, value in asdict(figures).items():
            yield day, "day", None, None, name, value


def _assessment_facts(signature: Signature) -> dict[str, object]:
    result = signature.result
    signed_at = signature.signed_at.astimezone(signature.assessment.resident.tzinfo)
    return {
        "level": signature.level,
        "suggested_level": signature.suggested_level,
        "total_least": result.total_range[0],
        "total_most": result.total_range[1],
        "steadi_at_risk": result.steadi_at_risk,
        **{f"question_{key}": points for key, points in result.answers.items()},
        **{f"item_{finding.key}": finding.points for finding in result.findings},
        "observed_items": " ".join(f.key for f in result.findings if f.observed is not None),
        **result.measures.model_dump(),
        "tug_s": result.tug_s,
        "by_stopwatch": result.stopwatch_s is not None,
        "simulated": result.is_simulated,
        "signed_by": signature.signed_by,
        "signed_at": signed_at.isoformat(timespec="seconds"),
        "override_reason": signature.override_reason,
        "amendment_reason": signature.amendment_reason,
        "notes": signature.notes,
    }
