"""Giving each certificate a number that is never used again.

A number is claimed twice: as a file in a folder that benches can share, and as an entry in the logbook. So it stays
used when a logbook is put back from a backup, and when benches share only their logbook.
"""

import hashlib
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from urllib.parse import quote

from analysis.checks.replies import check_replies
from db.logbook import Logbook
from db.reading import find_events
from db.writing import claim_event
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.issuing import numbered
from schemas.records import Event, RunRecord
from schemas.sheets.certified import Certified, Issue, Sheet
from submit.certificates.items import ISSUED, is_of
from submit.certificates.layout import certificate_document
from submit.document import Grid, shown
from submit.dossier import Context
from submit.package import draft_sheet


def _digest(sheet: Sheet, item: Certified) -> str:
    """Of all that it prints. While that stays the same, it is the same certificate."""
    document = certificate_document(sheet, item)
    cells = [shown(value) for table in document.parts(Grid) for line in table.lines for value in line]
    printed = [*cells, *document.parts(str), sheet.issuer.authorized_by, sheet.calibrated_by]
    return hashlib.sha256(ascii(printed).encode("ascii")).hexdigest()


def _register(folder: Path, bench: Bench, simulated: bool) -> Path:
    if simulated or not bench.certificates.numbers_folder:
        (own := folder / "submissions" / "numbers").mkdir(parents=True, exist_ok=True)
        return own
    if not (shared := folder / bench.certificates.numbers_folder).is_dir():
        raise Refusal(
            f"bench.toml: certificates.numbers_folder is {shared}, which is not there. Connect it, or make it."
        )
    return shared


def _claim(register: Path, number: str, words: str) -> bool:
    try:
        with (register / f"{quote(number, safe='')}.txt").open("x", encoding="utf-8") as file:
            file.write(f"{words}\n")
    except FileExistsError:
        return False
    return True


def _issue(book: Logbook, folder: Path, bench: Bench, campaign: int, sheet: Sheet, item: Certified) -> Event:
    issued, now, digest = find_events(book, ISSUED), datetime.now(UTC), _digest(sheet, item)
    own = [each for each in issued if each.campaign == campaign and is_of(each, item.name, item.serial)]
    if own and own[-1].data["digest"] == digest:
        return own[-1]
    today, used = max(now.astimezone().date(), sheet.last_date), {each.data["number"] for each in issued}
    pattern = f"SIMULATED-{bench.certificates.number}" if sheet.simulated else bench.certificates.number
    register = _register(folder, bench, sheet.simulated)
    for number in (numbered(pattern, today.year, each) for each in count(bench.certificates.first_number)):
        if number in used or not _claim(register, number, f"{today}, {item.serial}, on the bench {bench.name}"):
            continue
        issue = Issue(
            number=number,
            date=today,
            replaces=own[-1].data["number"] if own else None,
            name=item.name,
            serial=item.serial,
            maker=item.maker,
            model=item.model,
            customer=item.customer.name if item.customer else None,
            kind=sheet.file.content.kind,
            simulated=sheet.simulated,
            digest=digest,
            coefficients=item.coefficients,
            points=item.points,
            difference_mk=item.difference_mk,
        )
        text = f"Certificate {number} of {item.serial}"
        event = Event(time=now, kind=ISSUED, text=text, campaign=campaign, data=issue.model_dump(mode="json"))
        if claim_event(book, event, f"{ISSUED} {number}"):
            return event
    raise AssertionError("the numbers have no end")


def with_numbers(book: Logbook, folder: Path, bench: Bench, context: Context, records: list[RunRecord]) -> Context:
    """For a final package. Nothing is numbered that `submit` would then refuse."""
    sheet = draft_sheet(context, records)
    if not isinstance(sheet, Sheet) or sheet.open_points() or check_replies(records):
        return context
    events = [_issue(book, folder, bench, context.campaign.id, sheet, item) for item in sheet.certificates]
    numbers = {each.data["number"] for each in context.events if each.kind == ISSUED}
    new = [each for each in events if each.data["number"] not in numbers]
    return context.model_copy(update={"events": [*context.events, *new]})
