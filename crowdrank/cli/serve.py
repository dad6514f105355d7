"""`crowdrank serve`."""

import os
import sys
from typing import Annotated

import typer

LOOPBACK = "127.0.0.1"


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    host: Annotated[
        str, typer.Option(help="Other than loopback only in production, or with --lan.")
    ] = LOOPBACK,
    processes: Annotated[int, typer.Option(min=1, help="Web processes.")] = 1,
    threads: Annotated[int, typer.Option(min=1, help="Threads in each process.")] = 8,
    lan: Annotated[
        bool,
        typer.Option(
            "--lan", help="Let other computers on your network reach the worker's page, only."
        ),
    ] = False,
) -> None:
    """Serve the admin site, the worker's page and the API.

    On a new site it prints a link that creates the first account. Data lives in $CROWDRANK_HOME.
    DATABASE_URL and CELERY_BROKER_URL switch to PostgreSQL and to Celery workers.
    """
    from crowdrank.site.startup import prepare

    if lan:
        os.environ["CROWDRANK_LAN_ADDRESS"] = _likeliest_address() if host == LOOPBACK else host
        host = LOOPBACK
    prepare()

    from crowdrank.site import server

    server.run(host, port, processes, threads)


def _likeliest_address() -> str:
    from crowdrank.site.lan import own_addresses

    chosen, *others = own_addresses()
    if others:
        print(
            f"This computer has several addresses. If colleagues cannot reach {chosen},"
            f" add --host {' or --host '.join(others)}",
            file=sys.stderr,
        )
    return chosen
