"""Tables of results: W values, IPRT sheets and cell comparisons."""

import re
from dataclasses import dataclass
from pathlib import Path

from schemas.findings import error, warning
from schemas.points import point_name
from schemas.tables.headers import plain
from schemas.tables.marks import doubt_the_pooling
from schemas.tables.numbers import Printed
from schemas.tables.reading import read_table
from schemas.tables.table import Row, Table


@dataclass(frozen=True)
class WRow:
    row: int
    lab: str | None
    thermometer: str
    point: str
    stage: str | None
    visit: float | None
    r: Printed | None
    r_tpw: Printed | None
    printed_w: Printed | None

    @property
    def w(self) -> Printed:
        """From the resistances where there are any, since a printed W is only derived from them."""
        if self.r and self.r_tpw:
            w = self.r.value / self.r_tpw.value
            return Printed(w, (self.r.rounding + w * self.r_tpw.rounding) / self.r_tpw.value)
        assert self.printed_w
        return self.printed_w


def _doubt_the_ratio(table: Table) -> None:
    headers = [table.heading_of(column) for column in ("r_ohm", "r_tpw_ohm") if column in table]
    if len({found[1] for header in headers if (found := re.search(r"(\d) ?mA", header))}) > 1:
        message = f"'{headers[0]}' and '{headers[1]}' are at different currents, and their ratio is no W."
        table.note(error("mixed-currents", message, advice="Give both at zero power."))
    for column in (column for column in ("stage", "lab") if any(row.text(column) for row in table)):
        for row in [row for row in table if not row.text(column)][:1]:
            message = f"This row has no {column}, and others have. It is kept apart from them."
            table.note(warning("blank-label", message, row.number, "If it shares the one above, fill that in."))


def read_w(path: Path) -> tuple[Table, list[WRow]]:
    table = read_table(path, ["thermometer", "point"], ["r_tpw_ohm", "r_ohm", "w", "lab", "stage", "visit"])
    table.one_of("r_tpw_ohm", "w")
    _doubt_the_ratio(table)
    doubt_the_pooling(table, "lab", "thermometer", "point", "stage")
    rows = []
    for row in table:
        r, r_tpw, w = (row.printed(column, positive=True) for column in ("r_ohm", "r_tpw_ohm", "w"))
        if not (w or (r and r_tpw)):
            raise row.refusal("it needs r_ohm and r_tpw_ohm, or w. Fill them in.")
        lab, stage = row.text("lab") or None, row.text("stage").lower() or None
        point = row.parse("point", point_name)
        rows.append(WRow(row.number, lab, row.name("thermometer"), point, stage, row.optional("visit"), r, r_tpw, w))
    return table, rows


@dataclass(frozen=True)
class BathRow:
    """One row of an IPRT's result sheet."""

    row: int
    nominal_c: float
    t_c: float
    r: Printed | None = None
    w: Printed | None = None
    expanded_c: float | None = None
    k: float | None = None
    immersion_mm: float | None = None
    t_rounding_k: float = 0.0

    @property
    def is_zero(self) -> bool:
        """An ice point or a TPW reading."""
        return abs(self.nominal_c) < 0.1


def bath_row(row: Row) -> BathRow:
    t_c, nominal = row.value("t_c"), row.optional("nominal_c")
    r, w = row.printed("r_ohm", positive=True), row.printed("w", positive=True)
    if not (r or w):
        raise row.refusal("it needs r_ohm or w. Fill one in.")
    if not -201 <= t_c <= 962:
        raise row.refusal(f"{t_c:g} °C is outside the range of a platinum thermometer. Correct it.", "t_c")
    expanded, k = row.optional("expanded_c", positive=True), row.optional("k", positive=True)
    expanded = expanded or (row.optional("expanded_mk", positive=True) or 0) / 1e3 or None
    nominal = (t_c if abs(t_c) > 0.5 else 0.0) if nominal is None else nominal
    rounding = (row.printed("t_c") or Printed(0)).rounding
    # A temperature in whole degrees is the nominal one, meant exactly.
    return BathRow(
        row.number, nominal, t_c, r, w, expanded, k, row.optional("immersion_mm"), rounding * (rounding < 0.5)
    )


def read_bath_table(path: Path) -> Table:
    columns = ["nominal_c", "r_ohm", "w", "expanded_c", "expanded_mk", "k", "immersion_mm", "lab", "loop", "stage"]
    table = read_table(path, ["t_c"], [*columns, "thermometer"])
    table.one_of("r_ohm", "w")
    measured = [row for row in table if any(map(row.text, ("r_ohm", "w")))]
    for row in (row for row in table if measured and not any(map(row.text, ("r_ohm", "w")))):
        table.pass_over(row.number, "no reading")
    table.rows = measured or table.rows
    return table


@dataclass(frozen=True)
class CellPair:
    row: int
    thermometer: str
    reference_ohm: float
    transfer_ohm: float
    r_tpw_ohm: float | None
    mantle: float | None


_ROLES = {"reference": True, "ref": True, "own": True, "lab": True, "transfer": False, "test": False}


def read_cell_pairs(path: Path, reference: str | None = None) -> tuple[Table, list[CellPair]]:
    """Each thermometer's rows are taken two by two, one of each cell, in either order."""
    table = read_table(path, ["thermometer", "cell", "r_ohm"], ["r_tpw_ohm", "mantle"])
    names = {plain(row.name("cell")) for row in table}
    if reference and (plain(reference) not in names or len(names) > 2):
        raise table.refusal(f"it must hold the cell '{reference}' and one other; it has {', '.join(sorted(names))}.")

    def is_reference(row: Row) -> bool:
        name = plain(row.name("cell"))
        role = name == plain(reference) if reference else _ROLES.get(name.removesuffix("cell"))
        if role is None:
            raise row.refusal(f"'{row.name('cell')}' is not reference or transfer. Or use --reference NAME.", "cell")
        return role

    waiting: dict[str, Row] = {}
    pairs = []
    for row in table:
        thermometer, role = row.name("thermometer"), is_reference(row)
        if (first := waiting.pop(thermometer, None)) is None:
            waiting[thermometer] = row
        elif is_reference(first) == role:
            waiting = {thermometer: first}
            break
        else:
            own, other = (each.value("r_ohm", positive=True) for each in ((row, first) if role else (first, row)))
            r_tpw = row.optional("r_tpw_ohm", positive=True) or first.optional("r_tpw_ohm", positive=True)
            if first.optional("r_tpw_ohm") not in (None, r_tpw):
                message = "The two cells have an R(TPW) each, and their resistances are compared, not their W."
                table.note(warning("own-tpw", message, first.number, "For cells measured in turn, use `t90 calc w`."))
            pairs.append(CellPair(first.number, thermometer, own, other, r_tpw, first.optional("mantle")))
    for row in waiting.values():
        raise row.refusal("this reading has no partner in the other cell. Add the partner, or delete the row.")
    return table, pairs


def read_lamp_table(path: Path) -> Table:
    optional = ["current_a", "u_c", "lab", "loop", "visit", "wavelength_nm"]
    return read_table(path, ["lamp", "nominal_c", "t_c"], optional)
