"""A real `crowdrank serve`, as its clients meet it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import httpx

from tests.support.installation import unavailable

API_DOC = Path(__file__).parents[2] / "docs/api.md"


def test_the_example_in_the_api_doc_runs_as_written(installation):
    if not (shutil.which("curl") and shutil.which("jq")):
        unavailable("needs curl and jq")
    example = re.search(r"(?s)```sh\n(.*?)```", API_DOC.read_text())[1]
    script = example.replace("http://127.0.0.1:8000", installation.serve().url)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = installation.env | {"PATH": path, "no_proxy": "127.0.0.1"}
    printed = subprocess.check_output(["bash", "-ec", script], env=env, text=True, timeout=120)
    assert '"stored":2' in printed
    assert '"selected":["pie"]' in printed


def test_a_connection_with_a_large_unread_body_is_not_offered_again(installation):
    with httpx.Client(base_url=installation.serve().url, trust_env=False) as client:
        replies = [client.post("/api/v1/work/next/", content=b" " * n) for n in (10, 100_000)]
    assert [(r.status_code, r.headers["Connection"]) for r in replies] == [
        (401, "keep-alive"),
        (401, "close"),
    ]
