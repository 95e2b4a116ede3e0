"""Instruments are asked, never assumed: who they are, how they are set, and whether they do as they were told."""

import tomllib
from itertools import pairwise

import pytest
from support import BENCH, IN_WATER, data, demo_lab, edit, errors, exported, make_lab, posix, t90

from acquire.climate import carry_out
from acquire.console import Console
from acquire.station import Station
from drivers.catalogue import port_at, wiring_for
from drivers.clock import RealClock
from drivers.fluke_1595 import Fluke1595
from drivers.links.line import Line
from drivers.links.port import Lost
from drivers.sim import thermometers
from drivers.sim.server import PtyServer, SocketServer
from drivers.sim.thermometers import Probe
from drivers.sim.twins import bridges, climate, meters
from drivers.sim.wire import Wire
from drivers.sim.world import World
from drivers.sim.zones import Zone
from schemas.bench import Bench, load_bench
from schemas.deeds import SetZone
from schemas.errors import Refusal, Stopped
from schemas.instruments import Instrument

PLATEAU = ("measure", "plateau", *IN_WATER)


def furnace(folder, model="eurotherm-2400", speed=None, **settings):
    bench = tomllib.loads(BENCH) | {
        "furnaces": {"oven": {"controller": "unit", "max_c": 1000}},
        "simulator": {"speed": speed},
    }
    bench["instruments"]["unit"] = {"model": model, "address": "sim", **settings}
    return Station(folder, Bench.model_validate(bench), None, Console())


def twin_of(station):
    station.instrument("unit")
    return station.simulation.wires["unit"].twin


@pytest.mark.parametrize(("series", "ramp_unit"), [(None, 1), (None, 2), (3200, 0), (3200, 1), (3200, 2)])
def test_a_eurotherm_gets_its_set_point_and_its_ramp_however_it_is_set(tmp_path, series, ramp_unit):
    with furnace(tmp_path, series=series) as station:
        (twin := twin_of(station)).codes |= {531: ramp_unit, 12550: 1}
        carry_out(station, SetZone(zone="oven", t_c=956.8, k_per_min=4))
        assert twin.zone.target_c == 956.8 and 3.5 < twin.zone.k_per_min <= 4


@pytest.mark.parametrize(("codes", "said"), [({531: 0}, "as slow as 4"), ({516: 1}, "°F"), ({122: 0x3216}, "series")])
def test_what_cannot_be_settled_with_a_eurotherm_is_refused(tmp_path, codes, said):
    with furnace(tmp_path) as station:
        (twin := twin_of(station)).codes |= codes
        with pytest.raises(Refusal, match=said):
            carry_out(station, SetZone(zone="oven", t_c=956.8, k_per_min=4))
        assert twin.zone.target_c == 23


def test_a_furnace_that_outruns_its_ramp_is_halted(tmp_path, monkeypatch):
    monkeypatch.setattr(Zone, "go_to", lambda zone, t_c, _, now_s, real=Zone.go_to: real(zone, t_c, 20, now_s))
    with furnace(tmp_path, speed=1e9) as station, pytest.raises(Stopped, match="was asked for 4 K/min"):
        carry_out(station, SetZone(zone="oven", t_c=100, k_per_min=4))


def test_a_bath_with_no_scan_is_set_and_is_not_asked_to_ramp(tmp_path, monkeypatch):
    monkeypatch.setattr(climate.FlukeBathTwin, "has_scan", False)
    with furnace(tmp_path, "fluke-bath") as station:
        carry_out(station, SetZone(zone="oven", t_c=50))
        assert twin_of(station).zone.target_c == 50
        with pytest.raises(Refusal, match="no scan"):
            carry_out(station, SetZone(zone="oven", t_c=200, k_per_min=4))


def test_a_furnace_that_leaves_its_band_raises_the_alarm_and_what_stays_hot_is_named(tmp_path, monkeypatch):
    lab = demo_lab(tmp_path, "apmp-t-k4.2", "readings = 3")
    said = t90("campaign", "start", "apmp-t-k4.2", "--yes", "--until", "before/anneal-1/hold-2", "--lab", lab).err
    assert "stays set to 670 °C, with sprt1 and sprt2 in it." in said
    monkeypatch.setattr(
        climate.EurothermTwin, "temperature_c", lambda twin: 1100 if twin.world.clock.monotonic() > 600 else 670
    )
    said = t90("campaign", "continue", "--yes", "--until", "before/anneal-1/ramp-3", "--lab", lab).err
    assert said.count("ALARM") == 1 and "is at 1100 °C, and is set to 670 °C, with sprt1 and sprt2 in it" in said
    assert "stays set to 670 °C" in said


