from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("residents", "0005_teams"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="contact",
            index=models.Index(fields=["phone"], name="contact_phones"),
        ),
    ]
