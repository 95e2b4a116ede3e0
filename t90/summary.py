"""The figures of one run, as `measure` and `show` report them."""

from typing import Any

import numpy as np

from analysis.runs import fixed_point, lamp
from analysis.runs.bath import bath_point
from analysis.statistics import deviation, mean
from db.logbook import Logbook
from db.reading import runs_of_kind
from schemas.errors import Refusal
from schemas.findings import Finding, warning
from schemas.records import RunRecord, as_readings
from submit.document import Fixed, Grid, facts
from submit.labels import column, keyed_grid
from t90.trace import pieces

_MOST_SUMMARISED = 20_000


def _zero_power(record: RunRecord) -> dict[str, Any]:
    found = fixed_point.resistance(record)
    return {
        "r0_ohm": found.raw.r0_ohm,
        "u_mk": found.u_mk,
        "self_heating_mk": found.self_heating_mk,
        "drift_mk_per_h": found.drift_mk_per_h,
        **{f"{name}_correction_mk": mk for name, mk in found.corrections._asdict().items()},
        "r_ohm": found.r_ohm,
    }


def _immersion(record: RunRecord) -> dict[str, Any]:
    found = fixed_point.immersion(record).model_dump()
    return found | {"heights": found["heights"][:-1]} if record.setup.returns else found


def _cells(record: RunRecord) -> dict[str, Any]:
    pairs = [
        {"reference_ohm": own.raw.r0_ohm, "transfer_ohm": other.raw.r0_ohm, "dt_mk": other.minus_mk(own)}
        for own, other in fixed_point.cell_pairs(record)
    ]
    average = mean([pair["dt_mk"] for pair in pairs])
    return {"pairs": pairs, "dt_mk": average.value, "u_mk": average.u if len(pairs) > 1 else None}


def _bath(record: RunRecord) -> dict[str, Any]:
    """The single figures are the first thermometer's."""
    inner = ("correlation", "alternated", "reference_heating_k", "lever")
    found = {key: value for key, value in bath_point(record)._asdict().items() if key not in inner}
    if not record.setup.others:
        return found
    keys = ("t_c", "r_ohm", "r_zero_ohm", "self_heating_mk", "u_pairing_mk")
    rows = [
        {"thermometer": part.setup.thermometer, **{key: getattr(bath_point(part), key) for key in keys}}
        for part in record.parts
    ]
    return found | {"thermometers": rows}


def _sampled(book: Logbook, record: RunRecord) -> RunRecord:
    """A long log with every so many readings, so that its summary needs no more memory than a short one's."""
    kept, every = as_readings([]), 1
    for piece in pieces(book, record.run.id):
        kept = np.concatenate([kept, piece[piece["number"] % every == 0]])
        while len(kept) > _MOST_SUMMARISED:
            every *= 2
            kept = kept[kept["number"] % every == 0]
    return RunRecord(record.run, kept.view)


def _plateau(record: RunRecord) -> dict[str, Any]:
    curve = fixed_point.curve(record)
    if len(curve.mk) < 10:
        return {"median_ohm": curve.level_ohm}
    return {"median_ohm": curve.level_ohm, **curve.features(record.setup.melt).model_dump()}


def _signals(book: Logbook, record: RunRecord) -> dict[str, Any]:
    """A lamp's temperature is against the last reference signal before it, where there is one."""
    rows = []
    earlier = [each for kind in ("blackbody", "lamp") for each in runs_of_kind(book, kind, record.run.simulated, 200)]
    earlier = [
        each for each in earlier if each.counts and each.setup.purpose == "reference" and each.run.id < record.run.id
    ]
    for name in record.setup.pyrometers:
        signal, references = lamp.signal(record, name), [each for each in earlier if name in each.setup.pyrometers]
        row: dict[str, Any] = {"pyrometer": name, "signal": signal.value, "u_percent": 100 * signal.relative_u}
        if references and record.setup.purpose != "reference":
            reference = max(references, key=lambda each: each.run.id)
            row |= {"reference_run": reference.run.id, "t_c": lamp.lamp_temperature(record, reference, name).t_dry_c}
        rows.append(row)
    state = lamp.lamp_state(record) if record.setup.lamp else None
    return {"signals": rows, **({"current_a": state.current_a, "base_c": state.base_c} if state else {})}


def _log(record: RunRecord) -> dict[str, Any]:
    values = record.good["value"]
    spread = (
        {"mean": mean(values).value, "deviation": deviation(values), "least": values.min(), "most": values.max()}
        if len(values)
        else {}
    )
    return {"n": len(values), **spread, **(_plateau(record) if record.setup.cell and record.setup.thermometer else {})}


def figures(book: Logbook, record: RunRecord) -> tuple[dict[str, Any], list[Finding]]:
    reductions: dict[str, Any] = {
        "zero-power": _zero_power,
        "immersion": _immersion,
        "cells": _cells,
        "plateau": lambda run: _plateau(_sampled(book, run)),
        "bridge-check": fixed_point.bridge_checks,
        "bath": _bath,
        "lamp": lambda run: _signals(book, run),
        "blackbody": lambda run: _signals(book, run),
        "profile": lambda run: {
            "profile": [
                {"position": x, "relative": y}
                for x, y in zip(run.setup.positions, lamp.radiance_profile(run), strict=True)
            ]
        },
        "log": _log,
        "result": lambda run: dict(run.setup.result),
    }
    try:
        return reductions[record.setup.kind](record), []
    except Refusal as refusal:
        return {}, [warning("no-figures", str(refusal))]


def tables(title: str, found: dict[str, Any]) -> list[Grid]:
    """Each list of rows as a table, and the single figures as one more."""
    lists = {key: rows for key, rows in found.items() if isinstance(rows, list)}
    single = [
        (heading[0], Fixed(value, heading[2]) if len(heading) == 3 and isinstance(value, float) else value)
        for key, value in found.items()
        if key not in lists and (heading := column(key))
    ]
    return [*(keyed_grid(key, key.capitalize(), rows) for key, rows in lists.items()), facts("figures", title, single)]