def test_a_meter_that_goes_over_to_volts_gives_no_good_ohms(lab, monkeypatch):
    edit(lab / "bench.toml", "isotech-microk", "scpi-dmm")
    count = iter(range(999))

    def value(twin, real=meters.ScpiDmmTwin.value):
        twin._ohms &= next(count) != 4
        return real(twin)

    monkeypatch.setattr(meters.ScpiDmmTwin, "value", value)
    t90(*PLATEAU, "--readings", 9, "--lab", lab)
    assert [round(float(row["value"]), 1) for row in exported(lab, 1)] == [25.5] * 9


def test_an_mi_6010_logs_past_its_batch_without_a_gap(lab):
    edit(lab / "bench.toml", '"isotech-microk"', '"mi-6010"\nvariant = "D"')
    t90(*PLATEAU, "--duration", "3h", "--interval", 0, "--lab", lab)
    times = [float(row["elapsed_s"]) for row in exported(lab, 1)]
    assert len(times) > 2500 and max(b - a for a, b in pairwise(times)) < 10


def test_the_usual_timeout_grows_with_the_integration_and_a_given_one_wins():
    slow = {"model": "scpi-dmm", "address": "sim", "nplc": 200}
    assert wiring_for(Instrument(**slow)).timeout_s > 200 / 50 * 4
    assert wiring_for(Instrument(**slow, timeout_s=3)).timeout_s == 3


@pytest.mark.parametrize("keeps", [True, False])
def test_a_bath_comparison_is_right_whatever_an_idle_channel_carries(tmp_path, keeps):
    lab = demo_lab(tmp_path, "apmp-t-s6", ideal=True, keeps_idle_current=keeps)
    (reference,) = (name for name, entry in load_bench(lab).thermometers.items() if entry.certificate)
    words = ("measure", "bath", "--thermometer", "iprt", "--reference", reference, "--temperature", 0, "--yes")
    assert 20 < data(*words, "--lab", lab)["self_heating_mk"] < 30  # 0.1 mW at 0.2 to 0.3 K/mW
    world = World(load_bench(lab), RealClock())
    true_ohm = thermometers.annealed_ohm(world.hidden, world.bench.thermometers["iprt"], Probe(), 273.152, 1)
    assert data(*words, "--lab", lab)["r_ohm"] == pytest.approx(true_ohm, abs=0.0015 * 0.4)  # its strain, at most


@pytest.fixture
def served(lab):
    """The lab's bridge on a socket, so that it is not known to be simulated."""
    server = SocketServer(Wire(World(load_bench(lab), RealClock()), "bridge"))
    server.wire.twin.busy_s = lambda _: 0
    edit(lab / "bench.toml", '"sim"', f'"{server.address}"')
    yield server.wire.twin
    server.close()


def call_it(twin, identity):
    twin.fixed_replies = {"*IDN?": identity}


def test_another_model_or_another_entrys_serial_is_refused(lab, served):
    call_it(served, "FLUKE,1595A,1,1.0")
    assert "which is a fluke-1595" in t90(*PLATEAU, "--readings", 1, "--lab", lab, status=2).err
    edit(lab / "bench.toml", "[resistors", '[instruments.spare]\nmodel = "manual"\nserial = "B2"\n[resistors')
    call_it(served, "Isothermal Technology,microK 70,B2,1.0")
    assert "the serial of spare" in t90(*PLATEAU, "--readings", 1, "--lab", lab, status=2).err


def test_an_instrument_that_differs_from_the_last_is_confirmed_and_an_asset_number_only_warns(lab, served):
    edit(lab / "bench.toml", "[resistors", 'serial = "Asset 7"\n[resistors')
    assert [each["code"] for each in data(*PLATEAU, "--readings", 1, "--lab", lab)["findings"]] == ["serial"]
    call_it(served, "Isothermal Technology,microK 70,B3,1.0")
    refused = t90(*PLATEAU[:-1], "--readings", 1, "--lab", lab, status=2).err
    assert "See that this is the instrument that you mean" in refused
    assert "when it was last used" in t90(*PLATEAU, "--readings", 1, "--lab", lab).err
    assert "when it was last used" not in t90(*PLATEAU, "--readings", 1, "--lab", lab).err


