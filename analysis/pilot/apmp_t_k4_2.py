"""APMP.T-K4.2: each lab against the pilot through its own SPRTs, and on to an earlier reference value."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

from analysis.grouping import grouped
from analysis.its90 import POINTS
from analysis.pilot.common import pairwise, require
from analysis.statistics import Estimate, effective_dof, en, mean, rss, student
from schemas.comparison import At, Difference, Drift, Outcome, Path42, Setup42, reason_to_exclude
from schemas.errors import Refusal


class Visit(NamedTuple):
    """The W of each freeze, with the random uncertainty of their mean where a budget gives it."""

    w: Sequence[float]
    u_random_mk: float | None = None
    dof_random: float | None = None

    def random(self, point: str) -> tuple[float, float]:
        if self.u_random_mk is not None:
            return self.u_random_mk, self.dof_random or math.inf
        return POINTS[point].mk(mean(self.w).u), max(len(self.w) - 1, 1)


class Sprt(NamedTuple):
    lab: str
    thermometer: str
    point: str
    visits: dict[str, Visit]
    u_lab_mk: float


class CutOff(NamedTuple):
    change_mk: float
    random_limit_mk: float
    share_limit_mk: float

    @property
    def fails(self) -> bool:
        return abs(self.change_mk) > max(self.random_limit_mk, self.share_limit_mk)


def cut_off(point: str, before: Visit, after: Visit, u_others_mk: float) -> CutOff:
    """The change must exceed both t(95 %, ν)·√(Σu²(random)), and what makes u(C) a third of the other terms."""
    random = [visit.random(point) for visit in (before, after)]
    limit = student(effective_dof(random)) * rss(u for u, _ in random)
    return CutOff(POINTS[point].mk(fmean(after.w) - fmean(before.w)), limit, math.sqrt(12) * u_others_mk / 3)


def _sprt_row(sprt: Sprt, setup: Setup42) -> dict[str, Any]:
    """ΔT = ((W_before + W_after)/2 − W_pilot)/(dWr/dT), and u(C) = |change|/√12."""
    w, mk = {stage: fmean(visit.w) for stage, visit in sprt.visits.items()}, POINTS[sprt.point].mk
    row: dict[str, Any] = {"lab": sprt.lab, "thermometer": sprt.thermometer}
    row |= {f"w_{stage}": w.get(stage) for stage in ("before", "after", "pilot")}
    if lacking := [stage for stage in ("before", "after", "pilot") if stage not in w]:
        return {**row, "dt_mk": None, "excluded": f"No measurement at the stage '{lacking[0]}'"}
    u_pilot = mk(mean(sprt.visits["pilot"].w).u)
    test = cut_off(sprt.point, sprt.visits["before"], sprt.visits["after"], rss((sprt.u_lab_mk, u_pilot)))
    return row | {
        "dt_mk": mk((w["before"] + w["after"]) / 2 - w["pilot"]),
        "u_pilot_mk": u_pilot,
        "u_change_mk": abs(test.change_mk) / math.sqrt(12),
        **test._asdict(),
        "cut_off": test.fails,
        "excluded": reason_to_exclude(setup.exclude, sprt),
    }


def link_through(
    links: Sequence[Path42], pilot: str | None, labs: dict[str, Estimate]
) -> tuple[Estimate, list[dict[str, Any]]]:
    """The pilot minus the reference value: the mean of the paths."""
    paths = []
    for link in links:
        if links.count(link) > 1:
            raise Refusal(f"The link through {link.lab} is given twice. Take one out.")
        require(link.lab, "linking laboratory", [*labs, *filter(None, [pilot])])
        paths.append(link.offset_mk + link.cell_change_mk - (0 if link.lab == pilot else labs[link.lab].value))
    if not paths:
        return Estimate(0, 0), []
    u = rss([*(link.u_mk / len(paths) for link in links), (max(paths) - min(paths)) / math.sqrt(12)])
    rows = [{"path": link.lab, "dt_mk": dt, "u_mk": link.u_mk} for link, dt in zip(links, paths, strict=True)]
    return Estimate(fmean(paths), u), [*rows, {"path": "mean", "dt_mk": fmean(paths), "u_mk": u}]


def compare(sprts: Sequence[Sprt], setup: Setup42) -> Outcome:
    point, rows = sprts[0].point, [_sprt_row(sprt, setup) for sprt in sprts]
    labs, excluded = {}, {}
    for lab, own in grouped(zip(sprts, rows, strict=True), lambda pair: pair[0].lab).items():
        whole = [(sprt, row) for sprt, row in own if row["dt_mk"] is not None]
        if used := [(sprt, row) for sprt, row in whole if not row["excluded"]] or whole:
            spreads = (rss(row[key] for _, row in used) / len(used) for key in ("u_pilot_mk", "u_change_mk"))
            u = rss((fmean(sprt.u_lab_mk for sprt, _ in used), *spreads))
            labs[lab], excluded[lab] = Estimate(fmean(row["dt_mk"] for _, row in used), u), used[0][1]["excluded"]
    if not labs:
        raise Refusal("No SPRT has results from before, at and after the pilot. Check that their serials agree.")
    link, paths = link_through(setup.links, setup.pilot, labs)
    linked = {lab: Estimate(each.value + link.value, rss((each.u, link.u))) for lab, each in labs.items()}
    return Outcome(
        against="the reference value" if paths else f"the pilot, {setup.pilot}",
        differences=[
            Difference(lab=lab, point=point, dt_mk=dt, u_mk=u, en=en(dt, u), excluded=excluded[lab])
            for lab, (dt, u) in linked.items()
        ],
        pairs=list(pairwise(labs, point=point)),
        stability=[
            Drift(artefact=row["thermometer"], lab=row["lab"], point=point, visit=stage, dt_mk=dt)
            for row in rows
            if row["dt_mk"] is not None
            for stage, dt in (("before", 0), ("after", row["change_mk"]))
        ],
        bands_mk=[(At(point=point), 2 * link.u)],
        details={
            "to_pilot": [{"lab": lab, "dt_mk": dt, "u_mk": u} for lab, (dt, u) in labs.items()],
            "thermometers": rows,
            "link": paths,
        },
    )
