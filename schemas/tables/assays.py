"""A cell's chemical assay."""

import re
from pathlib import Path
from typing import Any

from schemas.base import Model, NotNegative
from schemas.errors import Refusal
from schemas.findings import Finding, warning
from schemas.tables.grid import RESULT_LIMITS
from schemas.tables.headers import Wanted
from schemas.tables.numbers import parse_number
from schemas.tables.reading import open_table
from schemas.tables.table import Row
from schemas.tables.units import normal

_NO_AMOUNT = "it has no amount. Give it, or the limit of detection, as in <0.4."
_WATER_G_PER_MOL = 18.015
_MOST_UMOL_PER_MOL = 1e4
# Each column: whether it is by mass, and its unit in parts per million.
_AMOUNTS = {
    "amount_umol_per_mol": (False, 1.0),
    "amount_nmol_per_mol": (False, 1e-3),
    "mass_ppm": (True, 1.0),
    "mass_ppb": (True, 1e-3),
}
_SIZES = {"%": 1e4, r"ppm|mg ?/ ?kg|[uμ]g ?/ ?g|[uμ]mol": 1.0, r"ppb|[uμ]g ?/ ?kg|ng ?/ ?g|nmol": 1e-3, "ppt": 1e-6}
_LIMIT = re.compile(r"(?i)^[<≤]$|^\W*(below|under|<).*(limit|lod|dl)\b|^(not detected|n\.?d\.?|bdl)$")
_SPELLINGS = {
    "unit": "units",
    "element": "symbol|impurity",
    "amount_umol_per_mol": "(amount|molefraction)?[uμ]mol(per)?mol",
    "amount_nmol_per_mol": "(amount|molefraction)?nmol(per)?mol",
    "mass_ppm": "(mass|massfraction|concentration)?(ppmw|ppmwt|mgkg|[uμ]gg)",
    "mass_ppb": "(mass|massfraction|concentration)?(ppbw|ppbwt|[uμ]gkg|ngg)",
}


class Impurity(Model):
    """With `is_limit`, it was not found, and the amount is the limit of detection."""

    element: str
    umol_per_mol: NotNegative
    is_limit: bool


def _element(text: str) -> Any:
    from periodictable import elements

    name = {"aluminium": "aluminum", "caesium": "cesium", "sulphur": "sulfur"}.get(text.lower(), text.lower())
    for element in elements:
        if element.number and name in (element.symbol.lower(), element.name):
            return element
    raise Refusal(f"'{text}' is not an element. Write its symbol, as in Fe.")


def _amount(row: Row, column: str) -> tuple[float, bool]:
    def parse(text: str) -> tuple[float, bool]:
        number = text.lstrip("<≤= ")
        if not any(map(str.isdigit, number)) or number.startswith(("-", "−")):
            raise Refusal(f"'{text}' is no amount. Give it, or the limit of detection, as in <0.4.")
        is_limit = text[0] in "<≤" or any(map(_LIMIT.search, beside))
        return parse_number(number, row.table.decimal_mark(number, column)).value, is_limit

    beside = [cell for at, cell in enumerate(row.cells) if at not in row.table.columns.values()]

    if not row.text(column):
        raise row.refusal(_NO_AMOUNT, column)
    return row.parse(column, parse)


def _unit(row: Row, column: str) -> tuple[bool, float]:
    """As in `_AMOUNTS`. What the row or the header says goes before the column's role."""
    by_mass, in_ppm = _AMOUNTS[column]
    said = normal(row.text("unit") or row.table.around[column]).lower()
    size = next((size for pattern, size in _SIZES.items() if re.search(pattern, said)), None)
    if row.text("unit") and not size:
        raise row.refusal(f"'{row.text('unit')}' is not known. Use ppm, ppb, % or µmol/mol.", "unit")
    if re.search(r"mol|\bat(om(ic)?)?\b|pp[mb]a", said):
        by_mass = False
    elif re.search(r"mass|wt|weight|pp[mb]w|g ?/ ?k?g", said):
        by_mass = True
    return by_mass, size or in_ppm


def read_assay(path: Path, point: str) -> tuple[list[Impurity], list[Finding]]:
    table = open_table(path, Wanted(["element"], [*_AMOUNTS, "unit"], _SPELLINGS), RESULT_LIMITS, sample=None).table
    lone = (Row(table, number, [text] * len(table.header)) for number, text in table.headings.items() if len(text) < 3)
    for row in lone:
        raise row.refusal(_NO_AMOUNT)
    column, impurities, findings = table.one_of(*_AMOUNTS), dict[str, Impurity](), table.unread()
    matrix_g_per_mol = _WATER_G_PER_MOL if point == "TPW" else _element(point).mass
    for row in table:
        if row.text("element").lower() in ("total", "sum"):
            continue
        if (element := row.parse("element", _element)).symbol == point:
            message = f"{point} is the cell's own substance, and is left out. If it is an impurity, check the point."
            findings.append(warning("matrix", message, row.number))
            continue
        if element.symbol in impurities:
            raise row.refusal(f"{element.symbol} is there twice. Keep one.")
        amount, is_limit = _amount(row, column)
        by_mass, in_ppm = _unit(row, column)
        amount *= in_ppm * (matrix_g_per_mol / element.mass if by_mass else 1)
        if amount > _MOST_UMOL_PER_MOL:
            raise row.refusal(
                f"a cell with so much {element.symbol} is not one of {point}. Check the point and the unit."
            )
        impurities[element.symbol] = Impurity(element=element.symbol, umol_per_mol=amount, is_limit=is_limit)
    if not any(each.umol_per_mol for each in impurities.values()):
        raise table.refusal("it lists no impurity. Give each element's amount, or its limit of detection.")
    return list(impurities.values()), findings
