"""The lamp's rules, judged from what reaches the supply."""

import re
import signal
import sqlite3
import threading
import tomllib
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import data, demo_lab, edit, eventually, first_json, make_lab, posix, spawned, t90

from acquire.console import Console
from acquire.lamps import burner
from acquire.station import Station
from db.journal import Journal
from db.logbook import Logbook
from db.spills import recover_spills
from drivers.clock import RealClock
from drivers.scpi_supply import ScpiSupply
from drivers.sim.server import SocketServer
from drivers.sim.twins.supplies import GenesysTwin, ScpiSupplyTwin
from drivers.sim.wire import Wire
from drivers.sim.world import World
from schemas.bench import Bench, load_bench
from schemas.errors import Refusal, Stopped
from t90 import screen
from t90.lab import Lab
from t90.terminal import Terminal

LAMP = """
[lab]
name = "Example Metrology Institute"
acronym = "EMI"
[instruments.supply]
model = "scpi-supply"
address = "sim"
[lamps.c564]
supply = "supply"
max_current_a = 11.502
max_voltage_v = 15
"""
SHUNT = (
    'shunt = "shunt"\nmeter = "meter"\n[resistors.shunt]\nohm = 0.01\n[instruments.meter]\nmodel = '
    '"scpi-dmm"\naddress = "sim"\n'
)


SECOND = '[lamps.weak]\nsupply = "supply"\nmax_current_a = 0.3\nmax_voltage_v = 15\n'


class Killed(BaseException):
    """The process is gone: nothing that it would still do reaches the wire."""


class Watcher:
    """Sits on the supply's end of the wire, and knows nothing of the code that drives it."""

    def __init__(self):
        self.broken, self.history, self.fuse, self.trouble = [], [(-1e9, 0.0)], None, None
        self.on, self.set_a, self.most_a = False, 0.0, 11.502

    def hear(self, command, now_s):
        if self.fuse is not None:
            self.fuse -= 1
            if self.fuse == 0 or (self.fuse < 0 and self.trouble is Killed):
                raise self.trouble
        if match := re.fullmatch(r"(?:CURR|PC) (\S+)", command):
            self.set_a = float(match[1])
        elif match := re.fullmatch(r"OUTP? (ON|OFF)", command):
            self.on = match[1] == "ON"
            self.broken += [f"switched at {self.set_a} A"] * (self.set_a != 0)
        self.broken += ["reset"] * ("RST" in command) + ["above the maximum"] * (self.set_a > self.most_a)
        (then_s, then_a), flowing = self.history[-1], self.set_a * self.on
        if step := abs(flowing - then_a):
            self.broken += [f"{then_a} to {flowing} A in {now_s - then_s} s"] * (
                step > min(0.025, (now_s - then_s) / 60) + 1e-9
            )
            self.history.append((now_s, flowing))

    def attach(self, patch):
        for twin in (ScpiSupplyTwin, GenesysTwin):

            def handle(own, command, real=twin.handle):
                if getattr(own, "_addressed", True):
                    self.hear(command, own.world.now_s)
                return real(own, command)

            patch.setattr(twin, "handle", handle)
        return self


@pytest.fixture
def wire(monkeypatch):
    watcher = Watcher().attach(monkeypatch)
    yield watcher
    assert watcher.broken == []


@given(
    model=st.sampled_from(["scpi-supply", "tdk-genesys"]),
    shunt=st.booleans(),
    fault_rate=st.sampled_from([0, 0.02, 0.1]),
    sessions=st.lists(
        st.tuples(
            st.lists(st.one_of(st.floats(-0.2, 1.4), st.sampled_from([0, 1.2])), max_size=3),
            st.sampled_from([KeyboardInterrupt, RuntimeError, Killed, None]),
            st.integers(1, 300),
        ),
        min_size=1,
        max_size=4,
    ),
)
def test_no_sequence_of_events_breaks_a_rule(tmp_path_factory, model, shunt, fault_rate, sessions):
    folder, text = tmp_path_factory.mktemp("lamp"), LAMP.replace("scpi-supply", model).replace("11.502", "1.2")
    bench = Bench.model_validate(tomllib.loads(f"{text}{SHUNT * shunt}[simulator]\nfault_rate = {float(fault_rate)}"))
    with pytest.MonkeyPatch.context() as patch:
        wire = Watcher().attach(patch)
        wire.most_a = 1.2
        for currents, wire.trouble, fuse in sessions:
            wire.fuse = fuse if wire.trouble else None
            with (
                suppress(KeyboardInterrupt, RuntimeError, Killed, Stopped),
                Station(folder, bench, None, Console()) as station,
            ):
                for amperes in currents:
                    with suppress(Refusal):
                        burner(station, "c564").set(amperes)
                wire.fuse = wire.fuse if wire.trouble is Killed else None
        wire.fuse = None
        with Station(folder, bench, None, Console()) as station:
            burner(station, "c564").off()
    assert (wire.broken, wire.on, wire.set_a) == ([], False, 0)


