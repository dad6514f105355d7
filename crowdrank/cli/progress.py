"""A progress bar on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(
    label: str, total: int | None, *, streaming: bool = False
) -> Iterator[Callable[[int], None]]:
    """A function that moves the bar on by so many steps.

    `streaming` is for a command that writes its results meanwhile. Its bar shows the time left and
    leaves no trace, and appears only on a terminal that the results are not scrolling past on.
    """
    if streaming and (not sys.stderr.isatty() or sys.stdout.isatty()):
        yield lambda steps: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = () if streaming else (label, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=streaming, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total)
        yield lambda steps: bar.advance(task, steps)
