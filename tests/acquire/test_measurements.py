import signal
import socket
import sys
import time

import pytest
from support import BENCH, IN_WATER, data, edit, errors, exported, make_lab, outside, posix, spawned, t90, table

from drivers.sim.server import PtyServer, SocketServer

IDEAL = "\n[simulator]\nideal = true\n"


class Replayed:
    """Stands for a twin's wire, and answers each reading with the next reply, ended by a bare CR."""

    def __init__(self, replies):
        self.replies, self.asked = iter(replies), b""

    def reconnected(self):
        pass

    def due(self):
        return []

    def feed(self, sent):
        *commands, self.asked = (self.asked + sent).split(b"\n")
        answers = [
            next(self.replies, "") if b"MEAS" in each else "Isothermal Technology,microK 70,1,1.2" for each in commands
        ]
        return [(0, f"{answer}\r".encode()) for answer in answers if answer]


@pytest.fixture
def replaying(tmp_path):
    servers = []

    def lab(replies, kind=SocketServer):
        servers.append(kind(Replayed(replies)))
        return make_lab(tmp_path, BENCH.replace('"sim"', f'"{servers[-1].address}"\ntimeout_s = 0.5\npatience_s = 1'))

    yield lab
    for server in servers:
        server.close()


@pytest.mark.parametrize("kind", [SocketServer, pytest.param(PtyServer, marks=posix)])
@pytest.mark.parametrize("real", [False, True])
def test_replies_come_back_digit_for_digit(replaying, kind, real):
    replies = (
        outside("microk_replies.txt").read_text(encoding="utf-8").split()
        if real
        else ["2.5500000010E-001", "2.5499999900E-001"]
    )
    lab = replaying(replies, kind)
    found = data("measure", "plateau", *IN_WATER, "--readings", len(replies), "--interval", 0, "--lab", lab)
    rows = exported(lab, found["run"])
    assert [(row["raw"], float(row["value"])) for row in rows] == [(reply, float(reply)) for reply in replies]
    assert not found["simulated"]


def test_zero_power_from_known_ratios(replaying):
    """1 µΩ/mA² × 100 of self-heating; the head of 240 mm of water is 0.1752 mK, at 0.101707 mΩ/mK."""
    lab = replaying([f"{(25.5 + 1e-4 * ma**2) / 100.000123:.12E}" for ma in (1, 1, 1.414, 1.414, 1, 1)])
    found = data("measure", "zero-power", *IN_WATER, "--readings", 2, "--settle", 0, "--lab", lab)
    assert (found["r0_ohm"], found["r_ohm"]) == pytest.approx((25.5, 25.5 + 0.1752 * 1.01707e-4), abs=1e-9)
    assert found["self_heating_mk"] == pytest.approx(1 / 1.01707, abs=1e-4)


def test_negative_self_heating_is_an_error(replaying):
    lab = replaying(["0.255001", "0.255000", "0.255001"])
    found = data("measure", "zero-power", *IN_WATER, "--readings", 1, "--settle", 0, "--lab", lab, status=1)
    assert [finding["code"] for finding in errors(found)] == ["negative-self-heating"]


def test_a_bridge_that_falls_silent_stops_the_run_and_loses_nothing(replaying):
    lab = replaying(["0.255"] * 3)
    ran = t90("measure", "plateau", *IN_WATER, "--readings", 9, "--interval", 0, "--lab", lab, status=3)
    assert "Run 1 keeps its 3 readings" in ran.err
    run = data("show", 1, "--lab", lab)
    assert (run["state"], run["readings"], run["events"][0]["kind"]) == ("failed", 3, "fault")


