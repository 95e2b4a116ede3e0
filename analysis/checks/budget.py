"""Checks on a budget table: each u against its value, and each total against its parts."""

import math

from analysis.budget import combine
from analysis.statistics import rss, student
from schemas.findings import Finding, error, warning
from schemas.tables.budgets import BudgetTable, Line, Total
from schemas.tables.numbers import Printed

Span = tuple[float, float]


def _overlaps(stated: Printed, span: Span) -> bool:
    return stated.low <= span[1] * (1 + 1e-9) and span[0] <= stated.high * (1 + 1e-9)


def _from_value(line: Line, divisor: Printed) -> Span:
    assert line.value
    return line.value.low * line.sensitivity.low / divisor.high, line.value.high * line.sensitivity.high / divisor.low


def _usual_factors(*dofs: float | None) -> list[Printed]:
    """The coverage factors that a lab may have used without saying so, as rounded in print."""
    return [
        Printed(2.0),
        Printed(1.96, 0.005),
        *(Printed(student(dof and math.floor(min(dof, 1e9))), 0.005) for dof in dofs),
    ]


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
    if not any(_overlaps(line.u, _from_value(line, divisor)) for divisor in divisors):
        options = [abs(line.value.value * line.sensitivity.value) / divisor.value for divisor in divisors]
        expected = min(options, key=lambda option: abs(option - line.component.u))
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
    middle, slack = combine([line.component for line in lines]).u_c, sum(high - low for low, high in spans) / 2
    return middle - slack, middle + slack


def _check_total(total: Total, table: BudgetTable, to_mk: float) -> list[Finding]:
    lines = [line for line in table.lines if total.kind not in ("A", "B") or line.component.type == total.kind]
    budget = combine([line.component for line in lines])
    spans, expected = [_sum_span(lines)], budget.u_c
    stated = {each.kind: each.stated for each in table.totals}
    # A lab may have worked on from its own rounded subtotals; a slip in those is reported where it stands.
    if total.kind == "combined" and "A" in stated and "B" in stated:
        spans.append((math.hypot(stated["A"].low, stated["B"].low), math.hypot(stated["A"].high, stated["B"].high)))
    if total.kind == "expanded":
        if "combined" in stated:
            spans.append((stated["combined"].low, stated["combined"].high))
        factors = [total.k] if total.k else _usual_factors(budget.dof, *(each.dof for each in table.totals))
        spans = [(low * k.low, high * k.high) for low, high in spans for k in factors]
        expected *= total.k.value if total.k else budget.k
    if any(_overlaps(total.stated, span) for span in spans):
        return []
    message = (
        f"'{total.name}' is {total.stated.value:g}, but its parts give {expected:.3g}: "
        f"{abs(total.stated.value - expected) * to_mk:.3g} mK apart."
    )
    return [error("total-mismatch", message, total.row)]


def check_budget(table: BudgetTable) -> list[Finding]:
    to_mk = 1.0 if table.unit == "mK" else 1e3
    findings = [found for line in table.lines for found in _check_line(line, to_mk)]
    findings += [found for total in table.totals for found in _check_total(total, table, to_mk)]
    findings += [
        warning("no-value", f"'{name}' has no value and no u, and is left out.", row) for row, name in table.unfilled
    ]
    return sorted(findings, key=lambda finding: finding.row or 0)
