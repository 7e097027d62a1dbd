"""Guards that hold for every page."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from server.core.access import View, rule_of

Handler = Callable[[HttpRequest], HttpResponse]

POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'"
)


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", POLICY)
        return response

    return middleware


class RequireAccessRule(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: View, *_: Any) -> None:
        if rule_of(view) is None:
            raise ImproperlyConfigured(f"{view.__module__}.{view.__name__} has no access rule")
