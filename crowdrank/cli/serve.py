"""`crowdrank serve`."""

from typing import Annotated

import typer


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    host: Annotated[
        str, typer.Option(help="Other than loopback only in production.")
    ] = "127.0.0.1",
    processes: Annotated[int, typer.Option(min=1, help="Web processes.")] = 1,
    threads: Annotated[int, typer.Option(min=1, help="Threads in each process.")] = 4,
) -> None:
    """Serve the admin site, the worker's page and the API.

    Data lives in $CROWDRANK_HOME. DATABASE_URL and CELERY_BROKER_URL switch to PostgreSQL and to
    Celery workers.
    """
    from crowdrank.site.startup import prepare

    prepare()

    from crowdrank.site import server

    server.run(host, port, processes, threads)
