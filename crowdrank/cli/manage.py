"""`crowdrank manage`."""

from typing import Annotated

import typer


def manage(
    arguments: Annotated[
        list[str] | None, typer.Argument(help="A management command and its arguments.")
    ] = None,
) -> None:
    """Run one of Django's management commands, such as `changepassword NAME`.

    Put `--` first to pass options: `crowdrank manage -- check --deploy`.
    """
    from crowdrank.site.startup import run_command

    run_command(["crowdrank manage", *(arguments or [])])
