"""Every driver against its twin: in process, through PyVISA on a socket, and through pyserial on a pty."""

import tomllib

import pytest
from support import BENCH, posix

from acquire.console import Console
from acquire.lamps import burner
from acquire.sensors import Channel
from acquire.station import Station
from drivers.catalogue import DRIVERS
from drivers.sim.twins.catalogue import TWINS
from drivers.sim.wire import FAULTS
from schemas.bench import Bench
from schemas.errors import Stopped
from schemas.instruments import ROLES

SETTINGS = {
    "mi-6010": {"variant": "D"},
    "generic": {"gives": "ohm", "commands": {"read": "R? {channel}", "select": ["I {current_ma}"]}},
}
LAMP = {"supply": "unit", "max_current_a": 11.502, "max_voltage_v": 15}


def station_with(folder, model, role, over="sim", seed=1):
    bench = tomllib.loads(BENCH) | {"simulator": {"ideal": True, "seed": seed}}
    entry = {"model": model, "address": "sim", **SETTINGS.get(model, {})}
    bench["instruments"]["bridge" if role == "bridge" else "unit"] = entry | (
        {"gives": "volt"} if (role, model) == ("meter", "generic") else {}
    )
    if role == "supply":
        bench["lamps"] = {"c564": LAMP}
    if role == "meter":
        bench["instruments"]["supply"] = {"model": "scpi-supply", "address": "sim"}
        bench["resistors"]["shunt"] = {"ohm": 0.01}
        bench["lamps"] = {"c564": LAMP | {"supply": "supply", "shunt": "shunt", "meter": "unit"}}
    return Station(folder, Bench.model_validate(bench), None, Console(), over)


def bridge(station):
    channel, world = Channel(station, "sprt1"), station.simulation.world
    station.simulation.hands.place("sprt1", "cell:tpw")
    ohms = []
    for current_ma in (channel.low_ma, channel.high_ma):
        channel.read(current_ma)
        station.clock.sleep(100)
        sample = [channel.read(current_ma) for _ in range(2)][-1]
        ohms.append(sample.value * channel.scale(sample, "TPW").ohm_per_unit)
        assert (sample.status, ohms[-1]) == ("ok", pytest.approx(world.thermometer_ohm("sprt1"), abs=1e-5))
    assert channel.bridge.fixed_current or 0.3e-4 < ohms[1] - ohms[0] < 3e-4


def meter(station):
    station.simulation.world.change_output("supply", on=True, set_a=5, limit_v=15)
    assert station.instrument("unit").call(lambda driver: driver.measure()).value == pytest.approx(0.05, rel=2e-3)


def supply(station):
    output, lamp = station.simulation.world.state.outputs["unit"], burner(station, "c564")
    lamp.set(0.1)
    assert (output.on, output.set_a, lamp.current_a()) == (True, 0.1, pytest.approx(0.1, abs=1e-3))
    lamp.off()
    assert (output.on, output.set_a) == (False, 0)


def controller(station):
    station.instrument("unit").call(lambda driver: driver.go_to(-30, 2))
    for seconds, t_c in ((600, 5), (3600, -30)):  # from 23 °C, a minute behind the ramp
        station.clock.sleep(seconds)
        assert station.instrument("unit").call(lambda driver: driver.temperature()).value == pytest.approx(t_c, abs=0.3)


def ambient(station):
    found = station.instrument("unit").call(lambda driver: driver.conditions())
    assert {each.quantity: each.value for each in found} == pytest.approx(station.simulation.world.room(), abs=0.1)


@pytest.mark.parametrize("over", ["sim", "tcp", pytest.param("serial", marks=posix)])
@pytest.mark.parametrize(("model", "role"), [(model, role) for model, roles in ROLES.items() for role in roles])
def test_contract(tmp_path, model, role, over):
    with station_with(tmp_path, model, role, over) as station:
        globals()[role](station)
        assert not any(wire.twin.unknown for wire in station.simulation.wires.values())


@pytest.mark.parametrize(("model", "role"), [(model, role) for model, roles in ROLES.items() for role in roles])
def test_contract_from_whatever_the_last_user_left(tmp_path, model, role):
    for seed in range(2, 10):
        (folder := tmp_path / str(seed)).mkdir()
        with station_with(folder, model, role, seed=seed) as station:
            globals()[role](station)


NAMED = [model for model in ROLES if DRIVERS[model].has_name and model not in ("manual", "generic")]


@pytest.mark.parametrize("model", NAMED)
def test_another_instrument_on_the_same_cable_stops_the_run(tmp_path, model):
    role = ROLES[model][0]
    with pytest.raises(Stopped, match="Put the cables back"), station_with(tmp_path, model, role) as station:
        globals()[role](station)
        twin = station.simulation.wires["bridge" if role == "bridge" else "unit"].twin
        if model == "eurotherm-2400":  # which tells only its model, and only when it is set up
            twin.codes[122] = 0x2480
            station.simulation.wires["unit"].next_faults.append("unplug")
        else:
            twin.handle = lambda command, real=twin.handle: (real(command) or "").replace("SIMULATED", "OTHER") or None
        station.clock.sleep(10)
        globals()[role](station)


def test_every_model_has_a_driver_and_a_twin():
    assert set(ROLES) == set(DRIVERS) == set(TWINS)


@pytest.mark.parametrize("over", ["sim", "tcp"])
@pytest.mark.parametrize("fault", FAULTS)
def test_no_fault_files_a_reading_under_the_wrong_current(tmp_path, monkeypatch, fault, over):
    monkeypatch.setitem(SETTINGS, "isotech-microk", {"timeout_s": 0.3, "patience_s": 600})
    with station_with(tmp_path, "isotech-microk", "bridge", over) as station:
        channel, world = Channel(station, "sprt1"), station.simulation.world
        station.simulation.hands.place("sprt1", "cell:tpw")
        channel.read(1)
        station.simulation.wires["bridge"].next_faults.append(fault)
        for current_ma in (1, 5, 1):
            if (sample := channel.read(current_ma)).status != "overload":
                assert sample.value * 100.000123 == pytest.approx(world.thermometer_ohm("sprt1"), abs=1e-8)
        assert station.simulation.wires["bridge"].injected == {fault: 1}
