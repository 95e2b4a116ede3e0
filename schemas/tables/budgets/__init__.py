"""A budget table: its components as printed, and the lab's own totals."""

import math
from pathlib import Path

from schemas.errors import Refusal
from schemas.findings import warning
from schemas.tables.budgets import columns, units
from schemas.tables.budgets.lines import BudgetTable, Line, line_of, total_of
from schemas.tables.budgets.rows import Entry, sort_rows
from schemas.tables.grid import RESULT_LIMITS
from schemas.tables.reading import open_table, without_rejected

__all__ = ["BudgetTable", "read_budget"]
MOST_ROWS = 500


def _doubts(entry: Entry, line: Line, budget: BudgetTable, typed_above: bool) -> list[str]:
    row, above = entry.row, math.hypot(*(each.component.u for each in budget.lines))
    is_their_sum = len(budget.lines) > 2 and line.u and above and line.u.low <= above <= line.u.high
    has_other_unit = row.text("unit") and not (line.unit or units.of_words(row.text("unit")))
    doubts = {
        "has no type, and is counted as type B, though it may be a sum": not row.text("type")
        and (typed_above or is_their_sum),
        "has a sensitivity and no value, so its u is taken to include the sensitivity": not line.value
        and abs(line.sensitivity.value) != 1,
        f"is in {row.text('unit')} with no sensitivity, and is taken to be in {budget.unit or 'mK'}": has_other_unit
        and not (row.text("sensitivity") or (line.u and line.value)),
    }
    return [doubt for doubt, applies in doubts.items() if applies]


def read_budget(path: Path, in_causes: bool = False) -> BudgetTable:
    """With `in_causes`, as for a lamp, a row's unit is that of its cause. It is kept, and not converted."""
    table = open_table(path, columns.WANTED, RESULT_LIMITS, sample=MOST_ROWS + 1).table
    if len(table.rows) > MOST_ROWS:
        raise table.refusal(f"a budget may have {MOST_ROWS} rows at most. Choose some with --where.")
    unread = table.unread()
    without_rejected(table)
    form = columns.settle(table)
    entries, sums, dropped = sort_rows(table)
    unit, own_units = units.settle(table, entries, sums, in_causes)
    budget = BudgetTable(unit, dropped=dropped, findings=unread, in_causes=in_causes)
    for index, (entry, own) in enumerate(zip(entries, own_units, strict=True)):
        line = line_of(entry, form, unit, own, in_causes)
        doubts = _doubts(entry, line, budget, any(each.row.text("type") for each in entries[:index]))
        budget.findings += [warning("doubtful-row", f"'{entry.name}' {doubt}.", line.row) for doubt in doubts]
        budget.lines.append(line)
    budget.totals = [total_of(each, unit or "mK") for each in sums]
    budget.findings += [*table.findings, *units.doubt_the_default(table, budget)]
    table.findings = []
    known = {key for line in budget.lines for key in (line.component.name, line.component.input)}
    for line in budget.lines:
        if line.component.correlated_with not in {None, *known}:
            other = line.component.correlated_with
            raise Refusal(f"{path}, row {line.row}: there is no component or input '{other}' to be correlated with.")
    return budget
