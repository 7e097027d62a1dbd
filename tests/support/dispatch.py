"""The dispatcher's work done in the test's own thread, and the reports that give it some."""

from sensor_node.protocol import EventReport


def run_dispatcher():
    """Meets every deadline that has come, and sends every message that is due."""
    from server.alerts.escalation import escalate_due
    from server.notifications.models import Channel
    from server.notifications.sending import send_next

    escalate_due()
    while any([send_next(channel) for channel in Channel.values]):  # noqa: C419
        pass


def report(room, kind="fall", **fields):
    """Records an event as if the room's node had sent it."""
    from server.alerts.actions import record_event

    return record_event(room, EventReport(kind=kind, **fields))
