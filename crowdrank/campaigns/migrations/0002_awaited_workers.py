from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("campaigns", "0001_initial"),
    ]

    operations = [
        migrations.RemoveField(
            model_name="campaign",
            name="anyone_returned",
        ),
        migrations.AddField(
            model_name="campaign",
            name="awaited",
            field=models.PositiveIntegerField(default=0, editable=False),
        ),
        migrations.AddField(
            model_name="worker",
            name="awaited",
            field=models.BooleanField(default=False),
        ),
    ]
