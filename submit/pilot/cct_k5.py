"""CCT-K5."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from analysis.grouping import grouped
from analysis.pilot.cct_k5 import Cold, Radiance
from schemas.comparison import Setup5
from schemas.findings import Finding, warning
from schemas.sheets.cct_k5 import LARGEST_CURRENT_ERROR_A, Sheet
from schemas.tables.reading import read_table
from schemas.tables.results import read_lamp_table
from schemas.tables.table import Table
from submit.pilot.sources import Entry, once


def _other_currents(entry: Entry, table: Table) -> Iterator[Finding]:
    given = (row for row in table if row.text("current_a"))
    for rows in grouped(given, lambda row: (row.text("lamp"), row.value("nominal_c"))).values():
        usual = median(row.value("current_a") for row in rows)
        for row in (row for row in rows if abs(row.value("current_a") - usual) > 2 * LARGEST_CURRENT_ERROR_A):
            message = (
                f"{entry.source.file}: the current is {row.value('current_a'):g} A, and the others have {usual:g} A."
            )
            yield warning("other-current", message, row.number)


def _results(entry: Entry, findings: list[Finding]) -> Iterator[Radiance]:
    loop, visit = entry.source.loop or "", str(entry.source.visit or 1)
    if sheet := entry.sheet_as(Sheet):
        for final in sheet.finals:
            u_k = entry.needs_uncertainty(final.u_k)
            yield Radiance(loop, sheet.acronym, visit, final.lamp, final.reference_nm, final.nominal_c, final.t_c, u_k)
        return
    seen, table = set(), read_lamp_table(entry.path)
    findings += _other_currents(entry, table)
    for row in table:
        who = (row.text("loop") or loop, row.name("lab"), row.text("visit") or visit, row.name("lamp"))
        if (place := (*who, row.optional("wavelength_nm") or 650.0, row.value("nominal_c"))) in seen:
            raise row.refusal(
                f"{who[1]} is given twice for this lamp and current. Delete one row, or give each a visit."
            )
        seen.add(place)
        yield Radiance(*place, row.value("t_c"), row.value("u_c", positive=True))


def _colds(entries: list[Entry], setup: Setup5) -> Iterator[Cold]:
    for sheet in filter(None, (entry.sheet_as(Sheet) for entry in entries)):
        for serial, each in ((lamp.lamp, each) for lamp in sheet.lamps for each in lamp.cold):
            if each.base_c is not None:
                yield Cold(sheet.acronym, serial, each.when, each.r_ohm, each.base_c)
    if setup.cold_resistances:
        for row in read_table(Path(setup.cold_resistances), ["lab", "lamp", "r_ohm", "base_c"], ["when"]):
            yield Cold(
                row.name("lab"),
                row.name("lamp"),
                row.text("when"),
                row.value("r_ohm", positive=True),
                row.value("base_c"),
            )


def read(entries: list[Entry], setup: Setup5, findings: list[Finding]) -> tuple[list[Radiance], list[Cold]]:
    """Where no loop is given, a lamp belongs to the pilot that measured it more often."""
    found = ((entry, result) for entry in entries for result in _results(entry, findings))
    results = once((entry, (r.lab, r.visit, r.lamp, r.wavelength_nm, r.nominal_c), r) for entry, r in found)
    visits, given = Counter((r.lamp, r.lab) for r in results), {r.lamp: r.loop for r in results if r.loop}

    def loop(lamp: str) -> str:
        return given.get(lamp) or str(1 + setup.pilots.index(max(setup.pilots, key=lambda pilot: visits[lamp, pilot])))

    return (
        [result._replace(loop=result.loop or loop(result.lamp)) for result in results],
        list(_colds(entries, setup)),
    )
