"""`t90 check`: who answers where. It changes no output and no set point."""

import re
from typing import Any

from acquire.first_contact import prove
from acquire.sensors import Channel, celsius, sense
from acquire.station import Station
from drivers.roles import Ambient, Controller, Meter, Sample, Supply
from schemas.bench import Bench
from schemas.deeds import Move, in_cell
from schemas.errors import Refusal, Stopped
from schemas.findings import Finding, error, warning
from schemas.sheets.finding import find_protocol
from schemas.sheets.protocols import new_settings

_TO_SETTLE_S = 3600.0
_UNITS = {"ohm": "Ω", "celsius": "°C", "percent_rh": "% RH", "kpa": "kPa", "hpa": "hPa", "volt": "V", "ampere": "A"}


def _said(sample: Sample) -> str:
    value = sample.raw if sample.value is None else f"{sample.value:.10g}"
    words = (
        f"ratio {value}" if sample.quantity == "ratio" else f"{value} {_UNITS.get(sample.quantity, sample.quantity)}"
    )
    return words if sample.status == "ok" else f"{words} ({sample.status})"


def _in_ohms(bench: Bench, thermometer: str, sample: Sample) -> str:
    resistor = bench.resistors.get(bench.thermometer(thermometer).resistor or "")
    if sample.quantity != "ratio" or sample.status != "ok" or sample.value is None or resistor is None:
        return _said(sample)
    return f"{sample.value * resistor.ohm:.6f} Ω ({_said(sample)})"


def _first_readings(station: Station, name: str) -> list[str]:
    connection, said = station.instrument(name), []
    for thermometer in (key for key, entry in station.bench.thermometers.items() if entry.bridge == name):
        channel = Channel(station, thermometer, w=4.3)
        channel.check(both_currents=False)
        samples = sense(station, thermometer) if channel.entry.certificate else [channel.read(channel.low_ma)]
        t_c = celsius(station, thermometer, samples)
        said.append(
            f"{thermometer}: {_in_ohms(station.bench, thermometer, samples[0])}"
            + (f", {t_c:.3f} °C" if t_c is not None else "")
        )
        if not channel.bridge.switches_channels:
            return [said[0].replace(thermometer, "whatever is connected", 1)]
    if said:
        return said
    if isinstance(connection.driver, Supply):
        return [
            (
                f"output {'on' if connection.call(lambda d: d.is_on()) else 'off'}, "
                f"{_said(connection.call(lambda d: d.current()))}"
            )
        ]
    if isinstance(connection.driver, Meter):
        return [_said(connection.call(lambda driver: driver.measure()))]
    return [_said(each) for each in sense(station, name)] if isinstance(connection.driver, Ambient | Controller) else []


def check_instruments(station: Station) -> tuple[list[dict[str, Any]], list[Finding]]:
    rows, findings = [], []
    for name, entry in station.bench.instruments.items():
        row = {
            "name": name,
            "model": entry.model,
            "address": entry.address,
            "answers": True,
            "identity": "",
            "reading": "",
        }
        try:
            row["identity"] = station.instrument(name).call(lambda driver: driver.identity)
            row["reading"] = "" if entry.model == "manual" else "; ".join(_first_readings(station, name))
        except (Stopped, Refusal) as fault:
            row["answers"] = bool(row["identity"]) and isinstance(fault, Refusal)
            findings.append(error("no-answer" if isinstance(fault, Stopped) else "bench", str(fault)))
        if re.search(r"\((overload|error)\)", str(row["reading"])):
            findings.append(
                warning("bad-reading", f"{name} gives no usable reading. Check the leads, the channel and the range.")
            )
        rows.append(row)
    return rows, findings


def bridges_in_use(station: Station) -> list[str]:
    bridges = dict.fromkeys(entry.bridge for entry in station.bench.thermometers.values())
    return [name for name in bridges if station.bench.instruments[name].model != "manual"]


def have_them_steady(station: Station) -> None:
    """The simulated operator takes the water cell, if there is one, and waits."""
    station.ask("Put each bridge's first thermometer somewhere steady, best in a TPW cell.")
    if station.simulation and station.virtual and (water := station.bench.cells_at("TPW")):
        for name in list(station.bench.thermometers)[:1]:
            station.simulation.do(Move(thermometer=name, to=in_cell(water[0])))
        station.clock.sleep(_TO_SETTLE_S)


def prove_bridges(station: Station, names: list[str]) -> tuple[list[dict[str, Any]], list[Finding]]:
    rows, findings = [], []
    for name in names:
        try:
            for proof in prove(station, name):
                rows.append(proof._asdict())
                if proof.holds is False:
                    findings.append(error("assumption", f"This does not hold: {proof.what}. {proof.found}"))
        except (Stopped, Refusal) as fault:
            findings.append(error("no-answer" if isinstance(fault, Stopped) else "bench", str(fault)))
    return rows, findings


def examine(station: Station, thorough: bool) -> tuple[dict[str, list[dict[str, Any]]], list[Finding]]:
    """A bridge that is to be proved is set up as for a measurement. Nothing else is changed for good."""
    proved = bridges_in_use(station) if thorough else []
    station.may_set_up = set(proved)
    rows, findings = check_instruments(station)
    answering = [row["name"] for row in rows if row["name"] in proved and row["answers"]]
    proofs, failed = prove_bridges(station, answering)
    return {"instruments": rows} | ({"proofs": proofs} if thorough else {}), findings + failed + station.warnings


def check_bench(station: Station) -> list[Finding]:
    bench, today = station.bench, station.now.date()
    findings = [
        warning("out-of-date", f"The certificate of {place} ran out on {entry.calibration_due}.")
        for place, entry in bench.everything()
        if entry.is_overdue(today)
    ]
    if simulated := [name for name, entry in bench.instruments.items() if entry.address == "sim"]:
        message = (
            f"Simulated: {', '.join(simulated)}. A run that uses one is marked SIMULATED. "
            "Give a real address in bench.toml."
        )
        findings.append(warning("simulated", message))
    if "protocol" in bench.campaign:
        try:
            new_settings(find_protocol(str(bench.campaign["protocol"]), station.folder), bench, {})
        except Refusal as refusal:
            findings.append(warning("campaign", str(refusal)))
    return findings
