"""The sheets of the three kinds of calibration: those of a comparison, with the certificates listed."""

from collections.abc import Callable
from typing import TypeVar

from schemas.sheets import calibrations, certified
from schemas.sheets.cells import Settings as CellSettings
from submit.certificates import cells, importing, prts, sprts
from submit.document import Column, Section, grid
from submit.sheets import baths, fixed_points
from submit.sheets import cells as cell_sheets
from submit.sheets.form import Form

H = TypeVar("H", bound=certified.Sheet)


def _listed(layout: Callable[[H], list[Section]]) -> Callable[[H], list[Section]]:
    columns: list[Column] = [
        ("Serial", "serial"),
        ("Customer", lambda each: each.customer and each.customer.name),
        ("Number", lambda each: each.issue and each.issue.number),
        ("Replaces", lambda each: each.issue and each.issue.replaces),
    ]
    return lambda sheet: [
        Section("Certificates", [grid("certificates", "Certificates", sheet.certificates, columns)]),
        *layout(sheet),
    ]


OF_SPRTS: Form[calibrations.SprtSettings, calibrations.SprtSheet] = Form(
    "",
    calibrations.SprtSettings,
    calibrations.SprtSheet,
    sprts.build,
    _listed(fixed_points.layout),
    importing.read_results,
)
OF_PRTS: Form[calibrations.PrtSettings, calibrations.PrtSheet] = Form(
    "", calibrations.PrtSettings, calibrations.PrtSheet, prts.build, _listed(baths.layout), baths.read_results
)
OF_CELLS: Form[CellSettings, calibrations.CellSheet] = Form(
    "", CellSettings, calibrations.CellSheet, cells.build, _listed(cell_sheets.layout), cell_sheets.read_results
)
