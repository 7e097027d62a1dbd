"""Addresses for messages and callbacks, which have no request to take a host from."""

from django.conf import settings
from django.urls import reverse


def public_url(route: str, *args: object) -> str:
    return settings.PUBLIC_URL + reverse(route, args=args)
