"""The two kinds of site that faults are injected into. Each has servers of its own, on loopback."""

import contextlib
import os
import re
import secrets
import signal
import sys
from pathlib import Path

import httpx
import psycopg

from simulator.bench.figures import UnavailableError
from simulator.bench.load.services import Process, Redis, free_port, postgres
from tests.support.installation import Installation, unavailable, wait_for

ROOT = Path(__file__).parents[2]
PATIENCE = 180
_QUICK = {"CROWDRANK_QUIET_SECONDS": "0.5", "CROWDRANK_TAKEOVER_SECONDS": "3"}


class Site:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        plugin = folder / "saboteur-0.dist-info"
        plugin.mkdir()
        (plugin / "METADATA").write_text("Name: saboteur\nVersion: 0\n")
        entry = "[crowdrank.apps]\nsaboteur = tests.faults.saboteur\n"
        (plugin / "entry_points.txt").write_text(entry)
        self.installation = Installation(folder, PYTHONPATH=f"{folder}:{ROOT}", **_QUICK)
        self.home = self.installation.home

    def client(self, token=""):
        headers = {"X-Forwarded-Proto": "https"}
        headers |= {"Authorization": f"Bearer {token}"} if token else {}
        return httpx.Client(
            base_url=f"{self.url}/api/v1/",
            headers=headers,
            timeout=PATIENCE,
            trust_env=False,
            verify=False,  # It speaks plain HTTP, and loading certificates is slow.
        )

    def probe(self, path, **headers):
        return httpx.get(
            self.url + path, headers=headers, timeout=60, trust_env=False, verify=False
        )

    def is_ready(self):
        with contextlib.suppress(httpx.TransportError):
            return self.probe("/readyz").status_code == 200

    def add_owner(self):
        added = self.installation.run("adduser", "ada")
        assert added.returncode == 0, added.stderr
        self.password, self.token = added.stdout.removeprefix("Password: ").split()

    def held(self):
        """The process groups in which an estimate is paused."""
        return [int(path.name.removeprefix("held-")) for path in self.home.glob("held-*")]

    @contextlib.contextmanager
    def sabotage(self, kind):
        for path in self.home.glob("held-*"):
            path.unlink()
        (self.home / kind).touch()
        try:
            yield
        finally:
            (self.home / kind).unlink()


class Embedded(Site):
    """`crowdrank serve` on SQLite, with two processes."""

    @contextlib.contextmanager
    def running(self):
        self.add_owner()
        with self.installation.serve("--processes", "2", port=self.port) as self.process:
            yield self

    def kill_web(self):
        self.process.kill()
        wait_for(self._port_is_free, "the web processes to end")
        self.process.start()

    def _port_is_free(self):
        try:
            self.probe("/healthz")
        except httpx.TransportError as error:
            return isinstance(error, httpx.ConnectError)


class Production(Site):
    """What `deploy/run.sh all` starts from the settings template, with PostgreSQL and Redis."""

    @contextlib.contextmanager
    def running(self):
        with contextlib.ExitStack() as stack:
            try:
                self.database = stack.enter_context(postgres())
                self.broker = stack.enter_context(Redis(self.folder))
            except UnavailableError as reason:
                unavailable(str(reason))
            with psycopg.connect(self.database.url, autocommit=True) as connection:
                # So that a crash loses whatever was acknowledged without being flushed.
                connection.execute("ALTER SYSTEM SET wal_writer_delay = '10s'")
                connection.execute("SELECT pg_reload_conf()")
            self.settings = {
                "CROWDRANK_PRODUCTION": "true",
                "CROWDRANK_SECRET_KEY": secrets.token_hex(32),
                "CROWDRANK_ALLOWED_HOSTS": "127.0.0.1,crowd.example.org",
                "DATABASE_URL": self.database.url,
                "CELERY_BROKER_URL": self.broker.url,
                "CROWDRANK_METRICS_TOKEN": secrets.token_hex(16),
                "CROWDRANK_WEBHOOK_NETWORKS": "127.0.0.1/32",
                "CROWDRANK_WEB_PROCESSES": "2",
            }
            env = self.installation.env | {
                "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
                "CROWDRANK_WEB_PORT": str(self.port),
                "TMPDIR": str(self.folder),
            }
            command = [str(ROOT / "deploy/run.sh"), "all", str(self._write_settings())]
            self.process = Process(command, self.folder / "site.log", "listening on", env)
            stack.callback(self._stop)
            self.installation.env |= self.settings
            self.add_owner()  # While the web server migrates too.
            self.process.wait_until_ready()
            yield self

    def _write_settings(self):
        text = (ROOT / "deploy/crowdrank.env.example").read_text()
        for name, value in self.settings.items():
            text, found = re.subn(f"(?m)^{name}=.*", f"{name}={value}", text)
            assert found == 1, f"the template lacks {name}"
        (self.folder / "crowdrank.env").write_text(text)
        return self.folder / "crowdrank.env"

    def groups(self):
        """The latest process group of each role."""
        started = re.findall(r'"started ([\w ]+)", "process": (\d+)', self.process.output)
        return {role: int(group) for role, group in started}

    def kill_web(self):
        os.killpg(self.groups()["web"], signal.SIGKILL)

    def _stop(self):
        self.process.popen.terminate()
        try:
            assert self.process.popen.wait(120) == 0
            assert not self.is_ready()
        except BaseException:
            self.process.kill()
            for group in self.groups().values():
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(group, signal.SIGKILL)
            raise
