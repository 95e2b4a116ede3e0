"""Other programs' logs, as times and values. A log is read in blocks, so that its length costs no memory."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from schemas.findings import Finding, warning
from schemas.tables.grid import LOG_LIMITS
from schemas.tables.headers import SPELLINGS, Wanted, name_and_unit
from schemas.tables.locating import option
from schemas.tables.logs.blocks import Block, blocks
from schemas.tables.logs.times import Clock, Timing
from schemas.tables.logs.values import Values, refuse_interleaved
from schemas.tables.reading import Source, open_table
from schemas.tables.table import Table
from schemas.tables.units import fits

_SPELLINGS = {
    "time": r"(elapsed|run|rel(ative)?)?time(stamp|elapsed|ofday)?(utc|gmt|local)?\d*|datetime(utc)?|xvalue|clock",
    "time, else": r"(t|time|elapsed(time)?)(s|min|h)|elapsed|seconds|minutes|hours",
    "date": "day|datum",
    "time_zone": "tz|timezone",
    "status": "state|flag",
    "channel": "ch|chan|channel(no|number|name)|sensor|probe|thermometer|sprt|source",
    "unit": "units",
}
_ANY = "temperature resistance current voltage"
READINGS = "|".join(["y|readings?|ratio|signal|volts?", *(SPELLINGS[name] for name in ("r_ohm", "t_c", "dt_mk"))])


def wanted_of(values: Wanted) -> Wanted:
    """The roles of the readings, with those that any log has."""
    optional = [*values.optional, "time", "date", "time_zone", "status", "channel", "quantity", "unit"]
    return Wanted(values.required, optional, {**values.spellings, **_SPELLINGS}, {"value": _ANY, "time": "time"})


class Readings(NamedTuple):
    """Of one block. `value` is NaN where there is no number, and `flags` are the statuses other than ok, by place."""

    rows: list[int]
    time_us: NDArray[np.int64]
    value: NDArray[np.float64]
    flags: dict[int, str]
    raw: list[str]


@dataclass
class Log:
    source: Source
    column: str
    timing: Timing
    unit: str | None = None  # to which the values are converted
    flagged: dict[str, list[int]] = field(default_factory=dict)  # by status: how many, and the first row
    _backward: int | None = None

    @property
    def table(self) -> Table:
        return self.source.table

    def _blocks(self) -> Iterator[Block]:
        roles = [role for role in (self.column, "time", "date", "after_time", "status") if role in self.table]
        return blocks(self.source, roles, self.column)

    def __iter__(self) -> Iterator[Readings]:
        clock, values, last_us = (
            Clock(self.table, self.timing, self._blocks),
            Values(self.table, self.column, self.unit),
            None,
        )
        self.flagged = {}
        for block in self._blocks():
            time_us, (value, flags) = clock.times_us(block), values.of(block)
            for at, status in sorted(flags.items()):
                self.flagged.setdefault(status, [0, block.rows[at]])[0] += 1
            for back in np.flatnonzero(np.diff(time_us, prepend=time_us[0] if last_us is None else last_us) < 0)[:1]:
                self._backward = self._backward or block.rows[back]
            last_us = time_us[-1]
            yield Readings(block.rows, time_us, value, flags, block.cells[self.column])
        clock.finish()

    @property
    def backward(self) -> int | None:
        """The first row whose time is before that of the row above, once all are read."""
        return self._backward

    def findings(self, fate: str) -> list[Finding]:
        words = {"overload": "Overloads", "error": "Blanks, errors and stand-ins for no reading"}
        return [
            warning(status, f"{words.get(status, f'Marked {status}')}: {count}. They are {fate}.", row)
            for status, (count, row) in self.flagged.items()
        ]


def _only(source: Source, role: str, values: set[str]) -> None:
    """An export of t90's also holds the room's readings."""
    table = source.table
    if len(own := {row.text(role) for row in table} & values) == 1 and table.columns[role] not in source.where:
        source.where[table.columns[role]] = own.pop()
        table.rows = list(islice(source.kept(source.lines()), len(table.rows)))


def _doubt_the_column(table: Table, column: str) -> None:
    """A plain 'Temperature' beside a column of ohms is often the room's or the furnace's."""
    ohms = [name for _, name in table.unused() if fits(name_and_unit(name)[1] or "K", "Ω")]
    if ohms and column not in table.settled and not fits(table.units.get(column) or "Ω", "Ω"):
        message = f"'{table.heading_of(column)}' is read, and '{ohms[0]}' is not."
        table.note(warning("other-column", message, advice=f"For that one, add {option('--value', ohms[0])}."))


def open_log(path: Path, values: Wanted, named: dict[str, str], timing: Timing, finds_time: bool) -> Log:
    """The readings are in the first of the roles of `values` that it has. Only if it `finds_time` is that not named."""
    source = open_table(path, wanted_of(values), LOG_LIMITS, named)
    table = source.table
    column = table.one_of(*(role for role in values.roles if role not in ("block", "current_ma")))
    is_stamped = ":" in table.rows[0].text("time") and ("date" in table or len(table.rows[0].text("time")) > 15)
    if not (finds_time or "time" in table.settled or (is_stamped and not timing.interval_s)):
        table.columns.pop("time", None)
    elif "time" not in table and "date" in table:
        table.columns["time"] = table.columns.pop("date")
    if "date" in table and "date" not in table.settled and not re.match(r"\d+:\d\d", table.rows[0].text("time")):
        del table.columns["date"]
    after = table.columns.get("time", -2) + 1
    if after > 0 and all(
        re.fullmatch(r"(?i)[ap]\.?m\.?|[+-]\d\d:\d\d|utc|z", row.at(after)) for row in table.rows[:-1] or table.rows
    ):
        table.columns["after_time"] = after
        table.header += [""] * (after + 1 - len(table.header))
    if "quantity" in table:
        _only(source, "quantity", {"ratio", "ohm"})
    refuse_interleaved(table, column)
    _doubt_the_column(table, column)
    return Log(source, column, timing)
