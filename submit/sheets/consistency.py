"""A campaign as a whole: its stages in order, and one value for each constant of its bench."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from analysis.checks.serials import used_by
from schemas.bench import Bench
from schemas.findings import Finding, slip, warning
from schemas.naming import runs_named, title_of
from schemas.records import RunRecord
from submit.sheets.remarks import key_named

# The keys of bench.toml that a figure rests on. A run keeps them as they were when it was measured.
_CALCULATED_WITH = {
    "resistors": "ohm certificate_c alpha_per_k beta_per_k2 temperature_c",
    "thermometers": "sensor_midpoint_mm certificate",
    "cells": "well_depth_mm pressure_kpa triple_point delta_d_permil delta_18o_permil delta_17o_permil correction_mk",
    "baths": "immersion_mm",
    "lamps": "base_slopes effective_diameter_mm",
    "pyrometers": "wavelength_nm response emissivity gain_ratio size_of_source nonlinearity reference_c",
}


def _can_change(bench: Bench, table: str, name: str, key: str) -> bool:
    """A resistor, a reference or a pyrometer is recalibrated, and an open cell is filled anew."""
    if key == "pressure_kpa":
        return bench.cell(name).sealed is False
    return table in ("resistors", "baths", "pyrometers") or key == "certificate"


def _spelt(value: object) -> str:
    return "not given" if value is None else f"{value:.12g}" if isinstance(value, float) else "another"


def changed_constants(bench: Bench, records: Sequence[RunRecord]) -> Iterator[Finding]:
    changed: dict[tuple[str, str, str, str], list[int]] = {}
    for record in records:
        for table, keys in _CALCULATED_WITH.items():
            then, now = getattr(record.bench, table), getattr(bench, table)
            for name, key in ((name, key) for name in used_by(record, table) & set(now) for key in keys.split()):
                if (was := getattr(then[name], key)) != getattr(now[name], key):
                    changed.setdefault((table, name, key, _spelt(was)), []).append(record.run.id)
    for (table, name, key, was), runs in sorted(changed.items()):
        path, listed = f"{table}.{name}.{key}", getattr(getattr(bench, table)[name], key)
        beside = f" The listed value is {_spelt(listed)}." if isinstance(listed, float | None) else ""
        message = f"{runs_named(runs)}: {key_named(bench, path)} was {was}, and is used as it was.{beside}"
        advice = f"{path} in bench.toml is another now. Correct it there; or in the runs, with `t90 amend`."
        if _can_change(bench, table, name, key):
            yield warning("bench-changed", message, advice=advice)
        else:
            yield slip("two-values", message, advice)


def stages_out_of_order(records: Sequence[RunRecord]) -> Iterator[Finding]:
    staged = [record for record in records if record.setup.stage in ("before", "after")]
    for first, second in pairwise(staged):
        if (first.setup.stage, second.setup.stage) == ("after", "before"):
            message = f"Run {second.run.id} is of the stage before the pilot, and was measured after the return."
            yield slip("stage-order", message, "Leave it out with `t90 exclude`.")


def out_of_date(records: Sequence[RunRecord]) -> Iterator[Finding]:
    """The standards that were used after their certificates had run out, by what each run recorded of them."""
    late = []
    for record in records:
        bench = record.bench
        used = [(table, name) for table in _CALCULATED_WITH for name in sorted(used_by(record, table))]
        used += [("instruments", bench.thermometer(name).bridge) for name in record.setup.thermometers]
        for table, name in used:
            entry = getattr(bench, table)[name]
            if entry.is_overdue(record.run.started.date()) and not getattr(entry, "customer", None):
                title = title_of(bench, table, name)
                late.append(f"The certificate of the {title} ran out on {entry.calibration_due}.")
    advice = "If it had been renewed, correct calibration_due with `t90 amend`."
    return (warning("out-of-date", message, advice=advice) for message in dict.fromkeys(late))
