"""A budget's components and totals, with the digits that were printed for them."""

import math
import re
from dataclasses import dataclass, field

from schemas.budget import MILLIKELVINS, Component, LabBudget, LabRow, Unit
from schemas.findings import Finding
from schemas.tables.budgets import units
from schemas.tables.budgets.arithmetic import THOUSANDS
from schemas.tables.budgets.cells import Sensitivity, exact_if_whole, sensitivity_of, stated_k, stray_figures
from schemas.tables.budgets.columns import Form
from schemas.tables.budgets.sums import Entry, Sum
from schemas.tables.budgets.totals import PERCENT, TotalKind
from schemas.tables.headers import K_STATED, plain
from schemas.tables.numbers import Printed, is_number
from schemas.tables.table import Row
from schemas.tables.units import UNITS, unit_named

_DISTRIBUTIONS = {
    "rectangular": ("r|re|rec|rect|rectangle|rectangular|uniform|square|box", math.sqrt(3)),
    "triangular": ("tri|triang|triangle|triangular", math.sqrt(6)),
    "u-shaped": ("u|ushaped?|arcsine?", math.sqrt(2)),
    "normal": ("n|norm|normal|gauss|gaussian", None),
    "t": ("t|students?t?", None),
}
_EFFECTS = {"random": "random", "r": "random", "systematic": "systematic", "s": "systematic"}


@dataclass(frozen=True)
class Line:
    """`scales` are the factors that may stand, unwritten, between the units of value × sensitivity and of u."""

    row: int
    component: Component
    u: Printed | None
    value: Printed | None
    divisor: Printed | None
    sensitivity: Printed
    usual_divisor: float | None
    replaces: str | None = None
    unit: str | None = None
    scales: tuple[float, ...] = (1,)
    may_be_standard: bool = False


@dataclass(frozen=True)
class Total:
    row: int
    name: str
    kind: TotalKind
    stated: Printed | None
    dof: float
    k: Printed | None
    percent: float | None


@dataclass
class BudgetTable:
    unit: Unit | None
    lines: list[Line] = field(default_factory=list)
    totals: list[Total] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    in_causes: bool = False

    def budget(self) -> LabBudget:
        rows = [LabRow(**line.component.model_dump(), replaces=line.replaces, unit=line.unit) for line in self.lines]
        return LabBudget(components=rows, dropped=self.dropped, unit=self.unit)


def _scaled(number: Printed, scale: float) -> Printed:
    return Printed(number.value * scale, number.rounding * scale)


def _distribution(row: Row) -> tuple[str | None, float | None]:
    if not (text := row.text("distribution")) or is_number(text):
        return None, None
    for name, (spellings, divisor) in _DISTRIBUTIONS.items():
        if re.fullmatch(spellings, plain(K_STATED.sub("", text)).removesuffix("distribution")):
            return name, divisor
    if row.text("divisor") or row.text("u"):
        return text, None
    raise row.refusal(f"'{text}' is unknown. Use {', '.join(_DISTRIBUTIONS)}, or give the divisor.", "distribution")


def _divisor(row: Row, form: Form) -> Printed | None:
    """As printed. Some labs put it in the place of the distribution."""
    column = "distribution" if not row.text("divisor") and is_number(row.text("distribution")) else "divisor"
    return exact_if_whole(row.printed(column, positive=True)) or stated_k(row.text("distribution")) or form.k


def _choice(row: Row, column: str, choices: dict[str, str]) -> str | None:
    text = plain(row.text(column).rstrip("¹²³⁴")).removeprefix("type")
    if text and text not in choices:
        raise row.refusal(f"'{row.text(column)}' is not {' or '.join(sorted(set(choices.values())))}.", column)
    return choices.get(text)


def _scales(entry: Entry, unit: Unit | None) -> tuple[float, ...]:
    """A value that names a unit of its own may be thousands of times its u."""
    row = entry.row
    said = (
        entry.value and entry.value.unit,
        row.text("unit"),
        row.table.units.get("value"),
        units.at_the_end(entry.name),
    )
    return THOUSANDS if any(each and units.of_words(each) != (unit or "mK") for each in said) else (1,)


