"""What the sheets of the protocols in files have in common."""

from collections.abc import Iterable

from analysis.grouping import grouped
from schemas.sheets import from_file
from schemas.sheets.common import Sheet
from submit.document import Section, facts
from submit.sheets import layout as common
from submit.sheets.descriptions import add_form, describe, describe_bridges
from submit.sheets.draft import Draft

_MOST_COLUMNS = 10
_FORMS = {
    "receipt": ("On receipt", "date damaged usable? description?"),
    "dispatch": ("On dispatch", "date condition problems? shipping_agent?"),
}


def describe_thermometers(draft: Draft[from_file.Settings], names: Iterable[str | None], keys: str) -> None:
    """With their bridges, and the forms that the file asks for."""
    listed = [name for name in names if name in draft.bench.thermometers or not draft.only_imported]
    describe(draft, "Thermometer", "thermometers", listed, f"maker? model? serial current_ma {keys}")
    describe_bridges(draft, listed, "maker model serial? traceability?", "maker? type? ohm serial? traceability?")
    for form in draft.settings.file.content.forms:
        add_form(draft, _FORMS[form][0], f"sheet.{form}", _FORMS[form][1])
    add_form(draft, "General", "sheet", "remarks?")


def describe_cells(draft: Draft[from_file.Settings], names: Iterable[str | None]) -> None:
    keys = "point maker? model? serial? sealed? purity? traceability? pressure_kpa? delta_d_permil? delta_18o_permil?"
    describe(draft, "Cell", "cells", filter(None, names), f"{keys} correction_mk? well_depth_mm")


def budget_section(sheet: Sheet) -> Section:
    """One table for each thermometer and stage, with a column for each point."""
    tables = []
    for label, group in grouped(sheet.budgets, lambda each: each.title.partition(", ")[2]).items():
        for first in range(0, len(group), _MOST_COLUMNS):
            some = group[first : first + _MOST_COLUMNS]
            tables.append(
                common.side_by_side(label or "Budget", some, [each.title.partition(", ")[0] for each in some])
            )
    return Section("Uncertainty", tables)


def closing_section(sheet: from_file.Sheet) -> Section:
    about = [("Id", sheet.protocol), ("Kind", sheet.file.content.kind), ("SHA-256 of protocol.toml", sheet.file.sha256)]
    equipment = common.described("instruments", "Equipment and forms", sheet.equipment + sheet.forms)
    return Section("Equipment", [equipment, facts("protocol", "The protocol", about)])
