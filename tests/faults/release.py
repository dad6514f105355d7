"""The fixtures of a release: a campaign half way, as an archive and as a backup of each database.

python -m tests.faults.release make fixtures/releases/VERSION sqlite
python -m tests.faults.release make fixtures/releases/VERSION postgresql
"""

import hashlib
import io
import json
import os
import sys
import tempfile
from pathlib import Path

import pytest

from crowdrank.engine.errors import InputError
from crowdrank.site import backups, startup
from simulator.bench.load.services import postgres


def make(folder, kind):
    with tempfile.TemporaryDirectory() as home, postgres() as database:
        os.environ["CROWDRANK_HOME"] = home
        os.environ["DATABASE_URL"] = database.url if kind == "postgresql" else ""
        os.environ["CELERY_BROKER_URL"] = ""
        play(folder, kind)


def play(folder, kind):
    startup.prepare()
    from django.contrib.auth.models import User

    from crowdrank.campaigns import tasks
    from crowdrank.campaigns.owner import lifecycle
    from crowdrank.campaigns.transfer.archive.writing import write_archive
    from tests.support.campaigns import Visitor, draft, fresh

    owner, archive = User.objects.create_user("ada", is_staff=True), folder / "campaign.zip"
    folder.mkdir(parents=True, exist_ok=True)
    panel = {"crowd_kind": "panel", "crowd_size": 30, "crowd_visit": 6, "budget": None}
    campaign = draft(owner, items=8, checks=3, lease_seconds=1, suggestions_per_worker=1, **panel)
    add_material(campaign)
    campaign = lifecycle.start(campaign)
    while fresh(campaign).round_number < 3:
        Visitor(campaign).visit()
        tasks.sweep()
    take_part_and_repair(campaign)
    tasks.sweep()
    if not archive.exists():
        with archive.open("wb") as file:
            write_archive(campaign, file)
        (folder / "campaign.json").write_text(summary(campaign))
    backups.back_up(folder / f"{kind}.backup")
    (folder / f"{kind}.json").write_text(summary(campaign))


def add_material(campaign):
    from crowdrank.campaigns.judges.uploads import import_judgments
    from crowdrank.campaigns.transfer.bundles import import_bundle
    from crowdrank.media.bundles import read_bundle
    from crowdrank.tables.judgments import read_judgments
    from tests.support.media import picture

    table = b"file,context,designer\nlogo.png,On a mug,north\n"
    files = [("logo.png", io.BytesIO(picture())), ("logos.csv", io.BytesIO(table))]
    import_bundle(campaign, read_bundle(files))
    scores = "item,reward\n" + "".join(f"item-{i},{8 - i}\n" for i in range(8))
    import_judgments(campaign, read_judgments(io.BytesIO(scores.encode())))


def take_part_and_repair(campaign):
    """Leaves a consent, a suggestion, a lease and an entry in the history."""
    from crowdrank.campaigns import suggestions, tokens
    from crowdrank.campaigns.owner import lifecycle, repairs
    from crowdrank.campaigns.visits import consent, joining, serving

    campaign = lifecycle.edit(campaign, consent_text="Your answers are kept.")
    _, token = joining.admit(campaign, joining.Arrival(consent=consent.version(campaign)))
    suggestions.suggest(tokens.find_worker(token), "A new item")
    serving.ask(tokens.find_worker(token), 3)
    lifecycle.edit(campaign, consent_text="")
    repairs.edit_questions(campaign, [{"key": "item-7", "retired": True}], campaign.owner)


def summary(campaign):
    """What must be the same after a restore. A kind of row that a campaign lacks is left out."""
    from crowdrank.campaigns import media
    from crowdrank.campaigns.models import Consent, Judgment
    from crowdrank.campaigns.rounds import rankings
    from tests.support.campaigns import fresh

    campaign = fresh(campaign)
    rates = {one.key: round(one.rate, 6) for one in rankings.leaderboard(campaign)}
    state = {"spent": campaign.spent, "round": campaign.round_number, "rates": rates}
    uploads = [media.read(url).data for url in sorted(media.urls_of(campaign.questions))]
    judgments = Judgment.objects.filter(judge__campaign=campaign)
    consents = Consent.objects.filter(worker__campaign=campaign)
    rows = {
        "uploads": [hashlib.sha256(data).hexdigest() for data in uploads],
        "columns": [one.columns for one in campaign.questions.all() if one.columns],
        "judgments": sorted(judgments.values_list("value", flat=True)),
        "consents": list(consents.values_list("wording__text", flat=True)),
        "suggestions": list(campaign.suggestions.values_list("text", flat=True)),
        "changes": list(campaign.changes.values_list("summary", flat=True)),
    }
    state |= {kind: found for kind, found in rows.items() if found}
    return json.dumps(state, indent=2) + "\n"


def check(folder, kind):
    """On the empty database that the environment names."""
    startup.set_up()
    backup = folder / f"{kind}.backup"
    with tempfile.NamedTemporaryFile() as cut:
        cut.write(backup.read_bytes()[:-5000])
        cut.flush()
        with pytest.raises(InputError):
            backups.restore(Path(cut.name))
    backups.restore(backup)  # The failure above left the database empty.
    startup.prepare()
    with pytest.raises(InputError, match="not empty"):
        backups.restore(backup)
    from crowdrank.campaigns import transfer
    from crowdrank.campaigns.models import Campaign
    from crowdrank.campaigns.owner import lifecycle
    from tests.support.campaigns import assert_books_balance, run_to_end

    restored = Campaign.objects.get()
    imported = transfer.import_archive(folder / "campaign.zip", restored.owner)
    for campaign, name in ((restored, kind), (imported, "campaign")):
        assert summary(campaign) == (folder / f"{name}.json").read_text()
        assert_books_balance(run_to_end(lifecycle.resume(campaign)))


if __name__ == "__main__":
    {"make": make, "check": check}[sys.argv[1]](Path(sys.argv[2]), sys.argv[3])
