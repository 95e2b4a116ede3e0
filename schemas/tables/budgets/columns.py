"""Which column of a budget is summed. Labs give the same names to different ones, so its own arithmetic decides."""

import re
from typing import NamedTuple

from schemas.findings import warning
from schemas.tables.budgets.arithmetic import are_estimates, follows, gives_the_total, is_a_share, needs_the_sensitivity
from schemas.tables.budgets.cells import stated_k
from schemas.tables.budgets.totals import total_kind
from schemas.tables.column_units import refuse_a_scale
from schemas.tables.headers import Wanted
from schemas.tables.numbers import Printed
from schemas.tables.table import Row, Table
from schemas.tables.units import unit_named

_UNIT = "(k1)?(in)?([mμu]?[kc])?"
_SYMBOL = "(u|ui|uxi?|uixi?)"
_SPELLINGS = {
    "component": "(uncertainty|input|influence)?(components?|sources?|quantity|name|item|description)"
    "(ofuncertainty|xi)?",
    "type": "type(ab|aorb|ofevaluation)|evaluation",
    "value": f"((uncertainty)?value|limits?|halfwidth|semirange|expandeduncertainty){_UNIT}",
    "distribution": "dist|distr|pdf|probabilitydistribution",
    "divisor": "div|k|coveragefactork?",
    "sensitivity": "ci?|sens(?!(itivity)?(coefficient)?units?$).*",
    "dof": "df|degrees?offreedom(nui?|vi?)?",
    "dof, else": "(nui?|vi?)(or)?((nu|v)eff)?",
    "u": f"({_SYMBOL}|(standard|std)(uncertainty|unc){_SYMBOL}?){_UNIT}",
    "contribution": f"(uiy|ciui?|ciuxi|(uncertainty)?contribution(ui|uiy)?){_UNIT}",
    "value, else": f"uncertainty{_UNIT}",
    "type_a": f"u?typea{_UNIT}",
    "type_b": f"u?typeb{_UNIT}",
    "sensitivity_unit": "(sens(itivity)?|ci?)units?|unitofsensitivity",
    "unit": "units",
    "r": "correlation",
}
_OPTIONAL = (
    "type value distribution divisor sensitivity dof u contribution unit effect input correlated_with r replaces"
)
_ANY = "temperature resistance length current voltage time"
_FIGURES = ("u", "contribution", "value", "type_a", "type_b")
WANTED = Wanted(
    ["component"], [*_OPTIONAL.split(), *_FIGURES[3:], "sensitivity_unit"], _SPELLINGS, dict.fromkeys(_FIGURES, _ANY)
)


class Form(NamedTuple):
    """What the column of values holds."""

    is_standard: bool = False  # standard uncertainties, which need no divisor
    may_be_standard: bool = False
    k: Printed | None = None  # the coverage factor that its header states


def _summed(table: Table) -> str:
    both = ("u", "contribution")
    if chosen := [column for column in both if column in table.settled]:
        return chosen[0]
    if len(by_total := [column for column in both if gives_the_total(table, column)]) == 1:
        return by_total[0]
    votes = {effect: sum(follows(row, cause, effect) for row in table) for cause, effect in (both, both[::-1])}
    if "value" in table or len(set(votes.values())) == 1:
        if "value" in table or any(votes.values()) or not all(any(row.text(each) for row in table) for each in both):
            filled = [column for column in both if any(row.text(column) for row in table)] or list(both)
            return max(filled, key=table.columns.__getitem__)  # a table works from left to right
        options = " or ".join(f"--column u={table.columns[each] + 1} ({table.heading_of(each)})" for each in both)
        raise table.refusal(f"its arithmetic does not show which column is to be summed. Choose with {options}.")
    return max(votes, key=votes.__getitem__)


def _rename(table: Table, roles: dict[str, str | None]) -> None:
    for known in (table.columns, table.units, table.around):
        moved = {new: known.pop(old) for old, new in roles.items() if old in known}
        known.update({new: value for new, value in moved.items() if new})  # type: ignore[misc]


def _is_capital(table: Table, column: str) -> bool:
    has_u = re.search(r"(?<![A-Za-z])U(?![A-Za-z])", table.heading_of(column))
    return bool(has_u) and not table.heading_of("component").isupper()


def _stated_k(table: Table, column: str) -> Printed | None:
    """A title's k is the total's, unless the column is a capital U or the title speaks of all values."""
    header = table.around.get(column, table.heading_of(column))
    is_capital = _is_capital(table, column)
    said = [header, *(text for text in table.sentences if is_capital or re.search(r"(?i)\b(all|values)\b", text))]
    return next(filter(None, map(stated_k, said)), Printed(2) if re.search(r"\b95 ?%", header) else None)


