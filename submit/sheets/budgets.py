"""A budget from what the readings give and what the lab supplies."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from analysis.budget import combine
from analysis.statistics import coverage
from schemas.budget import Component, LabBudget
from schemas.findings import error, warning
from schemas.method import Revision
from schemas.sheets.common import TitledBudget
from schemas.sheets.components import Listed, in_order
from submit.sheets.draft import AnyDraft
from submit.sheets.lab_rows import LabRows, scaled


class Computed(NamedTuple):
    u: float
    dof: float | None = None
    origin: Literal["readings", "assay"] = "readings"


def _is_explained(draft: AnyDraft, listing: Sequence[Listed], lacking: Sequence[str]) -> bool:
    """A variant or a deviation, which the sheet prints, may leave the readings without one of their components."""
    settings = draft.settings
    departs = settings.departures() or any(reason.strip() for reason in draft.bench.sheet.deviations.values())
    return bool(departs) and all(entry.from_readings for entry in listing if entry.name in lacking)


def add_budget(
    draft: AnyDraft,
    title: str,
    files: Sequence[str],
    listing: Sequence[Listed],
    computed: Mapping[str, Computed | None],
    factors: Mapping[str, float] | None = None,
    causes: Mapping[str, float] | None = None,
    unit: Literal["mK", "K"] = "mK",
) -> TitledBudget:
    """A row of the lab's replaces the computed component that it stands for. `files` go from special to general.

    `factors` multiply the lab's rows for the listed components that they name. For `causes`, see `LabRows`.
    """
    names = [name.lower() for name in files]
    file = next((name for name in names if name in draft.context.budgets), None)
    lab = draft.context.budgets[file] if file else LabBudget(components=[])
    place = f"budgets/{file or names[-1]}"
    draft.note(*(found for found in draft.context.budget_findings if found.message.startswith(f"{place}:")))
    rows = LabRows(draft, place, lab, listing, unit, causes)
    own, dropped = rows.components(), rows.dropped()

    parts: list[tuple[str | None, Component]] = []
    lacking = []
    for entry in in_order(listing):
        if supplied := [part for listed, part in own if listed == entry]:
            parts += [(entry.name, scaled(part, (factors or {}).get(entry.name, 1))) for part in supplied]
        elif entry in dropped or entry.optional:
            continue
        elif found := computed.get(entry.name):
            dof = max(found.dof, 1) if found.dof else None
            parts.append(
                (entry.name, Component(name=entry.name, u=found.u, type=entry.type, dof=dof, origin=found.origin))
            )
        else:
            lacking.append(entry.name)
    parts += [(None, part) for listed, part in own if listed is None]

    if not lab.components:
        draft.missing.append(f"{place}.csv gives none of the laboratory's own components, or is not there.")
    elif lacking:
        message = f"{place}.csv lacks what the protocol lists: {'; '.join(lacking)}."
        is_error = draft.method >= Revision.WHOLE_BUDGET and not _is_explained(draft, listing, lacking)
        draft.note(
            (error if is_error else warning)("budget-lacks", message, advice="Give each a u, or the type 'drop'.")
        )
    budget = combine([part for _, part in parts], draft.bench.sheet.coverage_factor)
    listed = [name for name, _ in parts]
    draft.budgets.append(
        TitledBudget(title=title, unit=unit, budget=budget, listed=listed, lacking=lacking, dropped=lab.dropped)
    )
    return draft.budgets[-1]


def uncertainty(budget: TitledBudget, per_unit: float = 1) -> dict[str, float | None]:
    """The fields of a `Result`; `per_unit` turns the budget's unit into the value's."""
    expanded = budget.budget.expanded
    if not expanded:
        return {}
    in_mk = expanded * (1 if budget.unit == "mK" else 1e3)
    k = budget.budget.k
    return {"expanded": expanded * per_unit, "expanded_mk": in_mk, "k": k, "coverage": coverage(k, budget.budget.dof)}


def has_lab_rows(draft: AnyDraft, files: Sequence[str]) -> bool:
    return any(
        draft.context.budgets[name].components for name in map(str.lower, files) if name in draft.context.budgets
    )
