import re
import subprocess
import sys

import pytest
from support import BENCH, IN_WATER, data, edit, t90, write

from schemas.sheets import PROTOCOLS
from t90.commands import mending


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_new_lab_works_as_it_is_and_names_what_its_sheet_needs(tmp_path, protocol):
    t90("init", tmp_path, "--protocol", protocol)
    assert all(each["answers"] for each in data("--lab", tmp_path, "check")["instruments"])
    assert data("campaign", "start", protocol, "--lab", tmp_path)["done"] == 0
    assert re.search(r"bench.toml: \[.*\] lacks", t90("submit", "--lab", tmp_path, status=2).err)
    t90("verify", data("submit", "--draft", "--lab", tmp_path)["package"])


def test_nothing_is_overwritten(lab):
    for words in (("init", lab), ("demo", "--dir", lab)):
        assert "nothing is overwritten" in t90(*words, status=2).err
    assert [(path.name, path.read_text(encoding="utf-8")) for path in lab.iterdir()] == [("bench.toml", BENCH)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "well_depth_mm = 265",
            "well_depht_mm = 265",
            "unknown key 'cells.tpw.well_depht_mm'. Did you mean 'well_depth_mm'?",
        ),
        ("isotech-microk", "isotech-mikrok", "Did you mean 'isotech-microk'?"),
        ('resistor = "rs100"', 'resistor = "rs10"', "Did you mean 'rs100'?"),
        ("ohm = 100.000123", "ohm = nan", "resistors.rs100.ohm"),
        ("ohm = 100.000123", "ohm = 100,000123", "decimal point"),
        ("current_ma = 1.0", 'current_ma = "1_5"', "current_ma"),
        ("current_ma = 1.0", "current_ma = 10", "10 mA at most"),
        ("[lab]", '[lab]\nlogbook = "mysql://me:secret@localhost/t90"', "postgresql+psycopg"),
    ],
)
def test_a_slip_in_the_bench_gets_one_message(lab, old, new, message):
    edit(lab / "bench.toml", old, new)
    ran = t90("measure", "zero-power", *IN_WATER, "--lab", lab, "--json", status=2)
    assert [message in line and "secret" not in line for line in ran.err.splitlines()] == [True]
    assert ran.json["error"] == ran.err.strip()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_bench_from_notepad(lab, encoding):
    (lab / "bench.toml").write_bytes(BENCH.replace("Example", "Métrologie").replace("\n", "\r\n").encode(encoding))
    assert data("check", "--lab", lab)["instruments"][0]["answers"]


def test_a_name_in_a_korean_code_page_is_not_garbled(lab):
    (lab / "bench.toml").write_bytes(BENCH.replace("Example", "한국표준").encode("cp949"))
    assert "Save it again as UTF-8" in t90("check", "--lab", lab, status=2).err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("show", 7), "no logbook"),
        (("measure", "plateau", "--thermometer", "sprt", "--cell", "tpw"), "It has: sprt1 (serial 1804)"),
        (("measure", "plateau", *IN_WATER, "--duration", "long"), "not a duration"),
        (("measure", "plateau", *IN_WATER, "--interval", "inf"), "must be a number"),
        (("campaign", "start", "cct-k9"), "no protocol"),
        (("campaign", "start", "apmp-t-k4.2", "--set", "freeze=4"), "Did you mean 'freezes'?"),
        (("campaign", "continue"), "no campaign"),
        (("lamp", "off", "c564"), "no [lamps.c564]"),
        (("import", "results", "nowhere.csv"), "no such file"),
    ],
)
def test_refusals(lab, words, message):
    assert message in t90(*words, "--lab", lab, status=2).err


def test_a_fault_of_our_own_is_no_traceback(lab, monkeypatch):
    monkeypatch.delenv("T90_DEBUG")
    monkeypatch.setattr(mending, "_span", lambda _: 1 / 0)
    assert "T90_DEBUG=1" in t90("exclude", 1, "--reason", "x", "--lab", lab, status=3).err


def test_help_loads_nothing_heavy():
    code = (
        "import sys, t90.main; t90.main.main(['--help']); print({'numpy', 'pydantic', 'sqlalchemy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").endswith("set()\n")


def test_a_pipe_in_a_windows_code_page_takes_every_symbol(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    path = write(tmp_path / "b.csv", "component,u\n[bold]Δ,1\n")
    assert "[bold]Δ" in subprocess.check_output([sys.executable, "-m", "t90", "calc", "budget", path], encoding="utf-8")
