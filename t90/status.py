"""Where a campaign stands, for `campaign status` and the page."""

from typing import Any

from acquire.progress import Progress
from db.logbook import Logbook
from db.reading import find_events
from schemas.records import Campaign, RunRecord
from t90.lab import Lab


def waiting_prompt(book: Logbook, campaign: int | None = None) -> str | None:
    last = find_events(book, "prompt", "answered", campaign=campaign, newest=1)
    return last[0].text if last and last[0].kind == "prompt" else None


def campaign_status(lab: Lab, book: Logbook, campaign: Campaign) -> dict[str, Any]:
    progress = Progress(book, lab.bench, campaign)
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
        "campaign": campaign.id,
        "protocol": campaign.protocol,
        "complete": not left,
        "done": len(steps) - len(left),
        "total": len(steps),
        "next": left[0] if left else None,
        "due": progress.due(),
        "variants": progress.settings.variants(),
        "steps": steps,
    }
