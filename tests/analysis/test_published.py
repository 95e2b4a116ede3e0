"""The laboratories' own figures in the five final reports, and the slips that were printed with them."""

import re

import numpy as np
import pytest
from support import PUBLISHED, data, errors, table, write

from analysis import Cvd

MEAN_W = {  # before, after, at the pilot
    "NIM-1": (3.37593577, 3.37593693, 3.37591093),
    "NIM-2": (3.37537205, 3.37537375, 3.37535138),
    "MSL-1": (3.37517569, 3.37519205, 3.37518196),
    "MSL-2": (3.37513909, 3.37516179, 3.37514725),
    "NMIM-1": (3.37586525, 3.37584252, 3.37589318),
    "NMIM-2": (3.37545406, 3.37543067, 3.37548610),
    "SCL-1": (3.37562860, 3.37561990, 3.37560714),
}


def error_rows(report):
    return [finding["row"] for finding in errors(report)]


@pytest.mark.parametrize("sprt", MEAN_W)
def test_mean_w_at_the_aluminium_point(sprt):
    lab = sprt.split("-")[0].lower()
    found = data("calc", "w", PUBLISHED / "apmp-t-k4.2" / f"w-{lab}.csv", status=int(lab == "nmim"))
    w = {group["stage"]: group["w_mean"] for group in found["groups"] if group["thermometer"] == sprt}
    assert [w[stage] for stage in ("before", "after", "pilot")] == pytest.approx(MEAN_W[sprt], abs=1e-7)
    assert error_rows(found) == [14] * (lab == "nmim")
    assert [round(float(re.search(r"(\S+) mK", each["message"])[1]), 1) for each in errors(found)] == [12.5] * (
        lab == "nmim"
    )


def test_cct_k3_means_and_ranges():
    found = data("calc", "w", PUBLISHED / "cct-k3" / "w.csv")
    groups = {(g["thermometer"], g["point"]): g for g in found["groups"] if g["lab"] == "NIST"}
    for key, (w, range_mk) in {
        ("1094", "Al"): (3.37573256, 0.41),
        ("1094", "Zn"): (2.56874752, 0.43),
        ("1094", "Ar"): (0.21591058, 0.03),
        ("4386", "Al"): (3.37567405, 0.51),
        ("4386", "Zn"): (2.56870363, 0.28),
        ("4386", "Ar"): (0.21595356, 0.12),
    }.items():
        assert groups[key]["w_mean"] == pytest.approx(w, abs=1e-8)
        assert groups[key]["range_mk"] == pytest.approx(range_mk, abs=0.01)


@pytest.mark.parametrize(
    ("name", "u_c", "dof", "wrong_rows"),
    [
        ("k4.2-kriss-al", "1.710", "4098", []),
        ("k4.2-nim-al", "0.967", "23.5", []),
        ("k4.2-scl-al", "0.977", "6731", []),
        ("k4.2-scl-tpw", "0.0533", "6916", []),
        ("k4.1-nmia-before", "2.477", "89.0", []),
        ("k4.2-nim-tpw", "0.0775", "70.8", [4]),
        ("k4.2-nmim-al", "3.681", "936", [2, 4, 7, 8]),
        ("s6-sirim-minus50", "0.0168", "135", [7, 11]),
    ],
)
def test_budgets(name, u_c, dof, wrong_rows):
    found = data("calc", "budget", PUBLISHED / "budgets" / f"{name}.csv", status=int(bool(wrong_rows)))
    for key, printed in (("u_c", u_c), ("dof", dof)):
        assert f"{found[key]:.{len(printed.partition('.')[2])}f}" == printed
    assert error_rows(found) == wrong_rows


def test_expanded_uncertainties(tmp_path):
    assert data("calc", "budget", PUBLISHED / "budgets" / "k4.2-scl-al.csv")["expanded"] == pytest.approx(
        1.915, abs=1e-3
    )
    lines = (PUBLISHED / "budgets" / "k4.1-nmia-before.csv").read_text(encoding="utf-8").splitlines()
    whole = data("calc", "budget", write(tmp_path / "with.csv", "\n".join(lines)))
    assert (whole["k"], whole["expanded"]) == pytest.approx((1.99, 4.92), abs=0.005)
    pure = data("calc", "budget", write(tmp_path / "without.csv", "\n".join(lines[:1] + lines[2:-1])))
    assert (pure["u_c"], round(pure["dof"]), pure["expanded"]) == pytest.approx((1.77, 40, 3.57), abs=0.005)


