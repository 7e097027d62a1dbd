"""Signing in and out."""

from typing import Any

from django.contrib.auth.views import LoginView, LogoutView
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from server.accounts import links
from server.accounts.actions import has_administrator
from server.accounts.forms import CodeForm, SignInForm
from server.accounts.signing_in import awaiting_code, begin_sign_in, finish_sign_in
from server.core import live
from server.core.access import public


class SignIn(LoginView):
    template_name = "accounts/sign_in.html"
    form_class = SignInForm
    extra_context = {"has_administrator": has_administrator}

    def form_valid(self, form: Any) -> HttpResponse:
        return begin_sign_in(self.request, form.get_user(), self.get_success_url())


sign_in = public(SignIn.as_view())


@public
@never_cache
def code(request: HttpRequest) -> HttpResponse:
    user, next_url = awaiting_code(request)
    if user is None:
        return redirect("accounts:sign_in")
    form = CodeForm(user, request.POST or None)
    if form.is_valid():
        return finish_sign_in(request, user, next_url)
    return render(request, "accounts/code.html", {"form": form})


@public
@require_GET  # these links are printed on the console, where no mail scanner opens them
def by_link(request: HttpRequest, token: str) -> HttpResponse:
    link = links.find_link(links.Purpose.SIGN_IN, token)
    if link and link.user and links.spend_link(link):
        return begin_sign_in(request, link.user)
    return spent_link(request)


@public
def sign_out(request: HttpRequest) -> HttpResponseBase:
    user_id = request.user.pk
    response = LogoutView.as_view()(request)
    if user_id:
        live.access_changed(user_id)
    return response


def spent_link(request: HttpRequest) -> HttpResponse:
    return render(request, "accounts/spent_link.html", status=410)
