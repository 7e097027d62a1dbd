"""The monthly report."""

from datetime import date, timedelta

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_safe

from server.accounts.models import UserRequest
from server.core.access import signed_in
from server.dashboard.figures import figures_for, total_of
from server.dashboard.forms import ReportFilters
from server.residents.access import residents_for

RESIDENTS_PER_PAGE = 100


@signed_in
@require_safe
def report(request: UserRequest) -> HttpResponse:
    residents = residents_for(request.user)
    first = residents.first()
    this_month = timezone.localdate(timezone=first.tzinfo if first else None).replace(day=1)
    filters = ReportFilters({"month": request.GET.get("month") or f"{this_month:%Y-%m}"})
    month: date = filters.chosen().get("month", this_month)
    figures = figures_for(residents, month, (month + timedelta(days=31)).replace(day=1))
    rows = [row for row in figures.items() if row[1].span_s or row[1].falls or row[1].false_alarms]
    rows.sort(key=lambda row: -row[1].falls)
    context = {
        "filters": filters,
        "month": month,
        "is_unfinished": month == this_month,
        "total": total_of(figures.values()),
        "page": Paginator(rows, RESIDENTS_PER_PAGE).get_page(request.GET.get("page")),
    }
    return render(request, "dashboard/report.html", context)
