"""The statistics that the protocols share."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Estimate(NamedTuple):
    value: float
    u: float


class Line(NamedTuple):
    intercept: float
    slope: float
    u_slope: float
    scatter: float


def rss(values: Iterable[float]) -> float:
    return math.hypot(*values)


def student(dof: float | None, probability: float = 0.975) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(min(dof or math.inf, 1e12), probability))


def coverage(k: float, dof: float | None) -> float:
    """The probability within ±k·u, by Student's distribution."""
    from scipy.special import stdtr

    return 2 * float(stdtr(min(dof or math.inf, 1e12), k)) - 1


def effective_dof(parts: Iterable[tuple[float, float]]) -> float:
    """Welch-Satterthwaite, from independent (u, ν): ν = (Σu²)²/Σ(u⁴/ν)."""
    parts = list(parts)
    spread = sum(u**4 / dof for u, dof in parts)
    return sum(u * u for u, _ in parts) ** 2 / spread if spread else math.inf


def deviation(values: ArrayLike) -> float:
    """The sample standard deviation; 0 for a single value."""
    array = np.asarray(values, dtype=float)
    return float(array.std(ddof=1)) if array.size > 1 else 0.0


def pooled(parts: Sequence[tuple[float, float]]) -> float:
    """One standard deviation from several (s, ν): s² = Σν·s²/Σν."""
    return math.sqrt(sum(dof * s * s for s, dof in parts) / sum(dof for _, dof in parts))


def mean(values: ArrayLike) -> Estimate:
    """The mean and its standard error."""
    array = np.asarray(values, dtype=float)
    return Estimate(float(array.mean()), deviation(array) / math.sqrt(array.size))


def weighted_mean(results: Sequence[Estimate]) -> Estimate:
    weight = sum(result.u**-2 for result in results)
    return Estimate(sum(result.value * result.u**-2 for result in results) / weight, weight**-0.5)


def median(values: Sequence[float]) -> Estimate:
    """The median, with u = 1.858·MAD/√(n − 1)."""
    middle = float(np.median(values))
    mad = float(np.median(np.abs(np.subtract(values, middle))))
    return Estimate(middle, 1.858 * mad / math.sqrt(max(len(values) - 1, 1)))


def birge_ratio(results: Sequence[Estimate]) -> float:
    centre = weighted_mean(results).value
    return math.sqrt(sum(((x - centre) / u) ** 2 for x, u in results) / max(len(results) - 1, 1))


def birge_outliers(results: dict[str, Estimate]) -> list[str]:
    """Drop the largest contributor to χ² until the Birge ratio is below √(1 + √(8/(n − 1)))."""
    kept = dict(results)
    while len(kept) > 2 and birge_ratio(list(kept.values())) >= math.sqrt(1 + math.sqrt(8 / (len(kept) - 1))):
        centre = weighted_mean(list(kept.values())).value
        del kept[max(kept, key=lambda name: abs(kept[name].value - centre) / kept[name].u)]
    return [name for name in results if name not in kept]


def en(difference: float, u: float) -> float | None:
    """En = difference/U, at k = 2."""
    return difference / (2 * u) if u else None


def qde95(difference: float, u: float) -> float:
    """QDE₉₅ = |Δ| + (1.645 + 0.3295·exp(−4.05·|Δ|/u))·u."""
    return abs(difference) + (1.645 + 0.3295 * math.exp(-4.05 * abs(difference) / u)) * u if u else abs(difference)


def fit_line(x: ArrayLike, y: ArrayLike) -> Line:
    xs, ys = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    dx, dy = xs - xs.mean(), ys - ys.mean()
    sxx = float(dx @ dx) or math.inf
    slope = float(dx @ dy) / sxx
    scatter = math.sqrt(float(np.sum((dy - slope * dx) ** 2)) / max(len(xs) - 2, 1))
    return Line(float(ys.mean() - slope * xs.mean()), slope, scatter / math.sqrt(sxx), scatter)


def noise(values: ArrayLike) -> float:
    """A standard deviation from successive differences, which neither drift nor a few spikes disturb."""
    steps = np.diff(np.asarray(values, dtype=float))
    return 1.4826 * float(np.median(np.abs(steps - np.median(steps)))) / math.sqrt(2) if steps.size else 0.0


def far_from_the_rest(values: Sequence[float], floor: float) -> dict[int, float]:
    """Each value that is more than `floor` and six times the others' spread from their median, with its distance."""
    if len(values) < 3:
        return {}
    array = np.asarray(values)
    far = {}
    for index in np.argsort(-np.abs(array - np.median(array)))[: min(len(values) // 3, 20)]:
        others = np.delete(array, index)
        distance = array[index] - np.median(others)
        spread = 1.4826 * np.median(np.abs(others - np.median(others)))
        if abs(distance) > max(floor, 6 * spread):
            far[int(index)] = float(distance)
    return far
