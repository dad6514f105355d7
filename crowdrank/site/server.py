"""The embedded web server: gunicorn on a loopback port."""

import socket
import sys
from typing import Any

from django.db import connections
from django.urls import get_resolver
from gunicorn.app.base import BaseApplication

from crowdrank.engine.errors import InputError

HOST = "127.0.0.1"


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


def run(port: int, processes: int, threads: int) -> None:
    """Serve until a signal says stop."""
    get_resolver().check()  # Imports every view once, before the processes fork.
    connections.close_all()
    try:
        listener = socket.create_server((HOST, port), backlog=2048)
    except OSError as error:
        raise InputError(
            f"cannot listen on port {port} ({error.strerror}): choose another with --port"
        ) from error
    address = f"http://{HOST}:{listener.getsockname()[1]}"

    def announce(_: object) -> None:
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
            "graceful_timeout": 3,
            "loglevel": "warning",
            "when_ready": announce,
        }
    ).run()
