"""The steps from a proven password to a session, with a code between if the user chose that."""

import time
from typing import Any

from django.contrib.auth import login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.crypto import salted_hmac
from django_otp import match_token, user_has_device

from server.accounts.models import User

CODE_WAIT_S = 300
_PENDING = "awaiting_code"


def attempted_email(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    """What failed attempts are counted under: a change of case must not start a new count."""
    email = (credentials or {}).get("username") or request.POST.get("username", "")
    return email.strip().lower()[:254]


def hash_recovery_code(code: str) -> str:
    # Keyed, since a code is short; cut to fit django-otp's column.
    return salted_hmac("recovery code", code, algorithm="sha256").hexdigest()[:16]


def code_is_right(user: User, code: str) -> bool:
    """Whether it is the app's code or an unused recovery code. django-otp slows guessing."""
    from_app = len(code) == 6
    return match_token(user, code if from_app else hash_recovery_code(code)) is not None


def begin_sign_in(request: HttpRequest, user: User, next_url: str = "/") -> HttpResponse:
    if not user_has_device(user):
        return finish_sign_in(request, user, next_url)
    request.session[_PENDING] = [user.pk, next_url, time.time()]
    return redirect("accounts:code")


def awaiting_code(request: HttpRequest) -> tuple[User | None, str]:
    """Who gave their password a moment ago, and where they were going."""
    user_id, next_url, since_s = request.session.get(_PENDING, [None, "/", 0])
    if time.time() - since_s > CODE_WAIT_S:
        return None, next_url
    return User.objects.filter(pk=user_id, is_active=True).first(), next_url


def finish_sign_in(request: HttpRequest, user: User, next_url: str = "/") -> HttpResponse:
    request.session.pop(_PENDING, None)
    login(request, user, backend="django.contrib.auth.backends.ModelBackend")
    return redirect(next_url)
