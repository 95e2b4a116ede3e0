"""CCT-K4.1: labs against each other through one travelling cell, and on to an earlier comparison."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from analysis.grouping import grouped
from analysis.pilot.common import pairwise, require
from analysis.statistics import Estimate, en, rss
from schemas.comparison import At, Difference, Drift, Outcome, Setup41, reason_to_exclude


class CellResult(NamedTuple):
    """T(transfer cell) − T(the lab's cell)."""

    lab: str
    point: str
    dt_mk: float
    u_mk: float


def compare(results: Sequence[CellResult], setup: Setup41) -> Outcome:
    """T(A) − T(B) = ΔT_B − ΔT_A. A lab's repeated visits are averaged, in ΔT and in u."""
    point, visits, link = results[0].point, grouped(results, lambda result: result.lab), setup.link
    labs = {lab: Estimate(-fmean(r.dt_mk for r in own), fmean(r.u_mk for r in own)) for lab, own in visits.items()}
    base = link.lab if link else results[0].lab
    require(base, "linking laboratory", labs)

    def chained(lab: str, offset_mk: float, expanded_mk: float) -> Estimate:
        now = [] if lab == base else [labs[lab].u, labs[base].u, link.uncorrelated_mk / 2 if link else 0]
        return Estimate(labs[lab].value - labs[base].value + offset_mk, rss([*now, expanded_mk / 2]))

    linked = {lab: chained(lab, link.offset_mk, link.expanded_mk) if link else chained(lab, 0, 0) for lab in labs}
    return Outcome(
        against="the reference value" if link else base,
        differences=[
            Difference(
                lab=lab,
                point=point,
                dt_mk=dt,
                u_mk=u,
                en=en(dt, u),
                excluded=reason_to_exclude(setup.exclude, visits[lab][0]),
            )
            for lab, (dt, u) in linked.items()
        ],
        pairs=list(pairwise(labs, point=point)),
        stability=[
            Drift(artefact="transfer cell", lab=lab, point=point, visit=str(number), dt_mk=result.dt_mk - own[0].dt_mk)
            for lab, own in visits.items()
            for number, result in enumerate(own if len(own) > 1 else (), 1)
        ],
        bands_mk=[(At(point=point), 0)],
        details={
            "cell_differences": [{"lab": lab, "dt_mk": -dt, "expanded_mk": 2 * u} for lab, (dt, u) in labs.items()],
            "earlier": [
                {"lab": lab, "other": other.lab, "dt_mk": found.value, "expanded_mk": 2 * found.u}
                for other in (link.earlier if link else ())
                for lab in labs
                if lab != base and (found := chained(lab, other.dt_mk, other.expanded_mk))
            ],
        },
    )
