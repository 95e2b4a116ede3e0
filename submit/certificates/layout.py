"""A certificate as a document, with what ISO/IEC 17025 asks of one."""

from collections.abc import Iterator

from schemas.sheets.calibrations import CellSheet, PrtSheet, SprtSheet
from schemas.sheets.certified import Certified, Sheet
from submit.certificates import results
from submit.document import Document, Grid, Section, Value

_ONLY_THIS_ITEM = (
    "The results relate only to the item calibrated, at the time of its calibration. "
    "This certificate may be reproduced only in full."
)


def number_of(item: Certified) -> str:
    return item.issue.number if item.issue else "(no number)"


def on_one_line(address: str | None) -> str | None:
    return address and ", ".join(filter(None, map(str.strip, address.splitlines())))


def method_and_results(sheet: Sheet, item: Certified) -> tuple[str, list[Section]]:
    if isinstance(sheet, SprtSheet):
        return results.of_an_sprt(sheet, item)
    if isinstance(sheet, PrtSheet):
        return results.of_a_prt(sheet, item)
    assert isinstance(sheet, CellSheet)
    return results.of_a_cell(sheet, item)


def statements(sheet: Sheet, item: Certified) -> Iterator[str]:
    if item.issue and item.issue.replaces:
        yield f"This certificate replaces certificate {item.issue.replaces}, which is no longer valid."
    yield from filter(None, [sheet.issuer.traceability, *sheet.issuer.wording, _ONLY_THIS_ITEM])


def _span(values: list[float], unit: str, decimals: int) -> str | None:
    ends = dict.fromkeys(f"{value:.{decimals}f} {unit}" for value in values)
    return " to ".join(ends) or None


def _about(sheet: Sheet, item: Certified) -> Grid:
    customer, dates = item.customer, dict.fromkeys(map(str, item.dates or [sheet.last_date]))
    pairs: list[tuple[str, Value]] = [
        ("Number", number_of(item)),
        ("Date of issue", item.issue.date if item.issue else None),
        ("Customer", ", ".join(filter(None, (customer.name, on_one_line(customer.address)))) if customer else None),
        ("Order", customer.order if customer else None),
        ("Maker", item.maker),
        ("Model", item.model),
        ("Serial number", item.serial),
        ("Received", item.received),
        ("Condition on receipt", item.condition),
        ("Results imported" if item.imported and not item.dates else "Calibrated", " to ".join(dates)),
        ("Place", ", ".join(filter(None, (sheet.lab, on_one_line(sheet.issuer.address))))),
        ("Room temperature", _span(item.conditions.ambient_c, "°C", 1)),
        ("Relative humidity", _span(item.conditions.humidity_percent, "%", 0)),
    ]
    return Grid("about", sheet.title, ["", ""], [[label, value] for label, value in pairs if value])


def certificate_document(sheet: Sheet, item: Certified) -> Document:
    method, sections = method_and_results(sheet, item)
    standards = f"Standards used: {'; '.join(item.standards)}." if item.standards else ""
    departures = [f"Departure from the method: {text}" for text in item.departures]
    source = "The results were measured with other software." if item.imported else ""
    first: list[Grid | str] = [
        _about(sheet, item),
        f"Method: {sheet.protocol}. {method} {source}",
        standards,
        *departures,
    ]
    return Document(
        f"Calibration certificate {number_of(item)}",
        sheet.lab,
        [Section(sheet.title, [*first, *statements(sheet, item)]), *sections],
        sheet.marks,
    )
