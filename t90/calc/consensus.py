"""Reference values for any table of results."""

import math
from pathlib import Path
from typing import Any, get_args

from analysis.consensus import Consensus, consensus, consistency
from analysis.statistics import Estimate
from schemas.comparison import Method
from schemas.findings import warning
from schemas.tables.lab_results import read_lab_results
from submit.document import Chart, Column, Grid, Trace, grid, like
from t90.calc import Answer, about

_SIGNIFICANT = 0.05


def _difference(found: Consensus, lab: str, result: Estimate, is_included: bool) -> dict[str, Any]:
    """A plain mean's u comes from the scatter, and is by custom added to the lab's own. Both forms are given."""
    d, u = found.difference(result, is_included)
    row = {"lab": lab, "included": is_included, "d": d, "expanded": 2 * u}
    if found.method == "mean":
        row |= {"expanded": 2 * math.hypot(result.u, found.u), "expanded_correlated": 2 * u}
    return row


def _methods_grid(found: list[Consensus], note: str) -> Grid:
    u = min((each.u for each in found if each.u), default=0)
    columns: list[Column] = [
        ("Method", "method"),
        ("Value", lambda each: like(each.value, u, digits=3)),
        ("u", lambda each: like(each.u, u, digits=3)),
        ("τ", lambda each: like(each.tau or None, u, digits=3)),
    ]
    return grid("methods", "Reference value", found, columns, note)


def reference_value(path: Path, method: Method | None) -> Answer:
    table, given = read_lab_results(path)
    findings = table.unread()
    results = {each.lab: (Estimate(each.value, each.u), each.is_included) for each in given}
    for each in (each for each in given if each.dof < 5):
        message = f"{each.lab} has {each.dof:g} degrees of freedom, so U at k = 2 covers less than 90 %."
        findings.append(warning("few-dof", message, each.row))
    included = [result for result, is_included in results.values() if is_included]
    with about(path):
        found = [consensus(included, name) for name in ([method] if method else get_args(Method))]
    test = consistency(included)
    if test.probability < _SIGNIFICANT:
        advice = "DerSimonian-Laird and Mandel-Paule allow for that. Leave a result out only for a known cause."
        findings.append(
            warning("inconsistent", "The results scatter more than their uncertainties explain.", None, advice)
        )
    note = f"χ² = {test.chi_squared:.1f} with {test.dof} degrees of freedom (p = {test.probability:.2g})."
    parts: list[Grid | str] = [_methods_grid(found, note)]
    if method is None:
        data = {"methods": [each._asdict() for each in found], **test._asdict()}
        values = Trace(
            "", list(results), [x.value for x, _ in results.values()], "points", [2 * x.u for x, _ in results.values()]
        )
        chart = Chart("results", path.name, "Laboratory", "Value with U (k = 2)", [values], wide=True)
        return Answer(data, [*parts, "--method gives each laboratory's difference."], findings, [chart])
    rows = [_difference(found[0], lab, *result) for lab, result in results.items()]
    least = min((row["expanded"] for row in rows if row["expanded"]), default=0)
    columns: list[Column] = [
        ("Lab", "lab"),
        ("Included", "included"),
        ("d", lambda row: like(row["d"], least)),
        ("U", lambda row: like(row["expanded"], least)),
        ("U, with the correlation", lambda row: like(row.get("expanded_correlated"), least)),
    ]
    parts.append(grid("differences", "Each laboratory minus the reference value", rows, columns, "U is at k = 2."))
    trace = Trace("", list(results), [row["d"] for row in rows], "points", [row["expanded"] for row in rows])
    chart = Chart("differences", path.name, "Laboratory", "d with U (k = 2)", [trace], band=2 * found[0].u, wide=True)
    return Answer({**found[0]._asdict(), **test._asdict(), "differences": rows}, parts, findings, [chart])
