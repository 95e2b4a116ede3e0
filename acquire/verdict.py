"""What the bench can say about a run as soon as it ends."""

from analysis.runs.bath import bath_point
from analysis.runs.fixed_point import bridge_checks, no_pressure, resistances
from analysis.runs.history import BASELINE, control_charts, out_of_control
from analysis.runs.lamp import humidity_findings
from db.logbook import Logbook
from db.reading import thermometer_runs
from schemas.findings import Finding, as_warning, warning
from schemas.records import RunRecord

# Enough for the baseline of each point of a full calibration, with the TPW after each.
_RECENT_RUNS = 8 * BASELINE
_BRIDGE_LIMIT = 1e-6


def judge(book: Logbook, record: RunRecord) -> list[Finding]:
    setup = record.setup
    if setup.kind == "bath":
        return bath_point(record).findings
    if setup.kind == "bridge-check":
        off = {name: value - (name == "unity") for name, value in bridge_checks(record).items()}
        message = "The {} check is off by {:.2g}. Check the connections, and the bridge."
        return [
            warning("bridge-check", message.format(name, by)) for name, by in off.items() if abs(by) > _BRIDGE_LIMIT
        ]
    if setup.kind == "lamp":
        return [as_warning(found) for name in setup.pyrometers for found in humidity_findings([record], name)]
    if setup.kind not in ("zero-power", "immersion", "cells"):
        return []
    findings = list({found.code: found for each in resistances(record) for found in each.findings()}.values())
    unknown = {each.visit.cell or "" for each in resistances(record) if not each.pressure_known}
    findings += [
        as_warning(no_pressure(record.bench, name)) for name in unknown if not record.bench.cell(name).transfer
    ]
    if setup.kind == "zero-power" and setup.cell and record.bench.cell(setup.cell).point == "TPW":
        serial = record.bench.thermometer(setup.thermometer).serial
        findings += out_of_control(
            control_charts(thermometer_runs(book, serial, record.run.simulated, _RECENT_RUNS)), record.run.id
        )
    return findings
