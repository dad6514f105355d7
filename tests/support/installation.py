"""Real processes for tests: a server, Celery workers and a private Redis, all on loopback."""

import contextlib
import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import time
from urllib.parse import urlsplit

import psycopg
import pytest

CROWDRANK = [sys.executable, "-c", "from crowdrank.cli.main import main; main()"]


def unavailable(reason):
    """Skip the test, unless this is CI, where nothing may skip."""
    if os.environ.get("CI", "").lower() in ("true", "1"):
        pytest.fail(reason)
    pytest.skip(reason)


def wait_for(condition, what, seconds=90):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Process:
    """A child in a process group of its own, with its output in a file."""

    def __init__(self, command, env, log):
        self._log = log
        with open(log, "w") as output:
            self.popen = subprocess.Popen(
                command,
                env=env,
                cwd=log.parent,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    def wait_for_output(self, pattern):
        def found():
            match = re.search(pattern, self.output)
            assert match or self.popen.poll() is None, f"the process ended:\n{self.output}"
            return match

        return wait_for(found, f"{pattern!r} in {self._log}")

    def kill(self):
        """End it and its children at once, as a crash would."""
        if self.popen.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.popen.pid, signal.SIGKILL)
            self.popen.wait()


class Installation:
    """Its own home and, when the suite runs on PostgreSQL, its own database on that server."""

    def __init__(self, folder, **env):
        self.folder, self.home = folder, folder / "home"
        self.env = {**os.environ, "CROWDRANK_HOME": str(self.home), **env}
        self.env.pop("DJANGO_SETTINGS_MODULE", None)
        self._cleanup = contextlib.ExitStack()
        self._started = 0

    def __enter__(self):
        url = os.environ.get("CROWDRANK_TEST_DATABASE_URL", "")
        if url.startswith("postgres"):
            name = f"test_crowdrank_{secrets.token_hex(6)}"
            _administer(url, f"CREATE DATABASE {name}")
            self._cleanup.callback(_administer, url, f"DROP DATABASE {name} WITH (FORCE)")
            parts = urlsplit(url)
            self.env["DATABASE_URL"] = f"{parts.scheme}://{parts.netloc}/{name}?{parts.query}"
        return self

    def __exit__(self, *_):
        self._cleanup.close()

    def run(self, *arguments, stdin=""):
        """Run `crowdrank` to its end."""
        return subprocess.run(
            [*CROWDRANK, *arguments],
            env=self.env,
            cwd=self.folder,
            input=stdin,
            capture_output=True,
            text=True,
            timeout=120,
        )

    def adduser(self, name="ada"):
        """A new owner's API token."""
        done = self.run("adduser", name)
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()[-1]

    def spawn(self, name, command):
        self._started += 1
        process = Process(command, self.env, self.folder / f"{name}-{self._started}.log")
        self._cleanup.callback(process.kill)
        return process

    def serve(self, *options, port=0):
        """`crowdrank serve`; the process has the server's address as `url`."""
        process = self.spawn("serve", [*CROWDRANK, "serve", "--port", str(port), *options])
        process.url = process.wait_for_output(r"listening on (http://\S+)\n")[1]
        return process

    def redis(self, port=None):
        """A Redis server, which becomes the broker of whatever starts afterwards."""
        program = shutil.which("redis-server") or unavailable("redis-server is not installed")
        port = port or free_port()
        options = ["--bind", "127.0.0.1", "--port", str(port), "--save", ""]
        process = self.spawn("redis", [program, *options])
        process.wait_for_output("Ready to accept connections")
        process.port = port
        self.env["CELERY_BROKER_URL"] = f"redis://127.0.0.1:{port}/0"
        return process

    def celery_worker(self):
        assert "CELERY_BROKER_URL" in self.env, "start a broker first"
        celery = [sys.executable, "-m", "celery", "-A", "crowdrank.site", "worker"]
        options = ["--concurrency=1", "--loglevel=INFO", "--without-mingle", "--without-gossip"]
        process = self.spawn("celery", [*celery, *options, f"--hostname=w{self._started}@test"])
        process.wait_for_output(r" ready\.")
        return process


def _administer(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(statement)
