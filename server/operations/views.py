from django.db import Error
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache

from server.core.access import administrator_only, public
from server.notifications.health import dispatcher_problem
from server.operations.checklist import checklist_items


@public
@never_cache
def healthz(request: HttpRequest) -> HttpResponse:
    try:
        problem = dispatcher_problem()
    except Error:
        problem = "The database does not answer."
    status = 503 if problem else 200
    return HttpResponse(f"{problem or 'ok'}\n", status=status, content_type="text/plain")


@administrator_only
def checklist(request: HttpRequest) -> HttpResponse:
    return render(request, "operations/checklist.html", {"items": checklist_items()})
