"""APMP.T-S6."""

from collections.abc import Iterator
from contextlib import suppress

from analysis.checks.iprt import check_sheet
from analysis.grouping import grouped
from analysis.pilot.apmp_t_s6 import Ratio
from schemas.comparison import Setup6
from schemas.errors import Refusal
from schemas.findings import Finding, warning
from schemas.sheets.apmp_t_s6 import Sheet
from schemas.tables.results import bath_row, read_bath_table
from schemas.tables.table import Table
from submit.pilot.sources import Entry, once


def slips(entry: Entry, table: Table) -> Iterator[Finding]:
    """Warnings only: the Birge procedure is what deals with a result that is far off."""
    for (lab, *_), lines in grouped(
        table, lambda line: tuple(map(line.text, ("lab", "loop", "thermometer", "stage")))
    ).items():
        with suppress(Refusal):
            for found in check_sheet(list(map(bath_row, lines))).findings:
                if found.severity == "error":
                    yield warning(found.code, f"{entry.source.file}: {lab}: {found.told}", found.row)


def _ratios(entry: Entry, findings: list[Finding]) -> Iterator[Ratio]:
    """A package's loop is its thermometer, unless the setup names one."""
    loop, visit = entry.source.loop, str(entry.source.visit or "")
    if sheet := entry.sheet_as(Sheet):
        for row in (row for row in sheet.rows if row.w_nominal):
            u_mk = 1e3 * entry.needs_uncertainty(row.expanded_c) / (row.k or 2)
            yield Ratio(loop or sheet.thermometer, sheet.acronym, visit, row.nominal_c, row.t_c, row.w or 0, u_mk)
        return
    seen, table = set(), read_bath_table(entry.path)
    findings += slips(entry, table)
    for line in table:
        if not (each := bath_row(line)).is_zero:
            place = (
                line.text("loop") or loop or "A",
                line.name("lab"),
                line.text("stage") or visit,
                line.value("nominal_c"),
            )
            if place in seen:
                raise line.refusal(
                    f"{place[1]} is given twice at {place[3]:g} °C. Delete one row, or give each a stage."
                )
            seen.add(place)
            yield Ratio(
                *place, each.t_c, line.value("w"), 1e3 * (each.expanded_c or line.value("expanded_c")) / (each.k or 2)
            )


def read(entries: list[Entry], _setup: Setup6, findings: list[Finding]) -> tuple[list[Ratio]]:
    found = ((entry, ratio) for entry in entries for ratio in _ratios(entry, findings))
    return (once((entry, (r.lab, r.loop, r.visit, r.nominal_c), r) for entry, r in found),)
