"""The page's view of a campaign: the plan, where things are, the results so far, and whether t90 has stopped."""

from contextlib import suppress
from datetime import timedelta
from typing import Any

from acquire.furnace_steps import Heat, Stand
from acquire.handling import is_hot
from acquire.progress import Progress
from acquire.steps import Wait
from acquire.verdict import check_in_campaign, figure
from acquire.whereabouts import ROOM_C
from acquire.zones import with_contents
from analysis.its90 import POINTS
from db.reading import find_events
from schemas.deeds import Place
from schemas.errors import Refusal
from schemas.findings import has_errors
from t90.planning import Outlook

_FRESH = timedelta(minutes=15)


def _place_c(outlook: Outlook, place: Place) -> float:
    if place.kind == "cell" and place.name in outlook.bench.cells:
        return POINTS[outlook.bench.cell(place.name).point].t_c
    return outlook.whereabouts.set_c(place.name, outlook.now) if place.kind in ("furnace", "bath") else ROOM_C


def thermometers(outlook: Outlook) -> list[dict[str, Any]]:
    places = {name: outlook.whereabouts.stay(name).place for name in outlook.bench.thermometers}
    return [
        {
            "name": f"{name} ({outlook.bench.thermometer(name).serial})",
            "place": "in the air" if place.kind == "air" else f"in {place.name}",
            "t_c": None if place.kind == "air" else _place_c(outlook, place),
        }
        for name, place in places.items()
    ]


def furnaces(outlook: Outlook, progress: Progress) -> list[dict[str, Any]]:
    """What a controller read is shown only while it is fresh."""
    last = find_events(progress.book, "furnaces", campaign=progress.campaign.id, newest=1)
    read_c = last[0].data["read_c"] if last and outlook.now - last[0].time < _FRESH else {}
    return [
        {"name": zone, "set_c": setting.t_c(outlook.now), "final_c": setting.final_c, "read_c": read_c.get(zone)}
        for zone, setting in outlook.whereabouts.zones.items()
    ]


def abandoned(outlook: Outlook) -> str | None:
    """The warning, if no process runs a campaign that is in the middle of something."""
    left = [each for each in outlook.standings if not each.settled]
    if outlook.presence.is_running or not left:
        return None
    waits = [each.step for each in left if each.state == "started" and isinstance(each.step, Wait | Heat | Stand)]
    places = {stay.place for name, stay in outlook.whereabouts.stays.items() if name in outlook.bench.thermometers}
    warm = [place for place in places if place.kind == "furnace" or is_hot(_place_c(outlook, place))]
    if not (waits or warm or outlook.presence.has_died):
        return None
    words = [f"t90 has stopped during a wait: {waits[0].title}." if waits else "t90 has stopped."]
    for place in warm:
        zone = outlook.bench.furnace_of(place.name) if place.kind == "cell" else place.name
        contents = with_contents(outlook.bench, outlook.whereabouts, zone)
        words.append(f"{zone} was left at {_place_c(outlook, place):.0f} °C{contents}.")
    return " ".join([*words, "Nothing is watched until `t90 campaign continue`."])


def timeline(outlook: Outlook) -> dict[str, Any]:
    """Times are on the lab's wall clock, with no zone, since the chart knows of none."""

    def bar(row: dict[str, Any], lane: str) -> dict[str, Any]:
        start, end = (outlook.hours.local(row[key]) for key in ("start_utc", "end_utc"))
        hours = (row["end_utc"] - row["start_utc"]).total_seconds() / 3600
        title = f"{start:%a %H:%M} to {end:%a %H:%M}: {row['title']}"
        return {"lane": lane, "start": f"{start:%Y-%m-%d %H:%M}", "hours": hours, "title": title}

    steps, bench = outlook.steps(), outlook.bench
    lanes = {*bench.thermometers, *bench.cells, *bench.lamps, *bench.baths, bench.annealer()}
    bars = [bar(visit, "You") for visit in outlook.visits()]
    bars += [bar(step, lane) for step in steps for lane in step["occupies"] if lane in lanes]
    ending = [outlook.ending(), *(finding.message for finding in outlook.findings())] if steps else []
    return {"bars": bars, "now": f"{outlook.hours.local(outlook.now):%Y-%m-%d %H:%M}", "ending": " ".join(ending)}


class Results:
    """Each run is judged once, and again when something is entered about the campaign's runs."""

    def __init__(self) -> None:
        self._judged: dict[tuple[int, int], dict[str, Any]] = {}

    def _judge(self, progress: Progress, index: int) -> dict[str, Any]:
        record = progress.records[index]
        row: dict[str, Any] = {
            "run": record.run.id,
            "step": record.run.step,
            "figure": "",
            "verdict": "excluded",
            "findings": [],
        }
        if not record.counts:
            return row
        found = check_in_campaign(progress, record)
        verdict = (
            "fails" if has_errors(found) else "accepted" if record.acceptance else "warning" if found else "passes"
        )
        with suppress(Refusal):
            row["figure"] = figure(record, progress.records[:index])
        return row | {"verdict": verdict, "findings": [finding.message for finding in found]}

    def of(self, progress: Progress) -> list[dict[str, Any]]:
        rows, entries = [], 0
        for index, record in enumerate(progress.records):
            entries += len(record.run.events)
            if record.is_whole and not record.run.imported:
                if (key := (record.run.id, entries)) not in self._judged:
                    self._judged[key] = self._judge(progress, index)
                rows.append(self._judged[key])
        return rows
