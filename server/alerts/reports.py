"""What each kind of report from a node does to the resident's episode."""

from datetime import timedelta
from typing import assert_never
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from sensor_node.protocol import EVENT_KINDS, Clip, EventKind, EventReport, allows_stored_shapes
from server.alerts import after_closing, episodes, messaging, signals, wording
from server.alerts.models import Event, Incident, IncidentClip, Sighting, Vouch
from server.alerts.plans import first_addressees
from server.alerts.timeline import Kind, note
from server.core import disk, live
from server.core.queries import compiled, first
from server.residents.locks import locked_resident
from server.residents.models import Room

State = Incident.State
Seen = Sighting.State

MAX_AGE_S = 366 * 24 * 3600
FINE_PASSED_ON_EVERY = timedelta(minutes=10)
_DOWN_KINDS = [kind for kind, is_ in EVENT_KINDS.items() if is_.opens_incident and is_.on_floor]


class ReportRefusedError(Exception):
    """The report can never be stored, so the node should stop sending it."""


@transaction.atomic(savepoint=False)
def record_event(
    room: Room, report: EventReport, *, is_other_alarm: bool = False, place: str = ""
) -> Event:
    """Stores the event once, however often it is sent, and acts on it.

    With `is_other_alarm` the report's kind only stands in for one that this server does not know.
    A `place` is where alerts say it happened, for a button that is not in the reporting room.
    """
    occurred_at = timezone.now() - timedelta(seconds=min(report.age_s, MAX_AGE_S))
    resident = locked_resident(room.resident_id)  # a socket's copy may be days old
    if known := first(_stored_as(resident.pk, report.id)):
        return known
    event = Event(
        resident=resident,
        room=room,
        report_id=report.id,
        kind=Incident.Kind.OTHER if is_other_alarm else report.kind,
        drill=report.drill and report.kind != "help",
        occurred_at=occurred_at,
        evidence=report.evidence,
        reasons=report.reasons,
        position_m=report.position_m,
    )
    event.place = place
    if is_other_alarm:
        event.incident = episodes.raise_alarm(event, Incident.Kind.OTHER)
    else:
        event.incident = _act(event, report.kind, report.about)
    event.save()
    return event


@compiled
def _stored_as(resident_id: int, report_id: UUID) -> QuerySet[Event]:
    return Event.objects.filter(resident=resident_id, report_id=report_id)


def _act(event: Event, kind: EventKind, about_id: UUID | None) -> Incident | None:
    about = event.resident.events.filter(report_id=about_id).first() if about_id else None
    if EVENT_KINDS[kind].opens_incident and kind not in Incident.Kind.values:
        is_down = EVENT_KINDS[kind].on_floor  # an alarm with no words of its own still alerts
        nearest = Incident.Kind.FOUND_DOWN if is_down else Incident.Kind.OTHER
        return episodes.raise_alarm(event, nearest)
    match kind:
        case "fall":
            return episodes.raise_alarm(event, Incident.Kind.FALL)
        case "help":
            return episodes.raise_alarm(event, Incident.Kind.HELP)
        case "found_down":
            return _attended(event) or episodes.raise_alarm(event, Incident.Kind.FOUND_DOWN)
        case "still_down":
            return _attended(event) or _still_down(event, about)
        case "recovered":
            return _got_up(event, about)
        case "im_fine":
            return _said_fine(event, about)
        case "near_fall":
            live.resident_changed(event.resident_id, "assessment")
            return None
        case "balance_lost":
            return None
        case _:
            assert_never(kind)


@transaction.atomic(savepoint=False)
def store_clip(room: Room, clip: Clip) -> None:
    """Keeps an incident's first clip, unless the resident has chosen to have no replays."""
    resident = locked_resident(room.resident_id)
    event = first(_stored_as(room.resident_id, clip.event_id))
    if event is None:
        raise ReportRefusedError("The clip belongs to an event that the server does not have.")
    incident = first(_without_clip(event.incident_id)) if event.incident_id else None
    if not incident or not allows_stored_shapes(resident.privacy):
        return
    if settings.EMBEDDED and disk.is_nearly_full():  # the last of the space is for calling
        note(
            incident, Kind.PROBLEM, _("The replay was not kept: the server's disk is nearly full.")
        )
        return
    data = {"view": clip.view, "frames": clip.frames}  # which the field writes as JSON
    # By id, or the two would refer to each other, and the frames would wait for the collector.
    IncidentClip.objects.create(incident_id=incident.pk, data=data)
    live.resident_changed(room.resident_id, "incident")


