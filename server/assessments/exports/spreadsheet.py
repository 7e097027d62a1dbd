"""CSV with one fact to a row, so that a new measure needs no new column."""

import csv
import io
import unicodedata
from collections.abc import Iterator
from dataclasses import asdict
from datetime import date

from server.assessments.falls import falls_with_reviews
from server.assessments.history import assessed_on, days_since
from server.assessments.models import FallReview, Signature
from server.residents.models import Resident

COLUMNS = (
    "resident",
    "date",
    "record",
    "id",
    "revision",
    "measure",
    "value",
    "example",
    "record_number",
)
Fact = tuple[date, str, int | None, int | None, str, object]


def history_csv(resident: Resident) -> bytes:
    text = io.StringIO()
    # Quoted throughout, or a spreadsheet that splits on ";" could begin a cell inside a note.
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    writer.writerow(COLUMNS)
    for fact in sorted(_facts(resident), key=lambda fact: fact[0]):
        writer.writerow(
            map(_cell, (resident.name, *fact, resident.is_example, resident.record_number))
        )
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
    for fall, number, review in falls_with_reviews(resident):
        at, incident = fall.occurred_at.astimezone(resident.tzinfo), fall.incident
        facts: dict[str, object] = {"time": f"{at:%H:%M}", "room": fall.room_name}
        facts |= {"outcome": incident.outcome, "notes": incident.notes}
        facts |= {"recorded_by": fall.recorded_by}
        if review:
            facts |= {f"review_{name}": getattr(review, name) for name in FallReview.FINDINGS}
        for name, value in facts.items():
            yield at.date(), "fall", incident.pk, number if number > 1 else None, name, value
    for action in resident.care_actions.select_related("owner"):
        state = "done" if action.is_done else "dropped" if action.closed_at else "open"
        facts = {"text": action.text, "cause": action.cause, "state": state}
        for name, value in (facts | {"owner": action.owner and action.owner.name}).items():
            yield action.due_on, "care_action", action.pk, None, name, value
    for day, figures in days_since(resident).items():
        for name, value in asdict(figures).items():
            yield day, "day", None, None, name, value


def _assessment_facts(signature: Signature) -> dict[str, object]:
    result = signature.result
    signed_at = signature.signed_at.astimezone(signature.assessment.resident.tzinfo)
    return {
        "level": signature.level,
        "suggested_level": signature.suggested_level,
        "reasons": " ".join(reason.text for reason in signature.grounds),
        "total_least": result.total_range[0],
        "total_most": result.total_range[1],
        "steadi_at_risk": result.steadi_at_risk,
        **{f"question_{key}": points for key, points in result.answers.items()},
        **{f"item_{finding.key}": finding.points for finding in result.findings},
        "observed_items": " ".join(f.key for f in result.findings if f.observed is not None),
        **result.measures.model_dump(),
        "tug_s": result.tug_s,
        "by_stopwatch": result.stopwatch_s is not None,
        "camera_tug_s": result.measures.tug_s,
        "tug_may_read_short": result.may_read_short,
        "aid": result.background.aid,
        "unable_to_walk": result.background.is_unable_to_walk,
        "falls_in_year": result.background.falls_in_year,
        "signs": " ".join(result.background.signs),
        **{f"test_{key}": extra.summary for key, extra in result.extra_results.items()},
        **{
            f"test_{key}_{name}": value
            for key, extra in result.extra_results.items()
            for name, value in extra.values.items()
        },
        **{f"concern_{cause}": check.is_concern for cause, check in result.checklist.items()},
        **{f"note_{cause}": check.note for cause, check in result.checklist.items() if check.note},
        "simulated": result.is_simulated,
        "signed_by": signature.signed_by,
        "signed_at": signed_at.isoformat(timespec="seconds"),
        "override_reason": signature.override_reason,
        "amendment_reason": signature.amendment_reason,
        "notes": signature.notes,
    }
