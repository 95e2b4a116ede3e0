"""The pilots' figures in the five final reports."""

import pytest
from support import PUBLISHED, data, errors, table


def compared(protocol, status=0):
    return data("compare", PUBLISHED / protocol / "compare.toml", status=status)


def by(rows, *keys):
    return {tuple(row[key] for key in keys) if len(keys) > 1 else row[keys[0]]: row for row in rows}


def check(rows, expected, keys, tolerance):
    for key, values in expected.items():
        assert [rows[key][name] for name in keys] == pytest.approx(values, abs=tolerance), key


def test_apmp_t_k4_2():
    found, both = compared("apmp-t-k4.2"), ("dt_mk", "u_mk")
    sprts = dict(
        zip(
            by(found["thermometers"], "thermometer"),
            ([7.93], [6.72], [0.60], [0.99], [-12.26], [-13.65], [5.34]),
            strict=True,
        )
    )
    check(by(found["thermometers"], "thermometer"), sprts, ["dt_mk"], 0.03)
    check(
        by(found["to_pilot"], "lab"),
        {"NIM": (7.3, 1.0), "MSL": (0.8, 2.0), "NMIM": (-13.0, 3.9), "SCL": (5.3, 1.3)},
        both,
        0.1,
    )
    check(by(found["differences"], "lab"), {"MSL": (-3.7, 2.5), "NMIM": (-17.4, 4.2), "SCL": (0.9, 1.9)}, both, 0.1)
    assert [path["dt_mk"] for path in found["link"]] == pytest.approx([-2.26, -6.65, -4.46], abs=0.03)
    assert [finding["row"] for finding in found["findings"] if finding["code"] == "w-mismatch"] == [14]
    assert not any(row["excluded"] for row in found["thermometers"])


def test_cct_k3():
    found = compared("cct-k3")
    expected = {
        ("VSL", "NIST", "Zn"): (-0.31, 0.98),
        ("VSL", "NIST", "Ga"): (-0.23, 0.41),
        ("VNIIM", "NIST", "Cd"): (0.40, 1.46),
        ("KRISS", "NIST", "Zn"): (-1.04, 1.36),
        ("NIM", "NIST", "Cd"): (1.28, 1.96),
        ("NIM", "KRISS", "Zn"): (1.37, 1.77),
        ("KRISS", "VSL", "Zn"): (-0.73, 1.66),
    }
    expected |= {(other, lab, point): (-dt, u) for (lab, other, point), (dt, u) in expected.items()}
    check(by(found["pairs"], "lab", "other", "point"), expected, ("dt_mk", "expanded_mk"), 0.03)
    drifts = {row["point"]: row["u_mk"] for row in found["sprt_drift"] if row["thermometer"] == "1094" and row["u_mk"]}
    assert drifts == pytest.approx({"Cd": 0.114, "In": 0.057}, abs=0.001)
    means = {
        ("NIST", sprt, point): [u]
        for sprt in ("1094", "4386")
        for point, u in (("Al", 0.21), ("Zn", 0.13), ("Ar", 0.03))
    }
    check(by(found["means"], "lab", "thermometer", "point"), means, ["u_mk"], 0.005)


def test_cct_k4_1():
    found, keys = compared("cct-k4.1"), ("dt_mk", "expanded_mk")
    check(by(found["pairs"], "lab"), {"NMIA": (1.97, 5.09)}, keys, 0.02)
    check(by(found["earlier"], "lab", "other"), {("NMIA", "NIST"): (-1.94, 6.36)}, keys, 0.02)
    nmia = by(found["differences"], "lab")["NMIA"]
    assert (nmia["dt_mk"], 2 * nmia["u_mk"]) == pytest.approx((-0.78, 6.22), abs=0.02)


def test_apmp_t_s6():
    found = compared("apmp-t-s6")
    for key, printed, tolerance in (
        ("dt_mk", [0, 0, -1, 0, -2, -2], 0.6),
        ("expanded_mk", [10, 10, 10, 12, 14, 16], 0.5),
        ("labs", [12, 15, 15, 15, 12, 8], 0),
        ("birge_ratio", [0.48, 0.38, 0.80, 1.01, 1.14, 0.82], 0.005),
    ):
        assert [row[key] for row in found["reference"]] == pytest.approx(printed, abs=tolerance)
    differences = by(found["differences"], "lab", "nominal_c")
    for row in table(PUBLISHED / "apmp-t-s6" / "expected-en.csv"):
        assert differences[row["lab"], float(row["nominal_c"])]["en"] == pytest.approx(
            float(row["en"]), abs=0.02, rel=0.003
        )
    assert "Birge" in differences["NIS", -50]["excluded"]


def test_cct_k5():
    found = compared("cct-k5")
    printed = [0.31, 0.31, 0.22, 0.25, 0.28, 0.33, 0.46, 0.45, 0.38, 0.35, 0.30]
    assert [row["dt_mk"] / 1e3 for row in found["between_pilots"]] == pytest.approx(printed, abs=0.005)
    expected = {
        (row["lamp"], float(row["nominal_c"])): [float(row["kcrv_c"])]
        for row in table(PUBLISHED / "cct-k5" / "expected-kcrv.csv")
    }
    check(by(found["reference"], "lamp", "nominal_c"), expected, ["t_c"], 0.01)
    differences = by(found["differences"], "lab", "nominal_c")
    assert "Broken" in differences["VNIIM", 961]["excluded"]
    assert not differences["VNIIM", 1064]["excluded"]
    assert not errors(found)
