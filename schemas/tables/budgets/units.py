"""The unit of a budget, and of each row that has its own."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from schemas.budget import MILLIKELVINS, Unit
from schemas.findings import Finding, warning
from schemas.tables.budgets.cells import is_near, sensitivity_of
from schemas.tables.budgets.sums import Entry, Sum
from schemas.tables.numbers import Printed
from schemas.tables.table import Table
from schemas.tables.units import normal, unit_named, units_said

if TYPE_CHECKING:
    from schemas.tables.budgets.lines import BudgetTable

_AS_INTERVAL: dict[str | None, Unit] = {"K": "K", "°C": "K", "mK": "mK", "µK": "µK"}
_ENDING = re.compile(r"(?:[(\[/]|\bin |, |(?<![\d\s]) (?=[°mμ]))\s*([^()\[\]/,\d]{2,8}|[KΩ]|C(?=\)))\s*[)\]]?$")
_USUAL_MK = (0.02, 300)


def at_the_end(name: str) -> str | None:
    """As in 'Drift (°C)'; and not 'Drift at 0 °C'."""
    return unit_named(found[1]) if (found := _ENDING.search(normal(name))) else None


def of_words(unit: str) -> Unit | None:
    return _AS_INTERVAL.get(unit_named(unit))


def _interval(table: Table, unit: str | None) -> Unit | None:
    if unit and unit not in _AS_INTERVAL:
        raise table.refusal(
            f"what it sums is in {unit}. t90 sums in K, °C, mK or µK: choose that with --column u=HEADER."
        )
    return _AS_INTERVAL.get(unit)


def of_sum(each: Sum) -> Unit | None:
    said = (each.stated and each.stated.unit, unit_named(each.row.text("unit")), at_the_end(each.name))
    return (
        None if each.kind in ("k", "dof") else next((_AS_INTERVAL[unit] for unit in said if unit in _AS_INTERVAL), None)
    )


def _is_as_given(entry: Entry) -> bool:
    """Whether the figure that is summed is in the same unit as the row's cause."""
    if not re.fullmatch(r"([-−]?1([.,]0*)?)?", entry.row.text("sensitivity")):
        return False
    return (
        not (entry.u and entry.value and entry.u.number.value)
        or 0.2 < abs(entry.value.number.value / entry.u.number.value) < 20
    )


def _in_cell(table: Table, entry: Entry) -> Unit | None:
    if entry.u:
        return _interval(table, entry.u.unit)
    return _interval(table, entry.value.unit) if entry.value and _is_as_given(entry) else None


def _in_name(table: Table, entry: Entry) -> Unit | None:
    heading = table.headings.get(max((n for n in table.headings if 0 < n < entry.row.number), default=0), "")
    of_heading = {_AS_INTERVAL[unit] for unit in units_said(heading) if unit in _AS_INTERVAL}
    own = _AS_INTERVAL.get(at_the_end(entry.name)) or (of_heading.pop() if len(of_heading) == 1 else None)
    return own if _is_as_given(entry) else None


def _size(entry: Entry) -> Printed:
    return next(each.number for each in (entry.u, entry.value) if each)


def _in_mk(entries: Sequence[Entry], units: Sequence[Unit]) -> list[Printed]:
    return [
        Printed(*(MILLIKELVINS[unit] * each for each in _size(entry)))
        for entry, unit in zip(entries, units, strict=True)
    ]


def _is_even(sizes: Sequence[Printed], among: Sequence[bool]) -> bool:
    """Whether those `among` are of a size with the rest."""
    own, rest = (
        [abs(s.value) for s, flag in zip(sizes, among, strict=True) if flag == side and s.value]
        for side in (True, False)
    )
    return not (own and rest) or 1 / 30 < max(own) / max(rest) < 30


def _of_every_cause(entries: Sequence[Entry]) -> Unit | None:
    """If all causes are in one unit, and no sensitivity is large or small enough to turn that into another."""
    said = {each.row.text("unit") or at_the_end(each.name) or "" for each in entries}
    is_plain = all(0.05 < abs((sensitivity_of(each.row).number or Printed(1)).value) < 50 for each in entries)
    return of_words(said.pop()) if len(said) == 1 and is_plain else None


def _of_the_column(table: Table, entries: Sequence[Entry]) -> Unit | None:
    """What the user or the table says of the whole column that is summed, or worked out."""
    if "u" in table:
        return _interval(table, table.units.get("u"))
    if "unit" in table.settled or all(map(_is_as_given, entries)):
        return _interval(table, table.units.get("value"))
    per_cause = re.search(r"[(\[]\s*([^\s()/]+)\s*/", table.heading_of("sensitivity"))  # as in (mK/mm)
    return (of_words(per_cause[1]) if per_cause else None) or _AS_INTERVAL.get(table.units.get("value"))


