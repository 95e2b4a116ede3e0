"""How well a block of readings knows its mean, when each reading resembles the one before."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.its90 import Floats
from schemas.method import CURRENT, Revision

_FEWEST, _BATCHES = 5, 10
_STRONGEST = 0.97  # like a moving filter of 30 readings; a short block cannot tell stronger ones from this
_EVIDENT = (0.25, 0.55)


class Correlation(NamedTuple):
    """The standard error s/√n is to be multiplied by `factor`, and its degrees of freedom by `dof_factor`."""

    factor: float = 1.0
    dof_factor: float = 1.0

    def dof(self, independent: float) -> float:
        return max(independent * self.dof_factor, 1.0) if independent else 0.0


def readings_as_one(rho: float, n: int) -> float:
    """g = 1 + 2·Σ(1 − k/n)·ρᵏ: so many of n readings, correlated by ρᵏ at a lag k, are worth one independent one."""
    return 1 + 2 * sum((1 - k / n) * rho**k for k in range(1, n))


def _rho(ratio: float, n: int) -> float:
    """The ρ at which Σ(successive differences)²/Σ(residuals)² is expected to be this: 2·(n − 1)·(1 − ρ)/(n − g)."""
    from scipy.optimize import brentq

    def excess(rho: float) -> float:
        return 2 * (n - 1) * (1 - rho) / (n - readings_as_one(rho, n)) - ratio

    if excess(0) <= 0:
        return 0.0
    return _STRONGEST if excess(_STRONGEST) >= 0 else float(brentq(excess, 0, _STRONGEST, xtol=1e-14))


def correlation(blocks: Sequence[Floats], method: Revision = CURRENT) -> Correlation:
    """From blocks of one kind of noise. Long ones are taken as ten batch means, so that slow noise shows.

    With s the scatter of n such values, u²(mean) = (s²/n)·g·(n − 1)/(n − g). Flicker noise averages worse than
    that, so where ρ is evident the mean is taken as no better than a single value.
    """
    n = min(_BATCHES, *map(len, blocks))
    if n < _FEWEST or method < Revision.CORRELATED_READINGS:
        return Correlation()
    batched = [np.array([batch.mean() for batch in np.array_split(block - block.mean(), n)]) for block in blocks]
    squares = sum(float(np.sum((each - each.mean()) ** 2)) for each in batched)
    if not squares:
        return Correlation()
    rho = _rho(sum(float(np.sum(np.diff(each) ** 2)) for each in batched) / squares, n)
    g = readings_as_one(rho, n)
    growth = max(g * (n - 1) / (n - g), float(np.interp(rho, _EVIDENT, (1, n))))
    of_the_mean = growth * squares / (len(blocks) * (n - 1)) / n
    if_independent = float(np.mean([block.var(ddof=1) / len(block) for block in blocks]))
    dof_factor = len(blocks) * (n - 1) / g / sum(len(block) - 1 for block in blocks)
    return Correlation(max(math.sqrt(of_the_mean / if_independent), 1.0), dof_factor)
