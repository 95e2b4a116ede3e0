"""A budget from what the readings give and what the lab supplies."""

from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple

from analysis.budget import combine
from analysis.statistics import coverage
from schemas.budget import MILLIKELVINS, Component, LabBudget
from schemas.findings import warning
from schemas.sheets.common import TitledBudget
from schemas.sheets.settings import Listed, in_order, listed_as
from submit.sheets.draft import Draft


class Computed(NamedTuple):
    u: float
    dof: float | None = None


def _scaled(part: Component, factor: float) -> Component:
    if factor == 1:
        return part
    sensitivity = factor * (1 if part.sensitivity is None else part.sensitivity)
    return part.model_copy(update={"u": part.u * abs(factor), "sensitivity": sensitivity})


def add_budget(
    draft: Draft,
    title: str,
    files: Sequence[str],
    listing: Sequence[Listed],
    computed: Mapping[str, Computed | None],
    factor: Callable[[Listed | None], float] | None = None,
    unit: Literal["mK", "K"] = "mK",
) -> TitledBudget:
    """A row of the lab's replaces the computed component that it stands for. `files` go from special to general.

    `factor` carries a lab's row to this result, where the row is not already in the result's unit.
    """
    names = [name.lower() for name in files]
    file = next((name for name in names if name in draft.context.budgets), None)
    lab = draft.context.budgets[file] if file else LabBudget(components=[])
    place = f"budgets/{file or names[-1]}"
    draft.note(*(found for found in draft.context.budget_findings if found.message.startswith(f"{place}:")))
    to_unit = MILLIKELVINS[lab.unit or unit] / MILLIKELVINS[unit]
    factor = None if lab.unit and unit == "K" else factor  # a lamp's budget that states a unit holds contributions
    supplied = [(listed_as(part.name, listing), part) for part in lab.components]
    own = [(entry, _scaled(part, to_unit * (factor(entry) if factor else 1))) for entry, part in supplied]
    dropped = {listed_as(name, listing) for name in lab.dropped}
    components, lacking = [], []
    for entry in in_order(listing):
        if rows := [part for listed, part in own if listed == entry]:
            components += rows
        elif entry in dropped:
            continue
        elif found := computed.get(entry.name):
            dof = max(found.dof, 1) if found.dof else None
            components.append(Component(name=entry.name, u=found.u, type=entry.type, dof=dof, origin="readings"))
        else:
            lacking.append(entry.name)
    components += [part for listed, part in own if listed is None]
    if not lab.components:
        draft.missing.append(f"{place}.csv gives none of the laboratory's own components. Fill it in.")
    elif lacking:
        message = f"{place}.csv lacks what the protocol lists: {'; '.join(lacking)}. Give each a u, or the type 'drop'."
        draft.note(warning("budget-lacks", message))
    budget = combine(components, draft.bench.sheet.coverage_factor)
    draft.budgets.append(TitledBudget(title=title, unit=unit, budget=budget, lacking=lacking, dropped=lab.dropped))
    return draft.budgets[-1]


def uncertainty(budget: TitledBudget, per_unit: float = 1) -> dict[str, float | None]:
    """The fields of a `Result`; `per_unit` turns the budget's unit into the value's."""
    expanded = budget.budget.expanded
    if not expanded:
        return {}
    in_mk = expanded * (1 if budget.unit == "mK" else 1e3)
    k = budget.budget.k
    return {"expanded": expanded * per_unit, "expanded_mk": in_mk, "k": k, "coverage": coverage(k, budget.budget.dof)}


def has_lab_rows(draft: Draft, files: Sequence[str]) -> bool:
    return any(
        draft.context.budgets[name].components for name in map(str.lower, files) if name in draft.context.budgets
    )
