import re
from datetime import timedelta

import pytest
from django.contrib.auth import get_user
from django.core.management import call_command
from django.test import Client
from django.urls import reverse
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_static.models import StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from server.accounts.links import Purpose, issue_link
from server.accounts.models import OneTimeLink
from tests.support.dashboard import signed_in_client
from tests.support.people import PASSWORD, make_user


def sign_in(email="ana@example.org", password=PASSWORD, address="127.0.0.1", **more):
    client = Client(REMOTE_ADDR=address)
    response = client.post("/sign-in/", {"username": email, "password": password, **more})
    return client, response


def is_in(client):
    return get_user(client).is_authenticated


def test_a_visitor_is_sent_to_a_password_form(client, db):
    assert 'type="password"' in client.get("/", follow=True).text


def test_the_email_may_be_in_any_case_and_next_stays_on_this_site(relative):
    client, response = sign_in("Ana@Example.org", next="https://elsewhere.example/")
    assert is_in(client)
    assert response.url == "/"


def test_guessing_locks_out_that_address_only_and_for_a_while(relative, time_machine):
    for n in range(5):
        sign_in("ana@example.org".replace("a", "A", n), "wrong")
    client, response = sign_in()
    assert (response.status_code, is_in(client)) == (429, False)
    assert is_in(sign_in(address="127.0.0.2")[0])
    time_machine.move_to(timezone.now() + timedelta(minutes=16))
    assert is_in(sign_in()[0])


def test_a_sign_in_link_works_once_and_is_stored_hashed(relative):
    link, first, second = issue_link(Purpose.SIGN_IN, relative), Client(), Client()
    assert OneTimeLink.objects.get().token_hash not in link
    first.head(link)
    first.get(link)
    assert is_in(first)
    assert (second.get(link).status_code, is_in(second)) == (410, False)


def test_a_link_expires(client, relative):
    assert client.get(issue_link(Purpose.SIGN_IN, relative, timedelta(0))).status_code == 410


def test_a_password_link_cannot_be_used_to_sign_in(client, relative):
    token = issue_link(Purpose.PASSWORD, relative).split("/")[-2]
    assert client.get(reverse("accounts:link", args=[token])).status_code == 410


@pytest.fixture
def recovery_codes(relative):
    client = signed_in_client(relative)
    client.get("/account/two-factor/")
    assert is_in(sign_in()[0]), "an app that was never confirmed must not lock anyone out"
    response = client.post("/account/two-factor/", {"code": app_code()})
    return re.findall(r"<code>(\w+)</code>", response.text)


def app_code(drift=0):
    return f"{totp(TOTPDevice.objects.get().bin_key, drift=drift):06}"


def test_two_factor_needs_the_apps_code(recovery_codes, time_machine):
    client, response = sign_in(next="/account/")
    assert (response.url, is_in(client)) == ("/sign-in/code/", False)
    client.post("/sign-in/code/", {"code": app_code(drift=9)})
    assert not is_in(client)
    time_machine.move_to(timezone.now() + timedelta(minutes=1))
    assert client.post("/sign-in/code/", {"code": app_code()}).url == "/account/"
    assert is_in(client)


def test_a_recovery_code_works_once_and_is_stored_hashed(recovery_codes):
    assert not StaticToken.objects.filter(token__in=recovery_codes).exists()
    for works in (True, False):
        client, _ = sign_in()
        client.post("/sign-in/code/", {"code": recovery_codes[0]})
        assert is_in(client) == works


def test_a_code_alone_or_a_password_reset_does_not_get_past_two_factor(
    client, relative, recovery_codes
):
    client.post("/sign-in/code/", {"code": recovery_codes[0]})
    client.post(issue_link(Purpose.PASSWORD, relative), {"password": "another long password"})
    assert not is_in(client)


def test_the_console_lets_a_locked_out_user_back_in(client, recovery_codes, capsys):
    call_command("recover", "Ana@example.org")
    client.post(capsys.readouterr().out.strip(), {"password": "another long password"})
    assert is_in(client)


def test_changing_the_password_signs_other_devices_out(relative):
    here, there = signed_in_client(relative), signed_in_client(relative)
    for current, stays_in in (("wrong", True), (PASSWORD, False)):
        here.post("/account/password/", {"current_password": current, "password": "x y z " * 3})
        assert (is_in(here), is_in(there)) == (True, stays_in)


def test_the_sign_in_page_points_to_the_console_until_there_is_an_administrator(client, db):
    assert "New here?" in client.get(reverse("accounts:sign_in")).text
    make_user("Ada", is_administrator=True)
    assert "New here?" not in client.get(reverse("accounts:sign_in")).text
