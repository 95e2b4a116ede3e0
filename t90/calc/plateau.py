"""The features of a freeze or a melt, from any log."""

from pathlib import Path

import numpy as np

from analysis.corrections import ohm_per_mk
from analysis.its90 import POINTS, Floats
from analysis.plateau import find_plateau, thin
from schemas.findings import Finding, warning
from schemas.points import point_name
from schemas.tables.headers import SPELLINGS, Wanted
from schemas.tables.logs import Log, open_log
from schemas.tables.logs.times import Timing
from schemas.tables.logs.values import sample_of, unit_of
from schemas.tables.table import Row
from schemas.tables.units import UNITS, ZEROS
from submit.document import Chart, Trace
from t90.calc import Answer, about
from t90.summary import tables

_READINGS = Wanted([], ["r_ohm", "t_c", "dt_mk", "value"], {**SPELLINGS, "value": "readings?|ratio"})
_AT_THE_POINT_K, _NEAR_THE_POINT_K = 0.05, 3.0


def _unit(log: Log, point: str | None) -> str:
    """Ω, °C or mK. A column of bare values that stands at the point's own temperature is one of temperatures."""
    unit, table = unit_of(log.table, log.column), log.table
    if log.column != "value":
        return {"r_ohm": "Ω", "t_c": "°C", "dt_mk": "mK"}[log.column]
    if unit and UNITS[unit].kind == "temperature":
        return "°C" if unit in ZEROS else "mK"
    sample = sample_of(table, "value")
    for name, at in (("°C", POINTS[point].t_c), ("K", POINTS[point].t_k)) if point and not unit and len(sample) else ():
        if np.mean(np.abs(sample - at) < _AT_THE_POINT_K) > 0.2:
            raise table.refusal(
                f"its values are those of {point} in {name}. Add --unit {name}; or, if they are ohms, --unit ohm."
            )
    return "Ω"


def _good(log: Log) -> tuple[Floats, Floats]:
    """Seconds and values."""
    times, values = [], []
    for block in log:
        times.append(np.delete(block.time_us, list(block.flags)))
        values.append(np.delete(block.value, list(block.flags)))
    if log.backward:
        cause = "the time goes backward here. If summer time ended, add --zone; else use --where rows=FIRST-LAST."
        raise Row(log.table, log.backward, []).refusal(cause)
    if not sum(map(len, values)):
        raise log.table.refusal("it has no good reading.")
    time_us = np.concatenate(times)
    is_from_zero = log.table.units.get("time") in UNITS and not log.timing.start
    return (time_us - (0 if is_from_zero else time_us[0])) / 1e6, np.concatenate(values)


def plateau(path: Path, point: str | None, melt: bool | None, named: dict[str, str], timing: Timing) -> Answer:
    log, point = open_log(path, _READINGS, named, timing, finds_time=True), point and point_name(point)
    table, log.unit = log.table, _unit(log, point)
    if not timing.interval_s:
        table.one_of("time")
    time_s, values = _good(log)
    level = 0 if log.unit == "mK" else float(np.median(values))
    if log.unit == "Ω" and not (point and level > 0):
        raise table.refusal(
            "resistances must be above zero, and need --point to become temperatures, as in --point Al."
        )
    if log.unit == "°C" and point and not np.any(np.abs(values - POINTS[point].t_c) < _NEAR_THE_POINT_K):
        raise table.refusal(
            f"'{table.heading_of(log.column)}' stays near {level:.1f} °C, which is not {point}. "
            "Choose the thermometer's column with --column t_c=HEADER, or say its unit with --unit."
        )
    mk = (values - level) / ({"°C": 1e-3, "mK": 1}.get(log.unit) or ohm_per_mk(point or "", level))
    with about(path):
        found = find_plateau(time_s, mk, melt)
    findings: list[Finding] = log.findings("left out") + ([] if "quantity" in table else table.unread())
    findings += [warning("incomplete", "The log ends on the plateau, so its end is not known.")] * (not found.complete)
    kept, span, top = thin(mk, 4000), max(4 * found.range_mk, 0.3), found.maximum_mk
    ends = Trace("start and end", [found.start_s / 3600, found.end_s / 3600], [top, top], "guide")
    traces = [Trace("readings", time_s[kept] / 3600, mk[kept]), ends]
    chart = Chart("plateau", path.name, "Time / h", "ΔT / mK", traces, (top - span, top + span / 2), wide=True)
    key = "level_c" if log.unit == "°C" else f"level_{log.column.rpartition('_')[2]}"
    data = {**found.model_dump(), key: level} if level else found.model_dump()
    title = ("Melt" if found.melt else "Freeze") + ", in mK from the median reading" * bool(level)
    return Answer(data, tables(title, data), findings, [chart])
