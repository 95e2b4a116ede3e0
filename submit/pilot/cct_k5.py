"""CCT-K5."""

from collections import Counter
from collections.abc import Iterator

from analysis.pilot.cct_k5 import Radiance
from schemas.comparison import Setup5
from schemas.findings import Finding
from schemas.tables.results import read_lamp_table
from submit.pilot.sources import Entry, once

Setup = Setup5


def _results(entry: Entry) -> Iterator[Radiance]:
    loop, visit = entry.source.loop or "", str(entry.source.visit or 1)
    if sheet := entry.sheet:
        for final in sheet.finals:
            u_k = entry.needs_uncertainty(final.u_k)
            yield Radiance(loop, sheet.acronym, visit, final.lamp, final.reference_nm, final.nominal_c, final.t_c, u_k)
        return
    seen = set()
    for row in read_lamp_table(entry.path):
        who = (row.text("loop") or loop, row.name("lab"), row.text("visit") or visit, row.name("lamp"))
        if (place := (*who, row.optional("wavelength_nm") or 650.0, row.value("nominal_c"))) in seen:
            raise row.refusal(
                f"{who[1]} is given twice for this lamp and current. Delete one row, or give each a visit."
            )
        seen.add(place)
        yield Radiance(*place, row.value("t_c"), row.value("u_c", positive=True))


def read(entries: list[Entry], setup: Setup5, _findings: list[Finding]) -> tuple[list[Radiance]]:
    """Where no loop is given, a lamp belongs to the pilot that measured it more often."""
    found = ((entry, result) for entry in entries for result in _results(entry))
    results = list(once((entry, (r.lab, r.visit, r.lamp, r.wavelength_nm, r.nominal_c), r) for entry, r in found))
    visits, given = Counter((r.lamp, r.lab) for r in results), {r.lamp: r.loop for r in results if r.loop}

    def loop(lamp: str) -> str:
        return given.get(lamp) or str(1 + setup.pilots.index(max(setup.pilots, key=lambda pilot: visits[lamp, pilot])))

    return ([result._replace(loop=result.loop or loop(result.lamp)) for result in results],)
