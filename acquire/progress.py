"""Replaying a procedure against the logbook, to find what is done and what comes next."""

from collections.abc import Collection, Iterator
from datetime import date, datetime
from typing import Literal, NamedTuple, Protocol

from acquire.protocols import procedure
from acquire.steps import Measure, Step
from db.logbook import Logbook
from db.reading import campaign_runs, step_entries
from db.writing import add_step
from schemas.bench import Bench
from schemas.deeds import Done, Move, Place, in_cell
from schemas.errors import Refusal, suggest
from schemas.records import EDITION, Campaign, RunRecord, StepEntry
from schemas.sheets.protocols import settings_of
from schemas.sheets.settings import Settings

State = Literal["done", "skipped", "started", "pending"]


Entered = Literal["started", "done", "skipped", "reopened"]
AHEAD = "Ahead of its place"  # the reason in the entry of a step that was taken out of its turn


class Standing(NamedTuple):
    step: Step
    state: State
    result: RunRecord | datetime | None = None
    started: datetime | None = None
    reason: str | None = None

    @property
    def settled(self) -> bool:
        return self.state in ("done", "skipped")


class Agenda(Protocol):
    """A campaign's steps and how far they are: in the logbook, or in a rehearsal."""

    def standings(self) -> list[Standing]: ...

    def enter(self, step: Step, state: Entered, time: datetime, reason: str | None = None) -> None: ...


def replay(bench: Bench, settings: Settings, progress: "Progress | None" = None) -> Iterator[Standing]:
    """Every step in order. A rule whose readings are still to come is taken to be met."""
    steps = procedure(bench, settings)
    result, seen = None, set[str]()
    while True:
        try:
            step = steps.send(result)
        except StopIteration:
            return
        seen.add(step.key)
        if progress and progress.has_gone_past(step, seen):
            result = None
            continue
        yield (standing := progress.standing(step) if progress else Standing(step, "pending"))
        result = standing.result


class Progress:
    def __init__(self, book: Logbook, bench: Bench, campaign: Campaign) -> None:
        self.book, self.bench, self.campaign = book, bench, campaign
        self.settings = settings_of(campaign)
        self._entries = {entry.key: entry for entry in step_entries(book, campaign.id)}
        self.records: list[RunRecord] = []
        self.runs: dict[str | None, RunRecord] = {}
        self._steps: list[Step] | None = None  # they follow from the runs
        self.read_runs()

    def read_runs(self) -> None:
        """All of the campaign's, and the one that stands for each step. One that is unchanged keeps its reductions."""
        known = {record.run.id: record for record in self.records}
        fresh = campaign_runs(self.book, self.campaign.id)
        self.records = [old if (old := known.get(new.run.id)) and old.run == new.run else new for new in fresh]
        self.runs, self._steps = {}, None
        for record in self.records:
            self.add_run(record)

    def add_run(self, record: RunRecord) -> None:
        self._steps = None
        if not self.records or record.run.id > self.records[-1].run.id:
            self.records.append(record)
        if record.is_whole and not any(event.data.get("reopened") for event in record.run.events):
            self.runs[record.run.step] = record

    def has_gone_past(self, step: Step, seen: Collection[str]) -> bool:
        """Whether the step was added to the protocol after this campaign had passed its place."""
        if step.edition <= self.campaign.edition or step.key in self._entries:
            return False
        later = (entry for key, entry in self._entries.items() if key not in seen)
        return any(entry.state in ("started", "done") and entry.reason != AHEAD for entry in later)

    def was_reopened(self, step: Step) -> bool:
        return step.key in self._entries and self._entries[step.key].state == "reopened"

    def standing(self, step: Step) -> Standing:
        """A measurement is done when its run is complete, so no crash can come between the two."""
        if isinstance(step, Measure) and (record := self.runs.get(step.key)):
            return Standing(step, "done", record if record.counts else None)
        entry = self._entries.get(step.key)
        if entry is None or entry.state == "reopened":
            return Standing(step, "pending")
        if entry.state == "started":
            return Standing(step, "started", started=entry.time, reason=entry.reason)
        return Standing(step, entry.state, entry.time if entry.state == "done" else None, reason=entry.reason)

    def standings(self) -> list[Standing]:
        if self._steps is None:
            self._steps = [standing.step for standing in replay(self.bench, self.settings, self)]
        return [self.standing(step) for step in self._steps]

    def __iter__(self) -> Iterator[Standing]:
        return iter(self.standings())

    def enter(self, step: Step, state: Entered, time: datetime, reason: str | None = None) -> None:
        self._entries[step.key] = entry = StepEntry(
            time=time, key=step.key, title=step.title, state=state, reason=reason
        )
        add_step(self.book, self.campaign.id, entry)

    def under(self, key: str) -> list[Standing]:
        plan, key = list(self), key.strip("/")
        chosen = [standing for standing in plan if f"{standing.step.key}/".startswith(f"{key}/")]
        if not chosen:
            hint = suggest(key, [standing.step.key for standing in plan])
            raise Refusal(
                f"The campaign has no step '{key}'. "
                f"{hint if len(hint) < 200 else '`t90 campaign status --all` lists them.'}"
            )
        return chosen

    def implied_deeds(self) -> list[Done]:
        """None, if the campaign has had its deeds recorded from the start."""
        return self._implied_deeds() if self.campaign.edition < EDITION else []

    def _implied_deeds(self) -> list[Done]:
        """What the steps and runs so far have left on the bench, for a logbook with no record of deeds."""
        done = [
            Done(standing.result, deed)
            for standing in self
            if isinstance(standing.result, datetime)
            for deed in standing.step.deeds(self.bench)
        ]
        for record in (record for record in self.records if not record.run.imported):
            setup = record.setup
            cell = setup.visits[-1].cell if setup.visits else None
            to = in_cell(cell) if cell else Place(kind="bath", name=setup.bath) if setup.bath else None
            done += [Done(record.run.started, Move(thermometer=name, to=to)) for name in setup.thermometers if to]
        return sorted(done, key=lambda each: each.time)

    def due(self) -> dict[str, date]:
        return self.settings.due(self.bench, self.campaign.started.date())
