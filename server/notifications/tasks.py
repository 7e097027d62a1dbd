import logging
from collections import Counter
from datetime import timedelta

import requests
from django.conf import settings
from django.db.models import Count
from django.utils import timezone

from server.celery import app
from server.core import workers
from server.notifications import actions, health, sending
from server.notifications.models import Channel, Message, Reply
from server.notifications.transports.base import TIMEOUT_S

logger = logging.getLogger(__name__)

NOTICES_KEPT = timedelta(days=90)


@app.task
def send_due_messages(channel: str) -> None:
    """Names no message, so a task that is lost or doubled does no harm."""
    # One at a time, so that the pulse does not wait behind a long backlog.
    if sending.send_next(channel):
        actions.wake_sender(channel)
    health.record_pulse(channel)


@app.task
def record_pulse(queue: str) -> None:
    health.record_pulse(queue)


def wake_senders() -> None:
    """Finds retries, lapsed claims and messages whose first wake-up was lost."""
    due = Message.objects.filter(due_at__lte=timezone.now()).order_by()
    wanted = Counter(dict(due.values_list("channel").annotate(Count("pk"))))
    for queue in health.queues_owing_a_pulse():
        if queue in Channel.values:
            wanted[queue] += 1
        else:
            workers.kick(record_pulse.name, queue, queue)
    for channel, count in wanted.items():
        for _ in range(min(count, workers.SENDER_THREADS)):
            actions.wake_sender(channel)


@workers.periodic(30, "outside")
def ping_heartbeat_url() -> None:
    """Silence tells an outside monitor that this server is down, or cannot page."""
    if not settings.HEARTBEAT_URL or health.dispatcher_problem():
        return
    try:
        with requests.get(settings.HEARTBEAT_URL, timeout=TIMEOUT_S, stream=True) as response:
            response.raise_for_status()
    except requests.RequestException as error:
        logger.warning("HEARTBEAT_URL did not answer: %s", type(error).__name__)


@workers.periodic(3600)
def forget_old_notices() -> None:
    before = timezone.now() - NOTICES_KEPT
    Message.objects.filter(urgent=False, due_at=None, created_at__lt=before).delete()
    Reply.objects.filter(at__lt=before).delete()
