"""What a certificate may not say, after a careless day."""

import json
import shutil

import pytest
from files.test_calibrations import calibrate, certificate, gallium_lab
from support import data, demo_lab, edit, sheet_json, t90, write

# W − 1 is 0.99984 of the reference function's at each point. A millikelvin at zinc is 0.0000891 Ω.
VALUES = "thermometer,point,r_ohm\n{0},Zn,{1}\n{0},Sn,48.26269\n{0},TPW,25.5\n"
ZINC, WARMER = 65.50099, 65.50152


def imported(lab, serial, zinc_ohm):
    return data("import", "results", write(lab / "r.csv", VALUES.format(serial, zinc_ohm)), "--lab", lab)["campaign"]


def submitted(lab):
    made = data("submit", "--lab", lab)
    return made, [(each["serial"], each["number"][-1], each["replaces"]) for each in made["certificates"]]


def codes(made):
    return {each["code"] for each in made["findings"]}


@pytest.fixture
def desk(tmp_path):
    edit((lab := demo_lab(tmp_path, "sprt-calibration")) / "bench.toml", "subranges = [4, 8]", "subranges = [8]")
    edit(lab / "bench.toml", "[sheet.deviations]", '[sheet.deviations]\nbudget-lacks = "Imported"\nanneal = "Imported"')
    edit(lab / "bench.toml", "[sheet]", "[sheet]\nambient_c = 23")
    return lab


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    calibrate(lab := gallium_lab(tmp_path_factory.mktemp("measured")))
    submitted(lab)
    return lab


@pytest.fixture
def done(tmp_path, measured):
    return shutil.copytree(measured, tmp_path / "lab")


def test_an_import_after_the_certificate_is_another_job_unless_it_corrects_it(desk):
    imported(desk, "1804", ZINC)
    made, numbers = submitted(desk)
    assert (numbers, "no-redundant-point" in codes(made)) == ([("1804", "1", None)], True)
    t90("exclude", "1-2", "--reason", "A typo", "--lab", desk)
    assert imported(desk, "1804", ZINC + 1e-5) == 1
    assert submitted(desk)[1][0][2].endswith("0001")
    assert imported(desk, "1805", ZINC) == 2
    assert submitted(desk)[1] == [("1805", "3", None)]


def test_two_calibrations_are_not_averaged(desk):
    imported(desk, "1804", ZINC)
    write(desk / "r.csv", f"thermometer,point,r_ohm\n1804,Zn,{WARMER}\n1804,TPW,25.5\n")
    t90("import", "results", desk / "r.csv", "--lab", desk)
    assert "W(Zn) span 5.9 mK" in t90("submit", "--lab", desk, status=2).err


def test_an_imported_calibration_has_its_own_date(desk):
    imported(desk, "1804", ZINC)
    assert "no-date" in codes(submitted(desk)[0])
    edit(desk / "bench.toml", 'serial = "1804"', 'serial = "1804"\ncalibrated_on = 2026-03-01')
    package = submitted(desk)[0]["package"]
    assert "Calibrated 2026-03-01" in certificate(package, "1804")
    assert "<dcc:endPerformanceDate>2026-03-01<" in certificate(package, "1804", "xml")


def test_a_later_reading_is_not_the_one_as_received(done):
    t90("exclude", 1, "--reason", "Noisy", "--lab", done)
    made, numbers = submitted(done)
    assert "as received / Ω Not measured" in certificate(made["package"], "1804")
    assert numbers[1] == ("1805", "2", None)


def test_the_coverage_is_that_of_its_k(done):
    edit(done / "bench.toml", "# coverage_factor = 2", "coverage_factor = 1")
    assert "U covers only 68 %" in t90("submit", "--lab", done, status=2).err
    edit(done / "bench.toml", "coverage_factor = 1", "coverage_factor = 3")
    assert "about 99.7 % coverage" in certificate(submitted(done)[0]["package"], "1804")


def test_a_corrected_serial_replaces_its_certificate(done):
    last = len(data("runs", "--lab", done)["runs"])
    t90("amend", f"1-{last}", "thermometers.sprt1.serial=1840", "--reason", "A typo", "--lab", done)
    edit(done / "bench.toml", '"1804"', '"1840"')
    serial, number, replaces = submitted(done)[1][0]
    assert (serial, number, replaces[-4:]) == ("1840", "3", "0001")


def test_a_reissue_does_not_go_to_the_next_customer(done):
    edit(done / "bench.toml", "Example Process Instruments", "Next Works")
    assert "[other-customer]" in t90("submit", "--lab", done, status=2).err
    edit(done / "bench.toml", "[sheet.deviations]", '[sheet.deviations]\nother-customer = "Renamed"')
    made, numbers = submitted(done)
    assert ([number for _, number, _ in numbers], submitted(done)[1]) == (["3", "4"], numbers)
    assert "Departure" not in certificate(made["package"], "1804")


def test_a_draft_has_no_number_after_the_certificate_has_one(done):
    assert [each["number"] for each in data("submit", "--draft", "--lab", done)["certificates"]] == [None, None]


def test_a_standard_that_was_out_of_date_needs_a_reason(tmp_path):
    edit((lab := gallium_lab(tmp_path)) / "bench.toml", "[cells.ga]", "[cells.ga]\ncalibration_due = 2020-01-01")
    calibrate(lab)
    assert "[out-of-date] The certificate of the Ga cell" in t90("submit", "--lab", lab, status=2).err


def test_one_customers_repeat_leaves_anothers_certificate_alone(tmp_path):
    bench = (lab := gallium_lab(tmp_path)) / "bench.toml"
    write(bench, bench.read_text(encoding="utf-8").replace("subranges = [11]", "subranges = [9]", 1))
    calibrate(lab)
    submitted(lab)
    state = json.loads((lab / "simulator.json").read_text(encoding="utf-8"))
    write(lab / "simulator.json", json.dumps(state | {"time_us": state["time_us"] + 2 * 86_400_000_000}))
    t90("campaign", "repeat", "main/series-1/sn", "--reason", "Doubtful", "--lab", lab)
    t90("campaign", "continue", "--yes", "--lab", lab)
    made, numbers = submitted(lab)
    assert [number for _, number, _ in numbers] == ["3", "2"]
    first, second = sheet_json(made["package"])["certificates"]
    assert first["dates"][1] > second["dates"][1]


def test_a_corrected_table_is_not_averaged_with_the_wrong_one(tmp_path):
    lab = demo_lab(tmp_path, "prt-calibration", 'thermometers = ["prt1"]\ntemperatures_c = [100, 50]')
    for scale in (1, 1.0001):
        rows = "".join(f"{t},{r * scale:.5f}\n" for t, r in ((0, 100), (100, 138.5055), (50, 119.3971), (0, 100)))
        t90("import", "results", write(lab / "r.csv", f"t_c,r_ohm\n{rows}"), "--lab", lab)
    assert "[imported-twice]" in t90("submit", "--lab", lab, status=2).err
    amend = ("amend", 1, "thermometers.prt1.current_ma=2", "--reason", "A typo", "--lab", lab)
    assert "Edit that" in t90(*amend, status=2).err
