"""Simulated laboratories whose realizations differ by known amounts, compared from their packages alone.

Their unknown errors are off, so that the known amounts are all that they differ by.
"""

import json
import shutil

import openpyxl
import pytest
from support import PUBLISHED, data, demo_lab, edit, package_of, t90, write

from analysis.pilot.apmp_t_k4_2 import Visit, cut_off

SETUPS = {
    "apmp-t-k4.2": ('pilot = "A"', "freezes = 2\nreadings = 3", 10),
    "cct-k3": ('coordinator = "A"', 'cells = ["zn", "ga"]\ntransfer_cells = []\nreadings = 3', 5),
    "cct-k4.1": ("", "readings = 3", 20),
    "apmp-t-s6": ('linking_labs = ["A"]', "readings = 3", 150),
    "cct-k5": ('pilots = ["A"]', 'pyrometers = ["red"]', 3000),
}


def setup_file(folder, protocol, results, more=""):
    return write(
        folder / "compare.toml", f'protocol = "{protocol}"\nresults = {json.dumps([*map(str, results)])}\n{more}'
    )


@pytest.mark.parametrize("protocol", SETUPS)
def test_known_differences_are_recovered(tmp_path, monkeypatch, protocol):
    monkeypatch.setenv("T90_PASSWORD", "blind")
    (more, settings, size), packages = SETUPS[protocol], []
    offsets = {"A": 0, "B": size, "C": -size / 2}
    for seed, (name, offset) in enumerate(offsets.items(), 1):
        own = settings
        if protocol == "apmp-t-k4.2":  # each lab sends its own SPRT to the pilot
            own += '\nstages = ["pilot"]' if name == "A" else f'\nthermometers = ["sprt{seed - 1}"]'
        lab = demo_lab(tmp_path / name, protocol, own, seed=seed, artefact_seed=1, ideal=True, offset_mk=float(offset))
        edit(lab / "bench.toml", '"EMI"', f'"{name}"')
        t90("campaign", "start", protocol, "--yes", "--lab", lab)
        packages.append(data("submit", *["--lock"] * (name == "B"), "--lab", lab)["package"])
    found = data("compare", setup_file(tmp_path, protocol, packages, more))
    assert found["marks"] == ["SIMULATED"]
    assert found["pairs"]
    for pair in found["pairs"]:
        known = offsets[pair["lab"]] - offsets[pair["other"]]
        known *= pair["nominal_c"] / 100 if protocol == "apmp-t-s6" else 1
        assert 10 * abs(pair["dt_mk"] - known) < pair["expanded_mk"] < abs(known), pair
    for row in found.get("to_pilot", []):
        assert abs(row["dt_mk"] - offsets[row["lab"]]) < 2 * row["u_mk"]


def test_cct_k3_chains_through_two_intermediaries(tmp_path):
    """D − A = (D − C on z) + (C − B on y) + (B − A on x) = 3 mK. Six S_A of 0.1 mK add, and only the ends' S_B."""
    rows = [("A", "x", 0), ("B", "x", 1), ("B", "y", 5), ("C", "y", 6), ("C", "z", 2), ("D", "z", 3)]
    write(
        tmp_path / "w.csv",
        "lab,thermometer,point,w\n" + "".join(f"{a},{b},Zn,{2.5687 + mk * 3.4954e-6:.11f}\n" for a, b, mk in rows),
    )
    write(tmp_path / "u.csv", "lab,point,s_a_mk,s_b_mk\n" + "".join(f"{lab},Zn,0.1,0.5\n" for lab in "ABCD"))
    pairs = data("compare", setup_file(tmp_path, "cct-k3", ["w.csv"], 'coordinator = "A"\nuncertainties = "u.csv"'))[
        "pairs"
    ]
    (pair,) = (each for each in pairs if (each["lab"], each["other"]) == ("D", "A"))
    assert (pair["dt_mk"], pair["expanded_mk"]) == pytest.approx((3, 1.96 * 0.56**0.5), abs=1e-3)
    assert pair["through"] == "C, B"


@pytest.mark.parametrize(("change_mk", "random_mk", "fails"), [(2, 0.1, True), (1, 0.1, False), (2, 1, False)])
def test_the_cut_off_needs_both_conditions(change_mk, random_mk, fails):
    before, after = (Visit([3.3756 + mk * 3.205e-6], random_mk) for mk in (0, change_mk))
    assert cut_off("Al", before, after, u_others_mk=1).fails == fails


