"""Opens, joins and ends a resident's one episode. Callers hold the resident's lock."""

from datetime import datetime, timedelta

from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from server.alerts import calling, messaging, signals, wording
from server.alerts.models import Event, Fall, Incident, Sighting
from server.alerts.plans import FIRST_WAIT_S
from server.alerts.timeline import Kind, note
from server.core.queries import compiled, first
from server.notifications import actions as notifications
from server.residents.locks import lock_resident
from server.residents.models import Room

State = Incident.State

SAME_FALL = timedelta(seconds=30)
# After an outage the report of getting up comes just behind that of the fall.
BACKLOG_GRACE = timedelta(seconds=2)
# Someone who got up this long ago is no reason to wake anyone.
STALE_AFTER = timedelta(hours=3)
STALE_GRACE = timedelta(seconds=5)
OLD_FALLS_GATHERED_FOR = timedelta(seconds=20)
HELP_PASSED_ON_EVERY = timedelta(minutes=2)
ANSWER_AGAIN_WITHIN = timedelta(minutes=5)
MAX_REASONS = 24


def lock(incident: Incident) -> None:
    """Takes the resident's lock, then reads the incident afresh."""
    lock_resident(incident.resident_id)
    incident.refresh_from_db()


def raise_alarm(event: Event, kind: Incident.Kind) -> Incident:
    """The event need not be stored: a heartbeat or a drill's end can stand for one."""
    incident = _to_join(event)
    is_new, was_up = incident is None, bool(incident and incident.up_at)
    incident = incident or _open(event, kind)
    incident.evidence = list(dict.fromkeys(incident.evidence + event.evidence))
    incident.reasons = list(dict.fromkeys(incident.reasons + event.reasons))[:MAX_REASONS]
    note(incident, Kind.REPORTED, wording.report(event), event.occurred_at)
    is_new_fall = False
    if kind in Incident.FALL_KINDS:
        is_new_fall = _put_down(incident, event, kind, [] if is_new else _falls_of(incident.pk))
        if not is_new_fall and event.kind == "still_down":
            incident.save()
            return incident
    elif kind == Incident.Kind.HELP:
        incident.help_asked_at, incident.said_fine_at = event.occurred_at, None
    else:
        incident.other_alarm_at, incident.said_fine_at = event.occurred_at, None
    if is_new:
        _begin(incident, is_reported=event.report_id is not None)
    else:
        _act_on_news(incident, event, kind, was_up and not incident.seems_over)
    if is_new_fall and not event.drill:
        signals.announce_fall(incident)  # last, so that the senders are woken before it is heard
    return incident


def found_down(room: Room, at: datetime, reason: str, kind: str = "found_down") -> Incident:
    """An alarm that no report stands behind."""
    event = Event(resident=room.resident, room=room, kind=kind, occurred_at=at, reasons=[reason])
    return raise_alarm(event, Incident.Kind(kind))


def mark_up(sighting: Sighting, at: datetime) -> None:
    incident = sighting.incident
    sighting.state, sighting.changed_at = Sighting.State.UP, at
    sighting.save()
    incident.falls.filter(room=sighting.room, up_at=None).update(up_at=at)
    note(incident, Kind.UP, _("Seen to be up again: %s.") % sighting.room_name, at)
    if not incident.is_open or incident.sightings.exclude(state=Sighting.State.UP).exists():
        return
    incident.up_at = max(incident.sightings.values_list("changed_at", flat=True))
    if incident.state == State.WAITING and incident.seems_over:
        _end_if_up_in_time(incident, incident.up_at)
    incident.save()


def end(incident: Incident, state: State) -> None:
    incident.state, incident.deadline = state, None
    incident.closed_at = incident.closed_at or timezone.now()
    incident.save()
    notifications.cancel(messaging.alerts_of(incident))


def _to_join(event: Event) -> Incident | None:
    around = (event.occurred_at - SAME_FALL, event.occurred_at + SAME_FALL)
    near = _open_or_just_up(event.resident_id, *around)
    is_fresh = not _is_stale(event.occurred_at)
    choices = [
        # Even a drill's alarm joins a real incident: this is no time to practise.
        *(each for each in near if each.is_open and not each.drill),
        *(each for each in near if each.is_open and event.drill and each.room_id == event.room_id),
        *(each for each in near if not each.is_open and each.drill == event.drill and is_fresh),
    ]
    if incident := first(choices):
        incident.resident = event.resident
    return incident


@compiled
def _open_or_just_up(resident_id: int, start: datetime, end: datetime) -> QuerySet[Incident]:
    just_up = Q(state=State.GOT_UP, occurred_at__gte=start, occurred_at__lte=end)
    return Incident.objects.filter(
        Q(state__in=Incident.OPEN_STATES) | just_up, resident=resident_id
    )


def _open(event: Event, kind: Incident.Kind) -> Incident:
    return Incident.objects.create(
        resident=event.resident,
        room=event.room,
        room_name=event.place or str(event.room),
        kind=kind,
        drill=event.drill,
        occurred_at=event.occurred_at,
    )


def _begin(incident: Incident, is_reported: bool) -> None:
    is_late = incident.received_at - incident.occurred_at > wording.LATE_AFTER
    if is_late and is_reported:
        note(incident, Kind.PROBLEM, _("The report arrived late: the home could not reach us."))
    due_at = _first_alert_at(incident, incident.kind, incident.occurred_at)
    if due_at > timezone.now():
        incident.deadline = due_at
        incident.save()
    else:
        calling.start(incident)


def _first_wait(incident: Incident, kind: str) -> timedelta:
    may_get_up = kind in Incident.FALL_KINDS
    return timedelta(seconds=FIRST_WAIT_S[incident.resident.risk] if may_get_up else 0)