def _of_the_sums(entries: Sequence[Entry], sums: Sequence[Sum]) -> Unit | None:
    """The unit in which the rows come to about the total that names one."""
    for each in sorted(sums, key=lambda each: each.kind != "combined"):
        if own := of_sum(each):
            parts = math.hypot(*(_size(entry).value for entry in entries))
            ratio = each.stated.number.value / parts if each.stated and parts else 1
            fitting = (unit for unit, mk in MILLIKELVINS.items() if 0.2 < ratio * MILLIKELVINS[own] / mk < 10)
            return next(fitting, own)
    return None


def _inferred(
    table: Table, entries: Sequence[Entry], sums: Sequence[Sum], of_rows: Sequence[Unit | None]
) -> Unit | None:
    is_worked_out = "u" in table and "value" in table  # and so all in one unit, whatever its causes are in
    for usual, count in Counter(filter(None, of_rows)).most_common(1):
        if count > len(entries) / 2 or is_worked_out:
            return usual
    of_values = _AS_INTERVAL.get(table.units.get("value")) if any(map(_is_as_given, entries)) else None
    return (_of_the_sums(entries, sums) if "u" in table else None) or of_values or _of_every_cause(entries)


class Readings(NamedTuple):
    """Each row's unit, read in two ways: as the table's, and as the row itself says."""

    as_table: list[Unit]
    as_row: list[Unit]


def _rows_are_right(
    table: Table, entries: Sequence[Entry], sums: Sequence[Sum], unit: Unit, is_said: bool, readings: Readings
) -> bool:
    """Whether a unit in a row's name is its figure's, or only its cause's. The total tells, or else the sizes."""
    differ = [one != other for one, other in zip(*readings, strict=True)]
    as_table, as_row = (_in_mk(entries, units) for units in readings)
    for each in sums:
        if each.kind == "combined" and each.stated:
            total = Printed(*(MILLIKELVINS[of_sum(each) or unit] * part for part in each.stated.number))
            if is_near(total, as_table) != is_near(total, as_row):
                return is_near(total, as_row)
    table_fits, rows_fit = _is_even(as_table, differ), _is_even(as_row, differ)
    if is_said and (all(differ) or "value" in table or table_fits or not rows_fit):
        return False
    if not is_said and (all(differ) or rows_fit or not table_fits):
        return True
    first = differ.index(True)
    raise entries[first].row.refusal(
        f"it says {readings.as_row[first]}, and other rows seem to be in {unit}. If all are in one unit, say which "
        "with --unit. If not, give each row its own in a column unit."
    )


def _listed(entry: Entry) -> Unit | None:
    return of_words(entry.row.text("unit")) if _is_as_given(entry) else None


def _sure(table: Table, entry: Entry) -> Unit | None:
    """Beside a value, u is worked out, and the column unit is only the value's."""
    return _in_cell(table, entry) or (None if entry.u and entry.value else _listed(entry))


def settle(
    table: Table, entries: Sequence[Entry], sums: Sequence[Sum], in_causes: bool
) -> tuple[Unit | None, list[Unit | None]]:
    """The table's unit, if anything tells it, and that of each row's figure, if that is another."""
    column, is_chosen = table.one_of("u", "value"), "unit" in table.settled
    if in_causes or not entries:
        return _AS_INTERVAL.get(table.units.get(column)), [None] * len(entries)
    in_cells = [_in_cell(table, each) for each in entries]
    of_rows = [cell or _listed(each) or _in_name(table, each) for cell, each in zip(in_cells, entries, strict=True)]
    said = None if all(in_cells) and not is_chosen else _of_the_column(table, entries)
    found = said or _inferred(table, entries, sums, of_rows)
    unit = found or "mK"
    own = [_sure(table, each) or unit for each in entries]
    # With no other evidence, a unit in one cell leaves open what the bare figures are in.
    readings = Readings(
        as_table=own if found else [_listed(each) or unit for each in entries],
        as_row=[_sure(table, each) or _in_name(table, each) or unit for each in entries],
    )
    is_open = readings.as_table != readings.as_row and not is_chosen
    if is_open and _rows_are_right(table, entries, sums, unit, bool(said), readings):
        own = readings.as_row
    if found:
        table.units[column] = found
    return unit if found or any(of_rows) else None, [None if each == unit else each for each in own]


def doubt_the_default(table: Table, budget: "BudgetTable") -> Iterator[Finding]:
    u_c = math.hypot(*(line.component.u for line in budget.lines))
    is_noted = any(cell.startswith("unit: mK") for row in table for cell in row.cells)  # as in the files of `t90 init`
    if budget.unit is None and not (budget.in_causes or is_noted) and u_c and not _USUAL_MK[0] < u_c < _USUAL_MK[1]:
        message = f"The table names no unit, so it is taken to be in mK. That makes u_c {u_c:.2g} mK, which is unusual."
        yield warning("unit-assumed", message, advice="Say its unit with --unit, or in the header, as in u / K.")
