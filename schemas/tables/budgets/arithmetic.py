"""What a budget's own figures show of its columns."""

import math
from contextlib import suppress

from schemas.errors import Refusal
from schemas.tables.budgets.cells import figure, is_near, sensitivity_of, stray_figures
from schemas.tables.budgets.totals import TotalKind, total_kind
from schemas.tables.headers import name_and_unit
from schemas.tables.numbers import Printed
from schemas.tables.table import Row, Table
from schemas.tables.units import fits, unit_named

_DIVISORS = (1, math.sqrt(2), math.sqrt(3), 2, math.sqrt(6), math.sqrt(12))
THOUSANDS = (1, 1e3, 1e-3, 1e6, 1e-6)


def follows(row: Row, cause: str, effect: str) -> bool:
    """Whether the one column is the other times the sensitivity, over some divisor."""
    with suppress(Refusal):
        one, other, sensitivity = figure(row, cause), figure(row, effect), abs(row.optional("sensitivity") or 1)
        if one and other and one.number.value and other.number.value:
            ratio = abs(one.number.value * sensitivity / other.number.value)
            return any(abs(ratio / divisor / scale - 1) < 0.06 for divisor in _DIVISORS for scale in THOUSANDS[:3])
    return False


def _kind(row: Row) -> TotalKind | None:
    return total_kind(row.text("component"), bool(row.text("type")), {"A", "B"})


def _components(table: Table) -> list[Row]:
    return [row for row in table if not _kind(row)]


def _figures(table: Table, *columns: str) -> list[list[float]]:
    """Of the components that have one in each of these columns."""
    with suppress(Refusal):
        found = ([figure(row, column) for column in columns] for row in _components(table))
        return [[each.number.value for each in row if each] for row in found if all(row)]
    return []


def _is_the_total(table: Table, parts: list[Printed]) -> bool:
    totals = [each.number for row in table if _kind(row) == "combined" for each in stray_figures(row)]
    return bool(parts) and any(is_near(total, parts, scale) for total in totals for scale in THOUSANDS)


def gives_the_total(table: Table, column: str) -> bool:
    with suppress(Refusal):
        return _is_the_total(table, [found.number for row in _components(table) if (found := figure(row, column))])
    return False


def is_a_share(table: Table) -> bool:
    """Whether the 'contribution' is to the variance: each is then u² times one factor."""
    pairs = [(u, share) for u, share in _figures(table, "u", "contribution") if u and share]
    factors, sizes = [share / u**2 for u, share in pairs], [abs(u) for u, _ in pairs]
    if len(pairs) < 2 or max(sizes) < 1.3 * min(sizes) or max(factors) > 1.1 * min(factors):
        return False
    return any(abs(each - 1) < 0.03 for each in (factors[0], *(sum(s for _, s in pairs) / n for n in (1, 100))))


def are_estimates(table: Table) -> bool:
    """As in the GUM, 'value' may be that of the quantity itself. No u follows from it then, and a correction's is 0."""
    pairs = _figures(table, "value", "u")
    is_open = name_and_unit(table.heading_of("value"))[0] == "value" and "value" not in table.settled
    has_a_sign = any(value <= 0 < u for value, u in pairs)
    return is_open and has_a_sign and not any(follows(row, "value", "u") for row in table)


def needs_the_sensitivity(table: Table) -> bool:
    """Whether u is that of each cause. The printed total shows it, or a u in a unit that is no temperature."""
    if "sensitivity" not in table or "value" in table or "contribution" in table or gives_the_total(table, "u"):
        return False
    with suppress(Refusal):
        causes = [(row, found) for row in _components(table) if (found := figure(row, "u"))]
        factors = [abs((sensitivity_of(row).number or Printed(1)).value) for row, _ in causes]
        products = [Printed(*(part * c for part in u.number)) for (_, u), c in zip(causes, factors, strict=True)]
        has_unit = bool(name_and_unit(table.heading_of("u"))[1])
        is_beside = table.columns.get("unit") == table.columns["u"] + 1 and not has_unit
        units = [u.unit or (is_beside and unit_named(row.text("unit"))) for row, u in causes if row.text("sensitivity")]
        return _is_the_total(table, products) or any(unit and not fits(unit, "K") for unit in units)
    return False
