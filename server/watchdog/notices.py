"""What the watchdog's notices say."""

from datetime import datetime

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from server.alerts.plans import Addressee
from server.alerts.wording import clock
from server.core.links import public_url
from server.notifications.actions import notify
from server.residents.models import Resident
from server.watchdog.models import Outage

MAX_HOMES_PER_ROUND = 50  # a regional power cut must not crowd out a fall
_PLAIN = str.maketrans("’“”", '\'""')  # one curly quote halves what fits in a text


def tell_of_outage(people: list[Addressee], resident: Resident, outages: list[Outage]) -> None:
    is_blind = any(outage.blinds for outage in outages)
    subject = _("%s is not being monitored") if is_blind else _("Monitoring for %s needs attention")
    facts = [
        _("%(room)s: %(trouble)s. Trouble began at %(time)s.")
        % {"room": each.room, "trouble": each.trouble.label, "time": clock(resident, each.began_at)}
        for each in outages
    ]
    risk = _("A fall there may be missed.") if is_blind else _("Falls are still being detected.")
    advice = dict.fromkeys(str(outage.trouble.advice) for outage in outages)
    _tell(people, resident, subject % resident.name, [*facts, risk, *advice])


def tell_of_recovery(people: list[Addressee], resident: Resident, outages: list[Outage]) -> None:
    facts = [
        _("%(room)s: working since %(time)s.")
        % {"room": outage.room, "time": clock(resident, outage.ended_at)}
        for outage in outages
        if outage.ended_at
    ]
    others = Outage.objects.filter(room__resident=resident, ended_at=None, well_s=0)
    facts += [f"{other.room}: {other.trouble.label}." for other in others]
    if any(other.blinds for other in others):
        subject = _("Monitoring for %s is partly back")
    else:
        subject = _("Monitoring for %s is working again")
    _tell(people, resident, subject % resident.name, facts)


def tell_of_stillness(
    people: list[Addressee], resident: Resident, hours: int, moved_at: datetime | None
) -> None:
    subject = ngettext(
        "%(name)s has not been seen moving for %(hours)d daytime hour",
        "%(name)s has not been seen moving for %(hours)d daytime hours",
        hours,
    ) % {"name": resident.name, "hours": hours}
    facts = [_("The last movement was at %s.") % clock(resident, moved_at)] if moved_at else []
    facts.append(_("They may be out, or in a room with no camera. Please check on them."))
    if resident.phone:
        facts.append(_("Their phone: %s") % resident.phone)
    _tell(people, resident, subject, facts)


def tell_of_movement(people: list[Addressee], resident: Resident, moved_at: datetime) -> None:
    # The camera cannot tell the resident from whoever came to check.
    subject = _("Someone is moving again in the home of %s") % resident.name
    _tell(people, resident, subject, [_("Seen at %s.") % clock(resident, moved_at)])


def _tell(people: list[Addressee], resident: Resident, subject: str, facts: list[str]) -> None:
    text = " ".join([f"{subject}.", *facts])
    body = f"{text}\n\n{resident.address}\n{public_url('dashboard:resident', resident.pk)}\n"
    for to in people:
        notify(to, subject, body, sms=f"Steadyhome: {text}".translate(_PLAIN))
