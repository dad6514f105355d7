"""The site that `deploy/run.sh all` starts, seen from outside."""

import json
import re
import shutil
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from simulator.bench.load.services import Process, free_port
from tests.faults.crowd import Crowd
from tests.faults.sites import PATIENCE, ROOT
from tests.support.installation import unavailable, wait_for

pytestmark = pytest.mark.xdist_group("faults")


@pytest.fixture
def receiver(production):
    """A webhook's receiver that fails its first message."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            received.append((self.headers["webhook-id"], body))
            self.send_response(500 if len(received) == 1 else 204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/hook"
        (production.home / "receiver").write_text(url)
        yield url, received
        (production.home / "receiver").unlink()
        server.shutdown()


def metrics_of(site):
    token = site.settings["CROWDRANK_METRICS_TOKEN"]
    text = site.probe("/metrics", Authorization=f"Bearer {token}").raise_for_status().text
    families = text_string_to_metric_families(text)
    return {(one.name, *one.labels.values()): one.value for f in families for one in f.samples}


def test_a_campaign_is_announced_counted_and_logged_without_secrets(production, receiver):
    url, received = receiver
    before, earlier = metrics_of(production), len(production.process.output)
    crowd = Crowd(production, budget=64, policy="halving", webhook_url=url)
    crowd.finish()

    def delivered():
        return all(one["delivered_at"] for one in crowd.as_owner("deliveries/")["results"])

    wait_for(delivered, "the webhooks", PATIENCE)
    messages = [(body["type"], body["data"].get("round")) for body in dict(received).values()]
    ended = [("round.ended", number) for number in range(1, crowd.as_owner()["round"])]
    assert sorted(messages) == [("campaign.finished", None), *ended]
    assert received.count(received[0]) == 2

    after, joins = metrics_of(production), ("crowdrank_request_seconds_count", "api:join", "200")
    assert after["crowdrank_answers",] - before["crowdrank_answers",] == len(crowd.acknowledged)
    assert after[joins] - before.get(joins, 0) == crowd.as_owner()["worker_count"]
    assert after["crowdrank_broker_up",] == 1

    log = production.process.output
    lines = [json.loads(line) for line in log[earlier:].splitlines()[1:-1]]
    assert (
        sum(line.get("route") == "api:join" for line in lines) == crowd.as_owner()["worker_count"]
    )
    secrets = [production.token, crowd.campaign["join_key"], crowd.campaign["webhook_secret"]]
    secrets += [
        production.settings[f"CROWDRANK_{name}"] for name in ("SECRET_KEY", "METRICS_TOKEN")
    ]
    assert not any(secret in log for secret in secrets)
    assert not re.search("crw_[0-9a-f]", log)


def test_plain_http_and_unknown_hosts_are_turned_away_but_probes_are_not(production):
    secure = {"X-Forwarded-Proto": "https"}
    assert production.probe("/admin/").headers["Location"].startswith("https://")
    assert production.probe("/api/v1/work/next/", Host="other.test", **secure).status_code == 400
    assert production.probe("/readyz", Host="other.test").status_code == 200


def test_links_and_logins_work_behind_the_example_proxy(production, tmp_path):
    nginx = shutil.which("nginx", path="/usr/sbin:/usr/bin:/usr/local/bin:/opt/homebrew/bin")
    nginx, port = nginx or unavailable("nginx is not installed"), free_port()
    certify = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    certify += " -addext subjectAltName=IP:127.0.0.1 -keyout privkey.pem -out fullchain.pem"
    subprocess.run(certify.split(), cwd=tmp_path, check=True, capture_output=True)
    site = (ROOT / "deploy/nginx.conf").read_text()
    for example, here in {
        "/etc/letsencrypt/live/crowd.example.org": str(tmp_path),
        "/var/log/nginx": str(tmp_path),
        "127.0.0.1:8000": f"127.0.0.1:{production.port}",
        "listen 80": f"listen 127.0.0.1:{free_port()}",
        "listen 443": f"listen 127.0.0.1:{port}",
    }.items():
        assert example in site
        site = site.replace(example, here)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    spools = "".join(f"{kind}_temp_path {tmp_path}/{kind};" for kind in kinds)
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {tmp_path}/pid; error_log stderr notice;"
        f" events {{}} http {{ access_log off; {spools}\n{site} }}"
    )
    campaign, origin = Crowd(production).campaign, f"https://crowd.example.org:{port}"
    command = [nginx, "-e", "stderr", "-c", str(tmp_path / "nginx.conf")]
    with (
        Process(command, tmp_path / "nginx.log", "getrlimit") as proxy,
        httpx.Client(
            base_url=f"https://127.0.0.1:{port}",
            headers={"Host": origin.removeprefix("https://"), "Origin": origin},
            verify=ssl.create_default_context(cafile=tmp_path / "fullchain.pem"),
            trust_env=False,
            timeout=120,
        ) as browser,
    ):
        proxy.wait_until_ready()
        owner = {"Authorization": f"Bearer {production.token}"}
        route = f"/api/v1/campaigns/{campaign['id']}"
        shown = browser.get(f"{route}/", headers=owner).json()
        assert shown["join_url"] == f"{origin}/w/{campaign['join_key']}/"
        page = browser.get(f"{route}/items/?page_size=1", headers=owner).json()
        assert page["next"].startswith(f"{origin}{route}/items/")
        assert browser.get(f"/w/{campaign['join_key']}/").status_code == 200

        token = browser.get("/admin/login/").cookies["csrftoken"]
        form = {"username": "ada", "password": production.password, "csrfmiddlewaretoken": token}
        login = browser.post("/admin/login/", data=form, headers={"Cookie": f"csrftoken={token}"})
        assert login.status_code == 302
        assert all("Secure" in cookie for cookie in login.headers.get_list("Set-Cookie"))
    assert campaign["join_key"] not in (tmp_path / "crowdrank.log").read_text()
