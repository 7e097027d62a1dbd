import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Resident",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=60, verbose_name="name")),
                ("born_on", models.DateField(blank=True, null=True, verbose_name="date of birth")),
                ("address", models.CharField(max_length=200, verbose_name="street address")),
                ("time_zone", models.CharField(max_length=64, verbose_name="time zone")),
                ("phone", models.CharField(blank=True, max_length=32, verbose_name="phone")),
                (
                    "how_to_get_in",
                    models.TextField(blank=True, max_length=500, verbose_name="how to get in"),
                ),
                (
                    "emergency_number",
                    models.CharField(
                        blank=True, max_length=16, verbose_name="local emergency number"
                    ),
                ),
                (
                    "risk",
                    models.CharField(
                        choices=[("low", "Low"), ("moderate", "Moderate"), ("high", "High")],
                        default="moderate",
                        max_length=8,
                        verbose_name="fall risk",
                    ),
                ),
                (
                    "privacy",
                    models.CharField(
                        choices=[
                            ("always", "Live view at any time"),
                            ("incident", "Live view only during an incident"),
                            ("never", "No live view and no replays"),
                        ],
                        default="always",
                        max_length=8,
                    ),
                ),
                ("paused_until", models.DateTimeField(blank=True, null=True)),
                ("is_example", models.BooleanField(default=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
            ],
            options={
                "ordering": ["name", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Contact",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.PositiveSmallIntegerField(default=0)),
                ("name", models.CharField(max_length=60, verbose_name="name")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="email")),
                ("phone", models.CharField(blank=True, max_length=32, verbose_name="mobile phone")),
                (
                    "resident",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="contacts",
                        to="residents.resident",
                    ),
                ),
            ],
            options={
                "ordering": ["position", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Consent",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("is_given", models.BooleanField()),
                ("decided_by", models.CharField(max_length=120, verbose_name="Who decided")),
                ("decided_on", models.DateField(verbose_name="When")),
                ("recorded_by", models.CharField(max_length=60)),
                ("recorded_at", models.DateTimeField(auto_now_add=True)),
                (
                    "resident",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="consents",
                        to="residents.resident",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Room",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=40, verbose_name="name")),
                (
                    "resident",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="rooms",
                        to="residents.resident",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Viewing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("viewer", models.CharField(max_length=320)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("live", "Live view"),
                            ("replay", "Replay"),
                            ("export", "Replays exported"),
                        ],
                        max_length=8,
                    ),
                ),
                ("at", models.DateTimeField(auto_now_add=True)),
                (
                    "resident",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="viewings",
                        to="residents.resident",
                    ),
                ),
            ],
            options={
                "ordering": ["-at", "-pk"],
            },
        ),
        migrations.CreateModel(
            name="Membership",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[("family", "Family"), ("nurse", "Nurse")],
                        max_length=8,
                        verbose_name="role",
                    ),
                ),
                (
                    "may_watch",
                    models.BooleanField(
                        default=False, verbose_name="May see silhouettes, live and in replays"
                    ),
                ),
                (
                    "may_manage",
                    models.BooleanField(
                        default=False, verbose_name="May change rooms, contacts and alerts"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="memberships",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "resident",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="memberships",
                        to="residents.resident",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("resident", "user"), name="one_membership")
                ],
            },
        ),
    ]
