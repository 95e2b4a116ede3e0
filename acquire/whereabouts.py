"""Where each thermometer is, what each cell is doing, and each furnace's set point, as the deeds tell it."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from db.logbook import Logbook
from db.reading import find_events
from schemas.bench import Bench
from schemas.deeds import AIR, DEED, Deed, Done, Move, Place, RunSchedule, Segment, SetZone, Start, Travel

ROOM_C = 23.0
_REMEMBERED_DEEDS = 5000


class Stay(NamedTuple):
    place: Place = AIR
    height_mm: float = 0
    since: datetime | None = None
    came_from: Place = AIR


class Setting(NamedTuple):
    """A furnace's or a bath's schedule from `since` on. A plain set point is a schedule of one segment."""

    schedule: tuple[Segment, ...]
    since: datetime

    @property
    def final_c(self) -> float:
        return self.schedule[-1].t_c

    def t_c(self, now: datetime) -> float:
        left_s, from_c = (now - self.since).total_seconds(), self.schedule[0].t_c
        for segment in self.schedule:
            if 0 <= left_s < segment.over_s:
                return from_c + (segment.t_c - from_c) * left_s / segment.over_s
            left_s, from_c = left_s - segment.over_s - segment.hold_s, segment.t_c
            if left_s < 0:
                break
        return from_c

    def age_s(self, now: datetime) -> float:
        """How long it has stood at its last set point; negative while its schedule runs."""
        *before, last = self.schedule
        return (now - self.since).total_seconds() - last.over_s - sum(each.over_s + each.hold_s for each in before)


class Whereabouts:
    """A thermometer of which nothing is known lies in the room."""

    def __init__(self, history: Iterable[Done] = ()) -> None:
        self.stays: dict[str, Stay] = {}
        self.zones: dict[str, Setting] = {}
        self.started: dict[str, datetime] = {}
        for time, deed in history:
            self.follow(deed, time)

    def follow(self, deed: Deed, time: datetime) -> None:
        match deed:
            case Move(thermometer=name) if deed.to == self.stay(name).place:
                self.stays[name] = self.stay(name)._replace(height_mm=deed.height_mm)
            case Move(thermometer=name):
                self.stays[name] = Stay(deed.to, deed.height_mm, time, self.stay(name).place)
            case Travel():
                self.stays |= dict.fromkeys(deed.thermometers, Stay())
            case SetZone(from_c=float(from_c)):
                self.zones[deed.zone] = Setting((Segment(from_c), Segment(deed.t_c, deed.ramp_s(from_c))), time)
            case SetZone():
                self.zones[deed.zone] = Setting((Segment(deed.t_c),), time)
            case RunSchedule():
                self.zones[deed.zone] = Setting(deed.schedule, time)
            case Start():
                self.started[deed.cell] = time

    def take_over(self, other: "Whereabouts") -> None:
        self.stays, self.zones, self.started = dict(other.stays), dict(other.zones), dict(other.started)

    def set_c(self, zone: str, now: datetime) -> float:
        return self.zones[zone].t_c(now) if zone in self.zones else ROOM_C

    def stay(self, thermometer: str) -> Stay:
        return self.stays.get(thermometer, Stay())

    def inside(self, place: Place) -> list[str]:
        return [name for name, stay in self.stays.items() if stay.place == place]


def scene(book: Logbook | None, bench: Bench, virtual: bool) -> dict[str, object]:
    """Which deeds are this bench's: a logbook may serve several, and may hold a trial on the simulator."""
    shared = book is not None and book.path is None
    return {"bench": bench.name if shared else None, "virtual": virtual}


def read_whereabouts(book: Logbook, bench: Bench, virtual: bool, unrecorded: Iterable[Done] = ()) -> Whereabouts:
    """`unrecorded` is what a campaign did before deeds were recorded, as its steps tell it."""
    here = scene(book, bench, virtual)["bench"]
    recorded = [
        Done(event.time, DEED.validate_python(event.data["deed"]))
        for event in find_events(book, "deed", newest=_REMEMBERED_DEEDS)
        if event.data["virtual"] == virtual and (None in (here, event.data["bench"]) or event.data["bench"] == here)
    ]
    earlier = [done for done in unrecorded if not recorded or done.time < recorded[0].time]
    return Whereabouts([*earlier, *recorded])
