"""A difference between two cells, against the earlier ones."""

import math
from collections.abc import Iterator, Sequence
from statistics import median

from analysis.checks.runs.past import EITHER, reduced
from analysis.checks.runs.realization import realization_of, shows_the_sag
from analysis.correlation import correlation
from analysis.runs.fixed_point import Resistance, cell_pairs, curve, plateau_of
from analysis.statistics import Estimate, fit_line
from schemas.findings import Finding, slip
from schemas.limits import SIGMAS, Limits
from schemas.naming import runs_named
from schemas.records import RunRecord

_EVIDENT = 5  # standard uncertainties, since a short log shows only a part of a bridge's slow noise


def _pair_mk(record: RunRecord) -> float:
    return median(other.minus_mk(own) for own, other in cell_pairs(record))


def _slope_mk_per_h(log: RunRecord) -> Estimate:
    logged = curve(log)
    flat = logged.time_s >= plateau_of(log).start_s
    hours, mk = logged.time_s[flat] / 3600, logged.mk[flat]
    line = fit_line(hours, mk)
    alike = correlation([mk - line.intercept - line.slope * hours], log.method)
    return Estimate(line.slope, alike.factor * line.u_slope)


def _moved_mk(found: Resistance, earlier: Sequence[RunRecord]) -> Estimate:
    """The logged slope times the plateau's age. It is 0 for a plateau that was not logged."""
    if (plateau := realization_of(found, earlier)) and plateau.log:
        for _, slope in reduced([plateau.log], _slope_mk_per_h):
            return Estimate(slope.value * plateau.age_h, slope.u * plateau.age_h)
    return Estimate(0.0, 0.0)


def _from_slopes_mk(record: RunRecord, earlier: Sequence[RunRecord]) -> Estimate:
    """What the slopes of its two plateaus add to a difference."""
    own, other = (_moved_mk(found, earlier) for found in cell_pairs(record)[0])
    return Estimate(other.value - own.value, math.hypot(own.u, other.u))


def _explained_mk(record: RunRecord, others: Sequence[RunRecord], earlier: Sequence[RunRecord]) -> float:
    """How far its slopes put this pair from the others, or 0 if noise could explain that."""
    new, old = _from_slopes_mk(record, earlier), [_from_slopes_mk(each, earlier) for each in others]
    more_mk = new.value - median(each.value for each in old)
    return more_mk if abs(more_mk) > _EVIDENT * math.hypot(new.u, median(each.u for each in old)) else 0.0


def check(record: RunRecord, earlier: Sequence[RunRecord], limits: Limits) -> Iterator[Finding]:
    """A small distance from the others is chance, unless a plateau's slope foretold it."""
    setup = record.setup
    alike = (each for each in earlier if (each.setup.visits, each.setup.purpose) == (setup.visits, setup.purpose))
    pairs = reduced((each for each in alike if each.setup.kind == "cells" and not each.acceptance), _pair_mk)
    if not pairs or shows_the_sag(record):
        return
    others, off_mk = [each for each, _ in pairs], _pair_mk(record) - median(mk for _, mk in pairs)
    limit_mk = limits.pairs_at(record.bench.cell(setup.cell).point)
    runs = runs_named([each.run.id for each in others]).lower()
    message = f"The cells' difference is {off_mk:+.2f} mK from that of {runs}."
    if abs(off_mk) > limit_mk:
        yield slip("far-from-repeats", message, EITHER)
    elif abs(off_mk) > limit_mk / SIGMAS:
        explained_mk = _explained_mk(record, others, earlier)
        if explained_mk * off_mk > 0 and abs(explained_mk) > limit_mk / SIGMAS:
            message += f" The plateaus did not slope alike, which accounts for {explained_mk:+.2f} mK."
            yield slip("unlike-plateaus", message, f"Check the furnaces. {EITHER}")