def test_an_excluded_sprt_stays_in_the_output(tmp_path):
    folder = shutil.copytree(PUBLISHED / "apmp-t-k4.2", tmp_path / "k")
    with (folder / "compare.toml").open("a", encoding="utf-8") as file:
        file.write('[[exclude]]\nlab = "MSL"\nthermometer = "MSL-2"\nreason = "Cut off"\n')
    found = data("compare", folder / "compare.toml", "--out", tmp_path / "out")
    assert [row["excluded"] for row in found["thermometers"] if row["lab"] == "MSL"] == [None, "Cut off"]
    assert found["to_pilot"][1]["dt_mk"] == pytest.approx(0.60, abs=0.03)
    assert sorted(path.name for path in (tmp_path / "out" / "figures").iterdir()) == [
        f"{name}-al.png" for name in ("differences", "pairs", "stability")
    ]
    assert "Differences" in openpyxl.load_workbook(tmp_path / "out" / "comparison.xlsx").sheetnames


def test_what_cannot_be_compared_gets_a_clear_message(tmp_path, demo, demo_copy):
    s6, real = package_of(demo("apmp-t-s6")), PUBLISHED / "apmp-t-s6" / "results.csv"
    for results, linking, message in (
        ([s6, package_of(demo("cct-k4.1"))], "EMI", "is a package of cct-k4.1, and this comparison is apmp-t-s6"),
        ([s6, s6], "EMI", "EMI is given twice"),
        ([real], "KRIS", "linking laboratory KRIS has no results in loop A"),
        ([s6, real], "NMIA", "is SIMULATED"),
    ):
        assert (
            message
            in t90("compare", setup_file(tmp_path, "apmp-t-s6", results, f'linking_labs = ["{linking}"]'), status=2).err
        )
    draft = data("submit", "--draft", "--lab", demo_copy("apmp-t-s6"))["package"]
    found = data("compare", setup_file(tmp_path, "apmp-t-s6", [draft], 'linking_labs = ["EMI"]'))
    assert [finding["code"] for finding in found["findings"]] == ["draft"]


def changed(tmp_path, protocol, *changes):
    folder = shutil.copytree(PUBLISHED / protocol, tmp_path / "changed")
    for file, old, new in changes:
        edit(folder / file, old, new)
    return folder / "compare.toml"


def test_two_labs_sprts_of_one_name_are_kept_apart(tmp_path):
    setup = changed(tmp_path, "apmp-t-k4.2", ("w-nim.csv", "NIM-", "SPRT"), ("w-msl.csv", "MSL-", "SPRT"))
    assert [row["dt_mk"] for row in data("compare", setup)["to_pilot"][:2]] == pytest.approx([7.3, 0.8], abs=0.1)


def test_without_visits_the_rows_give_the_order(tmp_path):
    drifts = data("compare", changed(tmp_path, "cct-k3", ("w.csv", "visit", "order")))["sprt_drift"]
    assert [row["u_mk"] for row in drifts if (row["thermometer"], row["point"]) == ("1094", "Cd")] == pytest.approx(
        [0.114], abs=1e-3
    )


def test_a_mistyped_lamp_or_current_is_pointed_out_and_costs_no_other_result(tmp_path):
    changes = (
        ("results.csv", "CSIRO,1,C564,961", "CSIRO,1,c564,961"),
        ("results.csv", "KRISS,1,C564,961,4.480", "KRISS,1,C564,961,4.580"),
    )
    found = data("compare", setup := changed(tmp_path, "cct-k5", *changes))
    assert {each["code"] for each in found["findings"]} == {"other-current", "not-compared"}
    assert len(found["reference"]) == 44
    edit(setup, '"VSL", "NPL"', '"NPL", "VSL"')
    assert "fewer visits" in t90("compare", setup, status=2).err


def test_an_excluded_linking_lab_is_left_out_of_the_link(tmp_path):
    exclusion = '\n[[exclude]]\nlab = "KRISS"\nloop = "A"\nnominal_c = 200\nreason = "A slip"\n'
    changes = ("results.csv", "1.758779", "1.759779"), ("compare.toml", '"KRISS"]', f'"KRISS"]{exclusion}')
    found = {
        row["lab"]: row
        for row in data("compare", changed(tmp_path, "apmp-t-s6", *changes))["differences"]
        if row["nominal_c"] == 200
    }
    assert abs(found["NMISA"]["en"]) < 1
    assert found["KRISS"]["remark"] == "Loop A: A slip"


def test_cold_resistances_are_compared_at_20_c(tmp_path):
    setup = changed(tmp_path, "cct-k5", ("compare.toml", "pilots =", 'cold_resistances = "cold.csv"\npilots ='))
    write(setup.with_name("cold.csv"), "lab,lamp,r_ohm,base_c\nA,C564,0.0402,21\nB,C564,0.0406,23\nC,C564,0.04043,22\n")
    found = data("compare", setup)["cold_resistances"]
    assert [row["at_20_c_ohm"] for row in found] == pytest.approx([0.04, 0.04, 0.04003])