@settings(max_examples=25)
@given(
    sessions=st.lists(
        st.tuples(
            st.sampled_from(["c564", "weak"]),
            st.floats(0, 0.8),
            st.sampled_from([None, "terminal", "logbook", "trip"]),
            st.integers(1, 150),
        ),
        min_size=2,
        max_size=4,
    )
)
def test_no_stall_trip_or_change_of_lamp_breaks_a_rule(tmp_path_factory, sessions):
    """Each session leaves its lamp lit. The operator swaps the lamps when asked, whatever flows then."""
    lab = Lab(make_lab(tmp_path_factory.mktemp("lamps"), LAMP + SECOND))
    with pytest.MonkeyPatch.context() as patch, lab.logbook(writable=True) as book:
        wire, connected, book.patience_s = Watcher().attach(patch), None, 0

        def refuse(*_):
            raise sqlite3.OperationalError("database is locked")

        for name, amperes, trouble, after in sessions:
            thawed, count = threading.Event(), iter(range(after))
            with pytest.MonkeyPatch.context() as stalls:

                def handle(twin, command, real=ScpiSupplyTwin.handle, trouble=trouble, count=count, stalls=stalls):
                    if trouble == "logbook" and next(count, None) is None:
                        stalls.setattr(Logbook, "connection", property(refuse))
                    elif trouble == "trip" and wire.on and 0.1 < wire.set_a < 0.13:
                        twin.output.on = wire.on = False
                        wire.history.append((twin.world.now_s, 0.0))
                    return real(twin, command)

                stalls.setattr(ScpiSupplyTwin, "handle", handle)
                if trouble == "terminal":
                    screen.post(thawed.wait)
                with suppress(Stopped, Refusal), Station(lab.folder, lab.bench, book, Terminal(yes=True)) as station:
                    (lamp := burner(station, name)).make_room()
                    wire.broken += ["swapped while lit"] * (name != connected and wire.on)
                    connected, wire.most_a = name, lab.bench.lamp(name).max_current_a
                    lamp.set(amperes)
                    lamp.left_lit = True
                thawed.set()
            recover_spills(book)
            assert wire.on or wire.set_a == 0
    assert wire.broken == []


@pytest.mark.parametrize("amperes", ["11.503", "-1", "nan", "inf"])
def test_a_current_out_of_range_is_refused_before_anything_is_sent(tmp_path, wire, amperes):
    wire.fuse, wire.trouble = 1, Killed
    assert (
        "Nothing was sent"
        in t90("lamp", "set", "c564", amperes, "--yes", "--lab", make_lab(tmp_path, LAMP), status=2).err
    )


def test_the_shunt_trims_the_current_and_the_burning_time_is_kept(tmp_path, wire):
    lab = make_lab(tmp_path, f"{LAMP}burnt_h = 25.5\n{SHUNT}")
    found = data("lamp", "set", "c564", 9.242, "--yes", "--lab", lab)
    assert found["current_a"] == pytest.approx(9.242, abs=0.002)
    assert found["burning_h"] - 25.5 == pytest.approx(9.242 / 60, rel=0.1)
    assert [finding["code"] for finding in found["findings"]] == ["burning-time"]
    assert wire.on
    (lab / "logbook.sqlite").write_bytes(b"damaged " * 500)
    assert "all the same" in t90("lamp", "off", "c564", "--lab", lab).err
    assert not wire.on


