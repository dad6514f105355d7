"""Judgments that were made elsewhere, from a file into a campaign."""

import math
from collections.abc import Sequence

import numpy as np

from crowdrank.campaigns import sql
from crowdrank.campaigns.errors import Invalid
from crowdrank.campaigns.judges.estimates import mark_judgments_changed
from crowdrank.campaigns.judges.managing import store_new
from crowdrank.campaigns.locking import locked
from crowdrank.campaigns.models import Campaign, Judge, Judgment
from crowdrank.campaigns.models.judge import MAX_JUDGE_NAME
from crowdrank.campaigns.text import check_text
from crowdrank.engine.arrays import Floats
from crowdrank.engine.selection.wording import counted
from crowdrank.tables import limits
from crowdrank.tables.items import short_key
from crowdrank.tables.judgments import JudgmentTable
from crowdrank.tables.reading.cells import identity
from crowdrank.tables.summary import listed, quoted

MOST_AT_ONCE = 300_000
"""Judgments in one upload. Workers wait while they are stored, which takes a second or two."""


def import_judgments(campaign: Campaign, table: JudgmentTable) -> tuple[int, str]:
    """Store all or none, and return how many were new, with an account of the file.

    Where a judge has already judged an item, what is stored stands, so a repeat is harmless.
    """
    if (given := int(np.isfinite(table.values).sum())) > MOST_AT_ONCE:
        raise limits.exceeded("the file", MOST_AT_ONCE, "judgments", "upload it in parts")
    with locked(campaign.pk) as campaign:
        questions = _item_ids(campaign, table.items)
        stored = sum(
            _add(_uploaded_judge(campaign, name), questions, table.values[:, column])
            for column, name in enumerate(table.judges)
        )
        if stored:
            mark_judgments_changed(campaign)
    lines = [str(table.summary)]
    if passed := given - stored:
        lines.append(
            f"Passed over {counted(passed, 'judgment')} that the campaign already had, or that "
            "were of calibration questions."
        )
    return stored, "\n".join(lines)


def _item_ids(campaign: Campaign, names: Sequence[str]) -> list[int | None]:
    """The campaign's row for each item of the file; None for a calibration question."""
    stored = {
        identity(key): pk if known is None else None
        for key, pk, known in campaign.questions.values_list("key", "pk", "known_answer")
    }
    keys = [identity(short_key(name)) for name in names]
    if lacking := [name for name, key in zip(names, keys, strict=True) if key not in stored]:
        raise Invalid(
            f"the campaign lacks {counted(len(lacking), 'item')} of the file: "
            f"{listed(lacking, 5)}. Add the items first, and name them by their keys"
        )
    return [stored[key] for key in keys]


def _uploaded_judge(campaign: Campaign, name: str) -> Judge:
    check_text("judge", name, MAX_JUDGE_NAME)
    judge = campaign.judges.filter(name=name).first()
    if judge is None:
        judge = Judge(campaign=campaign, name=name)
        store_new(campaign, judge)
    elif judge.endpoint:
        raise Invalid(f"{quoted(name)} is a model that this campaign asks: use another name")
    return judge


def _add(judge: Judge, questions: Sequence[int | None], values: Floats) -> int:
    seen = set(judge.judgments.values_list("question_id", flat=True))
    rows = [
        (judge.pk, question, value, "")
        for question, value in zip(questions, values.tolist(), strict=True)
        if question is not None and question not in seen and math.isfinite(value)
    ]
    sql.insert(Judgment, ("judge_id", "question_id", "value", "problem"), rows)
    judge.answered += len(rows)
    judge.save(update_fields=["answered"])
    return len(rows)
