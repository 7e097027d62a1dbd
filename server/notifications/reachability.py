"""Whether the outside world can come back to this server, judged by its address alone."""

import ipaddress
from urllib.parse import urlsplit

from django.conf import settings

_LOCAL_SUFFIXES = (".localhost", ".local", ".lan", ".home", ".home.arpa", ".internal")


def is_private(url: str) -> bool:
    host = (urlsplit(url).hostname or "").rstrip(".")
    try:
        return not ipaddress.ip_address(host).is_global
    except ValueError:
        return "." not in host or host.endswith(_LOCAL_SUFFIXES)


def callbacks_can_arrive() -> bool:
    twilio_is_local = bool(settings.TWILIO_API_URL) and is_private(settings.TWILIO_API_URL)
    return twilio_is_local or not is_private(settings.PUBLIC_URL)
