"""Whether a process is running a campaign, and asking that process to leave. Both go through the logbook."""

from datetime import datetime
from typing import NamedTuple

from acquire.station import Station
from db import owner
from db.logbook import Logbook
from db.reading import find_events
from db.writing import add_event
from schemas.records import Event


class Presence(NamedTuple):
    """`has_died` is for a process that ended with no word: a kill, or a power cut."""

    since: datetime | None = None
    has_died: bool = False

    @property
    def is_running(self) -> bool:
        return self.since is not None


def arrive(station: Station) -> None:
    station.bench_event("arrived", "t90 runs the campaign.", owner=owner.me())
    station.at_exit.callback(station.bench_event, "departed", "t90 has stopped.")


def presence(book: Logbook, campaign: int) -> Presence:
    for event in find_events(book, "arrived", "departed", campaign=campaign, newest=1):
        if event.kind == "arrived":
            return Presence(has_died=True) if owner.is_dead(event.data["owner"]) else Presence(event.time)
    return Presence()


def ask_to_leave(book: Logbook, campaign: int, time: datetime) -> None:
    add_event(book, Event(time=time, kind="leave", text="Finish what is hot, and stop.", campaign=campaign))


def is_asked_to_leave(book: Logbook, campaign: int) -> bool:
    return any(event.kind == "leave" for event in find_events(book, "arrived", "leave", campaign=campaign, newest=1))
