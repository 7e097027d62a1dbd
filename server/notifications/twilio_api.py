"""Requests to Twilio, which carries texts and calls."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from django.utils.translation import gettext as _
from twilio.base.exceptions import TwilioException, TwilioRestException
from twilio.http.http_client import TwilioHttpClient
from twilio.rest import Client

from server.core.links import public_url
from server.notifications import provider_settings, twilio_errors
from server.notifications.models import Message
from server.notifications.provider_settings import TwilioAccount
from server.notifications.reachability import callbacks_can_arrive
from server.notifications.transports.base import TIMEOUT_S, SenderError, SendError

# A new connection costs a TLS handshake. One that has rested longer may have been dropped on the
# way, unannounced, and would hold an alert up until the timeout.
REUSED_WITHIN_S = 2

_resting: deque[tuple[float, TwilioAccount, Any]] = deque()  # since when, whose, and the client


def is_configured() -> bool:
    return bool(provider_settings.current().twilio.sid)


@contextmanager
def twilio_client(address: str = "") -> Iterator[Any]:
    """Whatever goes wrong with a request comes out as a SendError."""
    account = provider_settings.current().twilio
    try:
        with _borrowed(account) as client:
            yield client
    except TwilioRestException as error:
        code = error.code or error.status
        known = twilio_errors.explain(code, address)
        if not known and error.status == 401:
            known = twilio_errors.explain(twilio_errors.BAD_SIGN_IN, address)
        raise known or SendError(_("Twilio answered with error %s") % code) from None
    except (OSError, TwilioException) as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise SenderError(
                _("Twilio's certificate is not trusted"),
                _("Check this server's date, and any program that inspects its connections."),
            ) from None
        raise SendError(_("Twilio cannot be reached")) from None


@contextmanager
def _borrowed(account: TwilioAccount) -> Iterator[Any]:
    client = _lately_used(account) or _new_client(account)
    try:
        yield client
    except BaseException:
        client.http_client.session.close()
        raise
    _resting.append((time.monotonic(), account, client))


def _lately_used(account: TwilioAccount) -> Any:
    with suppress(IndexError):
        while True:
            since_s, owner, client = _resting.pop()
            if owner == account and time.monotonic() - since_s < REUSED_WITHIN_S:
                return client
            client.http_client.session.close()
    return None


def _new_client(account: TwilioAccount) -> Any:
    http = TwilioHttpClient(timeout=TIMEOUT_S)
    client = Client(account.sid, account.token, http_client=http)
    if account.api_url:
        client.api.base_url = account.api_url
    # Or requests would search the whole environment for these, twice in each request.
    session = http.session
    found = session.merge_environment_settings(client.api.base_url, {}, None, None, None)
    session.proxies, session.verify, session.trust_env = found["proxies"], found["verify"], False
    return client


def create(make: Callable[..., Any], message: Message, **fields: Any) -> str:
    """Makes a text or a call, and returns its id."""
    fields |= {"to": message.address, "from_": provider_settings.current().twilio.number}
    if callbacks_can_arrive():
        try:
            url = public_url("notifications:twilio_status", message.pk)
            return make(status_callback=url, **fields).sid or ""
        except TwilioRestException as error:
            # Twilio refuses the whole message over an address that it cannot use.
            if error.code != twilio_errors.BAD_CALLBACK_URL:
                raise
    fields.pop("status_callback_event", None)
    return make(**fields).sid or ""
