"""What the dashboard and the nodes ask about incidents."""

from datetime import timedelta
from typing import Literal

from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from sensor_node.protocol import IncidentUpdate
from server.alerts import paging
from server.alerts.models import Incident
from server.alerts.plans import plan_for
from server.notifications.actions import address_of
from server.notifications.models import AddressProblem, Message
from server.notifications.transports import TRANSPORTS
from server.residents.models import Resident, Room

Stage = Literal["called", "coming", "unreachable", "closed"]
CLOSED_IS_NEWS_FOR = timedelta(minutes=10)


def incident_open(resident_id: int) -> bool:
    """A drill does not count, or starting one would be a way round the privacy setting."""
    return Incident.objects.open().filter(resident=resident_id, drill=False).exists()


def updates_for(room: Room) -> list[IncidentUpdate]:
    """The stage of each recent alarm that this room raised, oldest first."""
    recent = Q(state__in=Incident.OPEN_STATES) | Q(
        closed_at__gte=timezone.now() - CLOSED_IS_NEWS_FOR
    )
    updates = []
    for incident in Incident.objects.filter(recent, resident=room.resident_id).reverse():
        if stage := stage_of(incident):
            responder = incident.acknowledged_by if stage == "coming" else ""
            alarms = incident.events.filter(room=room, kind__in=Incident.Kind.values).reverse()
            updates += [
                IncidentUpdate(event_id=event_id, stage=stage, responder=responder)
                for event_id in alarms.values_list("report_id", flat=True)
            ]
    return updates


def stage_of(incident: Incident) -> Stage | None:
    """None while it is too early to tell the resident anything."""
    if not incident.is_open:
        return "closed"
    if incident.state == Incident.State.ACKNOWLEDGED:
        return "coming"
    if incident.state == Incident.State.WAITING:
        return None
    pages = paging.pages_of(incident)
    if incident.acknowledged_at:  # escalated again, so the earlier pages have had their answer
        pages = pages.filter(created_at__gte=incident.acknowledged_at)
    if pages.filter(state__in=Message.ACCEPTED).exists():
        return "called"
    return None if pages.filter(state__in=Message.UNFINISHED, error="").exists() else "unreachable"


def messages_of(incident: Incident) -> QuerySet[Message]:
    return paging.pages_of(incident)


def warnings_for(resident: Resident) -> list[str]:
    """Reasons why an alert about this resident might not reach someone."""
    plan = plan_for(resident)
    routes = [route for step in plan.spare_steps for route in step.routes()]
    warnings = []
    if not routes:
        warnings.append(_("Nobody would be told of a fall. Add a contact."))
    elif not any(TRANSPORTS[channel].is_configured() for _to, channel in routes):
        warnings.append(_("No contact can be reached: there is no provider for their addresses."))
    planned = {to for step in plan.steps for to, _channel in step.routes()}
    for to in dict.fromkeys(to for to, _channel in routes if to not in planned):
        warnings.append(_("%s is in no step of the alert plan.") % to.name)
    problems = AddressProblem.objects.filter(contact__resident=resident).select_related("contact")
    return warnings + [
        _("%(how)s to %(name)s does not work. %(why)s.")
        % {"how": problem.get_channel_display(), "name": problem.contact, "why": problem.reason}
        for problem in problems
        if problem.address == address_of(problem.contact, problem.channel)
    ]
