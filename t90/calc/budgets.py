"""A budget."""

from dataclasses import replace
from pathlib import Path

from analysis.budget import combine
from analysis.checks.budget import check_budget
from schemas.errors import Refusal
from schemas.tables.budgets import read_budget
from submit.document import Chart, Trace, facts, grid
from submit.sheets.layout import budget_columns, budget_rows, totals
from t90.calc import Answer, about


def budget(path: Path, k: float | None) -> Answer:
    table = read_budget(path)
    unit = table.unit or "mK"
    with about(path):
        if not table.lines:
            raise Refusal("no component has a value or a u. Fill them in.")
        found, findings = combine([line.component for line in table.lines], k), check_budget(table)
    rows = [{"row": line.row, **row} for line, row in zip(table.lines, budget_rows(found), strict=True)]
    parts = [
        grid("components", "Components", rows, [("Row", "row"), *budget_columns(unit, found.u_c)]),
        replace(facts("totals", f"Totals, in {unit}", totals(found)), note=f"k is {found.k_rule}."),
    ]
    bars = Trace("", [part.name[:45] for part in found.components], [100 * share for share in found.shares], "bars")
    data = {**found.model_dump(exclude={"shares"}), "components": rows, "unit": unit}
    return Answer(
        data, parts, findings, [Chart("budget", path.name, "Share of the variance / %", "", [bars], wide=True)]
    )
