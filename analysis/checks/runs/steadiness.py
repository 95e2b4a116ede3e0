"""What a run's own readings show: spikes, drift, and self-heating that is wrong or has not settled."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from analysis.checks.runs.past import coarseness, readings_before
from analysis.runs.fixed_point import Resistance, resistances
from analysis.runs.quantities import ohms
from analysis.statistics import Line, fit_line, student
from schemas.findings import Finding, error, slip, warning
from schemas.limits import Limits
from schemas.records import Readings, RunRecord

_SPIKE_SIGMAS = 8
_EVIDENT = 0.9938  # 2.5σ, which a few readings know less well than many
_MAD_TO_SIGMA = 1.4826


def spikes(record: RunRecord, blocks: Sequence[Readings], least: float) -> Iterator[Finding]:
    """Readings further from their block's median than `least`, as a part of it, and than the noise explains."""
    if not (blocks := [block for block in blocks if len(block) >= 3]):
        return
    off = np.abs(np.concatenate([block["value"] / (np.median(block["value"]) or 1) - 1 for block in blocks]))
    far = np.concatenate(blocks)["number"][off > max(least, _SPIKE_SIGMAS * _MAD_TO_SIGMA * float(np.median(off)))]
    if len(far):
        numbers = ", ".join(map(str, far[:12])) + ", …" * (len(far) > 12)
        message = f"Reading {numbers} is a spike." if len(far) == 1 else f"Readings {numbers} are spikes."
        advice = f'To leave one out: t90 exclude {record.run.id} --readings {far[0]} --reason "…"'
        yield slip("spike", message, advice)


def _trend(found: Resistance, block: int) -> tuple[Line, int] | None:
    """In mK and minutes, over a block and the last third of the settling before it; and its degrees of freedom."""
    name, kept = found.record.setup.thermometer, found.record.not_excluded
    kept = kept[(kept["source"] == name) & (kept["block"] == block)]
    settling, good = kept[kept["status"] == "settling"], kept[kept["status"] == "ok"]
    readings = np.concatenate([settling[len(settling) - len(settling) // 3 :], good])
    if len(readings) < 5:
        return None
    return fit_line(readings["elapsed_s"] / 60, ohms(found.record, name, readings) / found.ohm_per_mk), len(
        readings
    ) - 2


def _self_heating(found: Resistance, index: int, limit_mk_per_min: float) -> Iterator[Finding]:
    if found.self_heating_mk < -max(3 * found.u_mk, 0.001):
        message = f"The self-heating is negative ({found.self_heating_mk:.3f} mK)."
        yield error("negative-self-heating", message, advice="Check the currents and leads.")
    elif found.point and found.self_heating_mk < max(3 * found.u_mk, 0.02):
        yield warning("no-self-heating", "Both currents gave the same resistance.", advice="Did the current change?")
    rising, falling = _trend(found, 3 * index + 1), _trend(found, 3 * index + 2)
    if found.point and rising and falling:  # a drift is the same in both, and drops out
        (up, dof_up), (down, dof_down) = rising, falling
        moving, u = (up.slope - down.slope) / 2, math.hypot(up.u_slope, down.u_slope)
        if moving > max(limit_mk_per_min, student(dof_up + dof_down, _EVIDENT) * u):
            message = f"The self-heating has not settled: it still moves by {moving:.2f} mK/min."
            yield slip("unsettled-self-heating", message, "Wait longer at each current: --set settle_s=…, or --settle.")


def _drift(found: Resistance, earlier: Sequence[RunRecord], limits: Limits) -> Iterator[Finding]:
    """A bridge's own slow noise can look like a slight drift. So in water, that is an error only if R has moved too."""
    message = f"The reading drifts by {found.drift_mk_per_h:+.1f} mK/h."
    coarse, mk_per_h = coarseness(found.record), found.evident_drift_mk_per_h
    if found.point == "TPW" and mk_per_h > coarse * limits.water_mk_per_h:
        last = [each for each in readings_before(found.record, earlier) if each.point == "TPW"][-1:]
        has_moved = any(abs(found.minus_mk(each)) > coarse * limits.tpw_step_mk / 2 for each in last)
        is_plain = has_moved or mk_per_h > 4 * coarse * limits.water_mk_per_h
        advice = "Let the cell and the thermometer settle, and see that the mantle turns freely."
        yield slip("drift", message, advice) if is_plain else warning("slight-drift", message, advice=advice)
    elif found.point and mk_per_h > 2 * coarse * limits.flat_mk_per_h:
        yield slip("on-plateau", message, "Is it on a plateau?")


def check(record: RunRecord, earlier: Sequence[RunRecord], limits: Limits) -> Iterator[Finding]:
    coarse = coarseness(record)
    for index, found in enumerate(resistances(record)):
        blocks = [record.of(record.setup.thermometer, 3 * index + offset) for offset in range(3)]
        if found.point:
            yield from spikes(record, blocks, coarse * limits.spike_mk * found.ohm_per_mk / found.raw.r0_ohm)
        yield from _self_heating(found, index, coarse * limits.settling_mk_per_min)
        yield from _drift(found, earlier, limits)
