"""A FHIR R4 collection bundle. What has no confirmed code is named in text alone."""

from collections.abc import Iterator
from typing import Any
from uuid import NAMESPACE_URL, uuid5

from django.utils import timezone

from server.assessments.falls import falls_with_reviews
from server.assessments.history import days_since, signatures_of
from server.assessments.models import Signature
from server.assessments.results import Finding, Result
from server.core.links import public_url
from server.residents.models import Resident

Json = dict[str, Any]
Entries = Iterator[tuple[str, Json]]  # each with a key that is the same in every export

HL7 = "http://terminology.hl7.org/CodeSystem"
TEST_DATA = {"security": [{"system": f"{HL7}/v3-ActReason", "code": "HTEST"}]}
TUG = {
    "system": "http://loinc.org",
    "code": "89423-8",
    "display": "Time to rise from chair, walk 10 feet and back, and return to sitting [TUG]",
}
SCALE = "19-point fall-risk scale of Nizam, Mohd and Jamil (no published clinical validation)"
NOT_MEASURED = {"dataAbsentReason": {"text": "Not measured"}}


def history_bundle(resident: Resident) -> Json:
    patient: Json = {"resourceType": "Patient", "name": [{"text": resident.name}]}
    patient["address"] = [{"text": resident.address}]
    if resident.record_number:
        kind = {"coding": [{"system": f"{HL7}/v2-0203", "code": "MR"}]}
        patient["identifier"] = [{"type": kind, "value": _string(resident.record_number)}]
    if resident.born_on:
        patient["birthDate"] = resident.born_on.isoformat()
    about = {"subject": {"reference": _urn(resident, "patient")}}
    entries = [("patient", patient)]
    for signature in reversed(signatures_of(resident)):
        entries += [(key, each | about) for key, each in _assessment(resident, signature)]
    entries += [(key, each | about) for key, each in _everyday(resident)]
    mark = {"meta": TEST_DATA} if resident.is_example else {}
    return {
        "resourceType": "Bundle",
        **mark,
        "type": "collection",
        "timestamp": timezone.now().isoformat(timespec="seconds"),
        "entry": [
            {"fullUrl": _urn(resident, key), "resource": each | mark} for key, each in entries
        ],
    }


def _assessment(resident: Resident, signature: Signature) -> Entries:
    result, assessment = signature.result, signature.assessment
    assert assessment.closed_at
    at = assessment.closed_at.astimezone(resident.tzinfo).isoformat(timespec="seconds")
    common: Json = {"status": "amended" if signature.amendment_reason else "final"}
    if result.is_simulated:
        common["meta"] = TEST_DATA
    nurse = {"display": signature.signed_by}

    low, high = result.total_range
    total = {"valueRange": {"low": {"value": low}, "high": {"value": high}}}
    parts = [
        {"code": {"text": str(question.text)}, "valueInteger": points}
        for question, _, points in result.answered
    ]
    observations = {
        "score": _observation(f"Total on the {SCALE}", at)
        | ({"valueInteger": low} if low == high else total)
        | {"component": [*parts, *map(_item, result.findings)]}
    }
    if result.tug_s is not None:
        observations["tug"] = _observation("Timed Up and Go", at, result.tug_s, "s") | {
            "code": {"coding": [TUG], "text": "Timed Up and Go"},
            "method": {"text": "Stopwatch" if result.stopwatch_s else "Depth camera"},
        }
        if remarks := [{"text": text} for text in _remarks_on_the_time(result)]:
            observations["tug"]["note"] = remarks
    if (speed_mps := result.measures.gait_speed_mps) is not None:
        observations["speed"] = _observation("Walking speed in the test", at, speed_mps, "m/s")
    for key, extra in result.extra_results.items():
        observations[f"test/{key}"] = _observation(extra.title, at) | {"valueString": extra.summary}
    for cause, check in result.checklist.items():
        found = f"{'Concern' if check.is_concern else 'Fine'}. {_string(check.note)}".strip()
        observations[f"cause/{cause}"] = _observation(str(cause.label), at) | {"valueString": found}
    keyed = {f"assessment/{assessment.pk}/{name}": each for name, each in observations.items()}
    for key, observation in keyed.items():
        yield key, observation | common | {"performer": [nurse]}

    level = {"coding": [{"system": f"{HL7}/risk-probability", "code": signature.level}]}
    prediction: Json = {"outcome": {"text": "Fall"}, "qualitativeRisk": level}
    if signature.override_reason:
        prediction["rationale"] = _string(signature.override_reason)
    risk = {
        "resourceType": "RiskAssessment",
        **common,
        "method": {"text": SCALE},
        "occurrenceDateTime": at,
        "performer": nurse,
        "basis": [{"reference": _urn(resident, key)} for key in keyed],
        "prediction": [prediction],
    }
    amendment = signature.amendment_reason and f"Amended: {signature.amendment_reason}"
    if notes := [{"text": _string(text)} for text in (signature.notes, amendment) if text]:
        risk["note"] = notes
    yield f"assessment/{assessment.pk}", risk


def _remarks_on_the_time(result: Result) -> Iterator[str]:
    if aid := result.background.aid:
        yield str(aid.label)
    if result.overridden_s is not None:
        yield f"The stopwatch replaces the depth camera's {result.overridden_s:.1f} s."
    if result.may_read_short:
        yield " ".join(["A full test may take longer.", *map(_string, result.cautions)])


def _item(finding: Finding) -> Json:
    value = NOT_MEASURED if finding.points is None else {"valueInteger": finding.points}
    return {"code": {"text": finding.label}, **value}


def _everyday(resident: Resident) -> Entries:
    for each, number, review in falls_with_reviews(resident):
        incident = each.incident
        at = each.occurred_at.astimezone(resident.tzinfo).isoformat(timespec="seconds")
        fall = _observation("Fall", at)
        fall["status"] = "final" if incident.outcome else "preliminary"
        fall["valueString"] = str(incident.get_outcome_display() or "Detected, not yet reviewed")
        texts = [incident.notes, each.recorded_by and f"Recorded afterwards by {each.recorded_by}"]
        texts += [f"{label}: {text}" for label, text in review.in_words] if review else []
        if notes := [{"text": _string(text)} for text in texts if text]:
            fall["note"] = notes
        yield f"fall/{incident.pk}" + (f"/{number}" if number > 1 else ""), fall
    for day, facts in days_since(resident).items():
        on = day.isoformat()
        if facts.speed_mps is not None:
            yield f"speed/{on}", _observation("Everyday walking speed", on, facts.speed_mps, "m/s")
        if facts.on_feet_min is not None:
            yield f"on-feet/{on}", _observation("Time on their feet", on, facts.on_feet_min, "min")
        if facts.near_falls:
            counted = {"valueInteger": facts.near_falls}
            yield f"near-falls/{on}", _observation("Near-falls", on) | counted


def _observation(name: str, at: str, value: float | None = None, unit: str = "") -> Json:
    observation: Json = {"resourceType": "Observation", "status": "final", "code": {"text": name}}
    observation["effectiveDateTime"] = at
    if value is not None:
        ucum = {"unit": unit, "system": "http://unitsofmeasure.org", "code": unit}
        observation["valueQuantity"] = {"value": round(value, 2), **ucum}
    return observation


def _string(text: str) -> str:
    """FHIR allows no control characters but tabs and line ends."""
    return "".join(c if c >= " " or c in "\t\r\n" else "\ufffd" for c in text)


def _urn(resident: Resident, key: str) -> str:
    return uuid5(NAMESPACE_URL, public_url("assessments:resident", resident.pk) + key).urn
