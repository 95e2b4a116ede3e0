"""What the five share."""

from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import permutations
from typing import Any

from analysis.statistics import Estimate, qde95, rss
from schemas.comparison import Pair
from schemas.errors import Refusal, suggest


def require(lab: str, role: str, labs: Collection[str], where: str = "") -> None:
    if lab not in labs:
        raise Refusal(
            f"The {role} {lab} has no results{where}. Add its table or package. {suggest(lab, sorted(set(labs)))}"
        )


def pairwise(
    labs: Mapping[str, Estimate], between: Callable[[str, str], float] = lambda _a, _b: 0.0, **at: Any
) -> Iterator[Pair]:
    """Δ and U = 2·√(u₁² + u₂²), both ways round; `between` adds what parts two labs besides."""
    for (lab, one), (other, two) in permutations(labs.items(), 2):
        dt, u = one.value - two.value, rss((one.u, two.u, between(lab, other)))
        yield Pair(lab=lab, other=other, dt_mk=dt, expanded_mk=2 * u, qde95_mk=qde95(dt, u), **at)
