from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=(username or "").lower())

    def create_user(self, email: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(email=email.lower(), **fields)
        user.set_password(password)
        user.save()
        return user


class User(AbstractBaseUser):
    email = models.EmailField(_("email"), unique=True)
    name = models.CharField(_("name"), max_length=60)
    phone = models.CharField(_("mobile phone"), max_length=32, blank=True)  # E.164
    is_active = models.BooleanField(default=True)
    is_administrator = models.BooleanField(_("administrator"), default=False)
    wants_weekly_email = models.BooleanField(_("Email me a summary each week"), default=False)

    USERNAME_FIELD = "email"
    objects: ClassVar[UserManager] = UserManager()

    class Meta:
        indexes = [models.Index(fields=["phone"], name="user_phones")]

    def __str__(self) -> str:
        return self.name


class OneTimeLink(models.Model):
    class Purpose(models.TextChoices):
        FIRST_RUN = "first_run"
        SIGN_IN = "sign_in"
        PASSWORD = "password"

    token_hash = models.CharField(max_length=64, unique=True)
    purpose = models.CharField(max_length=16, choices=Purpose)
    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="links")
    created_at = models.DateTimeField(auto_now_add=True)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.purpose} link {self.pk}"


class OwedEmail(models.Model):
    """A link that has yet to be emailed. The outbox would keep it readable, so it waits here."""

    link = models.OneToOneField(OneTimeLink, models.CASCADE, related_name="owed_email")
    template = models.CharField(max_length=16)
    invited_by = models.CharField(max_length=60, blank=True)
    seed = models.CharField(max_length=64)  # gives the link's token, with the secret key
    due_at = models.DateTimeField()  # the next attempt or, while sending, when the claim lapses
    attempts = models.PositiveIntegerField(default=0)
    error = models.CharField(max_length=200, blank=True)

    def __str__(self) -> str:
        return f"{self.template} email {self.pk}"


class UserRequest(HttpRequest):
    """The request that a view behind a sign-in gets."""

    user: User