def _first_alert_at(incident: Incident, kind: str, occurred_at: datetime) -> datetime:
    now, wait = timezone.now(), _first_wait(incident, kind)
    if kind in Incident.FALL_KINDS and _is_stale(occurred_at):
        return now + STALE_GRACE
    return max(occurred_at + wait, now + BACKLOG_GRACE) if wait else now


def _is_stale(at: datetime) -> bool:
    return timezone.now() - at > STALE_AFTER


def _put_down(
    incident: Incident, event: Event, kind: Incident.Kind, falls: list[tuple[int | None, datetime]]
) -> bool:
    """Notes that the room has someone down. True if that is a fall, and none of `falls`."""
    at, room = event.occurred_at, event.room
    known = _sightings_in(event.room_id)
    sighting = next((each for each in known if each.incident_id == incident.pk), None)
    if not incident.drill and any(each != sighting for each in known):
        # What was said of an earlier shape there no longer holds.
        earlier = Sighting.objects.filter(room=room, incident__drill=False)
        earlier.exclude(incident=incident).delete()
    is_new, times = sighting is None, {"changed_at": at, "down_at": at, "reported_at": at}
    sighting = sighting or Sighting(incident=incident, room=room, room_name=str(room), **times)
    if sighting.state == Sighting.State.UP:
        if at < sighting.changed_at and event.kind == "still_down":  # overtaken on its way
            return False
        is_new = True
        sighting.state, sighting.changed_at, sighting.down_at = Sighting.State.REPORTED, at, at
        sighting.reported_at = at
    elif sighting.state == Sighting.State.GONE:
        sighting.state, sighting.changed_at = Sighting.State.REPORTED, at
    sighting.reported_at = max(sighting.reported_at, at)
    sighting.save()
    incident.up_at = None
    # Finding someone who is known to be down, as a restarted node does, is no second fall.
    is_same = any(pk == event.room_id and abs(then - at) <= SAME_FALL for pk, then in falls)
    if not is_new and (event.kind != "fall" or is_same):
        return False
    if incident.kind not in Incident.FALL_KINDS:
        incident.kind = kind
    if (at, room) != (incident.occurred_at, incident.room) or falls:
        incident.down_again_at, incident.down_again_in = at, str(room)
    incident.said_fine_at = None
    if not event.drill:
        Fall.objects.create(
            resident=incident.resident,
            incident=incident,
            room=room,
            room_name=str(room),
            position_m=event.position_m,
            occurred_at=at,
            was_seen=event.kind == "fall",
        )
    return True


@compiled
def _sightings_in(room_id: int | None) -> QuerySet[Sighting]:
    return Sighting.objects.filter(room=room_id)


@compiled
def _falls_of(incident_id: int) -> QuerySet[Fall, tuple[int | None, datetime]]:
    return Fall.objects.filter(incident=incident_id).values_list("room", "occurred_at")


def _act_on_news(incident: Incident, event: Event, kind: Incident.Kind, was_up: bool) -> None:
    if incident.state == State.CALLING:
        calling.hurry(incident)
    elif incident.state == State.ACKNOWLEDGED:
        _pass_on(incident, event, was_up)
    elif incident.state == State.GOT_UP:
        calling.start(incident)
    else:
        due_at = _first_alert_at(incident, kind, event.occurred_at)
        if due_at <= timezone.now():
            calling.start(incident)
        else:
            incident.deadline = min(incident.deadline or due_at, due_at)
    incident.save()


def _pass_on(incident: Incident, event: Event, was_up: bool) -> None:
    """Tells whoever is going. If all had seemed well they may have left, or never set out."""
    now, news = timezone.now(), wording.news(incident, event)
    if incident.was_reminded:
        messaging.tell_responder(incident, news, _("We are calling the others too."))
        calling.start(
            incident, _("%s had answered, but there is a new alarm.") % incident.acknowledged_by
        )
        return
    if event.kind in ("help", Incident.Kind.OTHER):
        last_at = incident.help_passed_on_at
        if last_at and abs(now - last_at) < HELP_PASSED_ON_EVERY:
            return
        incident.help_passed_on_at = now
    if was_up and incident.deadline:
        soon = max(now, incident.expected_at or now) + ANSWER_AGAIN_WITHIN
        incident.deadline = min(incident.deadline, soon)
    messaging.tell_responder(incident, news, wording.calls_resume(incident))


def _end_if_up_in_time(incident: Incident, up_at: datetime) -> None:
    if _is_stale(up_at):
        end(incident, State.GOT_UP)
        if not incident.drill:
            incident.deadline = timezone.now() + OLD_FALLS_GATHERED_FOR
    elif up_at <= incident.occurred_at + _first_wait(incident, incident.kind):
        end(incident, State.GOT_UP)
        news = _("%s fell and got up") % incident.resident.name
        more = " ".join([*wording.developments(incident), _("You may want to check on them.")])
        messaging.tell_someone(incident, news, messaging.notice(incident, news, more))


def tell_of_old_falls(incident: Incident) -> None:
    """One notice for all that a home sends after a long outage, once the last has come."""
    untold = incident.resident.incidents.filter(state=State.GOT_UP, deadline__isnull=False)
    last_due_at = max(due_at for due_at in untold.values_list("deadline", flat=True) if due_at)
    if last_due_at > timezone.now():
        untold.update(deadline=last_due_at)
        return
    falls = list(Fall.objects.filter(incident__in=untold))
    untold.update(deadline=None)
    if falls:
        messaging.tell_someone(incident, *wording.old_falls(incident.resident, falls))
