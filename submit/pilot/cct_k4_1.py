"""CCT-K4.1."""

from collections.abc import Iterator

from analysis.pilot.cct_k4_1 import CellResult
from schemas.comparison import Setup41
from schemas.errors import Refusal
from schemas.findings import Finding, warning
from schemas.points import point_name
from schemas.sheets.cct_k4_1 import Sheet
from schemas.tables.reading import read_table
from submit.pilot.sources import Entry, once


def _results(entry: Entry) -> Iterator[CellResult]:
    if sheet := entry.sheet_as(Sheet):
        for result in sheet.results:
            yield CellResult(
                sheet.acronym, sheet.point, result.value, entry.needs_uncertainty(result.expanded) / (result.k or 2)
            )
        return
    yield from (result for *_, result in in_table(entry, "Ag"))


def in_table(entry: Entry, point: str, of_a_file: bool = False) -> Iterator[tuple[str, str, CellResult]]:
    """Each with its loop and its visit. Only a comparison from a file has loops, and its own point."""
    seen, more = set(), ["loop", "point"] if of_a_file else []
    for row in read_table(entry.path, ["lab", "dt_mk", "expanded_mk"], ["k", "visit", *more]):
        if row.text("point") and row.parse("point", point_name) != point:
            raise row.refusal(f"this comparison is at {point}. Choose its rows with --where point={point}.")
        if (key := (row.name("lab"), row.text("loop"), row.text("visit"))) in seen:
            raise row.refusal(f"{key[0]} is given twice. Delete one row, or tell them apart in a column visit.")
        seen.add(key)
        u = row.value("expanded_mk", positive=True) / (row.optional("k", positive=True) or 2)
        yield key[1], key[2], CellResult(key[0], point, row.value("dt_mk"), u)


def read(entries: list[Entry], _setup: Setup41, findings: list[Finding]) -> tuple[list[CellResult]]:
    results = once((entry, (result.lab,), result) for entry in entries for result in _results(entry))
    if len(points := {result.point for result in results}) > 1:
        raise Refusal(f"The results are at {' and '.join(sorted(points))}. This comparison is at one point.")
    if len(cells := {result.artefact for entry in entries if entry.sheet for result in entry.sheet.results}) > 1:
        findings.append(warning("artefact", f"The packages name different transfer cells: {', '.join(sorted(cells))}."))
    return (results,)
