"""Where a row's name does not show whether it is a sum, the budget's own arithmetic may."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from schemas.findings import warning
from schemas.tables.budgets.cells import Figure, figure, is_near, stated_k
from schemas.tables.budgets.totals import TotalKind, is_of_something
from schemas.tables.headers import plain
from schemas.tables.numbers import Printed
from schemas.tables.table import Row, Table

CHECKED, OTHER = "totals, which are checked", "subtotals and the like"
LONGEST_GROUP = 12
USUAL_K = (1.9, 3.1)
_DESCRIBING = ("type", "distribution", "divisor", "sensitivity", "value")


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


def _parts(entries: Sequence[Entry]) -> list[Printed]:
    """None at all, unless each has its u printed."""
    return [each.u.number for each in entries if each.u] if all(each.u for each in entries) else []


def _is_sum(stated: Figure | None, entries: Sequence[Entry], k: float = 1) -> bool:
    return bool(stated and (parts := _parts(entries)) and is_near(stated.number, parts, k))


def _is_expanded(stated: Figure | None, entries: Sequence[Entry]) -> bool:
    whole = math.hypot(*(each.value for each in _parts(entries)))
    return bool(stated and whole and USUAL_K[0] <= stated.number.value / whole <= USUAL_K[1])


def _has_two_digits(entry: Entry) -> bool:
    """With one, a row is too often the sum of others by chance."""
    return entry.u is not None and entry.u.number.rounding < entry.u.number.value / 19


def _components_among(table: Table, entries: list[Entry], sums: list[Sum]) -> tuple[list[Entry], list[Sum]]:
    """'Expanded uncertainty of the reference' is a component if components follow it, and it is not their sum."""
    found = []
    for each in (each for each in sums if each.stated and is_of_something(each.name)):
        above = [entry for entry in entries if entry.row.number < each.row.number]
        adds_up = _is_expanded if each.kind == "expanded" else _is_sum
        is_described = bool(each.row.text("divisor") and each.row.text("value"))
        is_no_sum = _parts(entries) and not (adds_up(each.stated, above) or adds_up(each.stated, entries))
        if len(above) < len(entries) and (is_described or is_no_sum):
            found.append(Entry(each.row, each.name, figure(each.row, "u"), figure(each.row, "value")))
    for entry in found:
        table.passed_over[CHECKED].remove(entry.row.number)
        if not entry.value:
            message = f"'{entry.name}' is no sum of the other rows, and is counted as it stands."
            table.note(warning("doubtful-row", message, entry.row.number))
    if found and not table.passed_over[CHECKED]:
        del table.passed_over[CHECKED]
    kept = [each for each in sums if not any(each.row is entry.row for entry in found)]
    return sorted([*entries, *found], key=lambda each: each.row.number), kept


def _is_the_result(last: Entry, above: list[Entry]) -> bool:
    """As in EA-4/02: the last row is the measurand, with nothing but the sum of the others."""
    columns = [column for column in _DESCRIBING if last.u or column != "value"]
    usual = [column for column in columns if all(each.row.text(column) for each in above)]
    return (
        bool(usual) and not any(map(last.row.text, usual)) and len(above) > 1 and _is_sum(last.u or last.value, above)
    )


def _closing(entries: list[Entry], sums: list[Sum]) -> list[TotalKind]:
    """What the last rows are, if they are sums."""
    if len(entries) < 2:
        return []
    *above, before, last = entries
    is_doubled = any(each.kind == "expanded" and _is_sum(each.stated, entries[:-1], 2) for each in sums)
    is_total = _is_the_result(last, entries[:-1]) or (is_doubled and len(above) > 0 and _is_sum(last.u, entries[:-1]))
    if is_total and not any(each.kind == "combined" for each in sums):
        return ["combined"]
    if (k := stated_k(last.name)) and _is_sum(last.u, entries[:-1], k.value):
        return ["expanded"]
    if len(above) < 3 or before.row.text("type") or last.row.text("type") or not (before.u and last.u):
        return []
    if _has_two_digits(before) and _is_sum(before.u, above) and _is_sum(last.u, above, 2):
        return ["combined", "expanded"]
    both = Printed(*map(math.hypot, before.u.number, last.u.number))
    is_by_type = sorted(plain(each.name)[-1:] for each in (before, last) if "type" in plain(each.name)) == ["a", "b"]
    return ["other", "other"] if is_by_type and _is_sum(Figure(both, None), above) else []


def _numbered_groups(entries: list[Entry]) -> list[Entry]:
    """Where 1.1 and 1.2 follow 1, that is their sum."""
    numbers = [found[0] if (found := re.match(r"\d+(\.\d+)*", each.name)) else "" for each in entries]
    triples = zip(entries, numbers, numbers[1:], strict=False)
    return [each for each, own, after in triples if own and after.startswith(f"{own}.")]


def _heads(entries: Sequence[Entry]) -> tuple[int, list[Entry]]:
    """Rows that are each the sum of those after them, chosen to leave the fewest rows in no group; and how many."""
    best: dict[int, tuple[int, list[Entry]]] = {len(entries): (0, [])}
    for at in reversed(range(len(entries))):
        ways = [(best[at + 1][0] + 1, best[at + 1][1])]
        for end in range(at + 3, min(at + 1 + LONGEST_GROUP, len(entries)) + 1) if _has_two_digits(entries[at]) else ():
            if _is_sum(entries[at].u, entries[at + 1 : end]):
                ways.append((best[end][0], [entries[at], *best[end][1]]))
        best[at] = min(ways, key=lambda way: way[0])
    return best[0]


def _without(entries: list[Entry], others: Sequence[Entry]) -> list[Entry]:
    return [each for each in entries if not any(each is other for other in others)]


def _group_sums(entries: list[Entry], total: Figure | None) -> list[Entry]:
    """Only if the printed total comes out without them and not with them; or, with none, if every row is in a group."""
    if any(each.row.text("type") for each in entries) or _is_sum(total, entries):
        return []
    for loose, heads in (_heads(entries), _heads(entries[::-1])):
        is_whole = loose == 0 and len(heads) > 1 and all(_stands_out(each, entries) for each in heads)
        if heads and (_is_sum(total, _without(entries, heads)) if total else is_whole):
            return heads
    return []


def _stands_out(head: Entry, entries: list[Entry]) -> bool:
    """A row that only repeats its neighbour's figure is no sum."""
    return sum(each.u == head.u for each in entries) == 1


def by_arithmetic(table: Table, entries: list[Entry], sums: list[Sum]) -> tuple[list[Entry], list[Sum]]:
    entries, sums = _components_among(table, entries, sums)
    total = next((each for each in sums if each.kind == "combined"), None)
    kinds = _closing(entries, sums)
    for kind, entry in zip(kinds, entries[len(entries) - len(kinds) :], strict=True):
        table.pass_over(entry.row.number, OTHER if kind == "other" else CHECKED)
        sums += [] if kind == "other" else [Sum(entry.row, entry.name, kind, entry.u or entry.value)]
    if len(kinds) > 1:
        names = " and ".join(f"'{each.name}'" for each in entries[-2:])
        table.note(warning("group-row", f"{names} are taken as sums of the rows above.", entries[-2].row.number))
    entries = entries[: len(entries) - len(kinds)]
    groups = _numbered_groups(entries) or _group_sums(entries, total.stated if total else None)
    for each in groups:
        table.pass_over(each.row.number, OTHER)
        table.note(warning("group-row", f"'{each.name}' is taken as the sum of the rows next to it.", each.row.number))
    return _without(entries, groups), sums
