"""Production on loopback: PostgreSQL, Redis, the web processes and a Celery worker."""

import os
import secrets
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import httpx

from crowdrank.engine.errors import InputError
from simulator.bench.load.services import Process, Redis, postgres

PROCESSES = 2
NICENESS = 5
"""As in `deploy/`, for two cores. Each release has its own default number of threads."""

_PATIENCE_SECONDS = 600
_COMMAND = "from crowdrank.cli.main import main; main()"


class Site:
    """A running site, as its owner reaches it."""

    def __init__(self, port: int, token: str, metrics_token: str, database_url: str) -> None:
        self.port, self._metrics_token, self.database_url = port, metrics_token, database_url
        self.http = httpx.Client(
            base_url=f"http://127.0.0.1:{port}",
            headers={"Authorization": f"Bearer {token}", "X-Forwarded-Proto": "https"},
            timeout=_PATIENCE_SECONDS,
            trust_env=False,
        )

    def call(self, method: str, route: str, **options: Any) -> Any:
        reply = self.http.request(method, f"/api/v1/campaigns/{route}", **options)
        if not reply.is_success:
            raise RuntimeError(f"{route} answered {reply.status_code}: {reply.text[:500]}")
        return reply.json()

    def draft(
        self, items: int, budget: int, known: Sequence[bool] = (), policy: str = "adaptive"
    ) -> dict[str, Any]:
        """A top five, with a calibration question for each of the `known` answers.

        A question's key and text are its number.
        """
        goal = {"kind": "top-k", "k": 5, "budget": budget}
        settings = {"name": "Load", "question": "Good?", "goal": goal, "policy": policy}
        campaign = self.call("POST", "", json=settings)
        questions = [
            {"key": str(number), "text": str(number), "known_answer": answer}
            for number, answer in enumerate([*[None] * items, *known])
        ]
        self.call("POST", f"{campaign['id']}/items/", json=questions)
        return dict(campaign)

    def start(self, campaign: dict[str, Any]) -> None:
        """Start it, and wait for its first plan."""
        self.call("POST", f"{campaign['id']}/start/")
        self.settle()

    def pause(self, campaign: dict[str, Any]) -> dict[str, Any]:
        """Pause it, and give its totals."""
        return dict(self.call("POST", f"{campaign['id']}/pause/"))

    def is_estimating(self) -> bool:
        headers = {"Authorization": f"Bearer {self._metrics_token}"}
        metrics = self.http.get("/metrics", headers=headers).raise_for_status().text
        if "crowdrank_campaigns_failing 0.0" not in metrics:
            raise RuntimeError(
                f"an estimate failed: {self.call('GET', '')['results'][0]['failure']}"
            )
        return "crowdrank_campaigns_due 0.0" not in metrics

    def settle(self) -> None:
        """Wait until no estimate is under way."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while self.is_estimating():
            if time.monotonic() > deadline:
                raise RuntimeError(f"an estimate took over {_PATIENCE_SECONDS} seconds")
            time.sleep(0.2)


@contextmanager
def production(python: Path | str = sys.executable) -> Iterator[Site]:
    """A new site, run by the installation of CrowdRank that `python` belongs to.

    Only public commands are used, so that any release can be measured.
    """
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        database, broker = stack.enter_context(postgres()), Redis(folder)
        stack.enter_context(broker).wait_until_ready()
        secret = secrets.token_hex(32)
        env = _environment(folder, database.url, broker.url, secret)
        python = os.path.abspath(python)  # Not resolved: a virtual environment's is a link.
        token = _add_owner(python, folder, env)

        serve = [python, "-c", _COMMAND, "serve", "--port=0", f"--processes={PROCESSES}"]
        listening = r"listening on http://127.0.0.1:(\d+)\D"
        web = stack.enter_context(Process(serve, folder / "web.log", listening, env))
        celery = ["nice", f"-n{NICENESS}", python, "-m", "celery", "-A", "crowdrank.site"]
        celery += ["worker", "--concurrency=1", "--loglevel=INFO", "--without-mingle"]
        celery += ["--without-gossip", "--without-heartbeat"]
        worker = stack.enter_context(Process(celery, folder / "worker.log", r"\[queues\]", env))
        worker.wait_until_ready()

        site = Site(int(web.wait_until_ready()[1]), token, secret, database.url)
        stack.callback(site.http.close)
        yield site


def _environment(folder: Path, database_url: str, broker_url: str, secret: str) -> dict[str, str]:
    """Nothing is inherited that could change a setting, or the code that is imported."""
    own = ("CROWDRANK", "DJANGO", "PYTHONPATH")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(own)}
    return inherited | {
        "CROWDRANK_HOME": str(folder),
        "CROWDRANK_PRODUCTION": "true",
        "CROWDRANK_SECRET_KEY": secret,
        "CROWDRANK_METRICS_TOKEN": secret,
        "CROWDRANK_ALLOWED_HOSTS": "127.0.0.1",
        "DATABASE_URL": database_url,
        "CELERY_BROKER_URL": broker_url,
        "TMPDIR": str(folder),
    }


def _add_owner(python: str, folder: Path, env: dict[str, str]) -> str:
    """Set the database up with one owner, and give their API token."""
    command = [python, "-c", _COMMAND, "adduser", "bench"]
    added = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    if added.returncode:
        raise InputError(f"{python} could not run CrowdRank: {added.stderr[-1000:].strip()}")
    return added.stdout.split()[-1]
