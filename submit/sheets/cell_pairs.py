"""What the comparisons of two cells share: the components of their difference, and pairs that were imported."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from analysis.checks.cells import check_pairs
from analysis.corrections import Corrections, cell_pressure_kpa, corrections_for, has_pressure
from analysis.runs.fixed_point import Resistance, no_pressure
from analysis.statistics import rss
from schemas.bench import Bench
from schemas.method import Revision
from schemas.records import Setup
from schemas.sheets.settings import Settings
from schemas.tables.results import read_cell_pairs
from submit.sheets.budgets import Computed
from submit.sheets.draft import AnyDraft
from submit.sheets.imports import Imported, known_thermometer
from submit.sheets.in_cells import InCells

_OF_CELL = {
    "impurity": "Chemical impurities",
    "conduction": "Heat flux",
    "hydrostatic head": "Hydrostatic head",
    "self-heating": "SPRT self-heating",
    "pressure": "Gas pressure",
}


def as_listed(draft: AnyDraft, name: str | None) -> Corrections | None:
    """For imported resistances, which are as found in the cell. The sensor's own length drops out of a difference."""
    if not (cell := draft.bench.cells.get(name or "")):
        return None
    if not has_pressure(cell) and draft.method >= Revision.NOT_CORRECTED:
        draft.note(no_pressure(draft.bench, name or ""))
    return corrections_for(cell, cell.well_depth_mm, cell_pressure_kpa(cell))


def imported_corrections_mk(draft: AnyDraft, own: str | None, transfer: str | None) -> float:
    added, taken = as_listed(draft, transfer), as_listed(draft, own)
    return sum(added) - sum(taken) if added and taken else 0.0


def difference_components(
    cells: InCells[Settings], own: Sequence[Resistance], transfer: Sequence[Resistance], ahead_s: float = 0
) -> dict[str, Computed | None]:
    """`ahead_s` is how much earlier the lab's own cell was started."""
    computed: dict[str, Computed | None] = {}
    flatness: dict[str, float] = {}
    for which, found in (("Transfer", cells.components(transfer)), ("Reference", cells.components(own, ahead_s))):
        computed |= {f"{which} cell: {ours}": found.get(theirs) for ours, theirs in _OF_CELL.items()}
        if plateau := found.get("Slope of plateau"):
            flatness[which] = plateau.u
    if cells.draft.method < Revision.PLATEAU_SAG:
        flatness.pop("Transfer", None)
    return computed | {"Difference: plateau flatness": Computed(rss(flatness.values())) if flatness else None}


def import_pairs(path: Path, bench: Bench, where: Mapping[str, str], point: str) -> Imported:
    table, pairs = read_cell_pairs(path)
    setups = [
        Setup(
            kind="result",
            thermometer=known_thermometer(bench, pair.thermometer),
            number=int(pair.mantle) if pair.mantle else None,
            result={
                "reference_ohm": pair.reference_ohm,
                "transfer_ohm": pair.transfer_ohm,
                "r_tpw_ohm": pair.r_tpw_ohm,
            },
        )
        for pair in pairs
    ]
    return Imported(table, setups, check_pairs(point, pairs) + table.unread())
