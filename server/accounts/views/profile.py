"""A user's own account."""

from base64 import b32encode

import segno
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django_otp import user_has_device
from django_otp.plugins.otp_totp.models import TOTPDevice

from server.accounts import actions
from server.accounts.forms import (
    ChangePasswordForm,
    CurrentPasswordForm,
    DeviceCodeForm,
    ProfileForm,
)
from server.accounts.models import UserRequest
from server.core.access import signed_in


@signed_in
def profile(request: UserRequest) -> HttpResponse:
    form = ProfileForm(request.POST or None, instance=request.user)
    if form.is_valid():
        form.save()
        messages.success(request, _("Saved."))
        return redirect("accounts:profile")
    context = {"form": form, "has_second_factor": user_has_device(request.user)}
    return render(request, "accounts/profile.html", context)


@signed_in
def change_password(request: UserRequest) -> HttpResponse:
    form = ChangePasswordForm(request)
    if not form.is_valid():
        return render(request, "accounts/change_password.html", {"form": form})
    actions.set_password(request.user, form.cleaned_data["password"])
    update_session_auth_hash(request, request.user)
    messages.success(request, _("Your password is changed, and your other devices are signed out."))
    return redirect("accounts:profile")


@signed_in
def second_factor(request: UserRequest) -> HttpResponse:
    return _turn_off(request) if user_has_device(request.user) else _turn_on(request)


def _turn_on(request: UserRequest) -> HttpResponse:
    device = TOTPDevice.objects.filter(user=request.user).first()
    device = device or TOTPDevice.objects.create(user=request.user, name="app", confirmed=False)
    form = DeviceCodeForm(device, request.POST or None)
    if form.is_valid():
        codes = actions.confirm_second_factor(device)
        return render(request, "accounts/recovery_codes.html", {"codes": codes})
    context = {
        "form": form,
        "qr": segno.make(device.config_url).svg_data_uri(scale=4, light="white"),
        "key": b32encode(device.bin_key).decode(),
    }
    return render(request, "accounts/second_factor_on.html", context)


def _turn_off(request: UserRequest) -> HttpResponse:
    form = CurrentPasswordForm(request)
    if not form.is_valid():
        return render(request, "accounts/second_factor_off.html", {"form": form})
    actions.remove_second_factor(request.user)
    messages.success(request, _("Two-factor sign-in is off."))
    return redirect("accounts:profile")
