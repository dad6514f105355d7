"""Settings for tests: a home and a database name of this process's own.

The database and broker addresses leave the environment, so that a command started by a test
reaches neither unless the test hands it one.
"""

import atexit
import os
import secrets
import shutil
import tempfile

_home = tempfile.mkdtemp(prefix="crowdrank-test-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
os.environ["CROWDRANK_HOME"] = _home
os.environ.pop("CELERY_BROKER_URL", None)
# The second name carries the address to pytest-xdist's processes.
_url = os.environ.get("DATABASE_URL") or os.environ.get("CROWDRANK_TEST_DATABASE_URL", "")
os.environ["DATABASE_URL"] = os.environ["CROWDRANK_TEST_DATABASE_URL"] = _url

from crowdrank.site.settings import *  # noqa: E402, F403
from crowdrank.site.settings import DATABASES  # noqa: E402

del os.environ["DATABASE_URL"]

_database = DATABASES["default"]
if "sqlite" in _database["ENGINE"]:
    # A file, because threads and WAL behave differently in memory.
    _database["TEST"] = {"NAME": os.path.join(_home, "test.sqlite3")}
else:
    _database["TEST"] = {"NAME": f"test_crowdrank_{secrets.token_hex(6)}"}
_database["CONN_MAX_AGE"] = 0

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # Or every test client lists all static files first.
