from axes.models import AccessAttempt
from django.conf import settings
from django.contrib.sessions.backends.db import SessionStore
from django.core.mail import send_mail
from django.template.loader import render_to_string
from django.utils import timezone

from server.accounts.models import OneTimeLink, User
from server.celery import app
from server.core.workers import periodic


@app.task
def email_link(user_id: int, template: str, link: str) -> None:
    user = User.objects.get(pk=user_id)
    text = render_to_string(f"accounts/{template}.txt", {"name": user.name, "link": link})
    subject, body = text.strip().split("\n", 1)
    send_mail(subject, body.lstrip(), None, [user.email])


@periodic(every_s=3600)
def forget_expired() -> None:
    now = timezone.now()
    OneTimeLink.objects.filter(expires_at__lt=now).delete()
    AccessAttempt.objects.filter(attempt_time__lt=now - settings.AXES_COOLOFF_TIME).delete()
    SessionStore.clear_expired()
