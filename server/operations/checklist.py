"""What is left to set up before an alert would reach someone. Example people do not count."""

from dataclasses import dataclass

from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from server.alerts.models import Recipient
from server.notifications.health import unconfigured_channels
from server.notifications.models import Channel
from server.residents.models import Resident


@dataclass(frozen=True)
class Item:
    title: str
    why: str
    is_done: bool
    url: str = ""
    next_resident: Resident | None = None
    others_waiting: int = 0


def checklist_items() -> list[Item]:
    residents = Resident.objects.filter(is_example=False)
    unanswered = Q(link_used_at=None) & Q(replied_at=None) & Q(key_pressed_at=None)
    tested = Recipient.objects.filter(~unanswered, incident=None).values("resident")

    def for_each(title: str, why: str, route: str, waiting: QuerySet[Resident]) -> Item:
        if first := waiting.first():
            url = reverse(route, args=[first.pk])
            return Item(title, why, False, url, first, waiting.count() - 1)
        return Item(title, why, residents.exists())

    return [
        Item(
            _("Add a resident"),
            _("Their name and address go into every alert."),
            residents.exists(),
            reverse("residents:add"),
        ),
        for_each(
            _("Record their consent"),
            _("Agree with them who may see a silhouette, and when."),
            "residents:privacy",
            residents.filter(consents=None),
        ),
        for_each(
            _("Add a room"),
            _("Pair the PC that has the depth camera."),
            "nodes:add_room",
            residents.exclude(rooms__node__token_hash__gt=""),
        ),
        for_each(
            _("Add contacts"),
            _("The people to call, in order. They need no account."),
            "residents:contacts",
            residents.filter(contacts=None),
        ),
        Item(
            _("Set up email and text messages"),
            _providers_advice(),
            not unconfigured_channels(),
        ),
        for_each(
            _("Send a test alert"),
            _("It is done once a contact has answered it."),
            "alerts:test",
            residents.exclude(pk__in=tested),
        ),
    ]


def _providers_advice() -> str:
    advice = {
        Channel.EMAIL: _("For email, set EMAIL_URL on the server and restart it."),
        Channel.SMS: _(
            "For texts and calls, set TWILIO_ACCOUNT_SID, TWILIO_AUTH_TOKEN and TWILIO_FROM on the "
            "server and restart it."
        ),
    }
    missing = [advice[channel] for channel in unconfigured_channels()]
    return " ".join(missing) or _("A test alert shows whether they work.")
