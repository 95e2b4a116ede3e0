"""CCT-K3."""

import math
from collections.abc import Iterator
from pathlib import Path

from analysis.pilot.cct_k3 import Uncertainty, Value
from schemas.comparison import Setup3
from schemas.errors import Refusal
from schemas.findings import Finding
from schemas.points import point_name
from schemas.sheets.cct_k3 import Sheet
from schemas.tables.reading import read_table
from submit.pilot.sources import Entry, once, w_rows

Uncertainties = dict[tuple[str, str], Uncertainty]


def _table_of_uncertainties(path: Path) -> Uncertainties:
    found: Uncertainties = {}
    for row in read_table(path, ["lab", "point", "s_a_mk", "s_b_mk"], ["dof_a", "dof_b"]):
        if (key := (row.name("lab"), row.parse("point", point_name))) in found:
            raise row.refusal(f"{key[0]} at {key[1]} is given twice. Keep one row.")
        if min(row.value("s_a_mk"), row.value("s_b_mk")) < 0:
            raise row.refusal("an uncertainty cannot be negative. Correct it.")
        found[key] = Uncertainty(row.value("s_a_mk"), row.dof("dof_a"), row.value("s_b_mk"), row.dof("dof_b"))
    return found


def _values(entry: Entry, uncertainties: Uncertainties, findings: list[Finding]) -> Iterator[Value]:
    """Where no visit is given, the order of the files and of their rows is the order of measuring."""
    visit = entry.source.visit or entry.position
    if sheet := entry.sheet_as(Sheet):
        for each in (each for each in sheet.means if each.s_a_mk or each.s_b_mk):
            u = Uncertainty(each.s_a_mk, each.dof_a or math.inf, each.s_b_mk, each.dof_b or math.inf)
            uncertainties.setdefault((sheet.acronym, each.point), u)
        yield from (Value(sheet.acronym, v.thermometer, v.point, visit, v.w) for v in sheet.values if v.w)
        return
    for row in w_rows(entry, findings):
        if not row.lab:
            raise Refusal(f"{entry.path}, row {row.row}: it names no lab. Fill in the column lab.")
        yield Value(
            row.lab, row.thermometer, row.point, visit + row.row / 1e6 if row.visit is None else row.visit, row.w.value
        )


def read(entries: list[Entry], setup: Setup3, findings: list[Finding]) -> tuple[list[Value], Uncertainties]:
    uncertainties = _table_of_uncertainties(Path(setup.uncertainties)) if setup.uncertainties else {}
    found = [(entry, value) for entry in entries for value in _values(entry, uncertainties, findings)]
    keyed = (
        (entry, (v.lab, v.thermometer, v.point, int(v.visit) != entry.position and v.visit), v) for entry, v in found
    )
    return once(keyed), uncertainties
