"""Changes to a resident, each announced to the pages and nodes that show it."""

from datetime import timedelta

from django.utils import timezone

from server.accounts.models import User
from server.core import live
from server.residents.models import Resident, Viewing


def set_risk(resident: Resident, risk: str) -> None:
    _change_settings(resident, risk=risk)


def set_privacy(resident: Resident, privacy: str) -> None:
    _change_settings(resident, privacy=privacy)


def pause_monitoring(resident: Resident, length: timedelta) -> None:
    _change_settings(resident, paused_until=timezone.now() + length)


def resume_monitoring(resident: Resident) -> None:
    _change_settings(resident, paused_until=None)


def log_viewing(resident: Resident, user: User, kind: Viewing.Kind) -> None:
    Viewing.objects.create(resident=resident, viewer=f"{user.name} ({user.email})", kind=kind)


def _change_settings(resident: Resident, **values: object) -> None:
    for field, value in values.items():
        setattr(resident, field, value)
    resident.save(update_fields=list(values))
    live.resident_changed(resident.pk, "settings")
