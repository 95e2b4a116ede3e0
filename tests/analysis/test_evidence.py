"""Uncertainty between the points, assays, noise, and a curve that gives its own residuals."""

import numpy as np
import pytest
from pytest import approx
from support import IN_WATER, PUBLISHED, data, outside, t90, table, write

from analysis.between_points import inconsistency_mk, non_uniqueness_mk
from analysis.its90 import POINTS


def test_the_guides_inconsistency_and_non_uniqueness():
    assert inconsistency_mk(8, np.array([93.15 + 273.15])) == approx([0.48], abs=0.005)
    assert non_uniqueness_mk(np.array([84 + 273.15])) == approx([0.19], abs=0.005)
    at_points = np.array([POINTS[name].t_k for name in ("Ar", "Hg", "TPW", "Sn", "Zn", "Al", "Ag")])
    assert inconsistency_mk(4, at_points) + non_uniqueness_mk(at_points) == approx(0, abs=1e-4)
    assert inconsistency_mk(7, np.array([800.0])) == 0


def test_the_guides_tables_are_copied_right():
    for row in table(outside("guide/subrange-inconsistency-low.csv")):
        low, above = float(row["t0_k"]), 0.4 * (float(row["high_k"]) - float(row["t0_k"]))
        expected = sum(float(row[f"a{j}"]) * above**j for j in range(1, 6))
        assert inconsistency_mk(int(row["subrange"]), np.array([low + above])) == approx([abs(expected)])
    for row in table(outside("guide/type3-non-uniqueness.csv")):
        low, span = float(row["low"]) + 273.15 * (row["unit"] == "degC"), float(row["high"]) - float(row["low"])
        expected = (0.4 * span) ** float(row["power_low"]) * (0.6 * span) ** float(row["power_high"])
        assert non_uniqueness_mk(np.array([low + 0.4 * span])) == approx([float(row["factor_mk"]) * expected])


def test_calc_coefficients_gives_the_total(tmp_path):
    path = write(tmp_path / "c.csv", "point,r_ohm,u_mk\nSn,48.2631,0.2\nZn,65.5014,0.3\nTPW,25.5,0.1\n")
    row = data("calc", "coefficients", path, "--subrange", 8)["uncertainty"][2]
    assert (row["t_c"], row["inconsistency_mk"], row["non_uniqueness_mk"]) == approx((83.9, 0.476, 0.186), abs=0.006)
    assert row["total_mk"] ** 2 == approx(row["u_mk"] ** 2 + 0.476**2 + 0.186**2, abs=0.005)


@pytest.mark.parametrize(
    ("text", "umol_per_mol"),
    [
        ("element,amount_umol_per_mol\nFe,0.3\nPb,<0.4\nZn,matrix", 0.5),
        ("Element;mass_ppm\niron;0,3\nPB;< 0,4", 65.38 * (0.3 / 55.845 + 0.2 / 207.2)),
    ],
)
def test_impurities_by_hand(tmp_path, text, umol_per_mol):
    found = data("calc", "impurities", write(tmp_path / "a.csv", text), "--point", "Zn")
    assert found["u_mk"] == approx(0.564 * umol_per_mol / 3**0.5, rel=1e-4)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Fe,n.d.", "<0.4"),
        ("Fe,\nPb,1", "<0.4"),
        ("Fe,-1", "no amount"),
        ("Xx,1", "not an element"),
        ("Fe,1\nfe,2", "twice"),
    ],
)
def test_an_assay_is_not_guessed_at(tmp_path, rows, words):
    path = write(tmp_path / "a.csv", f"element,mass_ppm\n{rows}")
    assert words in t90("calc", "impurities", path, "--point", "Zn", status=2).err


def test_the_allan_deviations_of_nist_sp_1065():
    one, two, *_ = data("calc", "noise", outside("nbs-9.csv"))["allan"]
    assert (one["adev"], two["adev"], two["overlapping"]) == approx((91.22945, 115.8082, 85.95287), abs=5e-5)


def test_a_drift_sets_how_many_readings_are_worth_taking(tmp_path):
    """σ²(m) = 1/m + (d·m)²/2 is least at m = d^(−2/3), which is 32."""
    white = np.random.default_rng(1).normal(size=8192)
    for drift, reaches_floor, least, most in ((32**-1.5, True, 16, 32), (0, False, 512, 1024)):
        path = write(tmp_path / "l.csv", "reading\n" + "\n".join(map(str, white + drift * np.arange(len(white)))))
        found = data("calc", "noise", path)
        assert found["allan"][0]["adev"] == approx(1, rel=0.03)
        assert least <= found["worth_taking"] <= most
        assert found["reaches_floor"] or not reaches_floor


