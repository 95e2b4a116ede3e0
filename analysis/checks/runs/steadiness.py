"""What a run's own readings show: spikes, drift, and the self-heating."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.checks.runs import self_heating
from analysis.checks.runs.past import coarseness, readings_before
from analysis.runs.fixed_point import Resistance, resistances
from schemas.findings import Finding, slip, warning
from schemas.limits import Limits
from schemas.records import Readings, RunRecord

_SPIKE_SIGMAS = 8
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
        yield from self_heating.check(found, index, coarse * limits.settling_mk_per_min)
        yield from _drift(found, earlier, limits)
