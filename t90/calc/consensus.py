"""Reference values for any table of results."""

import math
import re
from pathlib import Path
from typing import Any, get_args

from analysis.consensus import Consensus, consensus, consistency
from analysis.statistics import Estimate
from schemas.comparison import Method
from schemas.errors import Refusal
from schemas.findings import Finding, warning
from schemas.tables.headers import K_STATED
from schemas.tables.locating import option
from schemas.tables.reading import read_table
from schemas.tables.table import Row
from schemas.tables.units import UNITS
from submit.document import Chart, Column, Grid, Trace, grid, like
from t90.calc import Answer, about

_INCLUDED = dict.fromkeys(("1", "yes", "y", "true", "x"), True) | dict.fromkeys(("0", "no", "n", "false"), False)
_ANY = dict.fromkeys(("value", "u"), "temperature resistance length current voltage time")
_MOST_LABS = 1000
_SIGNIFICANT = 0.05


def _is_included(row: Row) -> bool:
    def parse(text: str) -> bool:
        if text.lower() not in _INCLUDED:
            raise Refusal(f"'{text}' is neither 1 nor 0.")
        return _INCLUDED[text.lower()]

    return row.parse("include", parse) if "include" in row.table else True


def _standard(row: Row) -> float:
    """A capital U is an expanded uncertainty, and needs its k."""
    table, u = row.table, row.value("u", positive=True)
    header = table.heading_of("u")
    if stated := K_STATED.search(header):
        return u / float(stated[1].replace(",", "."))
    if not re.match(r"U(?![a-z])|(?i:expanded)", header) or "".join(table.header).isupper():
        return u
    if "k" in table:
        return u / row.value("k", positive=True)
    if "u" in table.settled:
        return u
    remedy = f"Add a column k; or, if it is the standard one, {option('--column', f'u={header}')}."
    raise table.refusal(f"'{header}' seems to be an expanded uncertainty. {remedy}")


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
    table, results = (
        read_table(path, ["lab", "value", "u"], ["dof", "include", "k"], any_unit=_ANY),
        dict[str, tuple[Estimate, bool]](),
    )
    scale = UNITS[table.units["u"]].size / UNITS[table.units["value"]].size if len(table.units) == 2 else 1
    if len(table.rows) > _MOST_LABS:
        raise table.refusal(f"it has more than the limit of {_MOST_LABS} results.")
    findings: list[Finding] = table.unread()
    for row in table:
        if (lab := row.name("lab")) in results:
            raise row.refusal(f"{lab} is given twice. Keep one result, or give each a name of its own.")
        results[lab] = Estimate(row.value("value"), scale * _standard(row)), _is_included(row)
        if row.dof("dof") < 5:
            message = f"{lab} has {row.dof('dof'):g} degrees of freedom, so U at k = 2 covers less than 90 %."
            findings.append(warning("few-dof", message, row.number))
    included = [result for result, is_included in results.values() if is_included]
    with about(path):
        found = [consensus(included, each) for each in ([method] if method else get_args(Method))]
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
    rows = [_difference(found[0], lab, *each) for lab, each in results.items()]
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