def test_a_filter_is_not_taken_for_a_floor(tmp_path):
    """Behind a running mean of 8, σ(1) = 1/8 and the deviation rises at first; far beyond 8 it is 1/√m, 1/16 at 256."""
    filtered = np.convolve(np.random.default_rng(1).normal(size=8192), np.ones(8) / 8, mode="valid")
    found = data("calc", "noise", write(tmp_path / "l.csv", "reading\n" + "\n".join(map(str, filtered))))
    assert found["allan"][0]["adev"] == approx(1 / 8, rel=0.03)
    assert found["worth_taking"] >= 256


def test_a_run_and_its_export_have_the_same_noise(lab):
    t90("measure", "zero-power", *IN_WATER, "--readings", 40, "--lab", lab)
    t90("export", 1, "--out", lab / "run.csv", "--lab", lab)
    of_run = data("calc", "noise", "--run", 1, "--lab", lab, "--plot", lab / "noise.png")
    assert (of_run["readings"], of_run["allan"]) == (40, data("calc", "noise", lab / "run.csv")["allan"])


IEC_60751 = "50,119.3971\n100,138.5055\n200,175.8560\n"


def test_several_ice_points_or_none(tmp_path):
    for more in ("-40,84.2707\n0,99.9960\n0,100.0000\n0,100.0040\n", "20,107.7935\n"):
        found = data("calc", "cvd", write(tmp_path / "c.csv", f"t_c,r_ohm\n{more}{IEC_60751}"))
        assert (found["r0_ohm"], 1e3 * found["a"], 1e5 * found["b"]) == approx((100, 3.9083, -0.05775), abs=5e-5)


@pytest.mark.parametrize("name", ["kriss", "nimt", "nmisa"])
def test_the_printed_curve_gives_the_printed_residuals(name):
    found = data("calc", "cvd", path := PUBLISHED / "apmp-t-s6" / f"sheet-a-{name}.csv", status=None)
    for row in found["rows"] + found["ice_points"]:
        t, r_ohm = row["t_c"], float(table(path)[row["row"] - 2]["r_ohm"])
        w = 1 + found["a"] * t + found["b"] * t * t + found["c"] * (t - 100) * min(t, 0) ** 3
        assert (row.get("r_residual_mk") or row["residual_mk"]) == approx(
            1e3 * (r_ohm / found["r0_ohm"] - w) / (3.91e-3 - 1.16e-6 * t), rel=5e-3
        )


def test_two_swapped_digits_show_in_calc_coefficients(tmp_path):
    path = write(tmp_path / "c.csv", "point,r_ohm\nZn,65.50106\nTPW,25.5\nSn,48.23608\nTPW,25.5051\n")
    assert {each["code"] for each in data("calc", "coefficients", path, "--subrange", 8)["findings"]} == {
        "off-the-curve",
        "tpw-step",
    }


def test_a_gap_in_a_log_is_pointed_out(tmp_path):
    rows = "".join(f"{2 * n + 3600 * (n > 9)},{n % 3}\n" for n in range(20))
    assert [
        each["code"] for each in data("calc", "noise", write(tmp_path / "l.csv", f"time_s,y\n{rows}"))["findings"]
    ] == ["uneven"]


@pytest.mark.parametrize(
    "text",
    [
        "Element,mol %\nPb,0.00002\nCu,<0.00002",
        "Element,Result,Unit\nPb,0.2,µmol/mol\nCu,<200,nmol/mol",
        "Element,µmol/mol,Sign\nPb,0.2,\nCu,0.2,<",
        "Element,µmol/mol,Remark\nPb,0.2,\nCu,0.2,below detection limit",
    ],
    ids=range(4),
)
def test_an_assays_own_units_and_limits(tmp_path, text):
    path = write(tmp_path / "a.csv", text)
    found = data("calc", "impurities", path, "--point", "Zn", "--column", "amount_umol_per_mol=2")
    assert found["total_umol_per_mol"] == approx(0.2 + 0.2 / 2)
