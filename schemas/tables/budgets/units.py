"""The unit of a budget, and of each row that has its own."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from schemas.budget import MILLIKELVINS, Unit
from schemas.findings import Finding, warning
from schemas.tables.budgets.cells import is_near
from schemas.tables.budgets.rows import Entry, Sum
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
    if entry.row.text("sensitivity").strip("-1.,0") or entry.row.text("sensitivity").strip("-.,0") not in ("", "1"):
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
    is_plain = all(0.05 < abs(each.row.optional("sensitivity") or 1) < 50 for each in entries)
    return of_words(said.pop()) if len(said) == 1 and is_plain else None


def _of_table(
    table: Table, entries: Sequence[Entry], sums: Sequence[Sum], named: Sequence[Unit | None]
) -> tuple[Unit | None, bool]:
    """And whether the table says so of the whole column."""
    column = table.one_of("u", "value")
    is_summed = column == "u" or "unit" in table.settled or all(map(_is_as_given, entries))
    if is_summed and (unit := _interval(table, table.units.get(column))):
        return unit, True
    per_cause = (
        re.search(r"[(\[]\s*([^\s()/]+)\s*/", table.heading_of("sensitivity")) if "sensitivity" in table else None
    )
    if per_cause and column == "value" and (unit := of_words(per_cause[1])):
        return unit, True
    of_sums = [unit for each in sorted(sums, key=lambda each: each.kind != "combined") if (unit := of_sum(each))]
    usual = Counter(filter(None, named)).most_common(1)
    if usual and (usual[0][1] > len(entries) / 2 or (column == "u" and "value" in table)):
        return usual[0][0], False
    if of_sums and column == "u":
        stated = next(each.stated for each in sums if of_sum(each) == of_sums[0])
        ratio = stated.number.value / (math.hypot(*(_size(each).value for each in entries)) or 1) if stated else 1
        fitting = [unit for unit, mk in MILLIKELVINS.items() if 0.2 < ratio * MILLIKELVINS[of_sums[0]] / mk < 10]
        return (fitting or of_sums)[0], False
    return _of_every_cause(entries), False


def _by_names(
    table: Table, entries: Sequence[Entry], sums: Sequence[Sum], unit: Unit, is_said: bool, both: list[list[Unit]]
) -> bool:
    """Whether a unit in a row's name holds for its figure, where it is not the table's. `both` are without and with."""
    differ, (plainly, by_names) = (
        [one != other for one, other in zip(*both, strict=True)],
        (_in_mk(entries, each) for each in both),
    )
    for each in (each for each in sums if each.kind == "combined" and each.stated):
        total = Printed(*(MILLIKELVINS[of_sum(each) or unit] * part for part in each.stated.number))  # type: ignore[union-attr]
        if is_near(total, plainly) != is_near(total, by_names):
            return is_near(total, by_names)
    if is_said and (all(differ) or "value" in table or _is_even(plainly, differ) or not _is_even(by_names, differ)):
        return False
    if not is_said and (all(differ) or not _is_even(plainly, differ) or _is_even(by_names, differ)):
        return True
    row, other = next((entry.row, own) for entry, own, flag in zip(entries, both[1], differ, strict=True) if flag)
    raise row.refusal(
        f"its name says {other}, and other rows seem to be in {unit}. If all are in one unit, say which with --unit. "
        "If not, give each row its own in a column unit."
    )


def settle(
    table: Table, entries: Sequence[Entry], sums: Sequence[Sum], in_causes: bool
) -> tuple[Unit | None, list[Unit | None]]:
    """The table's unit, if anything tells it, and that of each row's figure, if that is another."""
    if in_causes or not entries:
        return _AS_INTERVAL.get(table.units.get(table.one_of("u", "value"))), [None] * len(entries)
    cells = [_in_cell(table, each) for each in entries]
    listed = [of_words(each.row.text("unit")) if _is_as_given(each) else None for each in entries]
    named = [_in_name(table, each) for each in entries]
    unit, is_said = _of_table(table, entries, sums, [a or b or c for a, b, c in zip(cells, listed, named, strict=True)])
    if all(cells) and "unit" not in table.settled:
        unit = Counter(cells).most_common(1)[0][0]
    # Beside a value, a u is worked out, and the column unit is the value's.
    sure = [
        cell or (None if each.u and each.value else own) for each, cell, own in zip(entries, cells, listed, strict=True)
    ]
    both = [[a or unit or "mK" for a in sure], [a or b or unit or "mK" for a, b in zip(sure, named, strict=True)]]
    if unit is None and any(cells) and not all(sure):
        both[0] = [own or "mK" for own in listed]
    by_names = (
        both[0] != both[1]
        and "unit" not in table.settled
        and _by_names(table, entries, sums, unit or "mK", is_said, both)
    )
    own = both[1] if by_names else [a or unit or "mK" for a in sure]
    if unit:
        table.units[table.one_of("u", "value")] = unit
    return unit or ("mK" if any(sure) or any(named) else None), [
        None if each == (unit or "mK") else each for each in own
    ]


def doubt_the_default(table: Table, budget: "BudgetTable") -> Iterator[Finding]:
    u_c = math.hypot(*(line.component.u for line in budget.lines))
    if budget.unit is None and not budget.in_causes and u_c and not _USUAL_MK[0] < u_c < _USUAL_MK[1]:
        message = f"The table names no unit, so it is taken to be in mK. That makes u_c {u_c:.2g} mK, which is unusual."
        yield warning("unit-assumed", message, advice="Say its unit with --unit, or in the header, as in u / K.")
