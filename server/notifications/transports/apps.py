from typing import Any

from django.utils.translation import gettext as _

from server.notifications.models import Message
from server.notifications.transports.base import SendError


def parse_url(url: str) -> Any:
    """Apprise's plugin for the URL, or None."""
    import apprise  # slow to load, and most servers never need it

    return apprise.Apprise.instantiate(url)


class AppriseTransport:
    def is_configured(self) -> bool:
        return True

    def send(self, message: Message) -> str:
        import apprise

        service = parse_url(message.target.url) if message.target else None
        if service is None:
            raise SendError(_("The Apprise URL is not valid"), permanent=True)
        accepted = apprise.Apprise(service).notify(
            title=message.subject,
            body=message.body,
            body_format=apprise.NotifyFormat.TEXT,
            notify_type=apprise.NotifyType.FAILURE if message.urgent else apprise.NotifyType.INFO,
        )
        if not accepted:
            raise SendError(_("The service did not take the message"))
        return ""
