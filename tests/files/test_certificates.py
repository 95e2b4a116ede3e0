"""What a certificate may not say, after a careless day."""

import shutil

import pytest
from files.test_calibrations import calibrate, gallium_lab
from support import data, demo_lab, edit, t90, write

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
    edit(lab / "bench.toml", "[sheet.deviations]", '[sheet.deviations]\nbudget-lacks = "Imported"')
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
