"""One laboratory of each report, through `import results` and `submit --draft`."""

import shutil

import pytest
from support import EXAMPLES, PUBLISHED, data, edit, make_lab, sheet_json, t90, table, write


def drafted(lab, file, *options, status=0):
    t90("import", "results", file, "--lab", lab, *options, status=status)
    made = data("submit", "--draft", "--lab", lab)
    t90("verify", made["package"])
    sheet = sheet_json(made["package"])
    assert (sheet["imported"], sheet["marks"]) == (True, ["DRAFT"])
    return sheet


def new_lab(folder, protocol, acronym):
    t90("init", folder, "--protocol", protocol)
    edit(folder / "bench.toml", '"EMI"', f'"{acronym}"')
    return folder


@pytest.mark.parametrize("file", [EXAMPLES / "scl" / "w.csv", PUBLISHED / "apmp-t-k4.2" / "w-scl.csv"])
def test_scl(tmp_path, file):
    lab = shutil.copytree(EXAMPLES / "scl", tmp_path / "scl", ignore=shutil.ignore_patterns("logbook*", "submissions"))
    sheet = drafted(lab, file)
    assert [each["value"] for each in sheet["results"]] == pytest.approx([3.37562860, 3.37561990], abs=1e-7)
    assert [each["expanded_mk"] for each in sheet["results"]] == pytest.approx([1.915] * 2, abs=1e-3)
    assert "immersion" in {breach["rule"] for breach in sheet["breaches"]}
    assert "cut-off" in {finding["code"] for finding in sheet["findings"]}  # it moved by 2.7 mK
    assert "already imported" in t90("import", "results", file, "--where", "stage=after", "--lab", lab, status=2).err
    assert "imported. Next: `t90 submit`" in t90("campaign", "status", "--lab", lab).out


def test_nist_in_cct_k3(tmp_path):
    lab = new_lab(tmp_path, "cct-k3", "NIST")
    for row in table(PUBLISHED / "cct-k3" / "uncertainties.csv"):
        if row["lab"] == "NIST":
            rows = f"Repeatability,A,{row['dof_a']},{row['s_a_mk']}\nAll of type B,B,,{row['s_b_mk']}"
            write(lab / "budgets" / f"{row['point'].lower()}.csv", f"component,type,dof,u\n{rows}")
    sheet = drafted(lab, PUBLISHED / "cct-k3" / "w.csv")
    results = {(each["artefact"], each["point"]): each for each in sheet["results"]}
    for point, w, u_mk in (("Al", 3.37573256, 0.21), ("Zn", 2.56874752, 0.13), ("Ar", 0.21591058, 0.03)):
        found = results["1094", point]
        assert (found["value"], found["expanded_mk"] / found["k"]) == (
            pytest.approx(w, abs=1e-8),
            pytest.approx(u_mk, abs=0.005),
        )
    assert sheet["accepted"]
    assert abs(sheet["cd_residual_mk"]) < 1


def test_nmij_in_cct_k4_1(tmp_path):
    lab = new_lab(tmp_path, "cct-k4.1", "NMIJ")
    sheet = drafted(lab, PUBLISHED / "cct-k4.1" / "cells-nmij.csv")
    assert (sheet["dt_mk"], sheet["standard_error_mk"]) == pytest.approx((-1.99, 0.32), abs=0.005)


def test_kriss_in_apmp_t_s6(tmp_path):
    file = PUBLISHED / "apmp-t-s6" / "sheet-a-kriss.csv"
    sheet = drafted(new_lab(tmp_path, "apmp-t-s6", "KRISS"), file)
    assert [(row["w"], row["expanded_c"]) for row in sheet["rows"]] == [
        (float(r["w"]), float(r["expanded_c"])) for r in table(file)
    ]
    assert (sheet["cvd"]["a"], sheet["cvd"]["b"]) == pytest.approx((3.9091582e-3, -5.7532373e-7), rel=1e-5)


def test_a_sheet_with_a_slip_is_imported_and_says_so(tmp_path):
    sheet = drafted(new_lab(tmp_path, "apmp-t-s6", "NIMT"), PUBLISHED / "apmp-t-s6" / "sheet-a-nimt.csv", status=1)
    assert {"implied-r0", "immersion"} <= {breach["rule"] for breach in sheet["breaches"]}


def test_csiro_in_cct_k5(tmp_path):
    lab, file = new_lab(tmp_path, "cct-k5", "EMI"), PUBLISHED / "cct-k5" / "results.csv"
    assert "--where lab=" in t90("import", "results", file, "--lab", lab, status=2).err
    printed = [(row["lamp"], float(row["t_c"]), float(row["u_c"])) for row in table(file) if row["lab"] == "CSIRO"]
    assert [
        (row["lamp"], row["t_c"], row["u_k"]) for row in drafted(lab, file, "--where", "lab=CSIRO")["finals"]
    ] == printed


@pytest.mark.parametrize(
    ("protocol", "file"),
    [
        ("apmp-t-k4.2", "w-msl.csv"),
        ("cct-k3", "w.csv"),
        ("cct-k4.1", "cells-nmij.csv"),
        ("apmp-t-s6", "sheet-a-nmia.csv"),
        ("cct-k5", "results.csv"),
    ],
)
def test_a_bench_with_only_a_name_and_a_table_that_tells_its_protocol(tmp_path, protocol, file):
    sheet = drafted(make_lab(tmp_path, '[lab]\nname = "N"\nacronym = "NIST"'), PUBLISHED / protocol / file)
    assert (sheet["protocol"], bool(sheet["results"]), bool(sheet["missing"])) == (protocol, True, True)
