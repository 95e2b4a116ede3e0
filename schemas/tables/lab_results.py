"""One result for each laboratory, with its standard uncertainty in the unit of the values."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from schemas.errors import Refusal
from schemas.findings import warning
from schemas.tables.budgets.cells import stated_k
from schemas.tables.budgets.totals import in_english
from schemas.tables.column_units import refuse_a_scale
from schemas.tables.headers import SPELLINGS, plain
from schemas.tables.locating import option
from schemas.tables.reading import read_table
from schemas.tables.table import Row, Table
from schemas.tables.units import UNITS, scale_in

_INCLUDED = dict.fromkeys(("1", "yes", "y", "true", "x"), True) | dict.fromkeys(("0", "no", "n", "false"), False)
_SPELLINGS = {
    **SPELLINGS,
    "u": "ui|(standard|std|expanded)uncertainty",
    "value": "di",
    "include": "included|(included|used)?in(the)?(k?crv|mean|ref(erence)?(value)?)",
}
_REFERENCE = re.compile(r"((un)?weighted|arithmetic|simple)(mean|average)|(kc|c|a|e)rv|(reference|consensus)value")
_ANY = dict.fromkeys(("value", "u"), "temperature resistance length current voltage time")
_MOST_LABS = 1000


class LabResult(NamedTuple):
    row: int
    lab: str
    value: float
    u: float
    dof: float
    is_included: bool


def _is_included(row: Row) -> bool:
    def parse(text: str) -> bool:
        if text.lower() not in _INCLUDED:
            raise Refusal(f"'{text}' is neither 1 nor 0.")
        return _INCLUDED[text.lower()]

    return row.parse("include", parse) if "include" in row.table else True


def _coverage_factor(row: Row) -> float:
    """A small u is a standard uncertainty, and a capital U an expanded one. Any other name goes by what k is given."""
    table = row.table
    header = table.heading_of("u")
    if stated := stated_k(table.around["u"]):
        return stated.value
    if re.match(r"ui?(?![a-z])|(?i:standard|std)", header):
        return 1
    is_capital = bool(re.match(r"Ui?(?![a-z])", header))
    if is_capital and "".join(table.header).isupper():
        return 1
    if "k" in table:
        return row.value("k", positive=True)
    if stated := next(filter(None, map(stated_k, table.sentences)), None):
        return stated.value
    if re.search(r"expanded|95", in_english(header)):
        raise table.refusal(f"'{header}' is an expanded uncertainty. Add a column k.")
    if is_capital and "u" not in table.settled:
        remedy = f"Add a column k; or, if it is the standard one, {option('--column', f'u={header}')}."
        raise table.refusal(f"'{header}' seems to be an expanded uncertainty. {remedy}")
    return 1


def _to_the_values_unit(table: Table) -> float:
    of_u, of_value = table.units.get("u"), table.units.get("value")
    if "unit" not in table.settled and scale_in(table.around["u"]) != scale_in(table.around["value"]):
        for role in ("u", "value"):
            refuse_a_scale(table, role)
    if of_u and of_value:
        if UNITS[of_u].kind != UNITS[of_value].kind:
            raise table.refusal(f"its values are in {of_value}, and u in {of_u}. Give both as one quantity.")
        return UNITS[of_u].size / UNITS[of_value].size
    if of_u:
        message = f"'{table.heading_of('value')}' names no unit, and is taken to be in {of_u}, as u is."
        table.note(
            warning("unit-assumed", message, advice="If it is not, say so with --unit value=UNIT, or convert u.")
        )
    return 1


def _doubt_the_last(table: Table, results: list[LabResult]) -> None:
    """Under whatever name, it may be the weighted mean of the others."""
    *others, last = results
    if len(weights := [(each.u**-2, each.value) for each in others if each.is_included]) > 2 and last.is_included:
        total = sum(weight for weight, _ in weights)
        mean, u = sum(weight * value for weight, value in weights) / total, total**-0.5
        if math.isclose(last.u, u, rel_tol=0.05) and abs(last.value - mean) < u / 5:
            message = f"'{last.lab}' is counted as a laboratory, and looks like the weighted mean of the others."
            table.note(warning("doubtful-row", message, last.row, "If it is, name it Weighted mean."))


def read_lab_results(path: Path) -> tuple[Table, list[LabResult]]:
    table = read_table(path, ["lab", "value", "u"], ["dof", "include", "k"], _SPELLINGS, any_unit=_ANY)
    if len(table.rows) > _MOST_LABS:
        raise table.refusal(f"it has more than the limit of {_MOST_LABS} results.")
    scale, results = _to_the_values_unit(table), dict[str, LabResult]()
    for row in table:
        if _REFERENCE.fullmatch(plain((lab := row.name("lab")).partition("(")[0])):
            table.pass_over(row.number, "means and totals")
        elif lab in results:
            raise row.refusal(f"{lab} is given twice. Keep one result, or give each a name of its own.")
        else:
            u = scale * row.value("u", positive=True) / _coverage_factor(row)
            results[lab] = LabResult(row.number, lab, row.value("value"), u, row.dof("dof"), _is_included(row))
    if results:
        _doubt_the_last(table, list(results.values()))
    return table, list(results.values())
