import django.core.validators
import django.db.models.deletion
import django.db.models.expressions
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import crowdrank.campaigns.models.campaign
import crowdrank.campaigns.models.delivery


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Campaign",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                (
                    "question",
                    models.CharField(
                        help_text="Asked about each item; yes or no.", max_length=1000
                    ),
                ),
                ("instructions", models.TextField(blank=True, max_length=20000)),
                (
                    "join_key",
                    models.CharField(
                        default=crowdrank.campaigns.models.campaign.new_join_key,
                        editable=False,
                        max_length=64,
                        unique=True,
                    ),
                ),
                (
                    "goal_kind",
                    models.CharField(
                        choices=[
                            ("top-k", "The best few"),
                            ("threshold", "Everything above a bar"),
                        ],
                        default="top-k",
                        max_length=16,
                        verbose_name="goal",
                    ),
                ),
                (
                    "budget",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="Answers, calibration included.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1000000000),
                        ],
                    ),
                ),
                (
                    "k",
                    models.PositiveIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1000000000),
                        ],
                    ),
                ),
                ("confidence", models.FloatField(blank=True, null=True)),
                ("tolerance", models.FloatField(default=0.0)),
                ("lower", models.FloatField(blank=True, null=True)),
                ("upper", models.FloatField(blank=True, null=True)),
                ("error", models.FloatField(default=0.05)),
                (
                    "channel",
                    models.CharField(
                        choices=[
                            ("general", "general"),
                            ("symmetric", "symmetric"),
                            ("one-sided", "one-sided"),
                        ],
                        default="general",
                        max_length=32,
                    ),
                ),
                (
                    "policy",
                    models.CharField(
                        choices=[
                            ("adaptive", "adaptive"),
                            ("halving", "halving"),
                            ("halving-printed", "halving-printed"),
                            ("thresholding", "thresholding"),
                            ("uniform", "uniform"),
                        ],
                        default="adaptive",
                        max_length=32,
                    ),
                ),
                (
                    "estimator",
                    models.CharField(
                        choices=[
                            ("likelihood", "likelihood"),
                            ("spectral", "spectral"),
                            ("spectral-split", "spectral-split"),
                            ("column-sum", "column-sum"),
                            ("mean", "mean"),
                        ],
                        default="likelihood",
                        max_length=32,
                    ),
                ),
                ("seed", models.PositiveBigIntegerField(default=0)),
                (
                    "screening",
                    models.BooleanField(default=True, help_text="End uninformative visits early."),
                ),
                (
                    "min_visit",
                    models.PositiveIntegerField(
                        default=0, validators=[django.core.validators.MaxValueValidator(1000000000)]
                    ),
                ),
                (
                    "max_visit",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="The most answers from one worker.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1000000000),
                        ],
                    ),
                ),
                (
                    "lease_seconds",
                    models.PositiveIntegerField(
                        default=300,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(604800),
                        ],
                    ),
                ),
                (
                    "round_seconds",
                    models.PositiveIntegerField(
                        default=300,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(604800),
                        ],
                    ),
                ),
                (
                    "price_per_answer",
                    models.DecimalField(
                        blank=True,
                        decimal_places=4,
                        max_digits=12,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                    ),
                ),
                ("completion_code", models.CharField(blank=True, max_length=200)),
                (
                    "completion_url",
                    models.CharField(
                        blank=True,
                        max_length=2000,
                        validators=[django.core.validators.URLValidator(["http", "https"])],
                    ),
                ),
                ("screened_out_code", models.CharField(blank=True, max_length=200)),
                (
                    "screened_out_url",
                    models.CharField(
                        blank=True,
                        max_length=2000,
                        validators=[django.core.validators.URLValidator(["http", "https"])],
                    ),
                ),
                (
                    "invite_only",
                    models.BooleanField(default=False, help_text="Admit only signed links."),
                ),
                (
                    "invite_secret",
                    models.CharField(
                        default=crowdrank.campaigns.models.campaign.new_invite_secret,
                        editable=False,
                        max_length=64,
                    ),
                ),
                (
                    "webhook_url",
                    models.CharField(
                        blank=True,
                        help_text="Told when a round or the campaign ends.",
                        max_length=2000,
                        validators=[django.core.validators.URLValidator(["http", "https"])],
                        verbose_name="webhook URL",
                    ),
                ),
                (
                    "webhook_secret",
                    models.CharField(
                        default=crowdrank.campaigns.models.campaign.new_webhook_secret,
                        editable=False,
                        max_length=64,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("running", "Running"),
                            ("paused", "Paused"),
                            ("finished", "Finished"),
                        ],
                        default="draft",
                        editable=False,
                        max_length=16,
                    ),
                ),
                ("stop_reason", models.CharField(blank=True, editable=False, max_length=16)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("started_at", models.DateTimeField(editable=False, null=True)),
                ("finished_at", models.DateTimeField(editable=False, null=True)),
                ("item_count", models.PositiveIntegerField(default=0, editable=False)),
                ("known_yes_count", models.PositiveIntegerField(default=0, editable=False)),
                ("known_no_count", models.PositiveIntegerField(default=0, editable=False)),
                ("worker_count", models.PositiveIntegerField(default=0, editable=False)),
                ("response_count", models.PositiveIntegerField(default=0, editable=False)),
                ("spent", models.PositiveIntegerField(default=0, editable=False)),
                ("leased", models.PositiveIntegerField(default=0, editable=False)),
                ("next_expiry", models.DateTimeField(editable=False, null=True)),
                ("answered_at", models.DateTimeField(editable=False, null=True)),
                ("anyone_returned", models.BooleanField(default=False, editable=False)),
                ("round_number", models.PositiveIntegerField(default=0, editable=False)),
                ("round_wanted", models.PositiveIntegerField(default=0, editable=False)),
                ("round_progress", models.PositiveIntegerField(default=0, editable=False)),
                ("round_deadline", models.DateTimeField(editable=False, null=True)),
                ("demand_taken_at", models.DateTimeField(editable=False, null=True)),
                ("due", models.BooleanField(default=False, editable=False)),
                ("revision", models.PositiveIntegerField(default=0, editable=False)),
                ("ranking_version", models.PositiveIntegerField(default=0, editable=False)),
                ("responses_seen", models.PositiveIntegerField(default=0, editable=False)),
                ("busy_until", models.DateTimeField(editable=False, null=True)),
                ("failures", models.PositiveIntegerField(default=0, editable=False)),
                ("failure", models.TextField(blank=True, editable=False)),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="campaigns",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "shared_with",
                    models.ManyToManyField(
                        blank=True, related_name="shared_campaigns", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Question",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("index", models.PositiveIntegerField(editable=False)),
                ("key", models.CharField(max_length=255)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("text", "Text"),
                            ("image", "Image"),
                            ("audio", "Audio"),
                            ("link", "Link"),
                        ],
                        default="text",
                        max_length=8,
                    ),
                ),
                ("text", models.TextField(blank=True, max_length=50000)),
                ("url", models.CharField(blank=True, max_length=2000)),
                ("known_answer", models.BooleanField(blank=True, null=True)),
                (
                    "campaign",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="questions",
                        to="campaigns.campaign",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ApiToken",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                ("digest", models.CharField(editable=False, max_length=64, unique=True)),
                ("prefix", models.CharField(editable=False, max_length=12)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("revoked_at", models.DateTimeField(editable=False, null=True)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="api_tokens",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "API token",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Ranking",
            fields=[
                (
                    "campaign",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="ranking",
                        serialize=False,
                        to="campaigns.campaign",
                    ),
                ),
                ("result", models.BinaryField()),
                ("computed_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Delivery",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "message_id",
                    models.CharField(
                        default=crowdrank.campaigns.models.delivery.new_message_id, max_length=32
                    ),
                ),
                ("event", models.CharField(max_length=32)),
                ("body", models.TextField()),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("attempts", models.PositiveIntegerField(default=0)),
                ("next_attempt_at", models.DateTimeField(null=True)),
                ("delivered_at", models.DateTimeField(null=True)),
                ("failure", models.TextField(blank=True)),
                (
                    "campaign",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="deliveries",
                        to="campaigns.campaign",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "deliveries",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Demand",
            fields=[
                (
                    "question",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="campaigns.question",
                    ),
                ),
                ("unmet", models.IntegerField()),
                ("skips_left", models.IntegerField()),
                ("shuffle", models.BigIntegerField()),
                ("spare_turn", models.IntegerField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Round",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveIntegerField()),
                ("opened_at", models.DateTimeField(null=True)),
                ("seconds", models.FloatField(default=0.0)),
                ("failure", models.TextField(blank=True)),
                ("design", models.JSONField(default=dict)),
                ("responses_seen", models.PositiveIntegerField(default=0)),
                ("item_count", models.PositiveIntegerField(default=0)),
                ("calibration_count", models.PositiveIntegerField(default=0)),
                ("worker_count", models.PositiveIntegerField(default=0)),
                ("left_out", models.JSONField(default=list)),
                ("spent", models.PositiveIntegerField(default=0)),
                ("in_play", models.PositiveIntegerField(default=0)),
                ("wanted", models.PositiveIntegerField(default=0)),
                ("stop", models.CharField(blank=True, max_length=16)),
                ("plan", models.BinaryField(null=True)),
                ("result", models.BinaryField(null=True)),
                (
                    "campaign",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="rounds",
                        to="campaigns.campaign",
                    ),
                ),
            ],
            options={
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="Worker",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("index", models.PositiveIntegerField()),
                ("name", models.CharField(max_length=255, verbose_name="id")),
                ("joined_at", models.DateTimeField(auto_now_add=True)),
                ("answered_at", models.DateTimeField(blank=True, null=True)),
                ("blocked", models.BooleanField(default=False)),
                ("left_out", models.BooleanField(default=False)),
                ("screened_out", models.BooleanField(default=False)),
                ("paid", models.PositiveIntegerField(default=0)),
                ("skips", models.PositiveIntegerField(default=0)),
                ("seconds", models.FloatField(default=0.0)),
                ("items_seen", models.PositiveIntegerField(default=0)),
                ("items_answered", models.PositiveIntegerField(default=0)),
                ("yes_seen", models.PositiveIntegerField(default=0)),
                ("yes_answered", models.PositiveIntegerField(default=0)),
                ("yes_right", models.PositiveIntegerField(default=0)),
                ("no_seen", models.PositiveIntegerField(default=0)),
                ("no_answered", models.PositiveIntegerField(default=0)),
                ("no_right", models.PositiveIntegerField(default=0)),
                ("quality", models.FloatField(blank=True, null=True)),
                ("lean", models.FloatField(blank=True, null=True)),
                (
                    "campaign",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="workers",
                        to="campaigns.campaign",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Response",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveIntegerField()),
                ("answer", models.BooleanField(null=True)),
                ("imported", models.BooleanField(default=False)),
                ("assignment", models.BigIntegerField(blank=True, null=True)),
                ("seconds", models.FloatField(blank=True, null=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "campaign",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="responses",
                        to="campaigns.campaign",
                    ),
                ),
                (
                    "question",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="responses",
                        to="campaigns.question",
                    ),
                ),
                (
                    "worker",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="responses",
                        to="campaigns.worker",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Assignment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("leased_at", models.DateTimeField()),
                ("expires_at", models.DateTimeField()),
                ("live", models.BooleanField(default=True)),
                (
                    "campaign",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="assignments",
                        to="campaigns.campaign",
                    ),
                ),
                (
                    "question",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="campaigns.question",
                    ),
                ),
                (
                    "worker",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="assignments",
                        to="campaigns.worker",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="WorkerToken",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("digest", models.CharField(max_length=64, unique=True)),
                (
                    "worker",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="tokens",
                        to="campaigns.worker",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="campaign",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("budget", None),
                    (
                        "budget__gte",
                        django.db.models.expressions.CombinedExpression(
                            models.F("spent"), "+", models.F("leased")
                        ),
                    ),
                    _connector="OR",
                ),
                name="campaign_within_budget",
            ),
        ),
        migrations.AddConstraint(
            model_name="campaign",
            constraint=models.CheckConstraint(
                condition=models.Q(("status__in", ["draft", "running", "paused", "finished"])),
                name="campaign_status_known",
            ),
        ),
        migrations.AddIndex(
            model_name="delivery",
            index=models.Index(
                condition=models.Q(("next_attempt_at__isnull", False)),
                fields=["next_attempt_at"],
                name="delivery_pending",
            ),
        ),
        migrations.AddField(
            model_name="demand",
            name="campaign",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="campaigns.campaign",
            ),
        ),
        migrations.AddConstraint(
            model_name="question",
            constraint=models.UniqueConstraint(
                fields=("campaign", "key"), name="question_key_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="question",
            constraint=models.UniqueConstraint(
                condition=models.Q(("known_answer", None)),
                fields=("campaign", "index"),
                name="item_index_unique",
            ),
        ),
        migrations.AddConstraint(
            model_name="question",
            constraint=models.UniqueConstraint(
                condition=models.Q(("known_answer__isnull", False)),
                fields=("campaign", "index"),
                name="calibration_index_unique",
            ),
        ),
        migrations.AddConstraint(
            model_name="round",
            constraint=models.UniqueConstraint(
                fields=("campaign", "number"), name="round_number_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="worker",
            constraint=models.UniqueConstraint(
                fields=("campaign", "name"), name="worker_name_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="worker",
            constraint=models.UniqueConstraint(
                fields=("campaign", "index"), name="worker_index_unique"
            ),
        ),
        migrations.AddIndex(
            model_name="response",
            index=models.Index(fields=["worker", "assignment"], name="response_by_worker"),
        ),
        migrations.AddConstraint(
            model_name="response",
            constraint=models.UniqueConstraint(
                fields=("question", "worker"), name="response_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="response",
            constraint=models.UniqueConstraint(
                fields=("campaign", "number"), name="response_number_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="response",
            constraint=models.CheckConstraint(
                condition=models.Q(("imported", False), ("assignment", None), _connector="OR"),
                name="response_imported_unassigned",
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.UniqueConstraint(
                fields=("worker", "question"), name="assignment_unique"
            ),
        ),
        migrations.AddIndex(
            model_name="demand",
            index=models.Index(
                condition=models.Q(("unmet__gt", 0)),
                fields=["campaign", "-unmet", "shuffle"],
                name="demand_unmet",
            ),
        ),
        migrations.AddIndex(
            model_name="demand",
            index=models.Index(
                condition=models.Q(("spare_turn__isnull", False)),
                fields=["campaign", "spare_turn"],
                name="demand_spare",
            ),
        ),
    ]
