"""The Celery app: `celery -A crowdrank.site worker`."""

import os

from celery import Celery

from crowdrank.site.startup import SETTINGS

os.environ.setdefault("DJANGO_SETTINGS_MODULE", SETTINGS)

app = Celery("crowdrank")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()