def test_a_missing_port_and_a_silent_instrument(tmp_path):
    lab = make_lab(tmp_path, BENCH.replace('"sim"', '"COM99"' if sys.platform == "win32" else f'"{tmp_path}/ttyNone"'))
    assert "Check the address in bench.toml" in t90("measure", "zero-power", *IN_WATER, "--lab", lab, status=3).err
    with socket.create_server(("127.0.0.1", 0)) as deaf:
        make_lab(lab, BENCH.replace('"sim"', f'"TCPIP::127.0.0.1::{deaf.getsockname()[1]}::SOCKET"\ntimeout_s = 0.2'))
        (finding,) = errors(data("check", "--lab", lab, status=3))
    assert "no reply" in finding["message"]
    assert "Check that it is on" in finding["message"]
    assert data("runs", "--lab", lab)["runs"] == []


@posix
def test_one_instrument_has_one_process_and_ctrl_c_ends_an_open_log(replaying):
    lab = replaying(["0.255"] * 100_000)
    with spawned("measure", "plateau", *IN_WATER, "--interval", 0.05, "--lab", lab) as first:
        assert any(line.startswith("reading 3") for line in first.stderr)
        assert "in use by another t90 process" in t90("measure", "zero-power", *IN_WATER, "--lab", lab, status=2).err
        copy = data("backup", "--lab", lab)["backup"]
        first.send_signal(signal.SIGINT)
        assert first.wait(30) == 0
    assert data("runs", "--lab", lab)["runs"][0]["state"] == "complete"
    edit(lab / "bench.toml", "[lab]", f"[lab]\nlogbook = '{copy}'")
    assert len(exported(lab, 1)) >= 3


def test_a_clock_that_steps_back_changes_no_figure(replaying, monkeypatch):
    lab, real, calls = replaying(["0.255001", "0.255002", "0.255001"]), time.time_ns, iter(range(10**6))
    monkeypatch.setattr(time, "time_ns", lambda: real() - 3600 * 10**9 * next(calls))
    found = data("measure", "zero-power", *IN_WATER, "--readings", 1, "--settle", 0, "--lab", lab)
    assert found["r0_ohm"] == pytest.approx(100.000123 * (0.255001 - 1e-6 / 0.999396), abs=1e-9)
    elapsed = [float(row["elapsed_s"]) for row in exported(lab, 1)]
    assert elapsed == sorted(elapsed)


def test_a_bridge_that_cannot_set_its_current_asks_the_operator(lab):
    edit(lab / "bench.toml", "isotech-microk", "fluke-1595")
    ran = t90("measure", "zero-power", *IN_WATER, "--lab", lab)
    assert [line for line in ran.err.splitlines() if "On bridge" in line][
        1
    ] == "On bridge: set 1.414 mA for sprt1 on channel 1."


def test_typed_readings(tmp_path):
    lab = make_lab(tmp_path, BENCH.replace('"isotech-microk"\naddress = "sim"', '"manual"\ngives = "ohm"'))
    words = ("measure", "zero-power", *IN_WATER[:-1], "--readings", 1, "--settle", 0, "--lab", lab, "--json")
    assert "--yes" in t90(*words, status=2).err
    assert t90(*words, typed="\n\n25.5001\n\n25.5002\n\n25.5001\n").json["r0_ohm"] == pytest.approx(25.5, abs=1e-7)


def test_immersion_in_an_ideal_cell_lies_on_the_line(tmp_path):
    found = data("measure", "immersion", *IN_WATER, "--lab", make_lab(tmp_path, BENCH + IDEAL))
    assert found["slope_mk_per_m"] == pytest.approx(-0.73, abs=0.005)


def test_bridge_checks(tmp_path):
    found = data("measure", "bridge-check", "--yes", "--lab", make_lab(tmp_path, BENCH + IDEAL))
    assert (found["zero"], found["unity"], found["complement"]) == pytest.approx((0, 1, 0), abs=1e-10)


def test_two_cells_that_differ_only_by_what_is_corrected(tmp_path):
    lab = make_lab(tmp_path, BENCH + '[cells.other]\npoint = "Al"\nwell_depth_mm = 150\n' + IDEAL)
    found = data(
        "measure", "cells", "--thermometer", "sprt1", "--cell", "al", "--transfer", "other", "--yes", "--lab", lab
    )
    assert found["dt_mk"] == pytest.approx(0, abs=0.002)


