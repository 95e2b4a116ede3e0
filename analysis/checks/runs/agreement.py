"""A result against those before it: its repeats, the thermometer's other points, and R(TPW) across a point."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from statistics import median
from typing import NamedTuple

import numpy as np

from analysis.checks.runs import pairs
from analysis.checks.runs.past import EITHER, coarseness, of_same_thermometer, readings_before
from analysis.grouping import grouped
from analysis.its90 import POINTS
from analysis.runs.fixed_point import Resistance, resistance
from analysis.runs.history import with_following_tpw
from schemas.errors import Refusal
from schemas.findings import Finding, slip
from schemas.limits import SIGMAS, Limits
from schemas.naming import runs_named
from schemas.records import RunRecord

_HOT_C = 300.0
# How large the a, b and c of an SPRT's deviation function can be.
_COEFFICIENTS = np.array([5e-4, 5e-5, 2e-5])
ON_THE_CURVE = ("Ga", "In", "Sn", "Cd", "Zn", "Al")


class Ratio(NamedTuple):
    at_point: Resistance
    w: float

    @property
    def series(self) -> tuple[str | None, ...]:
        return self.at_point.visit.cell, self.at_point.record.setup.stage


def _ratios(past: Sequence[Resistance]) -> list[Ratio]:
    """Without those that the lab has had to accept: they are no yardstick, and must not be reported again."""
    followed = ((each, tpw) for each, tpw in with_following_tpw(past) if each.record.setup.purpose != "check")
    return [
        Ratio(each, each.r_ohm / tpw.r_ohm)
        for each, tpw in followed
        if tpw and not (each.record.acceptance or tpw.record.acceptance)
    ]


def _against_repeats(new: Ratio, ratios: Sequence[Ratio], limit_mk: float) -> Iterator[Finding]:
    point = POINTS[new.at_point.point or ""]
    repeats = [each for each in ratios if each.series == new.series][-5:]
    if repeats and abs(off_mk := point.mk(new.w - median(each.w for each in repeats))) > limit_mk:
        runs = runs_named([each.at_point.record.run.id for each in repeats]).lower()
        yield slip("far-from-repeats", f"W({point.name}) is {off_mk:+.2f} mK from that of {runs}.", EITHER)


def off_the_curve(w: dict[str, float], limits: Limits) -> dict[str, tuple[float, float]]:
    """For each point, its distance in mK from the cubic deviation function of the others, and the limit for that.

    The coefficients are held to the sizes that they have in an SPRT, so that fewer than four points say something too.
    """
    points = [POINTS[name] for name in w]
    powers = np.array([[(point.wr - 1) ** n * point.mk(1) for n in (1, 2, 3)] for point in points]) * _COEFFICIENTS
    own = np.diag([(limits.repeats_at(name) / SIGMAS) ** 2 for name in w])
    weights = np.linalg.inv(powers @ powers.T + own)
    off_mk = weights @ [point.mk(w[point.name] - point.wr) for point in points] / np.diag(weights)
    limit_mk = limits.curve_factor * SIGMAS / np.sqrt(np.diag(weights))
    return {name: (float(off), float(limit)) for name, off, limit in zip(w, off_mk, limit_mk, strict=True)}


def _against_other_points(new: Ratio, ratios: Sequence[Ratio], limits: Limits) -> Iterator[Finding]:
    own = (each for each in (*ratios, new) if not each.at_point.record.bench.cell(each.at_point.visit.cell).transfer)
    by_point = grouped(
        (each for each in own if each.at_point.point in ON_THE_CURVE), lambda each: each.at_point.point or ""
    )
    if len(by_point) > 1 and new.at_point.point in by_point:
        found = off_the_curve({name: each[-1].w for name, each in by_point.items()}, limits)
        worst = max(found, key=lambda name: abs(found[name][0]) / found[name][1])
        if abs(found[worst][0]) > found[worst][1]:
            run = by_point[worst][-1].at_point.record.run.id
            message = f"W({worst}) of run {run} is {found[worst][0]:+.2f} mK from the curve of the other points."
            yield slip(
                "off-the-curve", message, f"The limit is {found[worst][1]:.2f} mK. A neighbour may be the wrong one."
            )


def _across_the_point(
    water: Resistance, at_point: Resistance, earlier: Sequence[RunRecord], limits: Limits
) -> Iterator[Finding]:
    """A TPW that was set aside for its step shows where the thermometer has stood since."""
    before: list[Resistance] = []
    for each in of_same_thermometer(water.record, earlier):
        is_earlier = each.run.id < at_point.record.run.id and each.setup.stage == water.record.setup.stage
        if is_earlier and each.is_whole and each.setup.kind == "zero-power" and each.setup.cell == water.visit.cell:
            with suppress(Refusal):
                before = [*([] if each.counts else before), resistance(each)]
    is_hot = POINTS[at_point.point or ""].t_c > _HOT_C
    limit_mk = (limits.tpw_step_hot_mk if is_hot else limits.tpw_step_mk) * coarseness(water.record)
    if before and all(abs(water.minus_mk(each)) > limit_mk for each in before):
        message = (
            f"R(TPW) has moved by {water.minus_mk(before[0]):+.2f} mK across {at_point.point}, "
            f"since run {before[0].record.run.id}."
        )
        yield slip("tpw-step", message, "If the thermometer was knocked, the point must be realized again.")


def check(record: RunRecord, earlier: Sequence[RunRecord], limits: Limits) -> Iterator[Finding]:
    if record.setup.kind == "cells":
        yield from pairs.check(record, earlier, limits)
    if record.setup.kind != "zero-power" or not record.setup.cell:
        return
    found, past = resistance(record), readings_before(record, earlier)
    ratios, waters = _ratios(past), [each for each in past if each.point == "TPW"]
    if found.point != "TPW":
        # While the plateau is alive there is only the TPW from before, so the limit is wider.
        if waters and record.setup.purpose != "check":
            limit_mk = 2 * limits.repeats_at(found.point or "") * coarseness(record)
            yield from _against_repeats(Ratio(found, found.r_ohm / waters[-1].r_ohm), ratios, limit_mk)
    elif past and (at_point := past[-1]).point != "TPW":
        yield from _across_the_point(found, at_point, earlier, limits)
        new = Ratio(at_point, at_point.r_ohm / found.r_ohm)
        if not at_point.record.acceptance and at_point.record.setup.purpose != "check" and coarseness(record) == 1:
            yield from _against_repeats(new, ratios, limits.repeats_at(at_point.point or ""))
            yield from _against_other_points(new, ratios, limits)
