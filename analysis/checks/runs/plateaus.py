"""A plateau's log, and a reading against the plateau on which it was taken."""

from collections.abc import Iterator, Sequence

from analysis.checks.runs.identity import last_level_ohm
from analysis.checks.runs.past import reduced
from analysis.checks.runs.realization import logs_of, realization_of, shows_the_sag
from analysis.runs.fixed_point import Resistance, curve, plateau_of, resistances
from analysis.statistics import fit_line
from schemas.errors import Refusal
from schemas.findings import Finding, slip
from schemas.limits import Limits
from schemas.records import LONGEST_CURVE_S, RunRecord

_HOUR = 3600.0
_UNSTATED_TIME_OUT_S = 6 * _HOUR  # of a wait for a flat plateau whose run does not state its own
_LAST_S = 900  # by then the recalescence has died away


def _whole_curve(record: RunRecord, limits: Limits) -> Iterator[Finding]:
    try:
        plateau = plateau_of(record)
    except Refusal as refusal:
        yield slip("cut-short", "The curve shows no plateau.", str(refusal))
        return
    if not plateau.complete:
        yield slip("cut-short", f"The log ends after {plateau.duration_h:.1f} h, and the plateau had not ended.")
    elif plateau.duration_h < limits.shortest_curve_h:
        yield slip("cut-short", f"The plateau lasted only {plateau.duration_h:.1f} h.", "Check the furnace.")


def _last_slope_mk_per_h(record: RunRecord) -> float:
    logged = curve(record)
    last = logged.time_s >= logged.time_s[-1] - _LAST_S
    return _HOUR * fit_line(logged.time_s[last], logged.mk[last]).slope


def _from_its_level_mk(found: Resistance, log: RunRecord, limits: Limits) -> float:
    """How far a reading may lie from the level logged: a little, and as far as the logged slope leads."""
    limit_mk = limits.repeats_at(found.point or "") / 4
    since_h = (found.ended - (log.run.ended or log.run.started)).total_seconds() / _HOUR
    return limit_mk + min(abs(_last_slope_mk_per_h(log)) * since_h, limit_mk)


def check_log(record: RunRecord, limits: Limits) -> Iterator[Finding]:
    setup = record.setup
    if setup.until is None:
        return
    logged = curve(record)
    time_out_s = setup.duration_s or (LONGEST_CURVE_S if setup.until == "end" else _UNSTATED_TIME_OUT_S)
    timed_out = logged.time_s[-1] >= time_out_s - 2 * setup.interval_s
    if setup.until == "end":
        yield from _whole_curve(record, limits)
    elif timed_out or record.run.state != "complete":
        slope = _last_slope_mk_per_h(record)
        message = f"The plateau was not flat after {logged.time_s[-1] / _HOUR:.1f} h. It slopes by {slope:+.2f} mK/h."
        yield slip("not-flat", message, "Check the furnace and the cell.")


def _sagged(found: Resistance, log: RunRecord, age_h: float, limits: Limits) -> Iterator[Finding]:
    """A slope that passes as flat at aluminium is many times what a mercury or gallium cell is worth."""
    for _, plateau in reduced([log], plateau_of):
        if (sag_mk := abs(plateau.slope_mk_per_h) * age_h) > limits.repeats_at(found.point or "") / 2:
            message = f"By its slope, the {found.point} plateau had moved by {sag_mk:.2f} mK at this reading."
            yield slip("sagging", message, "Check the furnace, and realize the point again.")


def _drifted(found: Resistance, age_h: float, limits: Limits) -> Iterator[Finding]:
    """The budget carries a reading's drift back to the start of the plateau. That must not swamp U unnoticed."""
    if (moved_mk := found.evident_drift_mk_per_h * age_h) > limits.repeats_at(found.point or ""):
        message = (
            f"The reading drifts by {found.drift_mk_per_h:+.1f} mK/h. At that rate, the {found.point} plateau has "
            f"moved by {moved_mk:.2f} mK or more since it began."
        )
        yield slip("sagging", message, "Let the thermometer settle, and check the furnace.")


def _at_its_level(found: Resistance, log: RunRecord, limits: Limits) -> Iterator[Finding]:
    for _, level_ohm in reduced([log], last_level_ohm):
        off_mk = (found.raw.r1_ohm - level_ohm) / found.ohm_per_mk
        if abs(off_mk) > _from_its_level_mk(found, log, limits):
            message = f"{found.point} reads {off_mk:+.2f} mK from the plateau that run {log.run.id} logged."
            yield slip("off-plateau", message, "Check that the plateau has not ended, and the thermometer's depth.")


def _on_its_plateau(found: Resistance, earlier: Sequence[RunRecord], limits: Limits) -> Iterator[Finding]:
    if not (plateau := realization_of(found, earlier)):
        return
    record, (age_h, log) = found.record, plateau
    wholes = reduced((each for each in logs_of(found, earlier) if each.setup.until == "end"), plateau_of)
    lasts_h = max([limits.plateau_h, *(whole.duration_h for _, whole in wholes if whole.complete)])
    if age_h > lasts_h:
        message = f"The {found.point} plateau was {age_h:.1f} h old at this reading, and lasts {lasts_h:.1f} h."
        yield slip("plateau-age", message, "Realize the point again.")
    if shows_the_sag(record):
        return
    if log and record.setup.purpose == "point":
        yield from _sagged(found, log, age_h, limits)
    if record.setup.purpose == "point" or record.setup.kind == "cells":
        yield from _drifted(found, age_h, limits)
    if log and log.serial == record.serial and not found.visit.height_mm:
        yield from _at_its_level(found, log, limits)


def check_reading(record: RunRecord, earlier: Sequence[RunRecord], limits: Limits) -> Iterator[Finding]:
    for found in resistances(record):
        if found.point not in (None, "TPW"):
            yield from _on_its_plateau(found, earlier, limits)
