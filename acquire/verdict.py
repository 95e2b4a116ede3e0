"""What the bench can say about a run: after its first readings, and as soon as it ends."""

from collections.abc import Sequence
from contextlib import suppress

from acquire.console import Doubted
from acquire.progress import Progress
from acquire.station import Station
from analysis.checks.runs import check_first_readings, check_run
from analysis.checks.runs.past import readings_before
from analysis.runs.bath import bath_point
from analysis.runs.fixed_point import (
    bridge_checks,
    cell_pairs,
    immersion,
    no_pressure,
    plateau_of,
    resistance,
    resistances,
)
from analysis.runs.history import BASELINE, control_charts, out_of_control
from analysis.runs.lamp import humidity_findings, lamp_temperature, reference_before, signal
from db.logbook import Logbook
from db.reading import load_run, thermometer_runs
from db.writing import RunKey
from schemas.errors import Refusal
from schemas.findings import Finding, as_warning, warning
from schemas.limits import Limits
from schemas.records import RunRecord
from schemas.text import counted

# Enough for the baseline of each point of a full calibration, with the TPW after each.
_RECENT_RUNS = 8 * BASELINE
_BRIDGE_LIMIT = 1e-6
# Outside a campaign, months and anneals may lie between two runs.
_ACROSS_RUNS = ("far-from-repeats", "off-the-curve", "tpw-step", "unlike-plateaus", "ice-point-moved")


def history_of(book: Logbook, record: RunRecord, newest: int = _RECENT_RUNS) -> list[RunRecord]:
    runs = thermometer_runs(book, record.serial, record.run.simulated, newest) if record.serial else []
    return [each for each in runs if each.run.id < record.run.id]


def look_first(station: Station, run: RunKey, earlier: Sequence[RunRecord] = ()) -> None:
    """Raises Doubted. With no earlier run of this thermometer in the campaign, its history stands in."""
    assert station.book and station.journal
    station.journal.flush()
    record = load_run(station.book, run.id)
    if not any(each.serial == record.serial for each in earlier):
        earlier = history_of(station.book, record, BASELINE)
    if findings := check_first_readings(record, earlier, station.limits):
        station.event("doubt", " ".join(finding.message for finding in findings))
        raise Doubted(run.id, findings)


def check_in_campaign(progress: Progress, record: RunRecord) -> list[Finding]:
    """An error for which the lab has given its reason is a warning."""
    earlier = [each for each in progress.records if each.run.id < record.run.id]
    excused = progress.bench.sheet.deviations
    found = check_run(record, earlier, progress.settings.limits)
    return [as_warning(each) if record.acceptance or excused.get(each.code, "").strip() else each for each in found]


def check_alone(book: Logbook, record: RunRecord, limits: Limits) -> list[Finding]:
    history = history_of(book, record)
    found = [as_warning(each) if each.code in _ACROSS_RUNS else each for each in check_run(record, history, limits)]
    return found + hints(record, history)


def hints(record: RunRecord, history: Sequence[RunRecord]) -> list[Finding]:
    """Warnings for the operator. The sheet has its own word on each."""
    setup, findings = record.setup, list[Finding]()
    with suppress(Refusal):  # the checks say why
        if setup.kind == "bridge-check":
            off = {name: value - (name == "unity") for name, value in bridge_checks(record).items()}
            message = "The {} check is off by {:.2g}. Check the connections, and the bridge."
            findings += [
                warning("bridge-check", message.format(*each)) for each in off.items() if abs(each[1]) > _BRIDGE_LIMIT
            ]
        if setup.kind == "lamp":
            findings += [as_warning(each) for name in setup.pyrometers for each in humidity_findings([record], name)]
        if setup.kind in ("zero-power", "immersion", "cells"):
            unknown = {each.visit.cell or "" for each in resistances(record) if not each.pressure_known}
            findings += [
                as_warning(no_pressure(record.bench, name)) for name in unknown if not record.bench.cell(name).transfer
            ]
        if setup.kind == "zero-power" and resistance(record).point == "TPW":
            findings += out_of_control(control_charts([*history, record]), record.run.id)
    return findings


def _in_cell(record: RunRecord, earlier: Sequence[RunRecord]) -> str:
    found, past = resistance(record), readings_before(record, earlier)
    words = f"R({found.point or 'cold'}) = {found.r_ohm:.7f} Ω"
    last = {each.point: each for each in past}
    if before := last.get(found.point):
        words += f", {found.minus_mk(before):+.2f} mK since run {before.record.run.id}"
    if found.point == "TPW" and past and past[-1].point != "TPW":
        return f"{words}; W({past[-1].point}) = {past[-1].r_ohm / found.r_ohm:.8f}"
    if found.point != "TPW" and (water := last.get("TPW")):
        return f"{words}; with the TPW from before, W = {found.r_ohm / water.r_ohm:.8f}"
    return words


def _of_pyrometer(record: RunRecord, earlier: Sequence[RunRecord], name: str) -> str:
    if record.setup.purpose in ("reference", "plateau"):
        return f"{name}: signal {signal(record, name).value:.6g}"
    return f"{name}: {lamp_temperature(record, reference_before(record, earlier, name), name).t_dry_c:.2f} °C"


def figure(record: RunRecord, earlier: Sequence[RunRecord]) -> str:
    """A run's result in one line."""
    with suppress(Refusal):
        match record.setup.kind:
            case "zero-power":
                return _in_cell(record, earlier)
            case "immersion":
                return f"heat flux {immersion(record).heat_flux_mk:.3f} mK"
            case "cells":
                own, other = cell_pairs(record)[0]
                return f"{other.visit.cell} − {own.visit.cell} = {other.minus_mk(own):+.3f} mK"
            case "plateau":
                return (
                    f"{plateau_of(record).duration_h:.1f} h on the plateau, "
                    f"at {plateau_of(record).slope_mk_per_h:+.2f} mK/h"
                )
            case "bath":
                ohms = ", ".join(f"{bath_point(part).r_ohm:.5f}" for part in record.parts)
                return f"R = {ohms} Ω at {bath_point(record).t_c:.4f} °C"
            case "lamp" | "blackbody" if record.setup.pyrometers:
                return "; ".join(_of_pyrometer(record, earlier, name) for name in record.setup.pyrometers)
    return f"{counted(len(record.readings), 'reading')}"
