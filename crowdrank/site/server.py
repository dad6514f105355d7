"""The web server: gunicorn, with threads."""

import gc
import logging
import os
import shutil
import socket
import sys
import tempfile
from typing import Any

from django.conf import settings
from django.db import connections
from django.urls import get_resolver
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

from crowdrank.engine.errors import InputError

_MEMORY = "/dev/shm"  # For the file that a process touches at every request.
_LOOPBACK = ("127.0.0.1", "::1", "localhost")
_DRAINED = 32 * 2**10  # Half of what gunicorn reads of a body that the site has not.

logger = logging.getLogger(__name__)


class _Logger(Logger):
    """Leaves gunicorn's lines to the site's handler, which formats and masks them."""

    def setup(self, cfg: Any) -> None:
        super().setup(cfg)
        self.error_log.handlers.clear()
        self.error_log.propagate = True


class _Gunicorn(BaseApplication):
    def __init__(self, options: dict[str, Any]) -> None:
        self.options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)
        # Recent versions open a control socket in the user's home, shared by all servers.
        if "control_socket_disable" in self.cfg.settings:
            self.cfg.set("control_socket_disable", True)

    def load(self) -> Any:
        from crowdrank.site.wsgi import application

        return application


def run(host: str, port: int, processes: int, threads: int) -> None:
    """Serve until a signal says stop."""
    production = settings.CROWDRANK_PRODUCTION
    if host not in _LOOPBACK and not production:
        raise InputError(f"listening on {host} needs CROWDRANK_PRODUCTION=true and an HTTPS proxy")
    listener = _listen(host, port)
    address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    counts = ""
    if settings.CROWDRANK_METRICS_TOKEN:  # The processes add up their counts through files.
        counts = os.environ["PROMETHEUS_MULTIPROC_DIR"] = tempfile.mkdtemp(prefix="crowdrank-")
    get_resolver().check()  # Imports every view once, before the processes fork.
    connections.close_all()
    gc.freeze()  # Or each full collection walks every module, in the middle of a request.
    gc.set_threshold(10_000)

    def tidy(_: object) -> None:
        if counts:
            shutil.rmtree(counts, ignore_errors=True)

    def announce(_: object) -> None:
        if production:
            logger.info("CrowdRank is listening on %s", address)
        else:
            print(f"CrowdRank is listening on {address}", file=sys.stderr)
            print(f"The admin site is {address}/admin/", file=sys.stderr, flush=True)

    _Gunicorn(
        {
            "bind": f"fd://{listener.detach()}",
            "worker_class": "gthread",
            "workers": processes,
            "threads": threads,
            "keepalive": 75,
            "timeout": 120,
            "graceful_timeout": 20 if production else 3,
            "worker_tmp_dir": _MEMORY if os.access(_MEMORY, os.W_OK) else None,
            "loglevel": "warning",
            "logger_class": _Logger,
            "secure_scheme_headers": {},  # CROWDRANK_PROXIES decides whom to believe.
            "pre_request": _close_after_large_body,
            "when_ready": announce,
            "on_exit": tidy,
        }
    ).run()


def _close_after_large_body(_: object, request: Any) -> None:
    """Say beforehand that the connection ends, as gunicorn ends it if it is left much to read.

    A proxy would otherwise send somebody else's request down it, and fail that one.
    """
    for name, value in request.headers:
        if name == "TRANSFER-ENCODING" or (name == "CONTENT-LENGTH" and int(value) > _DRAINED):
            request.force_close()


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise InputError(
            f"cannot listen on port {port} of {host} ({error.strerror}): choose another with --port"
        ) from error
    # gunicorn lends a thread to a new connection until it speaks, and browsers open spare ones.
    if hasattr(socket, "TCP_DEFER_ACCEPT"):
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_DEFER_ACCEPT, 120)
    return listener
