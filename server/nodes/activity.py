"""Adds up each room's activity and monitored time by the hour."""

from collections.abc import Collection, Iterator
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from sensor_node.protocol import ActivityReport
from server.nodes.models import ActivityHour, Receipt
from server.residents.models import Room

HOUR = timedelta(hours=1)


@transaction.atomic
def record_activity(room: Room, report: ActivityReport) -> None:
    """A second copy changes nothing."""
    _, is_new = Receipt.objects.get_or_create(node=room.node, report_id=report.id)
    if not is_new:
        return
    end = timezone.now() - timedelta(seconds=report.age_s)
    for start, share in _shares_by_hour(end - timedelta(seconds=report.span_s), end):
        hour, _ = ActivityHour.objects.get_or_create(
            room=room, start=start, defaults={"resident_id": room.resident_id}
        )
        ActivityHour.objects.filter(pk=hour.pk).update(
            observed_s=F("observed_s") + share * report.monitored_s,
            active_s=F("active_s") + share * report.active_s,
            resting_s=F("resting_s") + share * report.resting_s,
        )


def credit_monitoring(rooms: Collection[Room], start: datetime, end: datetime) -> None:
    """Only time that is credited counts, so a stopped server leaves a gap by itself."""
    for hour, share in _shares_by_hour(start, end):
        rows = ActivityHour.objects.filter(room__in=rooms, start=hour)
        known = set(rows.values_list("room", flat=True))
        missing = [
            ActivityHour(room=room, resident_id=room.resident_id, start=hour)
            for room in rooms
            if room.pk not in known
        ]
        ActivityHour.objects.bulk_create(missing, ignore_conflicts=True)
        rows.update(monitored_s=F("monitored_s") + share * (end - start).total_seconds())


def _shares_by_hour(start: datetime, end: datetime) -> Iterator[tuple[datetime, float]]:
    hour = start.replace(minute=0, second=0, microsecond=0)
    while hour < end and start < end:
        yield hour, (min(end, hour + HOUR) - max(start, hour)) / (end - start)
        hour += HOUR
