"""The optional email that sums up last week, Monday to Sunday."""

from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext as _

from server.accounts.models import User
from server.core.links import public_url
from server.dashboard.figures import figures_for, total_of
from server.dashboard.models import WeeklyEmail
from server.notifications.actions import queue_message
from server.notifications.models import Channel
from server.residents.access import residents_for
from server.residents.models import Resident

WEEK = timedelta(days=7)
SEND_AFTER = timedelta(hours=8)  # on Monday, in the home's time
MAX_SEPARATE_EMAILS = 3


def send_due_summaries() -> None:
    """A server that was off on Monday catches up later in the week."""
    for user in User.objects.filter(is_active=True, wants_weekly_email=True):
        if first := residents_for(user).first():
            day = (timezone.localtime(timezone=first.tzinfo) - SEND_AFTER).date()
            _send_once(user, day - timedelta(days=day.weekday()) - WEEK)


def _send_once(user: User, monday: date) -> None:
    if WeeklyEmail.objects.filter(user=user, week_start=monday).exists():
        return
    # Added up first, since on SQLite a transaction would keep alerts from being written.
    emails = _emails(user, monday)
    with transaction.atomic():
        if WeeklyEmail.objects.get_or_create(user=user, week_start=monday)[1]:
            for resident, subject, body in emails:
                queue_message(
                    Channel.EMAIL, user.email, subject, body, resident=resident, to_name=user.name
                )


def _emails(user: User, monday: date) -> list[tuple[Resident | None, str, str]]:
    """Each names one resident at most, so that erasing a resident erases what was said of them."""
    residents = residents_for(user)
    week = {r: f for r, f in figures_for(residents, monday, monday + WEEK).items() if f.span_s}

    def body(**context: Any) -> str:
        days = {"monday": monday, "sunday": monday + timedelta(days=6)}
        return render_to_string("dashboard/weekly_email.txt", days | context)

    if len(week) > MAX_SEPARATE_EMAILS:
        subject = _("Last week for your %d residents") % len(week)
        text = body(title=subject, week=total_of(week.values()), url=public_url("dashboard:report"))
        return [(None, subject, text)]
    before = figures_for(residents, monday - WEEK, monday) if week else {}
    emails: list[tuple[Resident | None, str, str]] = []
    for resident, figures in week.items():
        subject, url = _("%s’s week") % resident.name, public_url("dashboard:resident", resident.pk)
        text = body(
            title=subject, week=figures, before=before.get(resident), resident=resident, url=url
        )
        emails.append((resident, subject, text))
    return emails
