"""A budget table: its components as printed, and the lab's own totals."""

import math
import re
import unicodedata
from dataclasses import dataclass, field, replace
from pathlib import Path

from schemas.budget import MILLIKELVINS, Component, LabBudget, LabRow, Unit
from schemas.errors import Refusal
from schemas.findings import Finding, warning
from schemas.tables.headers import plain
from schemas.tables.numbers import Printed
from schemas.tables.table import Row, Table, read_table
from schemas.tables.totals import K_STATED, PERCENT, TotalKind, total_kind

_UNIT = "(k1)?(in)?([mμu]?[kc])?"
_SPELLINGS = {
    "component": "(uncertainty)?(components?|sources?|quantity|name|item|description)(ofuncertainty)?",
    "type": "type(ab|aorb)|evaluation",
    "value": f"(value|limit|halfwidth|semirange|expandeduncertainty){_UNIT}",
    "distribution": "dist|distr|pdf|probabilitydistribution",
    "divisor": "div|k|coveragefactork?",
    "sensitivity": "ci?|sens.*",
    "dof": "df|nui?|vi?|degrees?offreedom(nui?|vi?)?",
    "u": f"(u|ui|uxi?|(standard|std)uncertainty(u|ui|uxi?)?){_UNIT}",
    "contribution": f"(uiy|ciui?|ciuxi|(uncertainty)?contribution(ui|uiy)?){_UNIT}",
    "unit": "units",
    "r": "correlation",
}
_DISTRIBUTIONS = {
    "rectangular": ("r|re|rec|rect|rectangle|rectangular|uniform|square|box", math.sqrt(3)),
    "triangular": ("tri|triang|triangle|triangular", math.sqrt(6)),
    "u-shaped": ("u|ushaped?|arcsine?", math.sqrt(2)),
    "normal": ("n|norm|normal|gauss|gaussian", None),
    "t": ("t|students?t?", None),
}


@dataclass(frozen=True)
class Line:
    """A component with the digits that were printed for it."""

    row: int
    component: Component
    u: Printed | None
    value: Printed | None
    divisor: Printed | None
    sensitivity: Printed
    usual_divisor: float | None
    replaces: str | None = None
    unit: str | None = None


@dataclass(frozen=True)
class Total:
    row: int
    name: str
    kind: TotalKind
    stated: Printed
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


def _exact_if_whole(number: Printed | None) -> Printed | None:
    """A divisor of 2 or a sensitivity of 1 is meant exactly."""
    return Printed(number.value) if number and number.value.is_integer() else number


def _stated_k(text: str) -> Printed | None:
    match = K_STATED.search(text)
    return Printed(float(match[1].replace(",", "."))) if match else None


def _distribution(row: Row) -> tuple[str | None, float | None]:
    if not (text := row.text("distribution")):
        return None, None
    for name, (spellings, divisor) in _DISTRIBUTIONS.items():
        if re.fullmatch(spellings, plain(K_STATED.sub("", text)).removesuffix("distribution")):
            return name, divisor
    if row.text("divisor") or row.text("u"):
        return text, None
    raise row.refusal(f"'{text}' is unknown. Use {', '.join(_DISTRIBUTIONS)}, or give the divisor.", "distribution")


def _choice(row: Row, column: str, choices: dict[str, str]) -> str | None:
    text = plain(row.text(column)).removeprefix("type")
    if text and text not in choices:
        raise row.refusal(f"'{row.text(column)}' is not {' or '.join(sorted(set(choices.values())))}.", column)
    return choices.get(text)


def _line(row: Row, name: str, scale: float) -> Line:
    """`scale` takes the row's own unit to the table's."""
    u, value = row.printed("u"), row.printed("value")
    u = _scaled(u, scale) if u and not value else u
    distribution, usual = _distribution(row)
    divisor = _exact_if_whole(row.printed("divisor", positive=True)) or _stated_k(row.text("distribution"))
    divisor = divisor or (Printed(usual) if usual else None)
    if re.match("(?i)u|st", row.table.header[row.table.columns.get("value", 0)]) and value and u:
        divisor, usual = Printed(1.0), None  # the value is a standard uncertainty already
    sensitivity = _exact_if_whole(row.printed("sensitivity")) or Printed(scale if value else 1.0)
    if u is not None:
        size = u.value
        if size < 0 < sensitivity.value:
            raise row.refusal("an uncertainty cannot be negative. Put the sign in the sensitivity.", "u")
    elif value is not None and (value.value == 0 or (divisor and divisor.value)):
        size = value.value * sensitivity.value / (divisor.value if divisor and divisor.value else 1)
    else:
        what = f"'{distribution}' with no divisor" if distribution else "a value with no distribution or divisor"
        raise row.refusal(f"{what} and no u is ambiguous. Give the divisor (1 or 2, say), or u.")
    r, other = row.optional("r"), row.text("correlated_with")
    if (r is None) != (not other) or abs(r or 0) > 1:
        raise row.refusal("a correlation needs correlated_with, and r between -1 and 1.")
    dof = row.dof("dof")
    component = Component.model_validate(
        {
            "name": name,
            "u": abs(size),
            "type": _choice(row, "type", {"a": "A", "b": "B"}) or "B",
            "dof": None if math.isinf(dof) else dof,
            "effect": _choice(
                row, "effect", {"random": "random", "r": "random", "systematic": "systematic", "s": "systematic"}
            ),
            "sign": -1 if sensitivity.value < 0 else 1,
            "input": row.text("input") or None,
            "correlated_with": other or None,
            "r": r,
            "value": value and value.value,
            "distribution": distribution,
            "divisor": divisor and divisor.value,
            "sensitivity": row.optional("sensitivity"),
        }
    )
    return Line(row.number, component, u, value, divisor, sensitivity, usual)