def test_a_bath_and_a_lamp_outside_a_campaign(tmp_path):
    for protocol in ("apmp-t-s6", "cct-k5"):
        t90("init", tmp_path / protocol, "--protocol", protocol)
    where = ("--yes", "--lab", tmp_path / "apmp-t-s6")
    found = data("measure", "bath", "--thermometer", "iprt", "--reference", "reference", "--temperature", 100, *where)
    assert (found["t_c"], found["r_ohm"]) == pytest.approx((100, 138.5), abs=0.1)
    where = ("--yes", "--lab", tmp_path / "cct-k5")
    t90("measure", "lamp", *where)
    assert data("measure", "lamp", "--lamp", "c564", "--current", 5.441, *where)["signals"][0]["t_c"] == pytest.approx(
        1100, abs=4
    )


def test_check_gives_a_reading_a_date_and_a_transcript(lab):
    edit(lab / "bench.toml", "ohm = 100.000123", "ohm = 100.000123\ncalibration_due = 2020-01-01")
    found = data("check", "--lab", lab, "--record", lab / "wire.txt")
    assert "sprt1: 27." in found["instruments"][0]["reading"]  # 25.5 Ω at 23 °C
    assert "(ratio 0.27" in found["instruments"][0]["reading"]
    assert "resistors.rs100 ran out on 2020-01-01" in found["findings"][0]["message"]
    assert "bridge > 'MEAS:RAT1:REF2? " in (lab / "wire.txt").read_text(encoding="utf-8")


def test_a_value_outside_the_control_limits_warns_at_the_bench(lab):
    reports = [data("measure", "zero-power", *IN_WATER, "--lab", lab) for _ in range(7)]
    assert not any(report["findings"] for report in reports)
    edit(lab / "bench.toml", "well_depth_mm = 265", "well_depth_mm = 265\ndepth_u_mm = 2000")
    assert [each["code"] for each in data("measure", "zero-power", *IN_WATER, "--lab", lab)["findings"]] == [
        "control-limit"
    ]
    (chart,) = data("history", "sprt1", "--lab", lab, "--plot", lab / "history.png")["thermometers"][0]["charts"]
    assert [entry["outside"] for entry in chart["entries"]] == [False] * 7 + [True]


def test_exclusions_and_amendments_change_the_figure_and_no_reading(lab):
    first = data("measure", "zero-power", "--thermometer", "sprt1", "--cell", "al", "--yes", "--lab", lab)
    before = t90("export", 1, "--lab", lab).out
    t90("amend", 1, "cells.al.pressure_kpa=94.8", "--reason", "Misread", "--lab", lab)
    assert data("show", 1, "--lab", lab)["pressure_correction_mk"] == pytest.approx(
        first["pressure_correction_mk"] - 0.7
    )
    last = table(before)[-1]["number"]
    t90("exclude", 1, "--readings", last, "--reason", "A door slammed", "--lab", lab)
    assert data("show", 1, "--lab", lab)["r0_ohm"] != first["r0_ohm"]
    assert "pressure_kpa" in t90("amend", 1, "cells.al.presure_kpa=1", "--reason", "Typo", "--lab", lab, status=2).err
    assert "blank" in t90("exclude", 1, "--reason", " ", "--lab", lab, status=2).err
    assert t90("export", 1, "--lab", lab).out == before
    assert data("plot", 1, "--lab", lab)["file"].endswith("run-1.png")


def test_a_dead_room_sensor_does_not_cost_a_plateau(replaying):
    lab = replaying(["0.255"] * 2)
    edit(
        lab / "bench.toml",
        "[cells.tpw]",
        '[instruments.room]\nmodel = "vaisala-ptu300"\naddress = "no-such-port"\n[cells.tpw]',
    )
    assert (
        "goes on without it" in t90("measure", "plateau", *IN_WATER, "--readings", 2, "--interval", 0, "--lab", lab).err
    )
    assert len(exported(lab, 1)) == 2
