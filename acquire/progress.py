"""Replaying a procedure against the logbook, to find what is done and what comes next."""

from collections.abc import Collection, Iterator
from datetime import date, datetime
from typing import Literal, NamedTuple

from acquire.steps import Measure, Procedure, Step
from db.logbook import Logbook
from db.reading import campaign_runs, step_entries
from db.writing import add_event, add_step
from schemas.bench import Bench
from schemas.errors import Refusal, suggest
from schemas.records import Campaign, Event, RunRecord, StepEntry
from schemas.sheets import protocol_module
from schemas.sheets.settings import Settings, parse_settings

State = Literal["done", "skipped", "started", "pending"]


class Standing(NamedTuple):
    step: Step
    state: State
    result: RunRecord | datetime | None = None
    started: datetime | None = None
    reason: str | None = None

    @property
    def settled(self) -> bool:
        return self.state in ("done", "skipped")


def replay(protocol: str, bench: Bench, settings: Settings, progress: "Progress | None" = None) -> Iterator[Standing]:
    """Every step in order. A rule whose readings are still to come is taken to be met."""
    procedure: Procedure[None] = protocol_module("acquire.protocols", protocol).procedure(bench, settings)
    result, seen = None, set[str]()
    while True:
        try:
            step = procedure.send(result)
        except StopIteration:
            return
        seen.add(step.key)
        if progress and progress.has_gone_past(step, seen):
            result = None
            continue
        yield progress.standing(step) if progress else Standing(step, "pending")
        result = progress.standing(step).result if progress else None  # it may have been done meanwhile


class Progress:
    def __init__(self, book: Logbook, bench: Bench, campaign: Campaign) -> None:
        self._book, self._bench, self.campaign = book, bench, campaign
        self.settings = parse_settings(campaign.protocol, campaign.settings)
        self._entries = {entry.key: entry for entry in step_entries(book, campaign.id)}
        self.runs = {
            record.run.step: record
            for record in campaign_runs(book, campaign.id)
            if record.run.state == "complete" and not any(event.data.get("reopened") for event in record.run.events)
        }

    def has_gone_past(self, step: Step, seen: Collection[str]) -> bool:
        """Whether the step was added to the protocol after this campaign had passed its place."""
        if step.edition <= self.campaign.edition or step.key in self._entries:
            return False
        return any(key not in seen and entry.state in ("started", "done") for key, entry in self._entries.items())

    def standing(self, step: Step) -> Standing:
        """A measurement is done when its run is complete, so no crash can come between the two."""
        if isinstance(step, Measure) and (record := self.runs.get(step.key)):
            return Standing(step, "done", record if record.counts else None)
        entry = self._entries.get(step.key)
        if entry is None or entry.state == "reopened":
            return Standing(step, "pending")
        if entry.state == "started":
            return Standing(step, "started", started=entry.time)
        return Standing(step, entry.state, entry.time if entry.state == "done" else None, reason=entry.reason)

    def __iter__(self) -> Iterator[Standing]:
        return replay(self.campaign.protocol, self._bench, self.settings, self)

    def enter(
        self,
        step: Step,
        state: Literal["started", "done", "skipped", "reopened"],
        time: datetime,
        reason: str | None = None,
    ) -> None:
        self._entries[step.key] = entry = StepEntry(
            time=time, key=step.key, title=step.title, state=state, reason=reason
        )
        add_step(self._book, self.campaign.id, entry)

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

    def skip(self, key: str | None, reason: str, time: datetime) -> list[Step]:
        """The steps under a key that are still to do; with no key, the next one."""
        waiting = [standing.step for standing in (self.under(key) if key else self) if not standing.settled]
        if not waiting:
            raise Refusal("There is nothing left to skip there. To leave out a run that is done, use `t90 exclude`.")
        for step in (steps := waiting if key else waiting[:1]):
            self.enter(step, "skipped", time, reason)
        return steps

    def repeat(self, key: str, reason: str, time: datetime) -> list[Step]:
        """Their runs stay in the logbook, excluded with the reason."""
        steps = [standing.step for standing in self.under(key) if standing.state != "pending"]
        if not steps:
            raise Refusal(f"'{key}' has not been done yet, so there is nothing to repeat.")
        for step in steps:
            self.enter(step, "reopened", time, reason)
            if record := self.runs.pop(step.key, None):
                add_event(
                    self._book,
                    Event(
                        time=time,
                        kind="exclusion",
                        text=f"Repeated: {reason}",
                        run=record.run.id,
                        campaign=self.campaign.id,
                        data={"reopened": True},
                    ),
                )
        return steps

    def due(self) -> dict[str, date]:
        return self.settings.due(self._bench, self.campaign.started.date())
