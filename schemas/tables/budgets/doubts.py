"""Warnings about the rows of a budget that could be read in another way."""

import math
import re
from collections.abc import Iterator, Sequence

from schemas.findings import Finding, warning
from schemas.tables.budgets import units
from schemas.tables.budgets.cells import is_near, stated_k
from schemas.tables.budgets.lines import BudgetTable, Line
from schemas.tables.budgets.sums import LONGEST_GROUP, USUAL_K, Entry
from schemas.tables.headers import name_and_unit
from schemas.tables.numbers import Printed

_DWARFS = 50  # times all other rows together
_RELATIVE = re.compile(r"(?i)[(\[/,]\s*(ppm|ppb|%)\s*[)\]]?$")


def _is_their_sum(line: Line, others: Sequence[Line]) -> bool:
    whole = math.hypot(*(each.component.u for each in others))
    return line.u is not None and len(others) > 1 and whole > 0 and line.u.low <= whole <= line.u.high


def _heads_a_group(index: int, lines: Sequence[Line]) -> bool:
    """Whether it is the sum of the rows next to it. With fewer than three digits, that is too often so by chance."""
    line = lines[index]
    if not line.u or line.u.rounding > line.u.value / 199:
        return False
    counts = range(2, LONGEST_GROUP + 1)
    groups = [lines[index + 1 :][:count] for count in counts] + [lines[:index][-count:] for count in counts]
    return any(
        _is_their_sum(line, group) and max(each.component.u for each in group) < 0.95 * line.u.value for group in groups
    )


def _is_confirmed(budget: BudgetTable) -> bool:
    """By its own printed total."""
    parts = [line.u or Printed(line.component.u) for line in budget.lines]
    return any(total.stated and total.kind == "combined" and is_near(total.stated, parts) for total in budget.totals)


def _of_its_place(index: int, entries: Sequence[Entry], lines: Sequence[Line]) -> Iterator[str]:
    line, others = lines[index], [*lines[:index], *lines[index + 1 :]]
    is_untyped = not entries[index].row.text("type")
    if is_untyped and any(each.row.text("type") for each in entries[:index]):
        yield "has no type, and is counted as type B, though it may be a sum"
    elif is_untyped and (_is_their_sum(line, lines[:index]) or _heads_a_group(index, lines)):
        yield "is the root sum of squares of the rows next to it, and is counted. If it is a sum, name it Subtotal"
    rest = math.hypot(*(each.component.u for each in others))
    is_named_so = is_untyped and index == len(others) > 1 and "uncert" in entries[index].name.lower()
    if is_named_so and USUAL_K[0] * rest <= line.component.u <= USUAL_K[1] * rest:
        yield "may be the expanded uncertainty of the rows above, and is counted. If it is, name it Expanded"
    if (k := stated_k(entries[index].name)) and k.value > 1 and not line.value:
        yield f"names k = {k.value:g}, and is summed as it stands"
    if len(others) > 1 and 0 < _DWARFS * rest < line.component.u:
        times = line.component.u / rest
        yield f"is {times:.0f} times all other rows together. It may be in another unit, or no uncertainty"


def _of_its_name(entry: Entry, line: Line, budget: BudgetTable) -> Iterator[str]:
    table = entry.row.table
    said = found[1] if (found := _RELATIVE.search(entry.name)) else units.at_the_end(entry.name)
    is_bare = not ("value" in table or "sensitivity" in table or "unit" in table.settled or entry.row.text("unit"))
    if said and is_bare and not (units.of_words(said) or name_and_unit(table.heading_of("u"))[1]):
        yield f"is in {said} with no sensitivity, and is taken to be in {budget.unit or 'mK'}"
    if re.search("(?i)full.width", entry.name) and not line.u and line.divisor == Printed(line.usual_divisor or 0):
        yield "is divided as a half-width"


def _of_its_cells(entry: Entry, line: Line, budget: BudgetTable) -> Iterator[str]:
    row = entry.row
    if not line.value and abs(line.sensitivity.value) != 1:
        yield "has a sensitivity and no value, so its u is taken to include the sensitivity"
    said = row.text("unit")
    is_converted = row.text("sensitivity") or (line.u and line.value)
    if said and not (line.unit or units.of_words(said) or is_converted):
        yield f"is in {said} with no sensitivity, and is taken to be in {budget.unit or 'mK'}"


def doubt_the_rows(entries: Sequence[Entry], budget: BudgetTable) -> Iterator[Finding]:
    is_confirmed = _is_confirmed(budget)
    for index, (entry, line) in enumerate(zip(entries, budget.lines, strict=True)):
        doubts = [*_of_its_cells(entry, line, budget)]
        if not (is_confirmed or budget.in_causes):
            doubts += [*_of_its_place(index, entries, budget.lines), *_of_its_name(entry, line, budget)]
        for doubt in doubts:
            yield warning("doubtful-row", f"'{entry.name}' {doubt}.", line.row)