@pytest.mark.parametrize("factor", [0, 0.5, 2])
def test_a_wild_shunt_never_drives_the_current_up(tmp_path, wire, monkeypatch, factor):
    monkeypatch.setattr(World, "resistor_ohm", lambda *_: 0.01 * factor)
    found = data("lamp", "set", "c564", 2, "--yes", "--lab", make_lab(tmp_path, LAMP + SHUNT), status=1)
    assert found["findings"][0]["code"] == "shunt"
    assert max(amperes for _, amperes in wire.history) <= 2


@pytest.mark.parametrize(("what", "message"), [("base", "cooling water"), ("disk", "disk is full")])
def test_a_hot_base_or_a_full_disk_ramps_the_lamp_down(tmp_path, wire, monkeypatch, what, message):
    if what == "base":
        monkeypatch.setattr(World, "base_c", lambda _: 35 if len(wire.history) > 100 else 20)
    else:
        monkeypatch.setattr(Journal, "disk_is_full", property(lambda _: len(wire.history) > 100))
    assert message in t90("lamp", "set", "c564", 5, "--yes", "--lab", demo_lab(tmp_path, "cct-k5"), status=3).err
    assert not wire.on
    assert 2 <= max(amperes for _, amperes in wire.history) < 2.5


def test_a_lost_link_is_tried_until_the_lamp_is_down(tmp_path, wire, monkeypatch):
    lab, deaf = make_lab(tmp_path, LAMP), iter(range(40))
    t90("lamp", "set", "c564", 1, "--yes", "--lab", lab)
    monkeypatch.setattr(
        Wire,
        "feed",
        lambda *given, real=Wire.feed: [] if wire.set_a < 0.51 and next(deaf, None) is not None else real(*given),
    )
    assert "STILL LIT, last at 0.5" in t90("lamp", "off", "c564", "--lab", lab).err
    assert not wire.on


def test_a_resumed_series_comes_to_each_current_from_below(tmp_path, wire):
    lab = demo_lab(tmp_path, "cct-k5", "series = 1")
    t90("campaign", "start", "cct-k5", "--yes", "--until", "c564/series-1/1200", "--lab", lab)
    t90("lamp", "set", "c564", 9, "--yes", "--lab", lab)
    del wire.history[:-1]
    t90("campaign", "continue", "--yes", "--until", "c564/series-1/1300", "--lab", lab)
    times, amperes = zip(*wire.history, strict=True)
    stay = max(range(1, len(times) - 1), key=lambda at: times[at + 1] - times[at])
    assert amperes[stay] == pytest.approx(6.272, abs=0.02)
    assert amperes[stay - 8] < amperes[stay - 4] < amperes[stay]


@posix
def test_in_real_time_signals_ramp_down_and_lamp_off_follows_a_kill(tmp_path, wire):
    lab = make_lab(tmp_path, LAMP)
    server = SocketServer(Wire(World(load_bench(lab), RealClock()), "supply"))
    edit(lab / "bench.toml", '"sim"', f'"{server.address}"')
    for signals in ([signal.SIGTSTP, signal.SIGQUIT, signal.SIGTERM, signal.SIGINT], [signal.SIGKILL]):
        with spawned("lamp", "set", "c564", 5, "--yes", "--lab", lab) as process:
            eventually(lambda: wire.set_a >= 0.04)
            for each in signals:
                process.send_signal(each)
                with suppress(Exception):
                    process.wait(0.3)
            process.wait(30)
        assert wire.on == (signals == [signal.SIGKILL])
    t90("lamp", "off", "c564", "--lab", lab)
    server.close()
    assert not wire.on


def test_lamp_set_and_off_against_sim_serve(tmp_path):
    lab = make_lab(tmp_path, LAMP)
    with spawned("sim", "serve", "--lab", lab, "--json") as process:
        (served,) = first_json(process)["instruments"]
        edit(lab / "bench.toml", '"sim"', f'"{served["address"]}"')
        assert data("lamp", "set", "c564", 0.04, "--yes", "--lab", lab)["current_a"] == pytest.approx(0.04, abs=0.002)
        t90("lamp", "off", "c564", "--lab", lab)
        assert "output off" in data("check", "--lab", lab)["instruments"][0]["reading"]


