"""The pilot's side of a comparison that follows a file."""

import json
import shutil

import pytest
from support import FILES, PUBLISHED, data, demo_lab, edit, sheet_json, t90, write

W_PER_MK = 3.4954e-6  # at Zn
ZINC = 'id = "x"\ntitle = "T"\nkind = "fixed-points"\npoints = ["Zn"]\n'


def by_lab(rows, key="dt_mk"):
    return {row["lab"]: row[key] for row in rows}


def test_the_published_tables_give_the_reports_differences(tmp_path):
    folder = shutil.copytree(PUBLISHED / "apmp-t-k4.2", tmp_path / "k")
    shutil.copy(FILES["aluminium"], folder)
    edit(folder / "compare.toml", '"apmp-t-k4.2"', '"aluminium.toml"')
    found = data("compare", folder / "compare.toml")
    assert by_lab(found["to_pilot"]) == pytest.approx({"NIM": 7.3, "MSL": 0.8, "NMIM": -13.0, "SCL": 5.3}, abs=0.1)
    assert by_lab(found["to_pilot"], "u_mk") == pytest.approx({"NIM": 1, "MSL": 2, "NMIM": 3.9, "SCL": 1.3}, abs=0.1)
    linked = by_lab(found["differences"])
    assert [linked[lab] for lab in ("MSL", "NMIM", "SCL")] == pytest.approx([-3.7, -17.4, 0.9], abs=0.1)


def test_a_travelling_sprt_by_hand(tmp_path):
    """The pilot finds 0 and then 1.2 mK, so the SPRT is at 0.6 mK with u² = 0.12."""
    write(tmp_path / "x.toml", ZINC + '[evaluation]\nreference = "mean"')
    rows = [("P", 1, 0), ("A", 1, 2.6), ("B", 1, 1.6), ("P", 2, 1.2)]
    lines = "".join(f"{lab},s,Zn,{visit},{2.5687 + mk * W_PER_MK:.11f}\n" for lab, visit, mk in rows)
    write(tmp_path / "w.csv", f"lab,thermometer,point,visit,w\n{lines}")
    setup = 'protocol = "x.toml"\npilot = "P"\nresults = ["w.csv"]\nu_lab_mk = { P = 0.3, A = 0.4, B = 0.4 }\n'
    link = '[[links]]\nlab = "P"\noffset_mk = 5\nu_mk = 0.1'
    found = data("compare", write(tmp_path / "c.toml", setup + link), "--out", tmp_path / "out")
    assert by_lab(found["to_pilot"]) == pytest.approx({"A": 2, "B": 1}, abs=1e-3)
    assert found["to_pilot"][0]["u_mk"] == pytest.approx((0.16 + 0.12 + 0.09) ** 0.5, abs=1e-3)
    assert by_lab(found["differences"]) == pytest.approx({"P": -1, "A": 1, "B": 0}, abs=1e-3)
    assert by_lab(found["linked"]) == pytest.approx({"P": 5, "A": 7, "B": 6}, abs=1e-3)
    assert len(list((tmp_path / "out" / "figures").iterdir())) == 3


@pytest.mark.parametrize(("name", "size"), [("fixed-points", 2), ("cells", 4), ("water-cells", 0.4), ("baths", 100)])
def test_known_differences_are_recovered_from_packages(tmp_path, name, size):
    offsets, packages = {"P": 0, "A": size}, []
    for seed, (acronym, offset) in enumerate(offsets.items(), 1):
        own = "readings = 3\n" + ("" if name == "baths" else "realizations = 2")
        lab = demo_lab(
            tmp_path / acronym, FILES[name], own, seed=seed, artefact_seed=1, ideal=True, offset_mk=float(offset)
        )
        edit(lab / "bench.toml", '"EMI"', f'"{acronym}"')
        t90("campaign", "start", FILES[name], "--yes", "--lab", lab)
        packages.append(data("submit", "--lab", lab)["package"])
    setup = f'protocol = {json.dumps(str(FILES[name]))}\npilot = "P"\nresults = {json.dumps(packages)}'
    rows = data("compare", write(tmp_path / "compare.toml", setup))["to_pilot"]
    assert rows
    for row in rows:
        known = size * row.get("nominal_c", 100) / 100
        assert 5 * abs(row["dt_mk"] - known) < row["u_mk"] < abs(known) / 2, row


