"""A plan as an iCalendar file."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any

from icalendar import Calendar, Event

from schemas.text import printable
from schemas.version import __version__

_SHORTEST = timedelta(minutes=10)


def _event(identity: str, title: str, start: date, end: date) -> Event:
    event = Event()
    event.add("uid", identity)
    event.add("dtstamp", datetime.now(UTC))
    event.add("summary", printable(title))
    event.add("dtstart", start)
    event.add("dtend", end)
    return event


def calendar(name: str, identity: str, visits: Sequence[Mapping[str, Any]], due: Mapping[str, date]) -> bytes:
    """One event for each stay at the bench, and one for each deadline. The next file's events replace them."""
    whole = Calendar()
    whole.add("prodid", f"-//t90//t90 {__version__}//EN")
    whole.add("version", "2.0")
    # They are counted from the last, so that one keeps its number when those before it are past.
    for number, visit in zip(range(len(visits), 0, -1), visits, strict=True):
        start, end = (visit[key].replace(microsecond=0) for key in ("start_utc", "end_utc"))
        event = _event(f"{identity}-{number}@t90", f"{name}: {visit['title']}", start, max(end, start + _SHORTEST))
        event.add("description", printable("\n".join(visit["titles"])))
        whole.add_component(event)
    for number, (what, day) in enumerate(due.items()):
        whole.add_component(_event(f"{identity}-due-{number}@t90", f"{name}: {what}", day, day + timedelta(days=1)))
    content: bytes = whole.to_ical()
    return content