@compiled
def _without_clip(incident_id: int) -> QuerySet[Incident]:
    return Incident.objects.filter(pk=incident_id, clip=None)


def _attended(event: Event) -> Incident | None:
    """The closed incident of someone who has said that they are with her, if there is one."""
    sighting = Sighting.objects.filter(
        room=event.room, vouch=Vouch.WITH_THEM, quiet_until__gt=timezone.now()
    ).first()
    if sighting is None:
        return None
    if sighting.state == Seen.UP:
        sighting.state, sighting.changed_at = Seen.REPORTED, event.occurred_at
        sighting.save()
    note(sighting.incident, Kind.REPORTED, wording.report(event), event.occurred_at)
    return sighting.incident


def _still_down(event: Event, about: Event | None) -> Incident:
    incident = about.incident if about else None
    is_live = event.resident.incidents.open().real().exists()
    if incident is None or incident.state != State.CLOSED:
        return episodes.raise_alarm(event, Incident.Kind.FOUND_DOWN)
    sighting = incident.sightings.filter(room=event.room).first()
    if is_live and not (sighting and sighting.vouch):
        return episodes.raise_alarm(event, Incident.Kind.FOUND_DOWN)
    note(incident, Kind.REPORTED, wording.report(event), event.occurred_at)
    is_vouched_for = sighting and sighting.vouch not in ("", Vouch.UNSURE)
    is_news = incident.closed_at and event.occurred_at >= incident.closed_at
    if is_news and not is_vouched_for and not incident.drill:
        after_closing.hold(incident, event)
    return incident


def _got_up(event: Event, about: Event | None) -> Incident | None:
    """It speaks for its own room alone, and not for whoever went down there later."""
    incident = about.incident if about else None
    if about:
        later = event.resident.events.filter(room=event.room, pk__gt=about.pk)
        if later.filter(kind__in=_DOWN_KINDS).count() > later.filter(kind="recovered").count():
            if incident:
                text = _("Someone got up, but another may be down: %s.") % event.room
                note(incident, Kind.UP, text, event.occurred_at)
            return incident
    down = Sighting.objects.filter(room=event.room, reported_at__lte=event.occurred_at)
    for sighting in down.exclude(state=Seen.UP):
        episodes.mark_up(sighting, event.occurred_at)
        incident = incident or sighting.incident
    return incident


def _said_fine(event: Event, about: Event | None) -> Incident | None:
    """Passed on, but it stops nothing: someone who has hit their head may well say so."""
    resident = event.resident
    begun = resident.incidents.open().filter(
        occurred_at__lte=event.occurred_at + episodes.BACKLOG_GRACE
    )
    incident = begun.order_by("drill").first() or (about.incident if about else None)
    if incident is None:
        answers = signals.said_fine.send(Event, resident=resident, at=event.occurred_at)
        if any(is_answer for _receiver, is_answer in answers):
            return None
    since = event.occurred_at - FINE_PASSED_ON_EVERY
    repeated = resident.events.filter(
        kind="im_fine", incident=incident, occurred_at__range=(since, timezone.now())
    )
    news = _('%s pressed "I\'m fine"') % resident.name
    if incident:
        incident.said_fine_at = event.occurred_at
        incident.save()
        note(incident, Kind.FINE, f"{news}.", event.occurred_at)
    if repeated.exists():
        return incident
    if incident is None:
        time = wording.clock(resident, event.occurred_at)
        body = _("%(news)s at %(time)s.") % {"news": news, "time": time}
        messaging.notify(first_addressees(resident), resident, news, body)
    elif incident.state != State.WAITING:  # else the first alert, or the notice, carries it
        people = messaging.those_involved(incident) or messaging.first_to_tell(incident)
        more = _("The incident stays open until someone has checked.") if incident.is_open else ""
        messaging.tell(people, incident, news, more)
    return incident