@pytest.mark.parametrize("row", table(PUBLISHED / "apmp-t-s6" / "expected-cvd.csv"), ids=lambda row: row["sheet"])
def test_callendar_van_dusen_curves_and_their_checks(row):
    found = data("calc", "cvd", PUBLISHED / "apmp-t-s6" / f"sheet-{row['sheet']}.csv", status=None)
    ours, theirs, t = Cvd(*(found[key] for key in "abc")), Cvd(*(float(row[key]) for key in "abc")), np.arange(-50, 401)
    assert np.abs((ours.w(t) - theirs.w(t)) / theirs.slope(t)).max() < 0.2e-3
    codes = {(finding["code"], finding["row"]) for finding in errors(found)}
    if row["sheet"] == "a-nis":
        assert ("shape", 3) in codes
    elif row["sheet"] != "a-sirim-after":
        assert codes == ({("implied-r0", 4)} if row["sheet"] == "a-nimt" else set())


def test_silver_cells():
    nmij = ("calc", "cells", PUBLISHED / "cct-k4.1" / "cells-nmij.csv", "--point", "Ag")
    assert data(*nmij)["dt_mk"] == pytest.approx(-1.80, abs=0.005)
    found = data(*nmij, "--depth-transfer", 249, "--depth-reference", 214)
    assert (found["dt_mk"], found["u_mk"]) == pytest.approx((-1.99, 0.32), abs=0.005)
    pairs = data("calc", "cells", PUBLISHED / "cct-k4.1" / "cells-nmia-5n.csv", "--point", "Ag")["pairs"]
    assert [pairs[at]["dt_mk"] for at in (0, 1, 2, 3, -1)] == pytest.approx(
        [-1.23, -2.34, -2.19, -0.53, -2.68], abs=0.01
    )


def test_a_w_that_is_another_points_and_one_far_from_its_repeats(tmp_path):
    text = "thermometer,point,w\nA,Al,2.56874680\nB,Zn,2.56874680\nB,Zn,2.56874700\nB,Zn,2.56874690\nB,Zn,2.56878690\n"
    found = data("calc", "w", write(tmp_path / "w.csv", text), status=1)["findings"]
    assert [(each["severity"], each["row"]) for each in found] == [("error", 2), ("warning", 6)]
    assert "would fit Zn" in found[0]["message"]
    assert "+11.44 mK" in found[1]["message"]


def test_a_ratio_to_the_zero_power_ice_point_is_caught(tmp_path):
    """KRISS's sheet, with every ratio taken to an R(0 °C) that lacks 30 mK of self-heating."""
    lines = ["nominal_c,t_c,r_ohm,expanded_c,w"]
    for row in table(PUBLISHED / "apmp-t-s6" / "sheet-a-kriss.csv"):
        w = "" if row["nominal_c"] == "0" else f"{float(row['r_ohm']) / 100.0007:.6f}"
        lines.append(",".join([row["nominal_c"], row["t_c"], row["r_ohm"], row["expanded_c"], w]))
    found = data("calc", "cvd", write(tmp_path / "sheet.csv", "\n".join(lines)), status=1)
    assert [each["row"] for each in errors(found) if each["code"] == "other-current"] == [3, 4, 6, 7, 8, 9]


@pytest.mark.parametrize(
    ("old", "new", "found"),
    [
        ("0,0.0000,100.0124", "0,0.0000,100.1124", [("ice-point", 2)]),
        ("\n-30,-30.0020", "\n30,-30.0020", [("nominal", 4)]),
        ("1.758779", "1.758979", [("shape", 7), ("implied-r0", 7)]),
    ],
)
def test_a_slip_put_into_a_sound_sheet(tmp_path, old, new, found):
    text = (PUBLISHED / "apmp-t-s6" / "sheet-a-kriss.csv").read_text(encoding="utf-8").replace(old, new)
    report = data("calc", "cvd", write(tmp_path / "s.csv", text), status=1)
    assert [(each["code"], each["row"]) for each in errors(report)] == found
