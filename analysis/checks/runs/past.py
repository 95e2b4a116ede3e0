"""What the earlier runs say of a thermometer."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import TypeVar

from analysis.runs.fixed_point import Resistance
from analysis.runs.history import measured
from schemas.errors import Refusal
from schemas.records import RunRecord

T = TypeVar("T")
EITHER = "One of them is wrong, and it may be the earlier one."
_INDUSTRIAL = 10


def reduced(records: Iterable[RunRecord], reduction: Callable[[RunRecord], T]) -> list[tuple[RunRecord, T]]:
    """Those that count and can be reduced. One that cannot has a finding of its own."""
    found = []
    for record in (record for record in records if record.counts):
        with suppress(Refusal):
            found.append((record, reduction(record)))
    return found


def of_same_thermometer(record: RunRecord, earlier: Sequence[RunRecord]) -> list[RunRecord]:
    serial = record.serial
    return [each for each in earlier if each.serial == serial]


def readings_before(record: RunRecord, earlier: Sequence[RunRecord]) -> list[Resistance]:
    return measured(of_same_thermometer(record, earlier))


def coarseness(record: RunRecord) -> float:
    """The limits in mK are an SPRT's. An industrial thermometer gets this many times as much."""
    return _INDUSTRIAL if record.bench.thermometer(record.setup.thermometer).is_industrial else 1
