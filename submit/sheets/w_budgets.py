"""The budgets of a mean W: the one at the TPW, and the one at the point, which it feeds."""

import math
from collections.abc import Sequence
from statistics import fmean

from analysis.corrections import ohm_per_mk, tpw_factor
from analysis.its90 import POINTS
from schemas.method import Revision
from schemas.sheets.common import Result, TitledBudget, WValue
from schemas.sheets.components import Listed
from schemas.sheets.settings import Settings
from submit.sheets.budgets import Computed, add_budget, has_lab_rows, uncertainty
from submit.sheets.in_cells import InCells, of_the_mean

REPEATABILITY = "Realization repeatability"


def _files(point: str, name: str, stage: str | None) -> list[str]:
    return [f"{point}-{name}-{stage}", f"{point}-{name}", f"{point}-{stage}", point]


def _title(point: str, value: WValue) -> str:
    return f"{point}, {value.thermometer}" + f", {value.stage}" * bool(value.stage)


def _tpw_repeatability(cells: InCells[Settings], values: Sequence[WValue]) -> Computed | None:
    """Each W has a TPW reading of its own. That cancels the SPRT's drift, and puts the water's scatter into W's."""
    if cells.draft.method >= Revision.TPW_SCATTER:
        return Computed(0.0)
    cell = next((found.visit.cell for found in cells.at("TPW")), next(iter(cells.draft.bench.cells_at("TPW")), None))
    ohms = [value.r_tpw_ohm for value in values if value.r_tpw_ohm]
    single = cells.repeatability(cell, [each / ohm_per_mk("TPW", ohms[0]) for each in ohms])
    return of_the_mean(single, max(sum(value.point == values[0].point for value in values), 1))


def tpw_budget(
    cells: InCells[Settings], name: str, values: Sequence[WValue], listing: Sequence[Listed]
) -> TitledBudget | None:
    """For the TPW readings behind these values. Imported values need none, if the lab gives the propagated term."""
    draft, stage = cells.draft, values[0].stage
    found = cells.at("TPW", thermometer=name, stage=stage, purpose="point")
    if not found and not has_lab_rows(draft, _files("tpw", name, stage)):
        return None
    computed = {**cells.components(found), REPEATABILITY: _tpw_repeatability(cells, values)}
    return add_budget(draft, _title("TPW", values[0]), _files("tpw", name, stage), listing, computed)


def point_budget(
    cells: InCells[Settings],
    name: str,
    values: Sequence[WValue],
    listing: Sequence[Listed],
    water: TitledBudget | None,
    per_freeze: bool = False,
) -> tuple[TitledBudget, Result]:
    """With `per_freeze`, a lab's own repeatability is that of one realization, and is divided by √n here."""
    first, w = values[0], [value.w for value in values if value.w]
    point = POINTS[first.point]
    found = cells.at(first.point, thermometer=name, stage=first.stage, purpose="point")
    own = found[0].visit.cell if found else next(iter(cells.draft.bench.cells_at(first.point)), None)
    computed = {
        **cells.components(found),
        REPEATABILITY: of_the_mean(cells.repeatability(own, [point.mk(each) for each in w]), len(w)),
        "Propagated from TPW": Computed(water.budget.u_c * tpw_factor(first.point), water.budget.dof)
        if water
        else None,
    }
    budget = add_budget(
        cells.draft,
        _title(first.point, first),
        _files(first.point, name, first.stage),
        listing,
        computed,
        {REPEATABILITY: 1 / math.sqrt(len(w))} if per_freeze else None,
    )
    result = Result(
        name=f"W({first.point}) of {first.thermometer}" + f", {first.stage}" * bool(first.stage),
        quantity="W",
        unit="1",
        value=fmean(w),
        artefact=first.thermometer,
        point=first.point,
        stage=first.stage,
        **uncertainty(budget, point.slope / 1e3),
    )
    return budget, result