@pytest.mark.parametrize(
    ("text", "table", "first"),
    [
        ('kind = "fixed-points"\npoints = ["Al"]\nstages = ["before", "after"]', "apmp-t-k4.2/w-scl.csv", 3.3756286),
        ('kind = "cells"\npoint = "Ag"', "cct-k4.1/cells-nmij.csv", -1.99 + 0.035 * 5.4),  # with equal depths
        ('kind = "baths"\ntemperatures_c = [-50, 100]', "apmp-t-s6/sheet-a-kriss.csv", 0.803),
    ],
    ids=["fixed-points", "cells", "baths"],
)
def test_results_are_imported(tmp_path, text, table, first):
    lab = tmp_path / "lab"
    t90("init", lab, "--protocol", write(tmp_path / "x.toml", f'id = "x"\ntitle = "T"\n{text}'))
    edit(lab / "bench.toml", '"EMI"', '"SCL"')
    t90("import", "results", PUBLISHED / table, "--lab", lab)
    t90("verify", package := data("submit", "--draft", "--lab", lab)["package"])
    assert sheet_json(package)["results"][0]["value"] == pytest.approx(first, rel=3e-3 if first < 1 else 3e-8)


CELLS = 'id = "x"\ntitle = "T"\nkind = "cells"\npoint = "Zn"\n'
LINK = '[[links]]\nlab = "A"\noffset_mk = 1\nu_mk = 0.4\n'


def of_cells(tmp_path, table, more="", results='"d.csv"'):
    write(tmp_path / "x.toml", CELLS)
    write(tmp_path / "d.csv", table)
    return write(tmp_path / "c.toml", f'protocol = "x.toml"\npilot = "P"\nresults = [{results}]\n{more}')


def test_a_tables_loops_and_standard_uncertainties(tmp_path):
    table = "lab,loop,dt_mk,u (k=1) / mK\nP,1,1,0.3\nP,2,11,0.3\nA,1,2,0.4\nB,2,9,0.4\nA,2,50,0.4"
    setup = of_cells(tmp_path, table, '[[exclude]]\nlab = "A"\nloop = "2"\nreason = "Cracked"')
    found = data("compare", setup)["to_pilot"]
    assert (by_lab(found), by_lab(found, "u_mk")) == ({"A": -1, "B": 2}, pytest.approx({"A": 0.5, "B": 0.5}))


@pytest.mark.parametrize(
    ("table", "more", "results", "words"),
    [
        ("lab,dt_mk,u_mk\nP,1,0.2\nA,2,0.3", "", '"d.csv"', "a small u"),
        ("lab,point,dt_mk,expanded_mk\nP,Zn,1,1\nA,Sn,2,1", "", '"d.csv"', "is at Zn"),
        ("lab,dt_mk,expanded_mk\nP,1,1\nA,2,1", 2 * LINK, '"d.csv"', "given twice"),
        ("lab,dt_mk,expanded_mk\nP,1,1\nA,2,1", "", '"d.csv", { file = "d.csv", visit = 2 }', "no two visits"),
    ],
    ids=range(4),
)
def test_a_careless_pilot_is_stopped(tmp_path, table, more, results, words):
    assert words in t90("compare", of_cells(tmp_path, table, more, results), status=2).err


@pytest.mark.parametrize(
    ("row", "more", "code"),
    [
        ("A,2,4,0.6", "", "visits-differ"),
        ("p,2,1,0.6", "", "labs-alike"),
        ("", "u_lab_mk = { A = 5 }", "u-not-used"),
        ("", f'{LINK}[[exclude]]\nlab = "A"\nreason = "Leak"', "link-excluded"),
    ],
    ids=range(4),
)
def test_or_is_told(tmp_path, row, more, code):
    setup = of_cells(tmp_path, f"lab,visit,dt_mk,expanded_mk\nP,1,1,0.6\nA,1,2,0.6\n{row}", more)
    assert {each["code"] for each in data("compare", setup)["findings"]} == {"instability", code}
