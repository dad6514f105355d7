"""The `crowdrank` command: finds its subcommands and imports only the one that runs."""

import io
import sys
from importlib.metadata import EntryPoint, entry_points, version

import typer

from crowdrank.engine.errors import InputError

GROUP = "crowdrank.commands"


def commands() -> dict[str, EntryPoint]:
    """Subcommands by name. Any installed package can add one through the entry point group."""
    return {point.name: point for point in sorted(entry_points(group=GROUP))}


def build(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
    )

    @app.callback(invoke_without_command=True)
    def root(show: bool = typer.Option(False, "--version", help="Show the version.")) -> None:
        """Find the best items from yes/no answers of workers of unknown quality."""
        if show:
            print(f"crowdrank {version('crowdrank')}")
            raise typer.Exit

    known = commands()
    for name in arguments[:1] if arguments and arguments[0] in known else known:
        app.command(name)(known[name].load())
    return app


def main() -> None:
    # A terminal may lack a character of a result.
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build(sys.argv[1:])(prog_name="crowdrank")
    except InputError as error:
        print(f"crowdrank: {error}", file=sys.stderr)
        sys.exit(2)
