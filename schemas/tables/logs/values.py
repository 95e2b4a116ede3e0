"""A log's readings, and what stands in for one that was not taken."""

import re
from collections import Counter
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from schemas.errors import Refusal
from schemas.findings import warning
from schemas.records import OVERLOAD, Status
from schemas.tables.logs.blocks import Block
from schemas.tables.numbers import has_only, is_blank
from schemas.tables.reading import choose_value
from schemas.tables.table import Row, Table
from schemas.tables.units import conversion, fits, unit_named

_OVER = re.compile(r"(?i)[+-]?\W*(inf(inity)?|∞|o\.?l\.?|ovld|over(load|flow|range)?)\W*")
_STAND_IN = re.compile(r"-?(9{3,}\.?9*|9{2}\.9+|3276\.?[78]|6553\.?5|[89]{4,})")
_GOOD = re.compile(r"(?i)|ok|good|stable|valid|balanced|normal|true|pass")
_BAD = re.compile(r"(?i)err.*|fail.*|bad|invalid|unstable|fault.*|time-?out|open|short|false")
_LONGEST_TURN = 40


def numbers_in(
    table: Table, role: str, texts: list[str], rows: list[int]
) -> tuple[NDArray[np.float64], dict[int, str]]:
    """NaN for a cell with no digit in it. And the units that stand in cells, by place."""
    joined, mark = "".join(texts), "," if table.marks == {","} else "."
    if len(table.marks) < 2 and has_only(joined, f"0123456789{mark}eE+-"):
        with suppress(ValueError):
            return np.array([text.replace(",", ".") for text in texts] if mark == "," else texts, dtype=float), {}
    values, units, reader = np.full(len(texts), np.nan), dict[int, str](), Row(table, 0, [])
    for at, text in enumerate(texts):
        if any(map(str.isdigit, text)) and not text.startswith("#"):
            reader.number = rows[at]
            try:
                number, unit = reader.quantity(text, role)
            except Refusal as refusal:
                raise reader.refusal(str(refusal), role) from None
            values[at] = number.value
            units |= {at: unit} if unit else {}
    return values, units


def sample_of(table: Table, role: str) -> NDArray[np.float64]:
    """The numbers in the first rows, without the last of them, which may be cut off."""
    rows = table.rows[:-1] or table.rows
    values = numbers_in(table, role, [row.raw(role) for row in rows], [row.number for row in rows])[0]
    return values[np.abs(values) < OVERLOAD]


def unit_of(table: Table, role: str) -> str | None:
    """That of the column; or else the one in a column of units, or in the cells."""
    if role in table.units:
        return table.units[role]
    said = Counter(unit_named(row.text("unit")) for row in table if row.text("unit"))
    if len(said) > 1:
        at = table.columns["unit"]
        raise table.refusal(
            f"its readings are in several units. {choose_value(table, at, Counter(r.at(at) for r in table))}"
        )
    rows = table.rows[:50]
    in_cells = numbers_in(table, role, [row.raw(role) for row in rows[:-1] or rows], [row.number for row in rows])[1]
    if unit := next(iter(said), None) or next(iter(in_cells.values()), None):
        table.units[role] = unit
    return unit


def _turn(values: NDArray[np.float64]) -> int | None:
    """After how many rows the readings come back to where they were, if they jump in between."""
    steps = [
        np.median(np.abs(values[lag:] - values[:-lag])) for lag in range(1, min(_LONGEST_TURN, len(values) // 2) + 1)
    ]
    return next((lag for lag, step in enumerate(steps, 1) if 0 < 50 * step < steps[0]), None)


def refuse_interleaved(table: Table, role: str) -> None:
    channels = [table.columns[name] for name in ("channel", "quantity") if name in table]
    turn = _turn(sample_of(table, role)) if len(table.rows) > 4 else None
    others = [at for at in range(len(table.header)) if turn and at not in table.columns.values()]
    for at in (*channels, *others):
        values = Counter(row.at(at) for row in table)
        is_chosen = {table.header[at].lower(), str(at + 1), "channel"} & {name.lower() for name in table.settled}
        if len(values) > 1 and (at in channels or len(values) == turn) and not is_chosen:
            raise table.refusal(f"it holds the readings of several channels. {choose_value(table, at, values)}")
    if turn:
        table.note(warning("interleaved", f"The readings repeat every {turn} rows, as if several channels took turns."))


class Values:
    def __init__(self, table: Table, role: str, unit: str | None) -> None:
        self._table, self._role, self._unit, self._own = table, role, unit, unit_of(table, role)
        sample = sample_of(table, role)
        likely = [value for value in sample if 0 < value < 100 or not _STAND_IN.fullmatch(f"{value:.10g}")]
        if unit == "Ω" and 2 * sum(value > 0 for value in likely) >= len(likely):
            likely = [value for value in likely if value > 0]
        usual = np.array(likely if len(likely) > len(sample) / 10 else sample)
        self._level = float(np.median(usual)) if len(usual) else 0.0
        self._is_steady = bool(len(usual)) and float(np.median(np.abs(usual - self._level))) < 0.1 * abs(self._level)

    def _converted(self, values: NDArray[np.float64], unit: str | None) -> NDArray[np.float64]:
        if not (unit and self._unit) or unit == self._unit:
            return values
        if not fits(unit, self._unit):
            raise self._table.refusal(f"it has readings in {unit}, which cannot be {self._unit}. Choose with --where.")
        zero, factor = conversion(unit, self._unit)
        return (values + zero) * factor

    def _stands_in(self, value: float) -> bool:
        if _STAND_IN.fullmatch(f"{value:.10g}"):
            return abs(value) > 100 or self._is_steady
        return value <= 0 < self._level and self._is_steady and self._unit == "Ω"

    def _marked(self, block: Block) -> dict[int, str]:
        flags, statuses = dict[int, str](), block.cells.get("status", [])
        for text in set(statuses):
            known = (
                text.lower() if text.lower() in set(Status) else Status.ERROR.value if _BAD.fullmatch(text) else None
            )
            if known and known != Status.OK:
                flags |= {at: known for at, each in enumerate(statuses) if each == text}
            elif not (is_blank(text) or _GOOD.fullmatch(text)):
                message = f"Readings with the status '{text}' are taken as good."
                self._table.note(warning("status", message, advice="If they are not, choose the others with --where."))
        return flags

    def of(self, block: Block) -> tuple[NDArray[np.float64], dict[int, str]]:
        texts, flags = block.cells[self._role], self._marked(block)
        values, units = numbers_in(self._table, self._role, [*texts[:-1], ""] if block.is_cut else texts, block.rows)
        for at in np.flatnonzero(~(np.abs(values - self._level) <= abs(self._level) / 2)).tolist():
            if abs(values[at]) >= OVERLOAD or _OVER.fullmatch(texts[at]):
                flags[at] = Status.OVERLOAD.value
            elif np.isnan(values[at]) or self._stands_in(values[at]):
                flags[at] = Status.ERROR.value
        converted = self._converted(values, self._own).copy()
        for at, unit in units.items():
            converted[at] = self._converted(values[at], unit)
        return np.where(np.isinf(converted), np.nan, converted), flags
