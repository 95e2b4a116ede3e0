"""Checks on a budget table: each u against its value, and each total against its parts."""

import math

from analysis.budget import part_of
from analysis.statistics import rss, student
from schemas.budget import MILLIKELVINS
from schemas.findings import Finding, error, warning
from schemas.tables.budgets.lines import BudgetTable, Line, Total
from schemas.tables.numbers import Printed

Span = tuple[float, float]


def _overlaps(stated: Printed, span: Span) -> bool:
    return stated.low <= span[1] * (1 + 1e-9) and span[0] <= stated.high * (1 + 1e-9)


def _from_value(line: Line, divisor: Printed) -> Span:
    assert line.value
    return line.value.low * line.sensitivity.low / divisor.high, line.value.high * line.sensitivity.high / divisor.low


def _usual_factors(*dofs: float | None, percent: float | None = None) -> list[Printed]:
    """The coverage factors that a lab may have used without saying so, as rounded in print."""
    levels = (95, 95.45) if percent in (None, 95) else (percent or 0,)
    whole = [None, *(dof and math.floor(min(dof, 1e9)) for dof in dofs), *dofs]
    return [Printed(student(dof, 0.5 + level / 200), 0.005) for level in levels for dof in whole]


def _check_line(line: Line, to_mk: float) -> list[Finding]:
    name, findings = line.component.name, []
    if line.usual_divisor and line.divisor:
        half_or_full = (line.usual_divisor, 2 * line.usual_divisor)
        if not any(abs(line.divisor.value / usual - 1) < 0.03 for usual in half_or_full):
            message = f"'{name}' is {line.component.distribution}, but its divisor is {line.divisor.value:g}."
            findings.append(warning("divisor", message, line.row))
    if not (line.u and line.value):
        return findings
    divisors = [line.divisor] if line.divisor else [Printed(1.0), *_usual_factors(line.component.dof)]
    if not (line.divisor or line.component.distribution):
        divisors += [Printed(math.sqrt(square)) for square in (2, 3, 6, 12)]
    divisors += [Printed(1.0)] if line.may_be_standard else []
    divisors = [Printed(each.value / scale, each.rounding / scale) for each in divisors for scale in line.scales]
    if not any(_overlaps(line.u, _from_value(line, divisor)) for divisor in divisors):
        options = [abs(line.value.value * line.sensitivity.value) / divisor.value for divisor in divisors]
        expected = min(options, key=lambda option: abs(math.log((option or 1) / (line.component.u or 1))))
        message = (
            f"'{name}': u is {line.component.u:g}, but value × sensitivity ÷ divisor is {expected:.3g}: "
            f"{abs(expected - line.component.u) * to_mk:.3g} mK apart. The stated u is what is summed."
        )
        findings.append(error("u-mismatch", message, line.row))
    return findings


def _sum_span(lines: list[Line]) -> Span:
    """What the sum can be, given how its parts were rounded."""
    spans = [(line.u.low, line.u.high) if line.u else _from_value(line, line.divisor or Printed(1.0)) for line in lines]
    if not any(line.component.input or line.component.r for line in lines):
        return rss(low for low, _ in spans), rss(high for _, high in spans)
    middle, slack = part_of([line.component for line in lines]).u_c, sum(high - low for low, high in spans) / 2
    return middle - slack, middle + slack


def _check_total(total: Total, table: BudgetTable, to_mk: float) -> list[Finding]:
    if total.stated is None:
        return []
    lines = [line for line in table.lines if total.kind not in ("A", "B") or line.component.type == total.kind]
    budget = part_of([line.component for line in lines])
    spans, expected = [_sum_span(lines)], budget.u_c
    stated = {each.kind: each.stated for each in table.totals if each.stated}
    # A lab may have worked on from its own rounded subtotals; a slip in those is reported where it stands.
    if total.kind == "combined" and "A" in stated and "B" in stated:
        spans.append((math.hypot(stated["A"].low, stated["B"].low), math.hypot(stated["A"].high, stated["B"].high)))
    if total.kind == "expanded":
        if "combined" in stated:
            spans.append((stated["combined"].low, stated["combined"].high))
        k = total.k or (stated["k"]._replace(rounding=min(stated["k"].rounding, 0.05)) if "k" in stated else None)
        factors = [k] if k else _usual_factors(budget.dof, *(each.dof for each in table.totals), percent=total.percent)
        spans = [(low * each.low, high * each.high) for low, high in spans for each in factors]
        expected *= k.value if k else student(budget.dof, 0.5 + (total.percent or 95) / 200)
    # The GUM lets a final uncertainty be rounded up.
    up = 2 * total.stated.rounding * (total.kind == "expanded")
    if any(_overlaps(total.stated, (low, high + up / 2)) for low, high in spans):
        return []
    message = (
        f"'{total.name}' is {total.stated.value:g}, but its parts give {expected:.4g}: "
        f"{abs(total.stated.value - expected) * to_mk:.3g} mK apart."
    )
    return [error("total-mismatch", message, total.row)]


def check_budget(table: BudgetTable) -> list[Finding]:
    to_mk, dof = MILLIKELVINS[table.unit or "mK"], part_of([line.component for line in table.lines]).dof
    findings = [found for line in table.lines for found in _check_line(line, to_mk)]
    for total in table.totals:
        findings += [] if total.kind in ("k", "dof") else _check_total(total, table, to_mk)
        states_dof = (total.kind == "dof" and not math.isnan(total.dof)) or (
            total.kind == "combined" and math.isfinite(total.dof)
        )
        if states_dof and abs(student(total.dof) / student(dof) - 1) > 0.1:
            message = (
                f"The effective degrees of freedom are given as {total.dof:g}; "
                f"the components give {dof or math.inf:.3g}."
            )
            findings.append(warning("dof-mismatch", message, total.row))
    return sorted(findings + table.findings, key=lambda finding: finding.row or 0)
