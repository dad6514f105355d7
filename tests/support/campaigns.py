"""Campaigns and workers for tests, through the services."""

from collections import Counter

from crowdrank.campaigns import tasks, tokens
from crowdrank.campaigns.models import Campaign
from crowdrank.campaigns.owner import lifecycle
from crowdrank.campaigns.owner.questions import add_questions
from crowdrank.campaigns.visits import joining, responses, serving
from crowdrank.tables import Item


def draft(owner, items=10, checks=0, **settings):
    """Items `item-0` onward, and `checks` calibration questions of each known answer."""
    if settings.get("goal_kind") != "threshold":
        settings = {"k": 2, "budget": 400, **settings}
    campaign = lifecycle.create(owner, **{"name": "Jokes", "question": "Funny?", **settings})
    questions = [Item(f"item-{i}", f"item-{i}") for i in range(items)]
    for word, known in (("yes", True), ("no", False)):
        keys = [f"{word}-{i}" for i in range(checks)]
        questions += [Item(key, key, known_answer=known) for key in keys]
    return add_questions(campaign, questions)


def running(owner, items=10, checks=0, **settings):
    return lifecycle.start(draft(owner, items, checks, **settings))


def fresh(campaign):
    return Campaign.objects.get(pk=campaign.pk)


def truthful(text):
    """Right on calibration questions, and fond of the first two items alone."""
    return text.startswith("yes") or text in ("item-0", "item-1")


class Visitor:
    """One worker."""

    def __init__(self, campaign, name=None):
        self.worker, self.token = joining.admit(campaign, joining.Arrival(name))
        self.bearer = tokens.find_worker(self.token) or tokens.find_onlooker(self.token)

    def ask(self, limit=10, **options):
        return serving.ask(self.bearer, limit, **options)

    def answer(self, prompts, say=truthful):
        batch = [responses.Answer(prompt.assignment, say(prompt.text)) for prompt in prompts]
        return serving.send(self.bearer, batch).stored

    def visit(self, say=truthful, limit=10):
        """Answer until there is no work, and give the reply that says so."""
        while (work := self.ask(limit)).state == "work":
            self.answer(work.questions, say)
        return work


def run_to_end(campaign, say=truthful, most=500):
    """Send one new worker after another, sweeping in between, until the campaign finishes."""
    for _ in range(most):
        Visitor(campaign).visit(say)
        tasks.sweep()
        campaign = fresh(campaign)
        assert not campaign.failure
        if campaign.status == "finished":
            return campaign
    raise AssertionError(f"the campaign is not finished after {most} workers")


def assert_books_balance(campaign):
    """The running totals agree with the rows that they count."""
    campaign = fresh(campaign)
    rows = list(campaign.responses.order_by("number"))
    paid = Counter(row.worker_id for row in rows if row.answer is not None and not row.imported)
    uncounted = set(campaign.questions.filter(retired=True).values_list("pk", flat=True))
    seen = Counter(row.worker_id for row in rows if row.question_id not in uncounted)
    known = dict(
        campaign.questions.calibration().filter(retired=False).values_list("pk", "known_answer")
    )
    right = Counter(row.worker_id for row in rows if known.get(row.question_id, ...) == row.answer)
    assert [row.number for row in rows] == list(range(campaign.response_count))
    assert campaign.spent == paid.total()
    assert campaign.leased == campaign.assignments.filter(live=True).count()
    assert campaign.room >= 0
    everyone = list(campaign.workers.order_by("index"))
    assert [worker.index for worker in everyone] == list(range(campaign.worker_count))
    assert campaign.places_taken == sum(worker.has_place for worker in everyone)
    assert campaign.places_finished == sum(bool(worker.finished_at) for worker in everyone)
    for worker in everyone:
        assert worker.paid == paid[worker.pk]
        assert uncounted or worker.answers + worker.skips == seen[worker.pk]
        assert worker.calibration_right == right[worker.pk]
        assert worker.items_seen + worker.yes_seen + worker.no_seen == seen[worker.pk]
