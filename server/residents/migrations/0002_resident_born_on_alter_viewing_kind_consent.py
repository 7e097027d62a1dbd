import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("residents", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="resident",
            name="born_on",
            field=models.DateField(blank=True, null=True, verbose_name="date of birth"),
        ),
        migrations.AlterField(
            model_name="viewing",
            name="kind",
            field=models.CharField(
                choices=[
                    ("live", "Live view"),
                    ("replay", "Replay"),
                    ("export", "Replays exported"),
                ],
                max_length=8,
            ),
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
    ]
