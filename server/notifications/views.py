from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from server.accounts.models import UserRequest
from server.core.access import signed_in
from server.notifications import health
from server.notifications.models import Message
from server.residents.access import Ability, residents_for

MESSAGES_PER_PAGE = 25


@signed_in
@require_safe
def outbox(request: UserRequest) -> HttpResponse:
    user = request.user
    # A message holds its recipient's own link, and a summary holds what only they may read.
    to_contacts = Q(contact__isnull=False) | Q(target__isnull=False)
    visible = Q(to_contacts, resident__in=residents_for(user, Ability.SEE)) | Q(address=user.email)
    messages = Message.objects.all() if user.is_administrator else Message.objects.filter(visible)
    page = Paginator(messages.select_related("resident"), MESSAGES_PER_PAGE).get_page(
        request.GET.get("page")
    )
    rows = [(message, _may_read(user.email, message)) for message in page]
    context = {"page": page, "rows": rows, "unconfigured": health.unconfigured_channels()}
    return render(request, "notifications/outbox.html", context)


def _may_read(email: str, message: Message) -> bool:
    """What was sent is for its recipient; what could not be is shown, as the only way to see it."""
    to_contact = bool(message.contact_id or message.target_id)
    return message.address == email or (to_contact and message.state == Message.State.NO_PROVIDER)
