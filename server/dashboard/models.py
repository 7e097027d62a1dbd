from django.conf import settings
from django.db import models


class WeeklyEmail(models.Model):
    """Marks a week as summed up for a user, so that no second worker sends it again."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    week_start = models.DateField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "week_start"], name="one_weekly")]

    def __str__(self) -> str:
        return f"week of {self.week_start}"
