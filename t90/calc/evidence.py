"""Evidence for a budget: a cell's impurities, and a bridge's noise."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from analysis.allan import by_octaves, worth_taking
from analysis.impurities import counted_umol_per_mol, impurity_u_mk
from schemas.errors import Refusal
from schemas.findings import Finding, warning
from schemas.points import point_name
from schemas.records import Reading, RunRecord
from schemas.tables.assays import read_assay
from schemas.tables.headers import SPELLINGS, Wanted
from schemas.tables.logs import READINGS, open_log
from schemas.tables.logs.times import Timing
from schemas.text import counted
from submit.document import Chart, Column, Grid, Trace, Value, grid
from t90.calc import Answer

_LEAST_READINGS, _GAP, _JUMP = 4, 10, 100


def impurities(path: Path, point: str) -> Answer:
    found, findings = read_assay(path, point := point_name(point))
    u_mk, found = impurity_u_mk(point, found), sorted(found, key=counted_umol_per_mol, reverse=True)
    rows = [each.model_dump() | {"u_mk": impurity_u_mk(point, [each])} for each in found]
    columns: list[Column] = [
        ("Element", "element"),
        ("Amount / (µmol/mol)", "umol_per_mol", 4),
        ("Found", lambda row: not row["is_limit"]),
        ("Its part of u / mK", "u_mk", 4),
    ]
    total = sum(map(counted_umol_per_mol, found))
    note = "An element that was not found counts as half its limit of detection."
    said = f"In all {total:.4g} µmol/mol, so u = {u_mk:.3g} mK at {point}. Apply no correction."
    chart = Chart("assay", path.name, "Its part of u / mK", "", [Trace("", *_largest(rows), "bars")], wide=True)
    data = {"point": point, "total_umol_per_mol": total, "u_mk": u_mk, "elements": rows}
    return Answer(data, [grid("elements", "Impurities", rows, columns, note), said], findings, [chart])


def _largest(rows: list[dict[str, object]]) -> tuple[list[object], list[object]]:
    return [row["element"] for row in rows[:15]], [row["u_mk"] for row in rows[:15]]


def _longest_stretch(readings: Sequence[tuple[Hashable, Hashable, float]], findings: list[Finding]) -> list[float]:
    """Of (source, setting, value): the source that was read most, for as long as its setting stayed the same."""
    sources = Counter(source for source, _, _ in readings)
    own = [each for each in readings if each[0] == max(sources, key=sources.__getitem__)]
    stretch = max(([value for *_, value in run] for _, run in groupby(own, lambda each: each[1])), key=len, default=[])
    if len(stretch) < len(own):
        message = f"The current or the place changes, so only the longest stretch is taken: {len(stretch)} readings."
        findings.append(warning("stretch", message))
    return stretch


def _noise(name: str, values: list[float], findings: list[Finding]) -> Answer:
    if len(values) < _LEAST_READINGS or not np.ptp(values):
        raise Refusal(f"{name}: an Allan deviation needs at least {_LEAST_READINGS} good readings, not all the same.")
    found, steps = by_octaves(np.array(values)), np.abs(np.diff(values))
    if steps.max() > _JUMP * np.percentile(steps, 90) > 0:
        message = f"Reading {steps.argmax() + 2} jumps by {steps.max():.3g}, which outweighs all the noise."
        findings.append(
            warning("jump", message, advice="If it is no reading, leave it out with --where rows=FIRST-LAST.")
        )
    m, has_floor = worth_taking(found, len(values))
    if has_floor:
        said = f"It is worth averaging {counted(m, 'reading')}. Beyond that, drift or wander outweighs the noise."
    else:
        said = f"It is worth averaging at least {counted(m, 'reading')}. The log is too short to show the limit."
    rows = [each._asdict() | {"white": found[0].adev / math.sqrt(each.m)} for each in found]
    words = {"adev": "Allan deviation", "overlapping": "Overlapping", "white": "If the noise were white"}
    lines: list[list[Value]] = [[row["m"], *(float(f"{row[key]:.4g}") for key in words)] for row in rows]
    header, note = ["Readings averaged", *words.values()], "In the unit of the readings."
    table = Grid("allan", f"{name}, {len(values)} readings", header, lines, note)
    traces = [Trace(words[key], [row["m"] for row in rows], [row[key] for row in rows], "both") for key in words]
    chart = Chart("allan", name, "Readings averaged", "Deviation", traces, wide=True, logarithmic=True)
    data = {"readings": len(values), "allan": rows, "worth_taking": m, "reaches_floor": has_floor}
    return Answer(data, [table, said], findings, [chart])


def noise_of_log(path: Path, column: str | None) -> Answer:
    wanted = Wanted([], ["value", "block", "current_ma"], {**SPELLINGS, "value": READINGS})
    log = open_log(
        path, wanted, {"value": column} if column else {}, Timing(interval_s=1, is_relative=True), finds_time=True
    )
    readings, findings, times_us = [], list[Finding](), []
    settings = (tuple(map(row.text, ("block", "current_ma"))) for row in log.source.kept(log.source.lines()))
    for block in log:
        times_us.append(block.time_us)
        own = enumerate(zip(block.value.tolist(), settings, strict=False))
        readings += [(None, setting, value) for at, (value, setting) in own if at not in block.flags]
    stretch, steps_us = _longest_stretch(readings, findings), np.diff(np.concatenate(times_us))
    if len(stretch) == len(readings) > 1 and steps_us.max() > _GAP * np.median(steps_us) > 0:
        message = f"The log has a gap of {steps_us.max() / 1e6:g} s, and an Allan deviation needs even intervals."
        findings.append(warning("uneven", message, advice="Choose one side of it with --where rows=FIRST-LAST."))
    return _noise(path.name, stretch, findings + log.findings("left out"))


def noise_of_run(record: RunRecord) -> Answer:
    good = (each for each in map(Reading._make, record.readings.tolist()) if each.status == "ok")
    readings = [((each.source, each.quantity), (each.block, repr(each.current_ma)), each.value or 0) for each in good]
    findings: list[Finding] = []
    return _noise(f"Run {record.run.id}", _longest_stretch(readings, findings), findings)
