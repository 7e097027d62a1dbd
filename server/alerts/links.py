"""Signed links that let one recipient answer one alert without an account."""

from base64 import urlsafe_b64encode

from django.utils.crypto import constant_time_compare, salted_hmac

from server.alerts.models import Recipient
from server.core.links import public_url


def ack_url(recipient: Recipient) -> str:
    return public_url("alerts:ack", _token(recipient))


def recipient_of(token: str) -> Recipient | None:
    number = token.partition("-")[0]
    if not (number.isascii() and number.isdecimal() and len(number) < 18):
        return None
    recipients = Recipient.objects.select_related("resident", "incident")
    recipient = recipients.filter(pk=int(number)).first()
    return recipient if recipient and constant_time_compare(token, _token(recipient)) else None


def _token(recipient: Recipient) -> str:
    # The time keeps an old link from fitting a row that reuses the number after a restore.
    signed = f"{recipient.pk}:{int(recipient.created_at.timestamp())}"
    digest = salted_hmac("alerts.ack", signed, algorithm="sha256").digest()
    # Short, since a text is paid for by its length.
    return f"{recipient.pk}-{urlsafe_b64encode(digest[:15]).decode()}"
