"""Sorting a budget's rows into components, sums, and the rest. A table that holds several budgets is refused."""

import re
from collections import Counter
from typing import NamedTuple

from schemas.findings import warning
from schemas.tables.budgets.cells import Figure, figure, is_elsewhere, is_near, stated_k, stray_figures
from schemas.tables.budgets.totals import TotalKind, total_kind
from schemas.tables.headers import name_and_unit, plain
from schemas.tables.numbers import is_number
from schemas.tables.reading import choose_rows, choose_value
from schemas.tables.table import Row, Table

_DESCRIBING = ("type", "distribution", "divisor", "sensitivity", "value")
_APART = {"point", "fixedpoint", "fp", "temperature", "t", "nominal", "thermometer", "sprt", "cell", "stage", "lab"}


class Entry(NamedTuple):
    row: Row
    name: str
    u: Figure | None
    value: Figure | None


class Sum(NamedTuple):
    row: Row
    name: str
    kind: TotalKind
    stated: Figure | None


def _kind(row: Row, types_above: set[str], follows_a_sum: bool) -> tuple[str, TotalKind | None]:
    """An untyped row may say what it is in another column, but a lone U or k there may be any symbol, or a kelvin."""
    name, is_typed, columns = row.text("component"), bool(row.text("type")), row.table.columns
    others = [] if is_typed else row.cells[: columns["component"] if name else 3]
    others = [cell for at, cell in enumerate(others) if at not in columns.values() and not is_number(cell)]
    if name and not follows_a_sum:
        others = [cell for cell in others if len(cell) > 1]
    kinds = (total_kind(text, is_typed, types_above) for text in (name, *others) if any(map(str.isalpha, text)))
    return name or row.cells[0], next(filter(None, kinds), None)


def _sum(row: Row, name: str, kind: TotalKind) -> Sum:
    if kind == "dof":
        return Sum(row, name, kind, None)
    found = figure(row, "u") or figure(row, "value")
    return Sum(row, name, kind, found or (strays[0] if len(strays := stray_figures(row)) == 1 else None))


def _is_the_result(last: Entry, above: list[Entry]) -> bool:
    """As in EA-4/02: the last row is the measurand, with nothing but the sum of the others."""
    usual = [column for column in _DESCRIBING if all(each.row.text(column) for each in above)]
    parts = [each.u.number for each in above if each.u]
    is_bare = bool(usual) and not any(map(last.row.text, usual))
    return is_bare and len(parts) == len(above) > 1 and last.u is not None and is_near(last.u.number, parts)


def _is_expanded(last: Entry, above: list[Entry]) -> bool:
    """In whatever language: it names a k, and is that many times the sum of the others."""
    k, parts = stated_k(last.name), [each.u.number for each in above if each.u]
    return bool(k and last.u and len(parts) == len(above) and is_near(last.u.number, parts, k.value))


def _without_groups(table: Table, entries: list[Entry]) -> list[Entry]:
    """Where 1.1 and 1.2 follow 1, that is their sum."""
    numbers = [found[0] if (found := re.match(r"\d+(\.\d+)*", each.name)) else "" for each in entries]
    groups = [
        each
        for each, own, after in zip(entries, numbers, numbers[1:], strict=False)
        if own and after.startswith(f"{own}.")
    ]
    for each in groups:
        table.pass_over(each.row.number, "subtotals and the like")
        table.note(warning("group-row", f"'{each.name}' is taken as the sum of the rows under it.", each.row.number))
    return [each for each in entries if not any(each is group for group in groups)]


def _starts(table: Table, entries: list[Entry], sums: list[Sum]) -> list[int]:
    """A budget begins again after a final total, or where the names begin to repeat."""
    names, ends = (
        [plain(each.name) for each in entries],
        [s.row.number for s in sums if s.kind in ("combined", "expanded")],
    )
    starts = [0]
    for index in range(1, len(entries)):
        earlier, later = set(names[starts[-1] : index]), names[index : 2 * index - starts[-1]]
        repeats = names[index] == names[starts[-1]] and len(earlier & set(later)) > max(1, len(earlier) / 2)
        ended = any(entries[index - 1].row.number < end < entries[index].row.number for end in ends)
        is_titled = any(entries[index - 1].row.number < each < entries[index].row.number for each in table.restarts)
        if (repeats and not entries[index].row.text("input")) or (ended and (is_titled or earlier & set(later))):
            starts.append(index)
    before = [row.number for row in (*(each.row for each in entries), *(each.row for each in sums if each.stated))]
    return [max((n for n in before if n < entries[index].row.number), default=0) + 1 for index in starts]


def _refuse_several(table: Table, entries: list[Entry], sums: list[Sum]) -> None:
    starts = _starts(table, entries, sums)
    for at, header in enumerate(table.header):
        values = Counter(each.row.at(at) for each in entries if each.row.at(at))
        parts_them = name_and_unit(header)[0] in _APART or len(values) == len(starts) < values.total() == len(entries)
        if at not in table.columns.values() and len(values) > 1 and parts_them and header not in table.settled:
            remedy = (
                choose_value(table, at, values)
                if values.total() == len(entries)
                else choose_rows(table, _firsts(entries, at))
            )
            raise table.refusal(f'it holds a budget for each {header}. {remedy} If it is one, --where "{header}=*".')
    if len(starts) > 1 and "rows" not in table.settled:
        raise table.refusal(
            f"it holds {len(starts)} budgets. {choose_rows(table, starts)} If it is one, --where rows=1-."
        )


def _firsts(entries: list[Entry], at: int) -> list[int]:
    return [each.row.number for each in entries if each.row.at(at)]


def sort_rows(table: Table) -> tuple[list[Entry], list[Sum], list[str]]:
    """And the names of the components that are dropped."""
    entries, sums, dropped, types = list[Entry](), list[Sum](), [], set[str]()
    for row in table:
        name, kind = _kind(row, types, any(each.kind == "combined" for each in sums))
        if plain(row.text("type")) in ("drop", "dropped"):
            dropped.append(row.name("component"))
        elif kind:
            table.pass_over(row.number, "totals, which are checked" if kind != "other" else "subtotals and the like")
            sums += [_sum(row, name, kind)] if kind != "other" else []
        else:
            u, value = figure(row, "u"), None if is_elsewhere(row, "u") else figure(row, "value")
            if u or value:
                entries.append(
                    Entry(row, (row.text("component") and row.name("component")) or f"Row {row.number}", u, value)
                )
                types |= {row.text("type")[-1].upper()} if row.text("type") else set()
            else:
                table.pass_over(row.number, "no figure")
                table.note(warning("no-value", f"'{name}' has no value and no u, and is left out.", row.number))
    if (
        len(entries) > 2
        and not any(each.kind == "combined" for each in sums)
        and _is_the_result(entries[-1], entries[:-1])
    ):
        last = entries.pop()
        table.pass_over(last.row.number, "totals, which are checked")
        sums.append(Sum(last.row, last.name, "combined", last.u))
    elif len(entries) > 1 and _is_expanded(entries[-1], entries[:-1]):
        last = entries.pop()
        table.pass_over(last.row.number, "totals, which are checked")
        sums.append(Sum(last.row, last.name, "expanded", last.u))
    entries = _without_groups(table, entries)
    for entry in (each for each in entries if not each.row.text("component")):
        raise entry.row.refusal("it has a figure and no name. Name it: a sum as Total.")
    if entries:
        _refuse_several(table, entries, sums)
    return entries, sums, dropped
