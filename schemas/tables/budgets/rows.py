"""Sorting a budget's rows into components, sums, and the rest. A table that holds several budgets is refused."""

from collections import Counter

from schemas.findings import warning
from schemas.tables.budgets.cells import figure, is_elsewhere, stray_figures
from schemas.tables.budgets.sums import CHECKED, OTHER, Entry, Sum, by_arithmetic
from schemas.tables.budgets.totals import TotalKind, total_kind
from schemas.tables.headers import name_and_unit, plain
from schemas.tables.numbers import is_number
from schemas.tables.reading import choose_rows, choose_value
from schemas.tables.table import Row, Table

_APART = {"point", "fixedpoint", "fp", "temperature", "t", "nominal", "thermometer", "sprt", "cell", "stage", "lab"}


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
            table.pass_over(row.number, CHECKED if kind != "other" else OTHER)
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
    entries, sums = by_arithmetic(table, entries, sums)
    for entry in (each for each in entries if not each.row.text("component")):
        raise entry.row.refusal("it has a figure and no name. Name it: a sum as Total.")
    if entries:
        _refuse_several(table, entries, sums)
    return entries, sums, dropped
