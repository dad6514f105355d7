"""`make test`: the whole suite on SQLite, then what touches a database again on PostgreSQL.

The second pass uses the server of $DATABASE_URL, where it makes databases of its own, or else
starts one. Without PostgreSQL it is skipped, unless CI=true.
"""

import os
import subprocess
import sys

from simulator.bench.figures import UnavailableError
from simulator.bench.load.services import postgres

ON_BOTH_DATABASES = ["api", "campaigns", "console", "site", "transfer", "work"]


def pytest(paths, database_url):
    command = [sys.executable, "-m", "pytest", "-q", "-n", "auto", "--maxprocesses", "4"]
    env = {**os.environ, "DATABASE_URL": database_url, "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.run([*command, "--dist", "loadgroup", *paths], env=env).returncode


def on_postgresql():
    paths = [f"tests/{name}" for name in ON_BOTH_DATABASES]
    if (url := os.environ.get("DATABASE_URL", "")).startswith("postgres"):
        return pytest(paths, url)
    try:
        with postgres() as server:
            return pytest(paths, server.url)
    except UnavailableError as reason:
        print(f"Not run on PostgreSQL: it {reason}.")
        return int(os.environ.get("CI", "").lower() in ("true", "1"))


if __name__ == "__main__":
    print("== SQLite", flush=True)
    failed = pytest(["tests"], "")
    print("== PostgreSQL", flush=True)
    sys.exit(on_postgresql() or failed)
