from django.db import Error
from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import never_cache

from server.core.access import public
from server.notifications.health import dispatcher_problem


@public
@never_cache
def healthz(request: HttpRequest) -> HttpResponse:
    try:
        problem = dispatcher_problem()
    except Error:
        problem = "The database does not answer."
    status = 503 if problem else 200
    return HttpResponse(f"{problem or 'ok'}\n", status=status, content_type="text/plain")
