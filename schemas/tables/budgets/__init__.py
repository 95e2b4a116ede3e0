"""A budget table: its components as printed, and the lab's own totals."""

from pathlib import Path

from schemas.errors import Refusal
from schemas.tables.budgets import columns, units
from schemas.tables.budgets.doubts import doubt_the_rows
from schemas.tables.budgets.lines import BudgetTable, line_of, total_of
from schemas.tables.budgets.rows import sort_rows
from schemas.tables.grid import RESULT_LIMITS
from schemas.tables.marks import without_rejected
from schemas.tables.reading import open_table

__all__ = ["BudgetTable", "read_budget"]
MOST_ROWS = 500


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
    budget.lines = [line_of(entry, form, unit, own, in_causes) for entry, own in zip(entries, own_units, strict=True)]
    budget.totals = [total_of(each, unit or "mK") for each in sums]
    budget.findings += [*doubt_the_rows(entries, budget), *table.findings, *units.doubt_the_default(table, budget)]
    table.findings = []
    known = {key for line in budget.lines for key in (line.component.name, line.component.input)}
    for line in budget.lines:
        if line.component.correlated_with not in {None, *known}:
            other = line.component.correlated_with
            raise Refusal(f"{path}, row {line.row}: there is no component or input '{other}' to be correlated with.")
    return budget