def test_a_lamp_is_watched_while_a_prompt_waits(tmp_path, wire, monkeypatch):
    class Away(Console):
        def confirm(self, instruction):
            monkeypatch.setattr(Journal, "disk_is_full", True)
            eventually(lambda: not wire.on)

    lab = Lab(make_lab(tmp_path, f'{LAMP}[instruments.typed]\nmodel = "manual"'))  # which makes the clock a real one
    with lab.logbook(writable=True) as book, Station(tmp_path, lab.bench, book, Away()) as station:
        burner(station, "c564").set(0.02)
        with pytest.raises(Stopped, match="disk is full"):
            station.ask("Close the shutter.")


def test_a_trip_ends_with_status_3_and_a_set_point_of_zero(tmp_path, monkeypatch):
    set_points = []

    def set_current(twin, value, real=ScpiSupplyTwin.set_current):
        real(twin, value)
        set_points.append(float(value))
        twin.output.on &= float(value) < 1

    monkeypatch.setattr(ScpiSupplyTwin, "set_current", set_current)
    assert "has tripped" in t90("lamp", "set", "c564", 2, "--yes", "--lab", make_lab(tmp_path, LAMP), status=3).err
    assert set_points[-2:] == [1, 0]


def test_at_the_voltage_limit_the_set_point_does_not_run_ahead(tmp_path, wire, monkeypatch):
    monkeypatch.setattr(World, "supply_a", lambda *given, real=World.supply_a: min(real(*given), 1.5))
    assert "voltage limit" in t90("lamp", "set", "c564", 1.7, "--yes", "--lab", make_lab(tmp_path, LAMP), status=3).err
    assert max(amperes for _, amperes in wire.history) <= 1.52 and not wire.on


def test_a_voltage_limit_that_is_ignored_lights_no_lamp(tmp_path, wire, monkeypatch):
    monkeypatch.setattr(ScpiSupply, "limit_voltage", lambda *_: None)
    assert "reads back 0 V" in t90("lamp", "set", "c564", 1, "--yes", "--lab", make_lab(tmp_path, LAMP), status=3).err
    assert len(wire.history) == 1


def test_two_lamps_change_over_only_at_zero_also_between_processes(tmp_path, wire):
    lab = make_lab(tmp_path, LAMP + SECOND)
    t90("lamp", "set", "weak", 0.3, "--yes", "--lab", lab)
    del wire.history[:-1]
    t90("lamp", "set", "c564", 1, "--yes", "--lab", lab)
    amperes = [each for _, each in wire.history]
    assert max(amperes[: amperes.index(0)]) == 0.3 and amperes[-1] == 1


def test_lamp_set_with_watch_stays_until_the_base_is_hot(tmp_path, wire, monkeypatch):
    monkeypatch.setattr(World, "base_c", lambda world: 35 if world.now_s > wire.history[-1][0] + 3600 > 0 else 20)
    lab = demo_lab(tmp_path, "cct-k5")
    assert "cooling water" in t90("lamp", "set", "c564", 1, "--watch", "--yes", "--lab", lab, status=3).err
    assert not wire.on


def test_a_terminal_that_takes_no_output_holds_up_no_ramp(tmp_path, wire):
    def until_the_lamp_is_down():
        eventually(lambda: len(wire.history) > 50 and not wire.on)
        waited.append(True)

    waited, lab = [], demo_lab(tmp_path, "cct-k5")
    screen.post(until_the_lamp_is_down)
    t90("measure", "lamp", "--lamp", "c564", "--current", 4.48, "--yes", "--lab", lab)
    assert waited


def test_a_supply_that_reads_back_a_little_above_zero_is_switched_off(tmp_path, wire, monkeypatch):
    monkeypatch.setattr(ScpiSupply, "set_point_a", lambda supply, real=ScpiSupply.set_point_a: real(supply) or 0.002)
    t90("lamp", "set", "c564", 0.018, "--yes", "--lab", lab := make_lab(tmp_path, LAMP))
    edit(lab / "bench.toml", "[lab]", "[lab]\nunrelated_slip = 1")
    t90("lamp", "off", "c564", "--lab", lab)
    assert not wire.on


def test_a_supply_that_refuses_a_setting_is_not_asked_for_ever(tmp_path, wire):
    lab = make_lab(tmp_path, LAMP.replace("scpi-supply", "tdk-genesys").replace("= 15", "= 60"))
    assert re.search(
        "stays at 0.000 A.*'PV 60'.*max_voltage_v", t90("lamp", "set", "c564", 1, "--yes", "--lab", lab, status=3).err
    )
