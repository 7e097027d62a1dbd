"""Residents at a glance."""

import unicodedata
from collections import Counter

from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from server.accounts.models import UserRequest
from server.assessments.levels import Basis
from server.core.access import signed_in
from server.core.queries import Ids
from server.dashboard.forms import BoardFilters
from server.dashboard.navigation import is_carer
from server.dashboard.ranking import Line, in_full, most_urgent_first
from server.dashboard.summaries import State
from server.notifications.health import nobody_is_reached
from server.notifications.reach import residents_out_of_reach
from server.residents.access import residents_for
from server.residents.models import Membership, Resident

RESIDENTS_PER_PAGE = 50
FILTERS_FROM = 5  # residents; fewer fit on a phone's screen


@signed_in
@require_safe
def home(request: UserRequest) -> HttpResponse:
    residents = residents_for(request.user)
    everyone = most_urgent_first(residents)
    if len(everyone) == 1 and not is_carer(request.user):
        return redirect("dashboard:resident", everyone[0].resident_id)
    filters = BoardFilters(request.GET)
    chosen = filters.chosen()
    matches = [line for line in everyone if _matches(line, **chosen)]
    counts = Counter(line.state for line in everyone)
    page = Paginator(matches, RESIDENTS_PER_PAGE).get_page(request.GET.get("page"))
    shown = [line.resident_id for line in page]
    in_team = Membership.objects.filter(
        resident=OuterRef("pk"), user__teams=OuterRef("saved_plan__team")
    )
    without_contacts = Resident.objects.filter(
        pk__in=Ids(shown), contacts=None, apprise_targets=None
    ).exclude(Exists(in_team))
    context = {
        "page": page,
        "summaries": in_full(list(page)),
        "filters": filters if request.GET or len(everyone) >= FILTERS_FROM else None,
        "counts": [(state, counts[state]) for state in State if counts[state]],
        "without_contacts": set(without_contacts.values_list("pk", flat=True)),
        # A server with no provider at all has a banner of its own.
        "out_of_reach": set() if nobody_is_reached() else residents_out_of_reach(shown),
        "total": len(everyone),
    }
    return render(request, "dashboard/board.html", context)


@signed_in
@require_safe
def notices(request: UserRequest) -> HttpResponse:
    """What every open page asks for, so that an alarm reaches it whatever it shows."""
    return render(request, "dashboard/notices.html")


def _matches(line: Line, q: str = "", state: str = "", risk: str = "") -> bool:
    level = line.risk if line.is_assessed else Basis.NOT_ASSESSED
    if state not in ("", line.state) or risk not in ("", level):
        return False
    text = _plain(f"{line.name} {line.address}") if q else ""
    return not q or all(word in text for word in _plain(q).split())


def _plain(text: str) -> str:
    """Without case or accents, so that "jose" finds José."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("’", "'"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
