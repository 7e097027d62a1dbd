from datetime import datetime

from django.utils import timezone

from server.alerts.models import Incident, TimelineEntry
from server.core import live

Kind = TimelineEntry.Kind


def note(incident: Incident, kind: Kind, text: str, at: datetime | None = None) -> None:
    """Every change to an incident has its entry, so this is also where pages hear of it."""
    incident.timeline.create(kind=kind, text=text, at=at or timezone.now())
    live.resident_changed(incident.resident_id, "incident")
