"""Where a campaign stands, for `campaign status` and the page."""

from typing import Any

from acquire.progress import Progress
from db.logbook import Logbook
from db.reading import find_events
from schemas.errors import Refusal
from schemas.records import Campaign, RunRecord
from submit.certificates.items import ISSUED
from t90.lab import Lab


def progress_of(lab: Lab, book: Logbook, campaign: Campaign) -> Progress:
    return Progress(book, lab.bench_of(book, campaign), campaign)


def campaign_status(progress: Progress) -> dict[str, Any]:
    """Here `complete` says that no step is left."""
    steps = [
        {
            "key": standing.step.key,
            "state": standing.state,
            "title": standing.step.title,
            "run": standing.result.run.id if isinstance(standing.result, RunRecord) else None,
            "reason": standing.reason,
        }
        for standing in progress
    ]
    left = [step for step in steps if step["state"] in ("pending", "started")]
    return {
        "campaign": progress.campaign.id,
        "protocol": progress.campaign.protocol,
        "complete": not left,
        "done": len(steps) - len(left),
        "total": len(steps),
        "next": left[0] if left else None,
        "due": progress.due(),
        "variants": progress.settings.variants(),
        "steps": steps,
    }


def is_finished(lab: Lab, book: Logbook, campaign: Campaign) -> bool:
    """A calibration that has its certificates is, though its thermometers have left bench.toml."""
    if find_events(book, ISSUED, campaign=campaign.id):
        return True
    try:
        return all(standing.settled for standing in progress_of(lab, book, campaign))
    except Refusal as refusal:
        raise Refusal(f"{refusal} Or add --new, to leave campaign {campaign.id} as it is.") from None
