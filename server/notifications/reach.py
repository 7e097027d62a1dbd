"""Whether someone can be reached, and whether messages have reached anyone."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import timedelta
from typing import Literal

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from server.core.queries import Ids, compiled
from server.notifications import registry, sender_faults
from server.notifications.models import (
    REPORT_AWAITED,
    AddressProblem,
    AppriseTarget,
    Channel,
    Message,
    SenderFault,
)
from server.notifications.reachability import callbacks_can_arrive, links_can_open
from server.residents.models import Contact

State = Message.State
Result = Literal["reached", "trying", "failed"]

ON_THE_LINE = ("ringing", "in-progress")
HAS_RUNG = (*ON_THE_LINE, "completed", "busy", "no-answer")
LONGEST_CALL = timedelta(minutes=5)
TOO_EARLY_TO_SAY = timedelta(minutes=1)


def why_unreachable(
    to: registry.Addressee, *, by_notice: bool = False, faults: list[SenderFault] | None = None
) -> str:
    """Empty if some channel can reach them.

    Only a message shows that a fault of our account has passed, so by default an old one does not
    count, and they are tried again. To mark people in a list, pass `sender_faults.standing()`, and
    prefetch `address_problems`.
    """
    faults = sender_faults.recent() if faults is None else faults
    problems = to.address_problems.all() if isinstance(to, Contact) else []
    return _why_unreachable(to, by_notice, faults, problems)


def residents_out_of_reach(resident_ids: list[int]) -> set[int]:
    """Those who have contacts, but none whom a channel can reach."""
    ids, faults = Ids(resident_ids), sender_faults.standing()
    problems = defaultdict(list)
    for problem in _problems_of(ids):
        problems[problem.contact_id].append(problem)
    people: list[Contact | AppriseTarget] = [*_contacts_of(ids), *_targets_of(ids)]
    reached = set()
    for to in people:
        theirs = problems[to.pk] if isinstance(to, Contact) else []
        if to.resident_id not in reached and not _why_unreachable(to, False, faults, theirs):
            reached.add(to.resident_id)
    return {to.resident_id for to in people} - reached


@compiled
def _contacts_of(resident_ids: Ids) -> QuerySet[Contact]:
    return Contact.objects.filter(resident__in=resident_ids)


@compiled
def _targets_of(resident_ids: Ids) -> QuerySet[AppriseTarget]:
    return AppriseTarget.objects.filter(resident__in=resident_ids)


@compiled
def _problems_of(resident_ids: Ids) -> QuerySet[AddressProblem]:
    return AddressProblem.objects.filter(contact__resident__in=resident_ids)


def _why_unreachable(
    to: registry.Addressee,
    by_notice: bool,
    faults: list[SenderFault],
    problems: Iterable[AddressProblem],
) -> str:
    refused = {(problem.channel, problem.address): problem.reason for problem in problems}
    reasons = []
    for channel in registry.every():
        address = channel.address_of(to)
        if not address or (by_notice and not channel.word_notice):
            continue
        ours = (f.reason for f in faults if f.channel == channel.name and f.shuts_out(address))
        if not registry.is_configured(channel.name):
            reason = _("Not set up on this server")
        elif not (reason := refused.get((channel.name, address)) or next(ours, "")):
            return ""
        reasons.append(f"{channel.label}: {reason}.")
    return " ".join(reasons) or _("They have no address.")


def doubts_about(to: registry.Addressee) -> list[str]:
    """Why an alert that goes out to them may come to nothing."""
    working = [c for c in registry.every() if c.address_of(to) and registry.is_configured(c.name)]
    doubts = [c.doubt_about(to) for c in working] if isinstance(to, Contact) else []
    needing_link = {Channel.EMAIL, Channel.APPRISE}
    if not callbacks_can_arrive():
        needing_link.add(Channel.CALL)
    if working and not links_can_open() and all(c.name in needing_link for c in working):
        text = _(
            "%s gets alerts but cannot answer from them, as this server has no public address. "
            "A contact with a phone alarm can."
        )
        doubts.append(text % to.name)
    return list(filter(None, doubts))


def result_of(messages: Iterable[Message]) -> Result:
    """The best that became of any. One that is being retried after an error is still trying."""
    results = set(map(_result_of, messages))
    return "reached" if "reached" in results else "trying" if "trying" in results else "failed"


def help_is_called(alerts: Iterable[Message]) -> bool | None:
    """True while one has been delivered or is ringing; None while it is too early to say."""
    alerts = list(alerts)
    if any(has_arrived(alert) or _is_ringing(alert) for alert in alerts):
        return True
    hopeful = (a for a in alerts if a.state in (*Message.UNFINISHED, State.SENT) and not a.error)
    return None if any(_age(alert) < TOO_EARLY_TO_SAY for alert in hopeful) else False


def has_arrived(message: Message) -> bool:
    if message.state != State.SENT:
        return message.state == State.DELIVERED
    if message.provider_status == Message.DOUBTED:
        return False
    return not any(c.reports_delivery for c in registry.every() if c.name == message.channel)


def _result_of(message: Message) -> Result:
    if has_arrived(message):
        return "reached"
    if message.provider_status == Message.DOUBTED:  # no report will come
        return "failed"
    if message.state == State.SENT and _age(message) >= REPORT_AWAITED:
        # Some carriers take a text and never report on it.
        return "reached" if message.provider_status == "sent" else "failed"
    return "trying" if message.state in (*Message.UNFINISHED, State.SENT) else "failed"


def _is_ringing(call: Message) -> bool:
    is_on_the_line = call.state == State.SENT and call.provider_status in ON_THE_LINE
    return is_on_the_line and _age(call) < LONGEST_CALL


def _age(message: Message) -> timedelta:
    # One from before the clock was set back must not stay young for an hour.
    return abs(timezone.now() - (message.sent_at or message.created_at))
