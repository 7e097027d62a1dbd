"""One transport for each channel."""

from server.notifications.models import Channel
from server.notifications.transports.apps import AppriseTransport
from server.notifications.transports.base import Transport
from server.notifications.transports.phone import CallTransport, SmsTransport
from server.notifications.transports.smtp import EmailTransport

TRANSPORTS: dict[str, Transport] = {
    Channel.EMAIL: EmailTransport(),
    Channel.SMS: SmsTransport(),
    Channel.CALL: CallTransport(),
    Channel.APPRISE: AppriseTransport(),
}
