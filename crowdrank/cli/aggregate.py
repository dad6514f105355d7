"""`crowdrank aggregate`: rank the items in a file of answers."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from crowdrank.cli import files

if TYPE_CHECKING:
    from crowdrank.tables.writing import Sheet

_ANCHORS = {
    "crowd": "A rate is the share of this crowd that would say yes.",
    "calibration": "Rates are on the scale of the known answers.",
}


def aggregate(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(help="CSV, TSV, xlsx, JSON or JSON Lines; - for standard input.")
    ],
    labels: Annotated[
        bool, typer.Option("--labels", help="Each question has one true answer: find it.")
    ] = False,
    top: Annotated[int | None, typer.Option(metavar="K", help="Give only the best K.")] = None,
    above: Annotated[
        float | None, typer.Option(metavar="RATE", help="Give only the items above this bar.")
    ] = None,
    margin: Annotated[
        float, typer.Option(metavar="RATE", help="An item this near the bar may go either way.")
    ] = 0.0,
    next_budget: Annotated[
        int | None,
        typer.Option(
            "--next", metavar="BUDGET", help="Give the items to spend so many more answers on."
        ),
    ] = None,
    known: files.Known = None,
    output: files.Output = None,
    workers: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write each worker's quality here.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the result: .png, .svg or .pdf.")
    ] = None,
    channel: Annotated[str, typer.Option(help="general, symmetric or one-sided.")] = "general",
    seed: Annotated[int, typer.Option(help="Fixes random draws.")] = 0,
    layout: files.Layout = None,
    item_column: files.ItemColumn = None,
    worker_column: files.WorkerColumn = None,
    answer_column: files.AnswerColumn = None,
    text_column: files.TextColumn = None,
    ignore_column: files.IgnoreColumn = None,
    yes: files.Yes = None,
    no: files.No = None,
    skip: files.Skip = None,
    keep_unfinished: files.KeepUnfinished = False,
    encoding: files.Encoding = None,
    sheet: files.SheetName = None,
) -> None:
    """Rank the items in a file of yes/no answers, best first, with 95% intervals."""
    from crowdrank.tables import aggregation, writing

    files.check_outputs([output, workers, plot], [file, known])
    for path in filter(None, (output, workers)):
        writing.format_of(path)
    if plot:
        from crowdrank.tables import plotting

        plotting.format_of(plot)

    result = aggregation.aggregate(
        files.source(file),
        files.read_options(context),
        known=known,
        labels=labels,
        top=top,
        above=above,
        margin=margin,
        next_budget=next_budget,
        channel=channel,
        seed=seed,
    )
    remarks = (str(result.summary), "" if labels else _ANCHORS[result.anchor], result.verdict)
    print(*filter(None, remarks), sep="\n", file=sys.stderr)

    if next_budget is not None:
        table = _sheet(result.ask_next, aggregation.Wanted._fields, result.ask_next)
    elif top is None and above is None:
        table = _sheet(result.items, result.items[0]._fields, result.items)
    else:
        selected = set(result.selected)
        rows = [row for row in result.items if row.item in selected]
        table = _sheet(rows, aggregation.ItemRate._fields, result.items)
    if workers:
        scores = _sheet(result.workers, aggregation.WorkerScore._fields, result.workers)
        writing.save(scores, workers)
    if plot:
        plotting.save(result, plot, above)
    files.write(table, output)


def _sheet(rows: Sequence[Any], names: Sequence[str], whole: Sequence[Any]) -> "Sheet":
    """`rows`, rounded, without the optional columns that `whole` has no value in."""
    from crowdrank.tables.writing import Sheet, rounded

    kept = [
        at
        for at, name in enumerate(names)
        if name not in ("chance", "text") or any(row[at] is not None for row in whole)
    ]
    return Sheet([names[at] for at in kept], ([rounded(row[at]) for at in kept] for row in rows))
