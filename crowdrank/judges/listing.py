"""Judging a whole list of items, asking only about those that the journal does not hold."""

from collections import Counter
from collections.abc import Callable, Sequence

from crowdrank.engine.selection.wording import counted
from crowdrank.judges.asking import ask_all
from crowdrank.judges.client import JudgeStopped
from crowdrank.judges.journal import Journal, fingerprint
from crowdrank.judges.options import Endpoint, ModelOptions
from crowdrank.judges.prompts import Content
from crowdrank.judges.replies import NoAnswer, Reply

_REASONS_SHOWN = 5


class ListJudging:
    """`messages` has one entry for each item: None where a model cannot be shown it.

    Items with the same message are asked about once. With `fresh`, the journal's replies are
    replaced rather than reused.
    """

    def __init__(
        self,
        endpoint: Endpoint,
        options: ModelOptions,
        messages: Sequence[Content | None],
        journal: Journal,
        *,
        fresh: bool = False,
    ) -> None:
        self._endpoint, self._options, self._journal = endpoint, options, journal
        self._requests = [fingerprint(endpoint, options, m) if m else "" for m in messages]
        self._replies = {"": Reply(problem=NoAnswer.UNSUPPORTED)}
        self._unasked: dict[str, Content] = {}
        self._reused = 0
        for request, content in zip(self._requests, messages, strict=True):
            if content is None:
                continue
            if not fresh and (kept := journal.find(request)):
                self._replies[request] = kept
                self._reused += 1
            else:
                self._unasked[request] = content

    @property
    def requests_needed(self) -> int:
        return len(self._unasked)

    @property
    def replies(self) -> list[Reply]:
        """One for each item, once `run` has returned."""
        return [self._replies[request] for request in self._requests]

    def run(self, at_once: int, advance: Callable[[int], None]) -> None:
        unasked, kept = self._unasked.items(), self._reused
        try:
            for request, reply in ask_all(self._endpoint, self._options, unasked, at_once=at_once):
                self._replies[request] = reply
                if not reply.failed:
                    self._journal.keep(request, reply)
                    kept += 1
                advance(1)
        except JudgeStopped as stop:
            if not kept:
                raise
            raise JudgeStopped(
                f"{stop}. What the model said of {counted(kept, 'item')} is kept, and the same "
                "command goes on from there"
            ) from None

    def summary(self) -> str:
        replies = self.replies
        verdicts = Counter(reply.answer >= 0.5 for reply in replies if reply.answer is not None)
        lines = [f"The model said yes to {verdicts[True]:,} and no to {verdicts[False]:,}."]
        if tokens := sum(reply.tokens or 0 for reply in self._replies.values()):
            lines.append(f"This run used {counted(tokens, 'token')}.")
        if self._reused:
            reused = counted(self._reused, "item")
            lines.append(f"Reused earlier replies for {reused}; --fresh asks again.")
        problems = Counter(reply.problem for reply in replies if reply.answer is None)
        for problem, count in problems.most_common(_REASONS_SHOWN):
            advice = " Raise --max-tokens." if problem == NoAnswer.CUT_OFF else ""
            lines.append(f"No answer for {counted(count, 'item')}: {problem}.{advice}")
        if failed := sum(reply.failed for reply in replies):
            lines.append(f"Run the same command again to retry {counted(failed, 'failed item')}.")
        return "\n".join(lines)