def _scaled(number: Printed, scale: float) -> Printed:
    return Printed(number.value * scale, number.rounding * scale)


def _unit_in(text: str) -> Unit | None:
    """The unit at the end of a header or a name, as in 'u / mK', 'u_mk' or 'Drift (°C)'."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°"))
    if not (found := re.search(r"(?i)(?:^|[(\[/_]|\bin )\s*([mμu]?)(?:k|(?:°|deg\.?)? ?c)\s*[)\]]?$", text)):
        return None
    return "K" if not found[1] else "mK" if found[1] in "mM" else "µK"


def _unit(table: Table, in_causes: bool) -> Unit | None:
    """As the header of u says, or else most of the rows."""
    header = table.header[table.columns[table.one_of("u", "value")]]
    of_rows = [
        _unit_in(row.text("unit") or row.text("component"))
        for row in table
        if not row.text("sensitivity").strip("1.,0")
    ]
    usual = max(of_rows, key=of_rows.count, default=None) if len(of_rows) > len(table.rows) / 2 else None
    return (None if header.lower() == "u_c" else _unit_in(header)) or (None if in_causes else usual)


def _settle_columns(table: Table) -> None:
    """Where an input's own uncertainty stands beside its contribution or its k, it is the row's value."""
    columns = table.columns
    if "contribution" in table:
        if "u" in table and "value" not in table:
            columns["value"] = columns["u"]
        columns["u"] = columns.pop("contribution")
    elif "u" in table and "divisor" in table and "value" not in table and table.header[columns["u"]][0] == "U":
        columns["value"] = columns.pop("u")
    for row in table:
        for at in (columns[name] for name in ("u", "value") if columns.get(name, len(row.cells)) < len(row.cells)):
            if re.match("(?i)[±<≤]|negl", cell := row.cells[at]):
                row.cells[at] = "0" if cell[0] in "nN" else cell[1:].strip()


def _total(row: Row, name: str, kind: TotalKind, stated: Printed, unit: Unit) -> Total:
    k = _stated_k(name) or _stated_k(row.text("distribution")) or _exact_if_whole(row.printed("divisor"))
    if kind not in ("k", "dof") and len(name) > 2 and plain(name) != "uc":
        stated = _scaled(stated, MILLIKELVINS[_unit_in(row.text("unit") or name) or unit] / MILLIKELVINS[unit])
    percent = PERCENT.search(name)
    return Total(
        row.number, name, kind, stated, row.dof("dof"), k, float(percent[1].replace(",", ".")) if percent else None
    )


def _add_component(budget: BudgetTable, row: Row, name: str, typed_above: bool) -> None:
    unit = budget.unit or "mK"
    own_unit = None
    if budget.in_causes and not (budget.unit and (row.text("sensitivity") or (row.text("u") and row.text("value")))):
        own_unit = row.text("unit") or _unit_in(name)
    line = _line(row, name, 1 if own_unit else MILLIKELVINS[_unit_in(row.text("unit")) or unit] / MILLIKELVINS[unit])
    line = replace(line, replaces=row.text("replaces") or None, unit=own_unit)
    above = math.hypot(*(each.component.u for each in budget.lines))
    doubts = {
        "has no type, and is counted as type B, though it may be a sum": not row.text("type")
        and (typed_above or (len(budget.lines) > 2 and line.u and above and line.u.low <= above <= line.u.high)),
        "has a sensitivity and no value, so its u is taken to include the sensitivity": not line.value
        and abs(line.sensitivity.value) != 1,
        f"is in {row.text('unit')} with no sensitivity, and is taken to be in {unit}": row.text("unit")
        and not (own_unit or _unit_in(row.text("unit")) or row.text("sensitivity") or (line.u and line.value)),
    }
    budget.findings += [
        warning("doubtful-row", f"'{name}' {doubt}.", row.number) for doubt, applies in doubts.items() if applies
    ]
    budget.lines.append(line)


def read_budget(path: Path, in_causes: bool = False) -> BudgetTable:
    """With `in_causes`, as for a lamp, a row's unit is that of its cause. It is kept, and not converted."""
    optional = ["type", "value", "distribution", "divisor", "sensitivity", "dof", "u", "contribution", "unit"]
    table = read_table(
        path, ["component"], [*optional, "effect", "input", "correlated_with", "r", "replaces"], _SPELLINGS
    )
    unread = table.unread()
    _settle_columns(table)
    budget, types = BudgetTable(_unit(table, in_causes), findings=unread, in_causes=in_causes), set[str]()
    for row in table:
        name = row.name("component")
        if plain(row.text("type")) in ("drop", "dropped"):
            budget.dropped.append(name)
        elif kind := total_kind(name, bool(row.text("type")), types):
            column = next((column for column in ("u", "value") if row.text(column)), "u")
            if kind == "dof" and row.text(column):
                budget.totals.append(Total(row.number, name, kind, Printed(0), row.dof(column), None, None))
            elif kind != "other" and (stated := row.printed(column)):
                budget.totals.append(_total(row, name, kind, stated, budget.unit or "mK"))
        elif row.text("u") or row.text("value"):
            _add_component(budget, row, name, bool(types))
            types |= {budget.lines[-1].component.type} if row.text("type") else set()
        else:
            budget.findings.append(warning("no-value", f"'{name}' has no value and no u, and is left out.", row.number))
    known = {key for line in budget.lines for key in (line.component.name, line.component.input)}
    for line in budget.lines:
        if line.component.correlated_with not in {None, *known}:
            other = line.component.correlated_with
            raise Refusal(f"{path}, row {line.row}: there is no component or input '{other}' to be correlated with.")
    return budget
