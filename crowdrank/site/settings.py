"""Settings, driven by the environment. With none set: SQLite, no broker, loopback only."""

from datetime import timedelta
from importlib.metadata import version

from crowdrank.console import theme
from crowdrank.site import database
from crowdrank.site import environment as env
from crowdrank.site.home import home, secret_key
from crowdrank.site.plugins import plugged_in_apps

CROWDRANK_HOME = home()
# How long a round sees no activity before it counts as quiet.
CROWDRANK_QUIET_SECONDS = env.read("CROWDRANK_QUIET_SECONDS", env.seconds, 10.0)
# How long a task may estimate before another takes over. Large campaigns get longer.
CROWDRANK_TAKEOVER_SECONDS = env.read("CROWDRANK_TAKEOVER_SECONDS", env.seconds, 15.0)
CROWDRANK_JOINS_PER_MINUTE = env.read("CROWDRANK_JOINS_PER_MINUTE", env.whole(1), 1200)
CROWDRANK_WEBHOOK_NETWORKS = env.read("CROWDRANK_WEBHOOK_NETWORKS", env.networks, env.networks(""))
CROWDRANK_METRICS_TOKEN = env.read("CROWDRANK_METRICS_TOKEN", str, "")
CROWDRANK_PRODUCTION = env.read("CROWDRANK_PRODUCTION", env.flag, False)
# How many reverse proxies stand in front. Their X-Forwarded-For and -Proto are believed.
CROWDRANK_PROXIES = env.read("CROWDRANK_PROXIES", env.whole(0), int(CROWDRANK_PRODUCTION))
# This computer's address on the local network. `crowdrank serve --lan` sets it.
CROWDRANK_LAN_ADDRESS = env.read("CROWDRANK_LAN_ADDRESS", env.lan_address, "")
# The model servers that owners may use as judges, by name.
CROWDRANK_JUDGE_ENDPOINTS = env.judge_endpoints()

SECRET_KEY = env.read("CROWDRANK_SECRET_KEY", str, "")
DEBUG = env.read("CROWDRANK_DEBUG", env.flag, False)
ALLOWED_HOSTS: list[str] = env.read("CROWDRANK_ALLOWED_HOSTS", env.names, [])

if CROWDRANK_PRODUCTION:
    env.check_production(SECRET_KEY, ALLOWED_HOSTS, DEBUG)
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    # Browsers' preload lists ask for a year, so a month commits the domain to none of them.
    SECURE_HSTS_SECONDS = 30 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
else:
    SECRET_KEY = SECRET_KEY or secret_key(CROWDRANK_HOME)
    ALLOWED_HOSTS = ALLOWED_HOSTS or ["127.0.0.1", "localhost", "[::1]"]
if CROWDRANK_LAN_ADDRESS:
    env.check_lan(CROWDRANK_PRODUCTION, CROWDRANK_PROXIES, DEBUG)
    ALLOWED_HOSTS = [*ALLOWED_HOSTS, CROWDRANK_LAN_ADDRESS]
if CROWDRANK_PROXIES:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")

INSTALLED_APPS = [
    "crowdrank.console",
    "unfold",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "rest_framework",
    "drf_spectacular",
    "crowdrank.campaigns",
    "crowdrank.api",
    "crowdrank.work",
    *plugged_in_apps(),
]

MIDDLEWARE = [
    "crowdrank.site.lan.guard",
    "crowdrank.site.middleware.probes",
    "crowdrank.site.middleware.observe",
    "django.middleware.security.SecurityMiddleware",
    "django.middleware.common.CommonMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "crowdrank.site.bodies.limit",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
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

_own_database = database.sqlite(CROWDRANK_HOME / "crowdrank.sqlite3")
DATABASES = {"default": env.read("DATABASE_URL", database.from_url, _own_database)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
# By name and address together: neither a stranger nor a classmate can lock an owner out.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_COOLOFF_MESSAGE = "Too many failed logins. Try again in 15 minutes."
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = AXES_ENABLE_ADMIN = False
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = AXES_ENABLE_RETRY_AFTER_HEADER = True
AXES_CLIENT_IP_CALLABLE = "crowdrank.site.clients.address"
PASSWORD_RESET_TIMEOUT = 7 * 24 * 3600  # How long a link to an account works.
LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"

# The worker's page picks its own language among these. All else is in English, so there is no
# LocaleMiddleware.
USE_I18N = True
LANGUAGE_CODE = "en"
LANGUAGES = [
    ("en", "English"),
    ("es", "Español"),
    ("fr", "Français"),
    ("de", "Deutsch"),
    ("pt", "Português"),
    ("ar", "العربية"),
    ("zh-hans", "中文"),
    ("ja", "日本語"),
]
TIME_ZONE = env.read("CROWDRANK_TIME_ZONE", env.zone, "UTC")

# Static files are served straight from the installed apps, so there is nothing to collect.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

MEDIA_ROOT = CROWDRANK_HOME / "media"
DATA_UPLOAD_MAX_MEMORY_SIZE = 64 * 2**20
DATA_UPLOAD_MAX_NUMBER_FILES = 2000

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

UNFOLD = theme.UNFOLD

CELERY_BROKER_URL = env.read("CELERY_BROKER_URL", env.broker, "")
# Celery reads the variable above for itself, and only these two settings outrank it.
CELERY_BROKER_READ_URL = CELERY_BROKER_WRITE_URL = CELERY_BROKER_URL
# A task that hangs would keep its worker for ever. It gets an exception, and then it is killed.
CELERY_TASK_SOFT_TIME_LIMIT = env.read("CROWDRANK_TASK_SECONDS", env.seconds, 900.0)
CELERY_TASK_TIME_LIMIT = CELERY_TASK_SOFT_TIME_LIMIT + 30
CELERY_TASK_IGNORE_RESULT = True
CELERY_RESULT_BACKEND = "rpc://"  # Only the simulator's trials return results, through the broker.
CELERY_WORKER_HIJACK_ROOT_LOGGER = CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "socket_timeout": 5,
    "socket_connect_timeout": 5,
    # A worker whose acknowledgement fails, as when Redis restarts, counts that task as held for
    # ever and takes no other. Redis need not keep track of tasks, since the sweep sends them again.
    "ack_emulation": False,
}
CELERY_BEAT_SCHEDULE_FILENAME = str(CROWDRANK_HOME / "beat-schedule")
CELERY_BEAT_SCHEDULE = {
    "sweep": {"task": "crowdrank.sweep", "schedule": 5.0, "options": {"expires": 5}}
}

_level = env.read("CROWDRANK_LOG_LEVEL", env.level, "INFO" if CROWDRANK_PRODUCTION else "WARNING")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "line": {"()": f"crowdrank.site.logs.{'Json' if CROWDRANK_PRODUCTION else 'Plain'}"}
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "line"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "crowdrank": {"level": _level},
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
    },
}
