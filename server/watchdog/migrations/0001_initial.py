import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("notifications", "0001_initial"),
        ("residents", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Round",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("counted_until", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Preferences",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "notice_after_min",
                    models.PositiveSmallIntegerField(
                        default=10,
                        help_text="Long enough for the PC to restart without troubling anyone.",
                        validators=[
                            django.core.validators.MinValueValidator(2),
                            django.core.validators.MaxValueValidator(60),
                        ],
                        verbose_name="Tell the first contacts after (minutes)",
                    ),
                ),
                (
                    "widen_after_h",
                    models.PositiveSmallIntegerField(
                        default=3,
                        validators=[
                            django.core.validators.MinValueValidator(2),
                            django.core.validators.MaxValueValidator(24),
                        ],
                        verbose_name="Tell all other contacts after (hours)",
                    ),
                ),
                (
                    "still_after_h",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Leave it empty for no such notice. Time spent out of the home counts too.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(24),
                        ],
                        verbose_name="Tell the first contacts when no movement is seen for (daytime hours)",
                    ),
                ),
                (
                    "resident",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="watchdog",
                        to="residents.resident",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Stillness",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("notified_at", models.DateTimeField(null=True)),
                ("since", models.DateTimeField()),
                ("daytime_s", models.FloatField(default=0)),
                (
                    "resident",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="stillness",
                        to="residents.resident",
                    ),
                ),
                ("told_contacts", models.ManyToManyField(related_name="+", to="residents.contact")),
                (
                    "told_targets",
                    models.ManyToManyField(related_name="+", to="notifications.apprisetarget"),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Outage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("notified_at", models.DateTimeField(null=True)),
                ("blinds", models.BooleanField()),
                ("reason", models.CharField(max_length=20)),
                ("began_at", models.DateTimeField()),
                ("faulty_s", models.FloatField(default=0)),
                ("well_s", models.FloatField(default=0)),
                ("widened_at", models.DateTimeField(null=True)),
                ("ended_at", models.DateTimeField(null=True)),
                (
                    "room",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="outages",
                        to="residents.room",
                    ),
                ),
                ("told_contacts", models.ManyToManyField(related_name="+", to="residents.contact")),
                (
                    "told_targets",
                    models.ManyToManyField(related_name="+", to="notifications.apprisetarget"),
                ),
            ],
            options={
                "ordering": ["-began_at", "-pk"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("ended_at", None)),
                        fields=("room", "blinds"),
                        name="one_open_outage",
                    )
                ],
            },
        ),
    ]