def _by_types(table: Table) -> None:
    """A column for each type becomes a row for each figure."""
    rows, width = [], len(table.header)
    for row in table:
        figures = [(row.raw(role), role[-1]) for role in ("type_a", "type_b") if row.text(role)]
        kind = total_kind(row.text("component"), False, {"A", "B"})
        for text, letter in figures or [("", "")]:
            cells = [*map(row.at, range(width)), text, "" if kind else letter]
            if kind and len(figures) > 1:
                cells[table.columns["component"]] = f"Total {letter.upper()}"
            rows.append(Row(table, row.number, cells))
    if len(units := {table.units.get(role) for role in ("type_a", "type_b")}) > 1:
        raise table.refusal("its two types are in different units. Give both in one.")
    table.header, table.rows = [*table.header, "(both types)", "(the column)"], rows
    table.columns |= {"u": width, "type": width + 1}
    if unit := units.pop():
        table.units["u"] = unit


def _doubt_the_column(table: Table) -> None:
    """One that the user has chosen may be anything."""
    header = table.heading_of("u")
    if re.search(r"(?i)²|\^2|varian|[/(\[]\s*(0?\.\d+|10)", header):
        raise table.refusal(f"'{header}' is squared or scaled. Give the standard uncertainties themselves.")
    if "value" not in table and any(row.text("divisor") or row.text("distribution") for row in table):
        advice = f"If the divisor is still to be applied, choose it with --column value={table.columns['u'] + 1}."
        table.note(warning("not-divided", f"'{header}' is summed as it stands.", advice=advice))


def _doubt_the_header(table: Table, column: str, k: Printed | None) -> None:
    header = table.heading_of(column)
    if "unit" not in table.settled and (column == "u" or "sensitivity" not in table):
        refuse_a_scale(table, column)
    if column == "u" and _is_capital(table, column) and not (k or "value" in table or gives_the_total(table, "u")):
        message = f"'{header}' is summed as it stands, though a capital U is usually an expanded uncertainty."
        table.note(warning("capital-u", message, advice="Name it u, or give its k, as in U (k=2)."))
    if column == "value" and re.search(r"(?i)full|peak.to.peak|\bp-p\b", header) and "divisor" not in table:
        message = f"'{header}' is divided as a half-width."
        table.note(warning("full-width", message, advice="Give a column divisor: √12 for a rectangle's full width."))


def _units_by_their_cells(table: Table) -> None:
    """A column of units is known by what it holds, whatever its header says."""
    for role, owners in (("unit", ("value", "u")), ("sensitivity_unit", ("sensitivity",))):
        for at in (table.columns[owner] + 1 for owner in owners if owner in table):
            cells = [row.at(at) for row in table if row.at(at)]
            known = [cell for cell in cells if all(map(unit_named, cell.split("/"))) and cell not in ("A", "B")]
            is_free = role not in table and at < len(table.header) and at not in table.columns.values()
            if is_free and 2 * len(known) > len(cells):
                table.columns[role] = at


def _without_other_columns(table: Table) -> None:
    for role, applies, what in (
        ("contribution", is_a_share, "each row's part of the variance"),
        ("value", are_estimates, "the quantities' own values"),
    ):
        if role in table and "u" in table and applies(table):
            table.note(warning("unread-columns", f"'{table.heading_of(role)}' is taken as {what}, and is not used."))
            _rename(table, {role: None})


def settle(table: Table) -> Form:
    """Afterwards the column that is summed is u, and one that it is worked out from is value."""
    form = Form()
    if "type_a" in table and "type_b" in table and not {"u", "value", "contribution"} & set(table.columns):
        _by_types(table)
    if "u" in table.settled:
        _doubt_the_column(table)
    _units_by_their_cells(table)
    _without_other_columns(table)
    if "u" in table and needs_the_sensitivity(table):
        form = Form(is_standard=True)
        _rename(table, {"u": "value"})
    elif "u" in table and "contribution" in table:
        summed = _summed(table)
        other = "u" if summed == "contribution" else "contribution"
        form = Form(is_standard=other == "u" and "value" not in table, may_be_standard=other != "u")
        if "unit" in table.settled and "u" in table.units and summed != "u":
            table.units[summed] = table.units.pop("u")
        _rename(table, {summed: "u", other: None if "value" in table else "value"})
    elif "contribution" in table:
        _rename(table, {"contribution": "u"})
    column = table.one_of("u", "value")
    k, header = _stated_k(table, column), table.heading_of(column)
    is_capital = header[:1] == "U" and not re.match("(?i)unc", header)
    is_expanded = (k and k.value != 1) or (is_capital and "divisor" in table and "value" not in table)
    if column == "u" and is_expanded and not ("u" in table.settled and not k):
        _rename(table, {"value": None, "u": "value"})
    _doubt_the_header(table, table.one_of("u", "value"), k)
    return form._replace(k=_stated_k(table, "value")) if "value" in table else form
