"""A whole campaign on the simulated bench, with each result beside the truth that the simulator hides."""

import json
import re
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

from acquire.console import Console
from acquire.progress import replay
from acquire.runner import begin, run_campaign
from acquire.station import Station
from acquire.steps import Measure, Step
from analysis.convert import temperature_c
from analysis.its90 import POINTS, ZERO_C_K
from drivers.sim import hidden
from drivers.sim.cells import own_offset_k
from drivers.sim.lamps import radiance_c
from drivers.sim.mishaps import USUAL_MK, applies
from drivers.sim.simulation import Over
from drivers.sim.world import World
from schemas.bench import Bench, Mishap
from schemas.errors import Refusal
from schemas.findings import Finding
from schemas.hours import Hours, shifts
from schemas.protocol_file import CellsFile
from schemas.records import RunRecord, to_microseconds
from schemas.sheets.certified import Certified
from schemas.sheets.common import Result
from schemas.sheets.components import Listed
from schemas.sheets.finding import Chosen, id_of
from schemas.sheets.protocols import new_settings
from submit.dossier import Context
from submit.gathering import gather
from t90.lab import Lab
from t90.starting import bench_in, create_lab, template

_START = datetime(2026, 1, 5, 8, tzinfo=UTC)  # fixed, so that a seed gives the same figures on any day
_STATED = {
    "Reference cell: impurity": hidden.IMPURITY_MK["Ag"],
    "Reference: calibration": hidden.REFERENCE_CALIBRATION_MK,
    "Bath: axial uniformity": hidden.BATH_GRADIENT_MK,
    "Blackbody: impurity": hidden.BLACKBODY_K,
    "Spectral: wavelength": hidden.WAVELENGTH_NM,
    "Lamp: alignment": hidden.ALIGNMENT_K,
}
_SMALL = {"relative": 2e-5, "nm": 0.005, "A": 1e-4, "K of the base": 0.05, "K": 0.01, "K at the reference": 0.005}


def _stated(protocol: Chosen, budget: str, entry: Listed) -> tuple[str, str]:
    """A simulated lab's budget states the errors that the simulator hides; its other components are small."""
    impurity = {name.lower(): mk for name, mk in hidden.IMPURITY_MK.items()}.get(budget)
    if impurity and entry.name == "Realization repeatability" and (protocol == "cct-k3" or not entry.from_readings):
        return f"{hidden.REPEATABILITY * impurity:g}", "20"
    if not isinstance(protocol, str) and isinstance(protocol.content, CellsFile) and not entry.from_readings:
        impurity = hidden.IMPURITY_MK[protocol.content.point]
        part = {"Reference cell: impurity": 1, "Difference: type A": hidden.REPEATABILITY * 2**0.5}.get(
            entry.name, 0.05
        )
        return f"{part * impurity:g}", ""
    if entry.from_readings or entry.optional:
        return "", ""
    small = _SMALL.get(entry.unit) or {"bath": 0.2, "cells": 0.05}.get(budget) or (impurity or 0.05) / 20
    return f"{impurity if entry.name == 'Chemical impurities' else _STATED.get(entry.name, small):g}", ""


def _nothing(_budget: str, entry: Listed) -> tuple[str, str]:
    return "" if entry.from_readings else "0", ""


def _switched_on(protocol: Chosen) -> str:
    return re.sub(r"(?m)^#~ ", "", template(protocol))


