"""A reference value from several laboratories' results, and each one's difference from it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from analysis.statistics import Estimate, mean, median, weighted_mean
from schemas.comparison import Method
from schemas.errors import Refusal


class Consensus(NamedTuple):
    """`tau` is the scatter between laboratories that their uncertainties leave unexplained."""

    method: Method
    n: int
    value: float
    u: float
    tau: float = 0.0

    def difference(self, result: Estimate, is_included: bool) -> Estimate:
        """d = x − reference. A result that is part of the reference value is correlated with it.

        Weighted: u²(d) = u² + τ² − u²(reference). Mean: u²(d) = (1 − 2/n)·u² + u²(reference).
        The median hardly moves with any one result, so there, as for a result that was left out, the two add.
        """
        own = result.u**2 + self.tau**2
        if not is_included or self.method == "median":
            variance = own + self.u**2
        elif self.method == "mean":
            variance = (1 - 2 / self.n) * own + self.u**2
        else:
            variance = own - self.u**2
        return Estimate(result.value - self.value, math.sqrt(max(variance, 0)))


class Consistency(NamedTuple):
    chi_squared: float
    dof: int
    probability: float


def _widened(results: Sequence[Estimate], tau_squared: float) -> list[Estimate]:
    return [Estimate(value, math.sqrt(u * u + tau_squared)) for value, u in results]


def _chi_squared(results: Sequence[Estimate]) -> float:
    centre = weighted_mean(results).value
    return sum(((value - centre) / u) ** 2 for value, u in results)


def consistency(results: Sequence[Estimate]) -> Consistency:
    """χ² about the weighted mean, and the probability of one as large."""
    from scipy.special import chdtrc

    chi_squared, dof = _chi_squared(results), len(results) - 1
    return Consistency(chi_squared, dof, float(chdtrc(dof, chi_squared)))


def _dersimonian_laird(results: Sequence[Estimate]) -> float:
    """τ² = max(0, (Q − n + 1)/(Σw − Σw²/Σw)), with w = 1/u² and Q the χ²."""
    weights = [u**-2 for _, u in results]
    spread = sum(w * (sum(weights[:at]) + sum(weights[at + 1 :])) for at, w in enumerate(weights)) / sum(weights)
    return max(0.0, (_chi_squared(results) - len(results) + 1) / spread)


def _mandel_paule(results: Sequence[Estimate]) -> float:
    """The τ² at which Σ(x − mean)²/(u² + τ²) = n − 1, or 0."""
    from scipy.optimize import brentq

    def excess(tau_squared: float) -> float:
        return _chi_squared(_widened(results, tau_squared)) - (len(results) - 1)

    if excess(0) <= 0:
        return 0.0
    most = (max(value for value, _ in results) - min(value for value, _ in results)) ** 2
    return float(brentq(excess, 0, most, xtol=1e-15 * most))


def consensus(results: Sequence[Estimate], method: Method) -> Consensus:
    if len(results) < 2:
        raise Refusal("A reference value needs at least two results.")
    values = [value for value, _ in results]
    if method in ("mean", "median"):
        return Consensus(method, len(results), *(mean(values) if method == "mean" else median(values)))
    between = {"dersimonian-laird": _dersimonian_laird, "mandel-paule": _mandel_paule}.get(method)
    tau_squared = between(results) if between else 0.0
    value, u = weighted_mean(_widened(results, tau_squared))
    return Consensus(method, len(results), value, u, math.sqrt(tau_squared))
