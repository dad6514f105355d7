"""Settings, driven by the environment. With none set: SQLite, no broker, loopback only."""

from importlib.metadata import version
from typing import Any

import environ

from crowdrank.engine.errors import InputError
from crowdrank.site.home import home, secret_key
from crowdrank.site.plugins import plugged_in_apps

env = environ.Env()

CROWDRANK_HOME = home()
# How long a round sees no activity before it counts as quiet.
CROWDRANK_QUIET_SECONDS = env.float("CROWDRANK_QUIET_SECONDS", default=10.0)
# How long a task may estimate before another takes over. Large campaigns get longer.
CROWDRANK_TAKEOVER_SECONDS = env.float("CROWDRANK_TAKEOVER_SECONDS", default=15.0)

SECRET_KEY = env.str("CROWDRANK_SECRET_KEY", default="") or secret_key(CROWDRANK_HOME)
DEBUG = env.bool("CROWDRANK_DEBUG", default=False)
ALLOWED_HOSTS = env.list("CROWDRANK_ALLOWED_HOSTS", default=["127.0.0.1", "localhost", "[::1]"])

INSTALLED_APPS = [
    "crowdrank.console",
    "unfold",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "rest_framework",
    "drf_spectacular",
    "crowdrank.campaigns",
    "crowdrank.api",
    "crowdrank.work",
    *plugged_in_apps(),
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]

ROOT_URLCONF = "crowdrank.site.urls"
WSGI_APPLICATION = "crowdrank.site.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

_url = env.str("DATABASE_URL", default="")
if _url and _url.partition("://")[0] not in ("postgres", "postgresql", "sqlite"):
    raise InputError("DATABASE_URL must begin with postgres://, postgresql:// or sqlite://")
_database: dict[str, Any] = (
    env.db_url_config(_url)
    if _url
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": CROWDRANK_HOME / "crowdrank.sqlite3"}
)
if _database["ENGINE"] == "django.db.backends.sqlite3":
    # IMMEDIATE makes a writer queue at BEGIN. A deferred one fails when it upgrades its lock.
    _database["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 120,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
_database.setdefault("CONN_MAX_AGE", 600)
DATABASES = {"default": _database}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"

USE_I18N = False
TIME_ZONE = env.str("CROWDRANK_TIME_ZONE", default="UTC")

# Static files are served straight from the installed apps, so there is nothing to collect.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

DATA_UPLOAD_MAX_MEMORY_SIZE = 64 * 2**20

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["crowdrank.api.authentication.OwnerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": ["crowdrank.api.parsing.BoundedJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "crowdrank.api.paging.Pages",
    "DEFAULT_SCHEMA_CLASS": "crowdrank.api.schema.Schema",
    "EXCEPTION_HANDLER": "crowdrank.api.errors.handle",
    "URL_FORMAT_OVERRIDE": None,
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "CrowdRank",
    "DESCRIPTION": "Owners run campaigns; workers answer their questions.",
    "VERSION": version("crowdrank"),
    "SERVE_INCLUDE_SCHEMA": False,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [],
}

UNFOLD = {"SITE_TITLE": "CrowdRank", "SITE_HEADER": "CrowdRank", "SITE_URL": None}

CELERY_BROKER_URL = env.str("CELERY_BROKER_URL", default="")
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_timeout": 5, "socket_connect_timeout": 5}
CELERY_BEAT_SCHEDULE_FILENAME = str(CROWDRANK_HOME / "beat-schedule")
CELERY_BEAT_SCHEDULE = {
    "sweep": {"task": "crowdrank.sweep", "schedule": 5.0, "options": {"expires": 5}}
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "crowdrank": {"level": env.str("CROWDRANK_LOG_LEVEL", default="WARNING").upper()},
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
    },
}