def create_demo(folder: Path, protocol: Chosen, hours: str | None = None, **simulator: float | str) -> None:
    """The template with its optional lines switched on."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise Refusal(f"{folder} exists already, and nothing is overwritten. Delete it, or name another with --dir.")
    if not isinstance(protocol, str) and protocol.content.certificate:
        simulator = {"non_uniqueness": True, **simulator}
    settings = "".join(f"{key} = {json.dumps(value)}\n" for key, value in simulator.items())
    text = _switched_on(protocol) + f"\n[simulator]\n{settings}"
    if hours is not None:
        try:
            shifts(hours)
        except ValueError as fault:
            raise Refusal(f"--hours: {fault}") from None
        lines = f'hours = {json.dumps(hours)}\nzone = "UTC"\n'
        text = re.sub(r"(?m)^# hours = .*\n# zone = .*\n", lambda _: lines, text)
    create_lab(folder, protocol, text, partial(_stated, protocol) if simulator.get("lab_errors", True) else _nothing)


def demo_bench(protocol: Chosen) -> Bench:
    return bench_in(_switched_on(protocol))


def demo_steps(protocol: Chosen) -> list[Step]:
    bench = demo_bench(protocol)
    return [standing.step for standing in replay(bench, new_settings(protocol, bench, {}))]


def steps_for(mishap: Mishap, protocol: Chosen) -> list[str]:
    """The steps of the demo at which it can happen."""
    bench = demo_bench(protocol)
    return [
        step.key for step in demo_steps(protocol) if isinstance(step, Measure) and applies(mishap, bench, step.stored)
    ]


def check_mishap(protocol: Chosen, name: str) -> str:
    if name not in (possible := [mishap for mishap in USUAL_MK if steps_for(mishap, protocol)]):
        raise Refusal(f"There is no mishap '{name}' in {id_of(protocol)}. It has: {', '.join(possible)}.")
    return name


class DemoStopped(Exception):
    """A check has stopped the campaign at this step."""

    def __init__(self, step: str | None, errors: list[Finding], world: World) -> None:
        super().__init__(step, *(error.message for error in errors))
        self.step, self.errors, self.world = step, errors, world


class Demo(NamedTuple):
    """`needed_at` are the times at which the simulated operator was."""

    context: Context
    records: list[RunRecord]
    world: World
    needed_at: list[datetime]
    ended: datetime

    def working_time(self, hours: Hours) -> dict[str, int]:
        return {
            "working_days": hours.working_days(self.context.campaign.started, self.ended),
            "out_of_hours": sum(not hours.is_open(time) for time in self.needed_at),
        }


def run_demo(lab: Lab, console: Console, over: Over = "sim") -> Demo:
    protocol = lab.protocol()
    assert protocol
    with lab.logbook(writable=True) as book:
        with Station(lab.folder, lab.bench, book, console, over, start_us=to_microseconds(_START)) as station:
            campaign = begin(station, id_of(protocol), new_settings(protocol, lab.bench, {}), lab.bench_name)
            errors = [finding for finding in run_campaign(station, campaign) if finding.severity == "error"]
        if errors:
            assert station.simulation
            raise DemoStopped(station.step, errors, station.simulation.world)
        assert station.simulation
        context, records = gather(book, lab.folder, lab.bench, campaign)
        loaded = [RunRecord(record.run, record.readings.view) for record in records]
    return Demo(context, loaded, station.simulation.world, station.needed_at, station.now)


def truth(world: World, result: Result) -> float:
    bench = world.bench
    if result.quantity == "radiance temperature":
        lamp = next(name for name in bench.lamps if bench.lamp_serial(name) == result.artefact)
        current = next(current for current, nominal in bench.lamp_points(lamp) if nominal == result.nominal_c)
        return radiance_c(world.hidden, bench, lamp, current, result.wavelength_nm or 0)
    if result.quantity == "cell difference":
        names = (bench.cells_at(result.point or "", transfer)[0] for transfer in (True, False))
        transfer, own = (own_offset_k(world.hidden, name, bench.cell(name)) for name in names)
        # CCT-K4.1 counts the impurity of the lab's cell as an error; CCT-K3 compares the cells as they are.
        return 1e3 * (transfer - own if bench.campaign["protocol"] == "cct-k3" else transfer)
    name, entry = next((name, entry) for name, entry in bench.thermometers.items() if entry.serial == result.artefact)
    if result.nominal_c is not None:
        return world.true_ratio(name, result.nominal_c + ZERO_C_K, ZERO_C_K, entry.current_ma**2)
    return world.true_ratio(name, POINTS[result.point or ""].t_k, trips=int(result.stage == "after"))


def misses_along(world: World, item: Certified) -> list[tuple[float, float]]:
    """How far the certificate's temperature is from the truth, and its total U, both in mK, all along its range.

    As in use, the user measures R(TPW) or R(0 °C) anew.
    """
    used, found = item.coefficients[0], []
    at_k = ZERO_C_K if used.is_cvd else POINTS["TPW"].t_k
    for span in item.spans:
        for t_c, expanded_mk in zip(span.t_c, span.expanded_mk, strict=True):
            r_ohm = used.r_ohm * world.true_ratio(item.name, t_c + ZERO_C_K, at_k, used.current_ma**2)
            found.append((1e3 * (float(temperature_c(used.certificate(), r_ohm)) - t_c), expanded_mk))
    return found
