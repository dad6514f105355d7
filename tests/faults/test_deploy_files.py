"""Static checks of what cannot run here: the systemd units, the image and the Compose file."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.faults.sites import ROOT
from tests.support.installation import unavailable

DEPLOY = ROOT / "deploy"
ROLES = {"web", "worker", "beat"}


def test_systemd_accepts_the_units_and_they_start_every_role(tmp_path):
    analyze = shutil.which("systemd-analyze") or unavailable("systemd-analyze is not installed")
    texts = {path.name: path.read_text() for path in (DEPLOY / "systemd").iterdir()}
    for name, text in texts.items():
        (tmp_path / name).write_text(text.replace("/opt/crowdrank", str(ROOT)))
    done = subprocess.run([analyze, "verify", *tmp_path.iterdir()], capture_output=True, text=True)
    assert (done.returncode, "crowdrank" in done.stderr) == (0, False), done.stderr
    assert set(re.findall(r"ExecStart=\S+/run\.sh (\w+)", "".join(texts.values()))) == ROLES


def test_compose_starts_every_role_from_an_image_whose_sources_exist():
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    ours = {name: service for name, service in services.items() if "build" in service}
    assert {name: s["command"] for name, s in ours.items()} == {r: ["run.sh", r] for r in ROLES}
    assert all(
        port.startswith("127.0.0.1:") for s in services.values() for port in s.get("ports", ())
    )
    build = ours["web"]["build"]
    dockerfile = DEPLOY / build["context"] / build["dockerfile"]
    admitted = dockerfile.with_suffix(".dockerignore").read_text().splitlines()
    for source in " ".join(re.findall(r"(?m)^COPY (.+) \S+$", dockerfile.read_text())).split():
        assert (ROOT / source).exists()
        assert f"!{source}" in admitted
    version = services["database"]["image"].removeprefix("postgres:")
    assert f"postgresql-client-{version}" in dockerfile.read_text()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ((DEPLOY / "crowdrank.env.example").read_text(), "CROWDRANK_SECRET_KEY"),
        ("DATABASE_URL=\n", "set DATABASE_URL and CELERY_BROKER_URL"),
        ("export A=1\n", "not NAME=value"),
    ],
    ids=["template", "no-database", "shell"],
)
def test_the_script_starts_nothing_from_unfinished_settings(tmp_path, settings, message):
    (tmp_path / "env").write_text(settings)
    env = {"PATH": f"{Path(sys.executable).parent}:{os.defpath}", "CROWDRANK_HOME": str(tmp_path)}
    command = [DEPLOY / "run.sh", "all", tmp_path / "env"]
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=120)
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr
