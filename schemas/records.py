"""Runs, readings and events as plain records: the same from a logbook and from a package."""

import copy
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from schemas.base import Model
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.method import CURRENT, Revision
from schemas.toml_file import validate

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
LONGEST_CURVE_S = 100 * 3600.0
OVERLOAD = 1e30  # meters say 9.9e37 or 1e38; nothing on a bench is this large


class Status(StrEnum):
    OK = "ok"
    SETTLING = "settling"
    UNBALANCED = "unbalanced"
    OVERLOAD = "overload"
    DOUBTFUL = "doubtful"
    ERROR = "error"


def to_microseconds(time: datetime) -> int:
    return (time - _EPOCH) // timedelta(microseconds=1)


def from_microseconds(time_us: int) -> datetime:
    return _EPOCH + timedelta(microseconds=int(time_us))


class Reading(NamedTuple):
    """`source` is a name from bench.toml; `block` counts the parts of a run, such as its currents."""

    number: int
    time_us: int
    elapsed_s: float
    source: str
    quantity: str
    block: int
    current_ma: float | None
    value: float | None
    status: str
    raw: str


Readings: TypeAlias = NDArray[np.void]
READING_DTYPE = np.dtype(
    list(zip(Reading._fields, ("i8", "i8", "f8", "O", "O", "i8", "f8", "f8", "O", "O"), strict=True))
)


def as_readings(rows: Iterable[tuple[Any, ...]]) -> Readings:
    """A structured array with the fields of `Reading`; a missing number is NaN."""
    return np.fromiter(rows, dtype=READING_DTYPE)


Kind = Literal[
    "zero-power",
    "immersion",
    "cells",
    "plateau",
    "bridge-check",
    "bath",
    "lamp",
    "blackbody",
    "profile",
    "log",
    "result",
]


class Visit(Model):
    """One place at which a zero-power resistance is read. Visit i fills blocks 3i to 3i + 2."""

    cell: str | None = None
    height_mm: float = 0


def and_back(cell: str, heights_mm: Sequence[float]) -> list[Visit]:
    """The visits of an immersion profile, which ends at its first height so that drift shows."""
    closing = [] if heights_mm[-1] == heights_mm[0] else [heights_mm[0]]
    return [Visit(cell=cell, height_mm=height) for height in (*heights_mm, *closing)]


class Setup(Model):
    """What a run was asked to do, and its place in the protocol."""

    kind: Kind
    thermometer: str | None = None
    others: list[str] = Field(default_factory=list)  # thermometers that share its bath and its reference
    visits: list[Visit] = Field(default_factory=list)
    returns: bool = False  # the last visit was not asked for: it is t90's return to the first height
    readings: int | None = None
    settle_s: float = 0
    interval_s: float = 0
    duration_s: float | None = None
    until: Literal["flat", "end"] | None = None
    melt: bool | None = None
    bath: str | None = None
    reference: str | None = None
    nominal_c: float | None = None
    raised_mm: float = 0
    lamp: str | None = None
    current_a: float | None = None
    wait_s: float = 0
    pyrometers: list[str] = Field(default_factory=list)
    positions: list[float] = Field(default_factory=list)
    checks: list[str] = Field(default_factory=list)
    # How long before the run each of its cells was started, where the logbook knows.
    started_ago_s: dict[str, float] = Field(default_factory=dict)
    stage: str | None = None
    purpose: str | None = None
    number: int | None = None
    # Imported data: where it came from, and a result's row.
    file: str | None = None
    digest: str | None = None
    result: dict[str, float | str | None] | None = None

    @property
    def thermometers(self) -> list[str]:
        """All that it reads, with the reference last."""
        return [name for name in (self.thermometer, *self.others, self.reference) if name]

    @property
    def cell(self) -> str | None:
        return self.visits[0].cell if self.visits else None


class Event(Model):
    time: datetime
    kind: str
    text: str
    run: int | None = None
    campaign: int | None = None
    data: dict[str, Any] = Field(default_factory=dict)


def exclusions_in_force(events: Iterable[Event]) -> list[Event]:
    """Of one run's events, in order. A reinstatement takes back all the exclusions before it."""
    found: list[Event] = []
    for event in events:
        if event.kind == "exclusion":
            found.append(event)
        elif event.kind == "reinstatement":
            found.clear()
    return found


class Run(Model):
    id: int
    state: Literal["running", "complete", "interrupted", "failed"]
    campaign: int | None = None
    step: str | None = None
    started: datetime
    ended: datetime | None = None
    operator: str
    version: str
    simulated: bool
    imported: bool
    setup: dict[str, Any]
    bench: dict[str, Any]
    identities: dict[str, str]
    events: list[Event] = Field(default_factory=list)


class StepEntry(Model):
    """One line of a campaign's history. The last entry under a key gives that step's state."""

    time: datetime
    key: str
    title: str
    state: Literal["started", "done", "skipped", "reopened"]
    reason: str | None = None


# Raised whenever a protocol gains a step. A campaign that began before is not held to that step.
EDITION = 2


class Campaign(Model):
    id: int
    protocol: str
    bench: str
    started: datetime
    settings: dict[str, Any]
    edition: int = 1


@lru_cache(maxsize=32)
def _parsed(snapshot: str) -> Bench:
    return validate(Bench, json.loads(snapshot), "the run's bench", strict=False)


def _put(tree: Any, key: str, value: Any) -> None:
    *path, last = key.split(".")
    try:
        for part in path:
            tree = tree[int(part) if isinstance(tree, list) else part]
        tree[int(last) if isinstance(tree, list) else last] = value
    except (LookupError, TypeError, ValueError):
        raise Refusal(f"The run has nothing at '{key}'. `t90 show RUN --json` lists its bench and setup.") from None


@dataclass
class RunRecord:
    """A run as it counts: amendments applied, and readings fetched when first needed."""

    run: Run
    fetch: Callable[[], Readings]
    method: Revision = CURRENT
    reductions: dict[object, Any] = field(default_factory=dict, compare=False, repr=False)

    shared: "RunRecord | None" = field(default=None, compare=False, repr=False)  # the run of which this is a part

    @cached_property
    def parts(self) -> "list[RunRecord]":
        """A run of several thermometers, as one for each. The first is the run itself."""
        parts = [self]
        for name in self.setup.others:
            parts.append(part := RunRecord(self.run, lambda: self.readings, self.method, shared=self))
            part.setup = self.setup.model_copy(update={"thermometer": name, "others": []})
        return parts

    def settling(self, source: str | None, block: int) -> Readings:
        """The readings of the wait before a block's good ones."""
        kept = self.not_excluded
        found: Readings = kept[(kept["source"] == source) & (kept["block"] == block) & (kept["status"] == "settling")]
        return found

    def events(self, kind: str) -> list[Event]:
        return [event for event in self.run.events if event.kind == kind]

    @cached_property
    def _amended(self) -> dict[str, Any]:
        tree = {**self.run.bench, "setup": self.run.setup}
        for event in self.events("amendment"):
            tree = copy.deepcopy(tree)
            _put(tree, event.data["key"], event.data["value"])
        return tree

    @cached_property
    def bench(self) -> Bench:
        return _parsed(json.dumps({key: value for key, value in self._amended.items() if key != "setup"}))

    @cached_property
    def setup(self) -> Setup:
        return validate(Setup, self._amended["setup"], f"run {self.run.id}", "setup.", strict=False)

    @cached_property
    def readings(self) -> Readings:
        return self.fetch()

    @property
    def exclusions(self) -> list[Event]:
        return exclusions_in_force(self.run.events)

    @property
    def exclusion(self) -> str | None:
        """Why the whole run is left out, if it is."""
        return next((event.text for event in self.exclusions if "first" not in event.data), None)

    @property
    def acceptance(self) -> str | None:
        """Why the lab keeps the run, though it failed a check."""
        return next((event.text for event in reversed(self.events("acceptance"))), None)

    @property
    def is_whole(self) -> bool:
        """A curve that the operator has ended and kept is, too."""
        kept = self.run.state == "interrupted" and self.acceptance is not None and self.setup.kind == "plateau"
        return self.run.state == "complete" or kept

    @property
    def counts(self) -> bool:
        return self.is_whole and self.exclusion is None

    @property
    def serial(self) -> str | None:
        """Of the thermometer, as it was when the run was measured."""
        return self.bench.thermometer(self.setup.thermometer).serial if self.setup.thermometer else None

    @cached_property
    def not_excluded(self) -> Readings:
        readings = self.readings
        for event in self.exclusions:
            if "first" in event.data:
                numbers = readings["number"]
                readings = readings[(numbers < event.data["first"]) | (numbers > event.data["last"])]
        return readings

    @cached_property
    def good(self) -> Readings:
        """The readings that may be averaged: status ok, and not excluded."""
        kept: Readings = self.not_excluded[self.not_excluded["status"] == "ok"]
        return kept

    def of(self, source: str | None, block: int | None = None) -> Readings:
        keep = self.good["source"] == source
        chosen: Readings = self.good[keep if block is None else keep & (self.good["block"] == block)]
        return chosen


def only_imported(records: Sequence[RunRecord]) -> bool:
    return bool(records) and all(record.run.imported for record in records)