@posix
def test_a_serial_port_is_opened_exclusively_also_by_its_visa_name(lab):
    entry = load_bench(lab).instruments["bridge"]
    server = PtyServer(Wire(World(load_bench(lab), RealClock()), "bridge"))
    (first := Line(port_at(server.address, entry))).open()
    with pytest.raises(Lost, match="lock"):
        port_at(f"ASRL{server.address}::INSTR", entry).open()
    first.close()
    server.close()


def test_two_supplies_share_one_line_and_each_is_addressed_in_its_turn(tmp_path):
    units = [f'[instruments.s{unit}]\nmodel = "tdk-genesys"\naddress = "sim"\nunit = {unit}\n' for unit in (1, 2)]
    lab = make_lab(tmp_path, BENCH + "".join(units))
    world = World(load_bench(lab), RealClock())
    wire, second = Wire(world, "s1"), Wire(world, "s2").twin
    wire.twin.handle = lambda command, first=wire.twin.handle: max(first(command) or "", second.handle(command) or "")
    world.change_output("s2", on=True, set_a=2.0, limit_v=15)
    server = SocketServer(wire)
    edit(lab / "bench.toml", 'address = "sim"\nunit', f'address = "{server.address}"\nunit')
    with Station(lab, load_bench(lab), None, Console()) as station:
        assert [station.instrument(name).call(lambda each: each.is_on()) for name in ("s1", "s2") * 2] == [
            False,
            True,
        ] * 2
    server.close()
    edit(lab / "bench.toml", "unit = 2", "unit = 1")
    assert "a 'unit' of its own" in t90("check", "--lab", lab, status=2).err


def test_check_changes_no_setting_of_a_bath_or_a_room_sensor(tmp_path):
    more = "".join(
        f'[instruments.{model}]\nmodel = "{model}"\naddress = "sim"\n' for model in ("fluke-bath", "vaisala-ptu300")
    )
    t90("check", "--record", tmp_path / "wire.txt", "--lab", make_lab(tmp_path, BENCH + more))
    sent = {
        line.split(" > ")[1]
        for line in (tmp_path / "wire.txt").read_text(encoding="utf-8").splitlines()
        if " > " in line and " bridge " not in line
    }
    assert sent == {r"'*ver\r'", r"'t\r'", r"'S\r\n'", r"'?\r\n'", r"'SEND\r\n'"}


def proofs(lab, status=0):
    report = data("check", "--thorough", "--lab", lab, status=status)
    return {row["what"].partition(": ")[2]: row["holds"] for row in report["proofs"]}, errors(report)


def test_a_thorough_check_proves_a_sound_bridge(tmp_path):
    lab = demo_lab(tmp_path, "apmp-t-k4.2")
    edit(lab / "bench.toml", "[cells.tpw]", "[resistors.other]\nohm = 25.0001\nchannel = 3\n[cells.tpw]")
    found, _ = proofs(lab)
    assert list(found.values()) == [True] * 5


def test_a_thorough_check_finds_a_current_that_does_not_change(lab, monkeypatch):
    monkeypatch.setattr(
        bridges.MicroKTwin, "excite", lambda twin, _=None, real=bridges.MicroKTwin.excite: real(twin, 1)
    )
    assert proofs(lab, status=1)[0]["the current changes"] is False


def test_a_thorough_check_finds_a_filter(lab, monkeypatch):
    edit(lab / "bench.toml", "isotech-microk", "fluke-1595")
    monkeypatch.setattr(Fluke1595, "_set_up", lambda _: None)
    assert proofs(lab, status=1)[0]["readings are independent"] is False


def test_a_thorough_check_finds_an_idle_current_that_is_not_kept(tmp_path):
    lab = demo_lab(tmp_path, "apmp-t-k4.2")
    edit(lab / "bench.toml", "timeout_s = 10", "timeout_s = 10\nkeeps_idle_current = true")
    assert proofs(lab, status=1)[0]["as an idle channel"] is False
