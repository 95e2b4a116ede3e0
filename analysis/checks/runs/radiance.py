"""A reference signal against its plateau and the earlier ones, and one series of a lamp against the other."""

import math
from collections.abc import Iterator, Sequence
from statistics import median

import numpy as np

from analysis.checks.runs.past import reduced
from analysis.checks.runs.steadiness import spikes
from analysis.its90 import POINTS, ZERO_C_K
from analysis.runs.lamp import LIGHT, lamp_temperature, optics, reference_before, signal
from schemas.findings import Finding, slip
from schemas.limits import Limits
from schemas.naming import runs_named
from schemas.records import RunRecord

_C2_NM_K = 14.388e6
_SPIKE = 2e-3  # of the signal


def _k_per_part(record: RunRecord, name: str) -> float:
    """By Wien's law, dT = (λT²/c₂)·dS/S."""
    seen = optics(record, name)
    return seen.wavelength_nm * (seen.reference_c + ZERO_C_K) ** 2 / _C2_NM_K


def _reference(record: RunRecord, earlier: Sequence[RunRecord], name: str, limits: Limits) -> Iterator[Finding]:
    def level_k(run: RunRecord) -> float:
        found, absorption = signal(run, name), record.bench.pyrometer(name).absorption_per_percent_rh
        return _k_per_part(record, name) * (math.log(abs(found.value)) + absorption * (found.humidity_percent or 0))

    own = [each for each in earlier if name in each.setup.pyrometers and not each.acceptance]
    last = [each for each in own if each.counts][-1:]
    for code, what, others in (
        ("off-plateau", "the plateau", reduced((each for each in last if each.setup.purpose == "plateau"), level_k)),
        (
            "reference-moved",
            "the signal",
            reduced((each for each in own if each.setup.purpose == "reference"), level_k)[-5:],
        ),
    ):
        if others and abs(off_k := level_k(record) - median(level for _, level in others)) > limits.blackbody_k:
            runs = runs_named([each.run.id for each, _ in others]).lower()
            advice = "Check that the blackbody is on its plateau, and the aim. The earlier one may be the wrong one."
            yield slip(code, f"The reference reads {off_k:+.2f} K from {what} of {runs}.", advice)


def _plateau(record: RunRecord, name: str, limits: Limits) -> Iterator[Finding]:
    first, last = (float(np.median(half)) for half in np.array_split(record.of(name, LIGHT)["value"], 2))
    if abs(moved_k := _k_per_part(record, name) * (last - first) / signal(record, name).value) > limits.blackbody_k / 4:
        yield slip("not-flat", f"The blackbody moved by {moved_k:+.2f} K during its log.", "Check its furnace.")


def _series(record: RunRecord, earlier: Sequence[RunRecord], name: str, limits: Limits) -> Iterator[Finding]:
    def t_c(run: RunRecord) -> float:
        return lamp_temperature(run, reference_before(run, earlier, name), name).t_dry_c

    place = (record.setup.lamp, record.setup.current_a, "series")
    alike = (each for each in earlier if (each.setup.lamp, each.setup.current_a, each.setup.purpose) == place)
    if others := reduced(alike, t_c):
        off_k = t_c(record) - median(other for _, other in others)
        if abs(off_k) > limits.lamp_series_k * ((t_c(record) + ZERO_C_K) / POINTS["Ag"].t_k) ** 2:
            runs = runs_named([each.run.id for each, _ in others]).lower()
            message = f"The lamp reads {off_k:+.2f} K from its earlier series, in {runs}."
            yield slip("far-from-repeats", message, "Check the aim, the window and the reference.")


def check(record: RunRecord, earlier: Sequence[RunRecord], limits: Limits) -> Iterator[Finding]:
    for name in record.setup.pyrometers:
        signal(record, name)
        yield from spikes(record, [record.of(name, LIGHT)], _SPIKE)
        if record.setup.purpose == "plateau":
            yield from _plateau(record, name, limits)
        if record.setup.purpose == "reference":
            yield from _reference(record, earlier, name, limits)
        if record.setup.purpose == "series":
            yield from _series(record, earlier, name, limits)