def _through(sensitivity: Sensitivity, entry: Entry, unit: Unit | None) -> float | None:
    """What takes value × sensitivity to the table's unit, where the sensitivity states its own."""
    if not (gives := units.of_words(sensitivity.gives or "")):
        return None
    row, per = entry.row, sensitivity.per
    said = (entry.value and entry.value.unit, unit_named(row.text("unit")), row.table.units.get("value"))
    of_value = next((each for each in said if each and per and UNITS[each].kind == UNITS[per].kind), None)
    return (
        MILLIKELVINS[gives]
        / MILLIKELVINS[unit or "mK"]
        * (UNITS[of_value].size / UNITS[per].size if of_value and per else 1)
    )


def _unit_of_cause(entry: Entry, unit: Unit | None) -> str | None:
    row, cell = entry.row, entry.u or entry.value
    if unit and (row.text("sensitivity") or (entry.u and entry.value)):
        return None
    return row.text("unit") or (cell and cell.unit) or units.of_words(units.at_the_end(entry.name) or "")


def line_of(entry: Entry, form: Form, unit: Unit | None, own_unit: Unit | None, in_causes: bool) -> Line:
    row, scale = entry.row, MILLIKELVINS[own_unit or unit or "mK"] / MILLIKELVINS[unit or "mK"]
    u, value = entry.u and _scaled(entry.u.number, scale), entry.value and entry.value.number
    (distribution, usual), printed = _distribution(row), _divisor(row, form)
    divisor = printed or (Printed(usual) if usual else None)
    if form.is_standard and value:
        divisor, usual = Printed(1.0), None
    stated = sensitivity_of(row)
    to_unit = _through(stated, entry, unit) or (1 if u else scale)
    sensitivity = _scaled(exact_if_whole(stated.number) or Printed(1.0), to_unit)
    if u is not None:
        size = u.value
        if size < 0 < sensitivity.value and not (value and value.value < 0):
            raise row.refusal("an uncertainty cannot be negative. Put the sign in the sensitivity.", "u")
    elif value is not None and (value.value == 0 or (divisor and divisor.value)):
        size = value.value * sensitivity.value / (divisor.value if divisor and divisor.value else 1)
    else:
        what = f"'{distribution}' with no divisor" if distribution else "a value with no distribution or divisor"
        standard = (
            ""
            if "u" in row.table
            else f" If these are standard uncertainties, add --column u={row.table.columns['value'] + 1}."
        )
        raise row.refusal(f"{what} and no u is ambiguous. Give the divisor (1 or 2, say), or u.{standard}")
    r, other, dof = row.optional("r"), row.text("correlated_with"), row.dof("dof")
    if (r is None) != (not other) or abs(r or 0) > 1:
        raise row.refusal("a correlation needs correlated_with, and r between -1 and 1.")
    component = Component.model_validate(
        {
            "name": entry.name,
            "u": abs(size),
            "type": _choice(row, "type", {"a": "A", "b": "B"}) or "B",
            "dof": None if math.isinf(dof) else dof,
            "effect": _choice(row, "effect", _EFFECTS),
            "sign": -1 if sensitivity.value < 0 else 1,
            "input": row.text("input") or None,
            "correlated_with": other or None,
            "r": r,
            "value": value and value.value,
            "distribution": distribution,
            "divisor": divisor and divisor.value,
            "sensitivity": stated.number and stated.number.value,
        }
    )
    return Line(
        *(row.number, component, u, value, divisor, sensitivity, usual),
        replaces=row.text("replaces") or None,
        unit=_unit_of_cause(entry, unit) if in_causes else None,
        scales=_scales(entry, unit) if not own_unit else THOUSANDS,
        may_be_standard=form.may_be_standard and not printed,
    )


def _dof(each: Sum) -> float:
    """In a total's row, a figure in that column may be the total itself."""
    row = each.row
    if each.kind != "dof":
        return row.dof("dof") if any(map(row.text, ("u", "value"))) else math.inf
    if column := next((column for column in ("u", "value", "dof") if row.text(column)), None):
        return row.dof(column)
    return (
        strays[0].number.value if len(strays := stray_figures(row)) == 1 and strays[0].number.value >= 1 else math.nan
    )


def total_of(each: Sum, unit: Unit) -> Total:
    row, name, percent = each.row, each.name, PERCENT.search(each.name)
    divisor = exact_if_whole(row.printed("divisor")) if any(map(row.text, ("u", "value"))) else None
    stated = each.stated and _scaled(each.stated.number, MILLIKELVINS[units.of_sum(each) or unit] / MILLIKELVINS[unit])
    k = stated_k(name) or stated_k(row.text("distribution")) or divisor
    return Total(
        row.number, name, each.kind, stated, _dof(each), k, float(percent[1].replace(",", ".")) if percent else None
    )
