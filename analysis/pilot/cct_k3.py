"""CCT-K3: pairs of labs, on a shared SPRT or through the labs that link them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, permutations
from statistics import fmean
from typing import NamedTuple

from analysis.grouping import grouped
from analysis.its90 import POINTS
from analysis.pilot.common import require
from analysis.statistics import effective_dof, rss, student
from schemas.comparison import Difference, Drift, Outcome, Pair, Setup3, reason_to_exclude
from schemas.errors import Refusal


class Value(NamedTuple):
    lab: str
    thermometer: str
    point: str
    visit: float
    w: float


class Uncertainty(NamedTuple):
    s_a_mk: float
    dof_a: float
    s_b_mk: float
    dof_b: float


class AtPoint:
    def __init__(
        self,
        values: Sequence[Value],
        uncertainties: Mapping[str, Uncertainty],
        coordinator: str,
        left: Mapping[str, float],
    ) -> None:
        """`left` is each SPRT's first visit to another lab."""
        self.point, self._u, self._coordinator = POINTS[values[0].point], uncertainties, coordinator
        self.repeats = grouped(values, lambda value: (value.lab, value.thermometer))
        self.sprts = {
            lab: {value.thermometer for value in own} for lab, own in grouped(values, lambda v: v.lab).items()
        }
        self.drifts = {
            sprt: self._drift(own, left.get(sprt, math.inf))
            for sprt, own in grouped(values, lambda v: v.thermometer).items()
        }

    def _drift(self, values: list[Value], left: float) -> tuple[float, float]:
        """u_SPRT and its ν, from the coordinator's means before and after the SPRT travelled."""
        own = [value for value in values if value.lab == self._coordinator]
        before, after = ([v.w for v in own if (v.visit > left) == late] for late in (False, True))
        if not (before and after):
            return 0.0, math.inf
        u = self._u[self._coordinator]
        change, noise = (
            self.point.mk(fmean(after) - fmean(before)),
            u.s_a_mk * math.sqrt(1 / len(before) + 1 / len(after)),
        )
        if abs(change) <= student(u.dof_a) * noise:
            return 0.0, math.inf
        return abs(change) / math.sqrt(12), 0.5 * (change / noise) ** 2 if noise else math.inf

    def _chain(self, lab: str, other: str) -> list[str] | None:
        """The shortest run of labs in which neighbours share an SPRT; of several, one through the coordinator."""
        chains = [[lab]]
        for chain in chains:
            if chain[-1] == other:
                return chain
            reached = {each[-1] for each in chains}
            onward = (name for name in self.sprts if name not in reached and self.sprts[name] & self.sprts[chain[-1]])
            chains += [[*chain, name] for name in sorted(onward, key=lambda name: (name != self._coordinator, name))]
        return None

    def lab_u(self, lab: str, weights: Mapping[str, float]) -> tuple[float, float]:
        """u and ν of Σ weight·(mean W of an SPRT). S_B goes with the sum of the weights, so it cancels in a link."""
        u = self._u[lab]
        a = u.s_a_mk * rss(weight / math.sqrt(len(self.repeats[lab, sprt])) for sprt, weight in weights.items())
        b = u.s_b_mk * abs(sum(weights.values()))
        return rss((a, b)), effective_dof([(a, u.dof_a), (b, u.dof_b)])

    def mean_w(self, lab: str, sprt: str) -> float:
        return fmean(value.w for value in self.repeats[lab, sprt])

    def difference(self, lab: str, other: str) -> tuple[Pair, float] | None:
        """The pair, and its standard uncertainty."""
        if not (chain := self._chain(min(lab, other), max(lab, other))):
            return None
        chain = chain if chain[0] == lab else chain[::-1]
        weights: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        travelled: dict[str, float] = {}
        for first, second in pairwise(chain):
            for sprt in (shared := sorted(self.sprts[first] & self.sprts[second])):
                weights[first][sprt] += 1 / len(shared)
                weights[second][sprt] -= 1 / len(shared)
                travelled[sprt] = 1 / len(shared)
        dt = self.point.mk(sum(c * self.mean_w(name, sprt) for name, own in weights.items() for sprt, c in own.items()))
        parts = [self.lab_u(name, own) for name, own in weights.items()]
        parts += [(weight * self.drifts[sprt][0], self.drifts[sprt][1]) for sprt, weight in travelled.items()]
        expanded, through = rss(student(dof) * u for u, dof in parts), ", ".join(chain[1:-1]) or None
        pair = Pair(lab=lab, other=other, point=self.point.name, dt_mk=dt, expanded_mk=expanded, through=through)
        return pair, rss(u for u, _ in parts)

    def stability(self) -> Iterator[Drift]:
        for (lab, sprt), own in self.repeats.items():
            for value in own if lab == self._coordinator and len(own) > 1 else ():
                dt = self.point.mk(value.w - own[0].w)
                yield Drift(artefact=sprt, lab=lab, point=value.point, visit=f"{own.index(value) + 1}", dt_mk=dt)


def compare(values: Sequence[Value], uncertainties: Mapping[tuple[str, str], Uncertainty], setup: Setup3) -> Outcome:
    require(setup.coordinator, "coordinator", [value.lab for value in values])
    if not uncertainties:
        raise Refusal("No result has an uncertainty. Name a table of them with 'uncertainties', or give packages.")
    reasons = {value: "No uncertainty is given" for value in values if (value.lab, value.point) not in uncertainties}
    reasons |= {value: reason for value in values if (reason := reason_to_exclude(setup.exclude, value))}
    abroad = sorted((value for value in values if value.lab != setup.coordinator), key=lambda value: -value.visit)
    left = {value.thermometer: value.visit for value in abroad}
    pairs, differences, stability, means, drifts = [], [], list[Drift](), [], []
    for point, own in grouped((value for value in values if value not in reasons), lambda value: value.point).items():
        at = AtPoint(
            own, {lab: u for (lab, name), u in uncertainties.items() if name == point}, setup.coordinator, left
        )
        for pair, u in filter(None, (at.difference(*labs) for labs in permutations(at.sprts, 2))):
            pairs.append(pair)
            if pair.other == setup.coordinator:
                en = pair.dt_mk / pair.expanded_mk if pair.expanded_mk else None
                differences.append(Difference(lab=pair.lab, point=point, dt_mk=pair.dt_mk, u_mk=u, en=en))
        stability += at.stability()
        drifts += [{"thermometer": sprt, "point": point, "u_mk": u} for sprt, (u, _) in at.drifts.items()]
        for (lab, sprt), repeats in at.repeats.items():
            w = [value.w for value in repeats]
            row = {"lab": lab, "thermometer": sprt, "point": point, "n": len(w), "w_mean": fmean(w)}
            means.append({**row, "range_mk": at.point.mk(max(w) - min(w)), "u_mk": at.lab_u(lab, {sprt: 1})[0]})
    excluded = [{**value._asdict(), "excluded": reason} for value, reason in reasons.items()]
    return Outcome(
        against=f"the coordinator, {setup.coordinator}",
        differences=differences,
        pairs=pairs,
        stability=stability,
        details={"means": means, "sprt_drift": drifts, "excluded": excluded},
    )
