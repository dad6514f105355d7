"""A worker's two requests: to send answers, and to get questions.

Requests that arrive together are served together, as `grouping` describes. All their answers are
stored first, and then each worker in turn gets questions. Workers' tallies are saved at the end.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from crowdrank.campaigns import grouping
from crowdrank.campaigns.errors import Conflict
from crowdrank.campaigns.models import Campaign
from crowdrank.campaigns.tokens import Bearer, Onlooker
from crowdrank.campaigns.visits import leases, next_work, responses
from crowdrank.campaigns.visits.next_work import MAX_BATCH, Work
from crowdrank.campaigns.visits.responses import Answer, Stored
from crowdrank.campaigns.visits.visit import visits_of


@dataclass(frozen=True)
class _Request:
    worker_id: int
    answers: Sequence[Answer]
    limit: int = 0
    """With 0, the worker does not ask for questions."""
    ahead: bool = False


@dataclass(frozen=True)
class _Reply:
    stored: Stored
    work: Work | None
    """Without its questions. It is None if the worker did not ask for any."""
    question_ids: dict[int, int]
    """Of the questions that the worker is to be shown, by assignment."""


def send(bearer: Bearer | Onlooker, answers: Sequence[Answer]) -> Stored:
    """Store all the answers, or raise. Those that are already stored change nothing."""
    if isinstance(bearer, Onlooker):
        if answers:
            raise Conflict("visit_ended", "the campaign is over, so no answers are taken")
        return Stored(0, running=False)
    return _submit(bearer, _Request(bearer.worker_id, answers)).stored


def ask(
    bearer: Bearer | Onlooker,
    limit: int,
    *,
    ahead: bool = False,
    answers: Sequence[Answer] | None = None,
) -> Work:
    """Store `answers`, then give up to `limit` questions: those still leased, or else new ones.

    With `ahead`, new questions are added to the leased ones, so that a page can load them early.
    It is all one transaction, so if the answers are refused, nothing is leased either.
    """
    limit = min(limit, MAX_BATCH)
    if isinstance(bearer, Onlooker):
        reply = _Reply(send(bearer, answers or ()), next_work.for_onlooker(bearer.campaign), {})
    else:
        reply = _submit(bearer, _Request(bearer.worker_id, answers or (), limit, ahead))
    assert reply.work is not None, "the limit must be at least 1"
    # The questions' text is read once the lock is free, so that nobody waits for it.
    questions = next_work.shown(reply.question_ids)[:limit]
    return replace(
        reply.work, questions=questions, stored=None if answers is None else reply.stored
    )


def _serve(campaign: Campaign, requests: list[_Request]) -> list[_Reply]:
    with visits_of(campaign, [request.worker_id for request in requests]) as visits:
        served = list(zip(visits, requests, strict=True))
        stored = responses.store(campaign, [(visit, request.answers) for visit, request in served])
        offers = {
            request.worker_id: next_work.offer(visit, request.limit, request.ahead)
            for visit, request in served
            if request.limit
        }
        granted = leases.grant(campaign, {pk: one.new for pk, one in offers.items()}, visits[0].now)
    replies = []
    for request, acknowledgement in zip(requests, stored, strict=True):
        if offer := offers.get(request.worker_id):
            question_ids = offer.held | granted[request.worker_id]
            replies.append(_Reply(acknowledgement, offer.work, question_ids))
        else:
            replies.append(_Reply(acknowledgement, None, {}))
    return replies


def _submit(bearer: Bearer, request: _Request) -> _Reply:
    return grouping.submit(bearer.campaign_id, _serve, request, sender=bearer.worker_id)
