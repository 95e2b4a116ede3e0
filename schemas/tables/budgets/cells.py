"""The figures in a budget's cells."""

import re
from typing import NamedTuple

from schemas.tables.grid import Merged
from schemas.tables.headers import K_STATED
from schemas.tables.numbers import Printed, is_blank, is_number
from schemas.tables.table import Row
from schemas.tables.units import unit_named

_ELSEWHERE = re.compile(
    r"(?i)[\s(]*(incl|cover|contain|count|see |part of|in |above|below|not (appl|relev|used)|none\b|n/?a\b)"
)


class Figure(NamedTuple):
    number: Printed
    unit: str | None


def is_elsewhere(row: Row, column: str) -> bool:
    """The cell says in words that another row has it, or is one with the cell above."""
    return isinstance(row.raw(column), Merged) or bool(_ELSEWHERE.match(row.text(column)))


def figure(row: Row, column: str) -> Figure | None:
    """A bound counts in full, and what is negligible as zero."""

    def parse(text: str) -> Figure:
        if re.match("(?i)negl", text):
            return Figure(Printed(0), None)
        return Figure(*row.quantity(re.sub(r"^(\+/-|[±<≤~≈])\s*", "", text) if not text[0].isdigit() else text, column))

    if not row.text(column) or is_elsewhere(row, column):
        return None
    found = row.parse(column, parse)
    row.plausible(found.number, column)
    return found


def stray_figures(row: Row) -> list[Figure]:
    """Of a total, which a merged cell may have left in any column."""
    cells = (cell for at, cell in enumerate(row.cells) if at != row.table.columns["component"] and not is_blank(cell))
    return [Figure(*row.quantity(cell, "u")) for cell in cells if is_number(cell)]


class Sensitivity(NamedTuple):
    """With its unit taken apart, if it states one: so many `gives` for one of `per`."""

    number: Printed | None
    gives: str | None = None
    per: str | None = None


def sensitivity_of(row: Row) -> Sensitivity:
    if not (text := row.text("sensitivity")):
        return Sensitivity(None)
    own = re.fullmatch(r"(.*\d)\s*([^\d\s/]+\s*/\s*\D+)", text)
    number = (
        row.parse("sensitivity", lambda _: row.quantity(own[1], "sensitivity")[0])
        if own
        else row.printed("sensitivity")
    )
    said = (own[2] if own else row.text("sensitivity_unit")) or row.table.heading_of("sensitivity")
    if (ratio := re.search(r"([^\s()\[\]/]+)\s*/\s*([^\s()\[\]/]+)[)\]]?$", said)) and unit_named(ratio[1]):
        return Sensitivity(number, unit_named(ratio[1]), unit_named(ratio[2]))
    return Sensitivity(number)


def exact_if_whole(number: Printed | None) -> Printed | None:
    """A divisor of 2 or a sensitivity of 1 is meant exactly."""
    return Printed(number.value) if number and number.value.is_integer() else number


def stated_k(text: str) -> Printed | None:
    match = K_STATED.search(text) or re.search(r"(?i)(?<![\d.,])([123])[ -]?(?:σ|sigma)", text)
    return Printed(float(match[1].replace(",", "."))) if match else None


def is_near(stated: Printed, figures: list[Printed], scale: float = 1) -> bool:
    """Whether a total is the root sum of squares of these, as far as rounding lets one tell."""
    low, high = (
        scale * sum(end * end for end in ends) ** 0.5 for ends in zip(*((f.low, f.high) for f in figures), strict=True)
    )
    middle = scale * sum(each.value**2 for each in figures) ** 0.5
    return bool(middle) and stated.low <= min(high, 1.1 * middle) and max(low, 0.9 * middle) <= stated.high
