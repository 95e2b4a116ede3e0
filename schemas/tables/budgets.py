"""A budget table: its components as printed, and the lab's own totals."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from schemas.budget import Component, LabBudget
from schemas.errors import Refusal
from schemas.tables.headers import plain
from schemas.tables.numbers import Printed
from schemas.tables.table import Row, Table, read_table

_UNIT = "(mk|k|c)?"
_SPELLINGS = {
    "component": "(uncertainty)?(components?|sources?|quantity|name|item|description)(ofuncertainty)?",
    "type": "type(ab|aorb)|evaluation",
    "value": f"(value|estimate|limit|halfwidth){_UNIT}",
    "distribution": "dist|distr|pdf|probabilitydistribution",
    "divisor": "div",
    "sensitivity": "ci?|sens|sensitivitycoefficient(ci?)?",
    "dof": "df|nui?|vi?|degreesoffreedom(nui?|vi?)?",
    "u": f"(u|ui|uiy|(standard|std)uncertainty(ui?)?|contribution|uncertaintycontribution){_UNIT}",
    "r": "correlation",
}
_DISTRIBUTIONS = {
    "rectangular": ("r|re|rec|rect|rectangle|rectangular|uniform", math.sqrt(3)),
    "triangular": ("tri|triang|triangle|triangular", math.sqrt(6)),
    "u-shaped": ("u|ushaped?|arcsine?", math.sqrt(2)),
    "normal": ("n|norm|normal|gauss|gaussian", None),
    "t": ("t|students?t?|tdistribution", None),
}
_K = re.compile(r"\bk\s*=\s*(\d+(?:[.,]\d+)?)", re.IGNORECASE)
TotalKind = Literal["A", "B", "combined", "expanded", "other"]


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


@dataclass(frozen=True)
class Total:
    row: int
    name: str
    kind: TotalKind
    stated: Printed
    dof: float
    k: Printed | None


@dataclass
class BudgetTable:
    unit: Literal["mK", "K"]
    lines: list[Line] = field(default_factory=list)
    totals: list[Total] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    unfilled: list[tuple[int, str]] = field(default_factory=list)

    def budget(self) -> LabBudget:
        return LabBudget(components=[line.component for line in self.lines], dropped=self.dropped, unit=self.unit)


def _total_kind(name: str, typed: bool) -> TotalKind | None:
    words = re.sub(r"\(.*?\)|\[.*?\]|[/,].*", "", name).strip()
    text = re.sub("standard|std|uncertaint(y|ies)|components?", "", plain(_K.sub("", words)))
    if part := re.fullmatch(
        "(?:sub)?(?:total|combined)(?:of)?(?:type)?([ab])|(?:type)?([ab])(?:sub)?(?:total|combined)", text
    ):
        return "A" if "a" in part.groups() else "B"
    if re.fullmatch("(total|combined)?expanded(combined)?(u|u?95)?", text) or re.fullmatch("U ?(95)?", words):
        return "expanded"
    if re.fullmatch("(total|combined|overall|rss)+(uc?)?|uc", text):
        return "combined"
    if re.fullmatch("coveragefactork?|(effective)?degreesoffreedom.*|effectivedof|[vn]u?eff", text) or words == "k":
        return "other"
    if not typed and (start := re.match("expanded|combined|(sub)?total", text)):
        partial = "without" in name.lower() or start[0].endswith("total")
        return "other" if partial else "expanded" if start[0] == "expanded" else "combined"
    return None


def _exact_if_whole(number: Printed | None) -> Printed | None:
    """A divisor of 2 or a sensitivity of 1 is meant exactly."""
    return Printed(number.value) if number and number.value.is_integer() else number


def _stated_k(text: str) -> Printed | None:
    match = _K.search(text)
    return Printed(float(match[1].replace(",", "."))) if match else None


def _distribution(row: Row) -> tuple[str | None, float | None]:
    if not (text := row.text("distribution")):
        return None, None
    for name, (spellings, divisor) in _DISTRIBUTIONS.items():
        if re.fullmatch(spellings, plain(_K.sub("", text))):
            return name, divisor
    if row.text("divisor") or row.text("u"):
        return text, None
    raise row.refusal(f"'{text}' is unknown. Use {', '.join(_DISTRIBUTIONS)}, or give the divisor.", "distribution")


def _choice(row: Row, column: str, choices: dict[str, str]) -> str | None:
    text = plain(row.text(column)).removeprefix("type")
    if text and text not in choices:
        raise row.refusal(f"'{row.text(column)}' is not {' or '.join(sorted(set(choices.values())))}.", column)
    return choices.get(text)


def _line(row: Row, name: str) -> Line:
    u, value = row.printed("u"), row.printed("value")
    distribution, usual = _distribution(row)
    divisor = _exact_if_whole(row.printed("divisor", positive=True)) or _stated_k(row.text("distribution"))
    divisor = divisor or (Printed(usual) if usual else None)
    sensitivity = _exact_if_whole(row.printed("sensitivity")) or Printed(1.0)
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


def _unit(table: Table) -> Literal["mK", "K"]:
    """mK, unless the header of u or the components' names say K or °C."""
    header = table.header[table.columns[table.one_of("u", "value")]]
    if re.search(r"\bmk\b|_mk", header, re.IGNORECASE):
        return "mK"
    names = [row.text("component") for row in table]
    in_kelvin = sum(bool(re.search(r"[(\[/] ?([°º] ?C|K)[)\]]?$", name, re.IGNORECASE)) for name in names)
    return "K" if re.search(r"°C|[(\[/_] ?K\b", header, re.IGNORECASE) or in_kelvin > len(names) / 2 else "mK"


def read_budget(path: Path) -> BudgetTable:
    optional = ["type", "value", "distribution", "divisor", "sensitivity", "dof", "u"]
    table = read_table(path, ["component"], [*optional, "effect", "input", "correlated_with", "r"], _SPELLINGS)
    budget = BudgetTable(_unit(table))
    for row in table:
        name = row.name("component")
        if plain(row.text("type")) in ("drop", "dropped"):
            budget.dropped.append(name)
        elif kind := _total_kind(name, typed=bool(row.text("type"))):
            if kind != "other" and (stated := row.printed("u") or row.printed("value")):
                k = _stated_k(name) or _stated_k(row.text("distribution")) or _exact_if_whole(row.printed("divisor"))
                budget.totals.append(Total(row.number, name, kind, stated, row.dof("dof"), k))
        elif row.text("u") or row.text("value"):
            budget.lines.append(_line(row, name))
        else:
            budget.unfilled.append((row.number, name))
    known = {key for line in budget.lines for key in (line.component.name, line.component.input)}
    for line in budget.lines:
        if line.component.correlated_with not in {None, *known}:
            other = line.component.correlated_with
            raise Refusal(f"{path}, row {line.row}: there is no component or input '{other}' to be correlated with.")
    return budget
