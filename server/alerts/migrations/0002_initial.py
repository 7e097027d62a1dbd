import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("alerts", "0001_initial"),
        ("notifications", "0001_initial"),
        ("residents", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="page",
            name="message",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="page",
                to="notifications.message",
            ),
        ),
        migrations.AddField(
            model_name="policy",
            name="resident",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="policy",
                to="residents.resident",
            ),
        ),
        migrations.AddField(
            model_name="policystep",
            name="contacts",
            field=models.ManyToManyField(related_name="+", to="residents.contact"),
        ),
        migrations.AddField(
            model_name="policystep",
            name="policy",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="steps",
                to="alerts.policy",
            ),
        ),
        migrations.AddField(
            model_name="policystep",
            name="targets",
            field=models.ManyToManyField(related_name="+", to="notifications.apprisetarget"),
        ),
        migrations.AddField(
            model_name="recipient",
            name="contact",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="residents.contact",
            ),
        ),
        migrations.AddField(
            model_name="recipient",
            name="incident",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="recipients",
                to="alerts.incident",
            ),
        ),
        migrations.AddField(
            model_name="recipient",
            name="resident",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="recipients",
                to="residents.resident",
            ),
        ),
        migrations.AddField(
            model_name="recipient",
            name="target",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="notifications.apprisetarget",
            ),
        ),
        migrations.AddField(
            model_name="page",
            name="recipient",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="pages",
                to="alerts.recipient",
            ),
        ),
        migrations.AddField(
            model_name="timelineentry",
            name="incident",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="timeline",
                to="alerts.incident",
            ),
        ),
        migrations.AddIndex(
            model_name="incident",
            index=models.Index(fields=["resident", "-occurred_at"], name="incident_history"),
        ),
        migrations.AddIndex(
            model_name="incident",
            index=models.Index(fields=["state", "resident"], name="incident_states"),
        ),
        migrations.AddIndex(
            model_name="incident",
            index=models.Index(
                condition=models.Q(("deadline__isnull", False)),
                fields=["deadline"],
                name="incident_deadlines",
            ),
        ),
        migrations.AddIndex(
            model_name="event",
            index=models.Index(fields=["resident", "kind", "-occurred_at"], name="event_history"),
        ),
        migrations.AddConstraint(
            model_name="event",
            constraint=models.UniqueConstraint(fields=("resident", "report_id"), name="one_event"),
        ),
    ]
