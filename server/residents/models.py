from datetime import datetime
from hashlib import sha256
from zoneinfo import ZoneInfo

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from server.residents import places
from server.residents.emergency import AMBULANCE_NUMBERS


class Risk(models.TextChoices):
    LOW = "low", _("Low")
    MODERATE = "moderate", _("Moderate")
    HIGH = "high", _("High")


class Privacy(models.TextChoices):
    ALWAYS = "always", _("Live view at any time")
    INCIDENT = "incident", _("Live view only during an incident")
    NEVER = "never", _("No live view and no replays")


def home_key(resident_id: int, created_at: datetime) -> str:
    """Tells a node which home it is in. It outlasts renaming, a restore and a new address."""
    return sha256(f"{resident_id} {created_at.timestamp():.6f}".encode()).hexdigest()[:16]


class Resident(models.Model):
    name = models.CharField(_("name"), max_length=60)
    born_on = models.DateField(_("date of birth"), null=True, blank=True)
    record_number = models.CharField(_("record number"), max_length=40, blank=True)
    address = models.CharField(_("street address"), max_length=200)
    time_zone = models.CharField(_("time zone"), max_length=64)
    country = models.CharField(_("country"), max_length=2, blank=True)
    phone = models.CharField(_("phone"), max_length=32, blank=True)
    how_to_get_in = models.TextField(_("how to get in"), max_length=500, blank=True)
    responder_notes = models.TextField(_("notes for responders"), max_length=500, blank=True)
    emergency_number = models.CharField(_("local emergency number"), max_length=16, blank=True)
    risk = models.CharField(_("fall risk"), max_length=8, choices=Risk, default=Risk.MODERATE)
    privacy = models.CharField(max_length=8, choices=Privacy, default=Privacy.ALWAYS)
    paused_until = models.DateTimeField(null=True, blank=True)
    away_since = models.DateTimeField(null=True, blank=True)
    away_seen_at = models.DateTimeField(null=True, blank=True)  # while "are they back?" is open
    away_quiet_until = models.DateTimeField(null=True, blank=True)  # that question waits till then
    is_example = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["name", "pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def tzinfo(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @property
    def is_paused(self) -> bool:
        return bool(self.paused_until and self.paused_until > timezone.now())

    @property
    def home_country(self) -> str:
        """The one that was chosen, else a guess if there is one."""
        return self.country or places.guess_country(self.time_zone, self.phone)

    @property
    def emergency_phone(self) -> str:
        """The number to show: the one that was entered, else the country's if there is one."""
        return self.emergency_number or AMBULANCE_NUMBERS.get(self.home_country, "")


class Room(models.Model):
    resident = models.ForeignKey(Resident, models.CASCADE, related_name="rooms")
    name = models.CharField(_("name"), max_length=40)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name


class Contact(models.Model):
    """Someone to call for help. They need no account."""

    resident = models.ForeignKey(Resident, models.CASCADE, related_name="contacts")
    position = models.PositiveSmallIntegerField(default=0)
    name = models.CharField(_("name"), max_length=60)
    email = models.EmailField(_("email"), blank=True)
    phone = models.CharField(_("mobile phone"), max_length=32, blank=True)  # E.164
    alarm_topic = models.CharField(max_length=64, blank=True)  # secret; empty for no phone alarm
    alarm_answered_on = models.CharField(max_length=254, blank=True)  # that ntfy server's address

    class Meta:
        ordering = ["position", "pk"]
        indexes = [models.Index(fields=["phone"], name="contact_phones")]

    def __str__(self) -> str:
        return self.name


class Role(models.TextChoices):
    FAMILY = "family", _("Family")
    NURSE = "nurse", _("Nurse")


class Membership(models.Model):
    """A user's access to one resident."""

    resident = models.ForeignKey(Resident, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")
    role = models.CharField(_("role"), max_length=8, choices=Role)
    may_watch = models.BooleanField(_("May see silhouettes, live and in replays"), default=False)
    may_manage = models.BooleanField(_("May change rooms, contacts and alerts"), default=False)
    is_through_team = models.BooleanField(default=False)  # so it ends with their place in it

    class Meta:
        constraints = [models.UniqueConstraint(fields=["resident", "user"], name="one_membership")]

    def __str__(self) -> str:
        return f"{self.user} ({self.role}) of {self.resident}"


class Consent(models.Model):
    """A decision about being monitored. The latest one holds; none is ever changed."""

    resident = models.ForeignKey(Resident, models.CASCADE, related_name="consents")
    is_given = models.BooleanField()
    decided_by = models.CharField(_("Who decided"), max_length=120)
    decided_on = models.DateField(_("When"))
    recorded_by = models.CharField(max_length=60)
    recorded_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"consent {self.pk}"


class Viewing(models.Model):
    """One look at a silhouette, for the family to read."""

    class Kind(models.TextChoices):
        LIVE = "live", _("Live view")
        REPLAY = "replay", _("Replay")
        EXPORT = "export", _("Replays exported")

    resident = models.ForeignKey(Resident, models.CASCADE, related_name="viewings")
    viewer = models.CharField(max_length=320)  # text, so that it outlasts the account
    kind = models.CharField(max_length=8, choices=Kind)
    at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-at", "-pk"]

    def __str__(self) -> str:
        return f"{self.kind} by {self.viewer}"
