"""A campaign's days ahead, for `campaign plan`, `campaign status` and the page."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Any

from acquire.presence import Presence, presence
from acquire.progress import Progress, Standing, replay
from acquire.runner import pace_of
from acquire.schedule.pace import Pace
from acquire.schedule.plan import Planned, next_call, rehearse, visits
from acquire.schedule.rehearsal import Rehearsal
from acquire.whereabouts import Whereabouts, read_whereabouts
from db.logbook import Logbook
from db.reading import find_events, last_time
from drivers.sim.simulation import is_virtual, saved_time_us
from schemas.bench import Bench
from schemas.deeds import Move
from schemas.findings import Finding, warning
from schemas.hours import Hours
from schemas.records import from_microseconds
from schemas.sheets.settings import Settings
from submit.document import Column, Grid, grid
from t90.lab import Lab

_NAMED_IN_A_VISIT = 3


def time_at(lab: Lab, book: Logbook | None) -> datetime:
    """The simulated bench has a clock of its own."""
    if not (is_virtual(lab.bench) and (saved_us := saved_time_us(lab.folder))):
        return datetime.now(UTC)
    return max(filter(None, (from_microseconds(saved_us), last_time(book) if book else None)))


def waiting_prompt(book: Logbook, campaign: int | None = None) -> str | None:
    last = find_events(book, "prompt", "answered", campaign=campaign, newest=1)
    return last[0].text if last and last[0].kind == "prompt" else None


def _main_work(visit: list[Planned]) -> str:
    """The steps that take longest, in their order."""
    longest = sorted(visit, key=lambda each: each.start - each.end)[:_NAMED_IN_A_VISIT]
    titles = dict.fromkeys(each.title.partition(". ")[0].rstrip(".") for each in visit if each in longest)
    return "; ".join(titles) + ("; …" if len(visit) > _NAMED_IN_A_VISIT else "")


@dataclass
class Outlook:
    """The plan is made for a campaign that goes on now."""

    bench: Bench
    settings: Settings
    standings: list[Standing]
    whereabouts: Whereabouts
    now: datetime
    pace: Pace
    due: dict[str, date]
    presence: Presence
    prompt: str | None = None

    @cached_property
    def hours(self) -> Hours:
        return self.bench.lab.working_hours()

    def _rehearsed(self) -> Iterator[Planned]:
        rehearsal = Rehearsal(self.bench, self.whereabouts, self.now, self.pace)
        rehearsal.to_room_s = self.settings.to_room_s
        head, since = next((each for each in self.standings if not each.settled), None), self.presence.since
        is_under_way = since and head and head.started and not head.step.alone and not self.prompt
        under_way = max(head.started, since) if is_under_way and head and head.started and since else None
        for name, stay in self.whereabouts.stays.items() if since else ():
            if since and stay.since and since <= stay.since < (under_way or self.now):  # it has come to equilibrium
                rehearsal.arranged[name] = Move(thermometer=name, to=stay.place, height_mm=stay.height_mm)
        return rehearse(rehearsal, self.standings, under_way)

    @cached_property
    def planned(self) -> list[Planned]:
        return sorted(self._rehearsed(), key=lambda each: each.start)

    @property
    def end(self) -> datetime:
        return max((each.end for each in self.planned), default=self.now)

    def next_needed(self) -> dict[str, Any] | None:
        if self.prompt and self.presence.is_running:
            return {"time_utc": self.now, "title": self.prompt, "words": f"You are needed now: {self.prompt}"}
        if not (call := next_call(self._rehearsed())):
            return None
        words = f"You are next needed {self.hours.spoken(call.start, self.now)}: {call.title}"
        return {"time_utc": call.start, "title": call.title, "words": words}

    def left_s(self) -> float | None:
        """Of the step that a process is performing or waiting for."""
        head = next((each for each in self.standings if not each.settled), None)
        if not (head and head.started and self.presence.is_running) or self.prompt:
            return None
        ends = (each.end for each in self._rehearsed() if each.step and each.step.key == head.step.key)
        return (next(ends, self.now) - self.now).total_seconds()

    def steps(self) -> list[dict[str, Any]]:
        """A step that is done twice, since its cell was let freeze, is listed once."""
        last = {each.step.key: each for each in self.planned if each.step}
        return [
            {
                "key": each.step.key,
                "title": each.title,
                "start_utc": each.start,
                "end_utc": each.end,
                "needs_operator": each.needs_operator,
                "occupies": sorted(each.step.occupies(self.bench)),
            }
            for each in self.planned
            if each.step and last[each.step.key] is each
        ]

    def visits(self) -> list[dict[str, Any]]:
        return [
            {
                "start_utc": visit[0].start,
                "end_utc": max(each.end for each in visit),
                "title": _main_work(visit),
                "titles": [each.title for each in visit],
            }
            for visit in visits(self.planned)
        ]

    def _past_due(self) -> dict[str, date]:
        """The last deadline is the one for the measurements."""
        last = max(self.due.values(), default=date.max)
        return {what: due for what, due in self.due.items() if due == last and self.hours.local(self.end).date() > due}

    def findings(self) -> list[Finding]:
        return [
            warning("deadline", f"The campaign ends after its deadline of {due} ({what}). Tell the pilot in good time.")
            for what, due in self._past_due().items()
        ]

    def ending(self) -> str:
        days = self.hours.working_days(self.now, self.end)
        kind = "working day" if self.hours.are_limited else "day"
        return f"The last step ends {self.hours.spoken(self.end, self.now)}, on {kind} {days} from now."

    def table(self, title: str, rows: list[dict[str, Any]]) -> Grid:
        local, shown = self.hours.local, []
        for index, row in enumerate(rows):
            day = self.hours.day_named(row["start_utc"])
            is_new = not index or day != self.hours.day_named(rows[index - 1]["start_utc"])
            shown.append(row | {"day": day if is_new else None})
        columns: list[Column] = [
            ("Day", "day"),
            ("From", lambda row: f"{local(row['start_utc']):%H:%M}"),
            ("To", lambda row: f"{local(row['end_utc']):%H:%M}"),
            ("You", lambda row: "yes" if row.get("needs_operator") else None),
            ("What", "title"),
        ]
        return grid("plan", f"{title} (times are {local(self.now):%Z})", shown, columns)


def outlook_of(lab: Lab, progress: Progress) -> Outlook:
    book, bench, number, virtual = progress.book, progress.bench, progress.campaign.id, is_virtual(lab.bench)
    return Outlook(
        bench,
        progress.settings,
        progress.standings(),
        read_whereabouts(book, bench, virtual, progress.implied_deeds()),
        time_at(lab, book),
        pace_of(progress, virtual),
        progress.due(),
        presence(book, number),
        waiting_prompt(book, number),
    )


def outlook_before(bench: Bench, settings: Settings, now: datetime) -> Outlook:
    """Of a campaign that would begin now, on a cold bench."""
    pace = Pace(0 if is_virtual(bench) else 60 * bench.lab.prompt_min)
    standings = list(replay(bench, settings))
    return Outlook(bench, settings, standings, Whereabouts(), now, pace, settings.due(bench, now.date()), Presence())
