import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("residents", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="PairingGuess",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source", models.CharField(max_length=64)),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name="Node",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("token_hash", models.CharField(blank=True, max_length=64, null=True, unique=True)),
                ("paired_at", models.DateTimeField(null=True)),
                ("zones", models.JSONField(default=list)),
                ("drill_until", models.DateTimeField(null=True)),
                ("protocol_version", models.PositiveSmallIntegerField(null=True)),
                ("software", models.CharField(blank=True, max_length=64)),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("live", "Live sensors"),
                            ("replay", "Replayed recording"),
                            ("simulation", "Simulated"),
                        ],
                        default="live",
                        max_length=10,
                    ),
                ),
                ("scenes", models.JSONField(default=list)),
                ("last_heartbeat_at", models.DateTimeField(null=True)),
                (
                    "activity",
                    models.CharField(
                        choices=[
                            ("active", "Up and about"),
                            ("resting", "Resting"),
                            ("on_floor", "On the floor"),
                            ("out_of_view", "Out of view"),
                        ],
                        default="out_of_view",
                        max_length=12,
                    ),
                ),
                ("activity_since", models.DateTimeField(null=True)),
                ("last_active_at", models.DateTimeField(null=True)),
                ("last_seen_at", models.DateTimeField(null=True)),
                ("sensors", models.JSONField(default=list)),
                ("problems", models.JSONField(default=list)),
                ("paused", models.BooleanField(default=False)),
                ("condition_since", models.DateTimeField(null=True)),
                ("camera_fps", models.FloatField(null=True)),
                ("view", models.JSONField(null=True)),
                ("positions_m", models.JSONField(default=list)),
                (
                    "room",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="node",
                        to="residents.room",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PairingCode",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("seed", models.CharField(max_length=64)),
                ("expires_at", models.DateTimeField()),
                (
                    "node",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="pairing_code",
                        to="nodes.node",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ActivityHour",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateTimeField()),
                ("monitored_s", models.FloatField(default=0)),
                ("observed_s", models.FloatField(default=0)),
                ("active_s", models.FloatField(default=0)),
                ("resting_s", models.FloatField(default=0)),
                (
                    "resident",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="activity_hours",
                        to="residents.resident",
                    ),
                ),
                (
                    "room",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="residents.room",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        fields=["resident", "start"], name="nodes_activ_residen_965a49_idx"
                    )
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("room", "start"), name="one_activity_hour")
                ],
            },
        ),
        migrations.CreateModel(
            name="Lease",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("holder", models.CharField(max_length=200)),
                ("expires_at", models.DateTimeField()),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "node",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="leases",
                        to="nodes.node",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("node", "holder"), name="one_lease")
                ],
            },
        ),
        migrations.CreateModel(
            name="Receipt",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("report_id", models.UUIDField()),
                ("at", models.DateTimeField(auto_now_add=True, db_index=True)),
                (
                    "node",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="nodes.node",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("node", "report_id"), name="one_receipt")
                ],
            },
        ),
    ]
