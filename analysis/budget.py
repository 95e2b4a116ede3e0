"""Combining uncertainties by the GUM."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis.statistics import student
from schemas.budget import Budget, Component
from schemas.errors import Refusal


def _correlations(components: Sequence[Component], keys: list[str]) -> dict[frozenset[str], float]:
    by_name = {component.name: key for component, key in zip(components, keys, strict=True)}
    pairs: dict[frozenset[str], float] = {}
    for component, key in zip(components, keys, strict=True):
        other = by_name.get(component.correlated_with or "", component.correlated_with)
        if other is not None and other not in keys:
            raise Refusal(f"There is no component or input '{other}' for '{component.name}' to be correlated with.")
        if other is None or other == key or not component.r:
            continue
        if pairs.setdefault(frozenset((key, other)), component.r) != component.r:
            raise Refusal(f"'{component.name}' and '{component.correlated_with}' have two correlations. Keep one.")
    involved = sorted({key for pair in pairs for key in pair})
    matrix = [[1.0 if a == b else pairs.get(frozenset((a, b)), 0.0) for a in involved] for b in involved]
    if involved and np.linalg.eigvalsh(matrix).min() < -1e-9:
        raise Refusal("The correlation coefficients contradict each other: no quantities can have them all.")
    return pairs


def _terms(components: Sequence[Component]) -> list[Any]:
    """Each component as a GTC uncertain number, sharing the inputs that the components share."""
    import GTC

    keys = [component.input or f"#{index}" for index, component in enumerate(components)]
    dofs: dict[str, float] = {}
    for component, key in zip(components, keys, strict=True):
        dofs[key] = min(dofs.get(key, math.inf), component.dof or math.inf)
    pairs = _correlations(components, keys)
    groups = [{key} for key in dofs]
    for pair in pairs:
        groups = [group for group in groups if not group & pair] + [set().union(*(g for g in groups if g & pair))]
    inputs: dict[str, Any] = {}
    for group in map(sorted, groups):
        # Welch-Satterthwaite holds for correlated inputs only as one ensemble, which takes their smallest ν.
        dof, n = min(dofs[key] for key in group), len(group)
        made = GTC.multiple_ureal([0.0] * n, [1.0] * n, dof) if n > 1 else [GTC.ureal(0.0, 1.0, dof)]
        inputs.update(zip(group, made, strict=True))
    for (first, second), r in pairs.items():
        GTC.set_correlation(r, inputs[first], inputs[second])
    return [component.sign * component.u * inputs[key] for component, key in zip(components, keys, strict=True)]


def part_of(components: Sequence[Component], k: float | None = None) -> Budget:
    """Of some of a budget's components. A correlation with one that is not among them falls away."""
    known = {key for part in components for key in (part.name, part.input)}
    alone = {"correlated_with": None, "r": None}
    return combine([part if part.correlated_with in known else part.model_copy(update=alone) for part in components], k)


def combine(components: Sequence[Component], k: float | None = None) -> Budget:
    """u_c, Welch-Satterthwaite ν and U. Without `k`, it is Student's t at 97.5 %."""
    import GTC

    if k is not None and not k > 0:
        raise Refusal("The coverage factor must be above zero.")
    terms = _terms(components)

    def total(kinds: str) -> Any:
        return sum((term for term, part in zip(terms, components, strict=True) if part.type in kinds), GTC.constant(0))

    def u(number: Any) -> float:
        return math.sqrt(max(float(number.v), 0.0))

    result = total("AB")
    u_c = u(result)
    dof = float(result.df) if u_c and math.isfinite(result.df) else None
    coverage = k or student(dof)
    return Budget(
        components=list(components),
        shares=[float(GTC.get_covariance(term, result)) / u_c**2 if u_c else 0.0 for term in terms],
        total_a=u(total("A")),
        total_b=u(total("B")),
        u_c=u_c,
        dof=dof,
        k=coverage,
        k_rule="chosen by the laboratory" if k else "Student's t at 97.5 %",
        expanded=coverage * u_c,
    )
