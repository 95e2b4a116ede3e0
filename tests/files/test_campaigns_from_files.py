"""A protocol in a file, from the bench to a package that verifies."""

import hashlib
import json
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    FILES,
    Simulated,
    data,
    demo_lab,
    edit,
    errors,
    package_of,
    pdf_pages,
    rezip,
    sheet_json,
    simulator_state,
    t90,
    unzipped,
    write,
)

QUICK = "readings = 3\n"


def as_toml(content):
    def value(each):
        if isinstance(each, dict):
            return "{ " + ", ".join(f"{key} = {value(inner)}" for key, inner in each.items()) + " }"
        return f"[{', '.join(map(value, each))}]" if isinstance(each, list) else json.dumps(each)

    return "".join(f"{key} = {value(each)}\n" for key, each in {"id": "x", "title": "T", **content}.items())


def test_apmp_t_k4_2_as_a_file_gives_the_built_in_w(tmp_path):
    assert len(FILES["aluminium"].read_text(encoding="utf-8").splitlines()) < 40
    built_in, from_file = (
        {
            each.name: each.value
            for each in Simulated(demo_lab(tmp_path / name, protocol, QUICK, ideal=True)).sheet().results
        }
        for name, protocol in (("a", "apmp-t-k4.2"), ("b", FILES["aluminium"]))
    )
    assert len(built_in) == 4
    assert from_file == pytest.approx(built_in, abs=0.005 * 3.205e-6)


@pytest.mark.parametrize("name", ["fixed-points", "cells", "water-cells", "baths"])
def test_with_no_noise_the_error_is_below_two_percent_of_u(tmp_path, name):
    misses = Simulated(demo_lab(tmp_path, FILES[name], QUICK, ideal=True)).misses()
    assert max(abs(miss) / result.expanded for result, miss in misses) < 0.02


_ANNEAL = st.fixed_dictionaries(
    {
        "limit_mk": st.just(50),
        "schedule": st.sampled_from(
            [
                [{"t_c": 300, "hold_h": 1}],
                [{"t_c": 480}, {"t_c": 600, "hold_h": 1}, {"t_c": 450, "over_h": 2}],
            ]
        ),
    }
)
_METALS = st.sampled_from(["Ag", "Al", "Zn", "Cd", "Sn", "In", "Ga", "Hg", "Ar"])
_IN_CELLS = {"realizations": st.integers(1, 2), "thermometers": st.integers(1, 2)}
_PROFILE = {"immersion_mm": st.just([0, 30])}
_VALID = {
    "fixed-points": st.fixed_dictionaries(
        {
            "kind": st.just("fixed-points"),
            "points": st.lists(_METALS, min_size=1, max_size=3, unique=True),
            **_IN_CELLS,
        },
        optional={"anneal": _ANNEAL, "stages": st.just(["before", "after"]), **_PROFILE},
    ),
    "cells": st.fixed_dictionaries(
        {"kind": st.just("cells"), "point": _METALS, "method": st.sampled_from(["direct", "in-turn"]), **_IN_CELLS},
        optional=_PROFILE,
    ),
    "water": st.fixed_dictionaries(
        {"kind": st.just("cells"), "point": st.just("TPW"), "days": st.integers(1, 3), **_IN_CELLS}, optional=_PROFILE
    ),
    "baths": st.fixed_dictionaries(
        {
            "kind": st.just("baths"),
            "temperatures_c": st.lists(st.sampled_from([-190, -70, -20, 30, 100, 230, 480]), min_size=1, max_size=4),
            "thermometers": st.integers(1, 4),
        },
        optional={"anneal": _ANNEAL, "raised_mm": st.just(0)},
    ),
}


@pytest.mark.parametrize("kind", _VALID)
@settings(max_examples=4)
@given(drawn=st.data())
def test_any_valid_file_ends_in_a_verified_package_and_no_harm(kind, drawn):
    with tempfile.TemporaryDirectory() as scratch:
        lab = Path(scratch, "lab")
        t90("demo", write(Path(scratch, "x.toml"), as_toml(drawn.draw(_VALID[kind]))), "--dir", lab)
        assert data("verify", package_of(lab))["verified"]
        assert "DRAFT" not in package_of(lab).name
        assert simulator_state(lab)["harm"] == []


def test_the_campaign_and_its_package_keep_the_file_as_it_was(tmp_path):
    title = '=SUM(A1) #read("x") *T* <b>'
    path = write(tmp_path / "x.toml", as_toml({"title": title, "kind": "cells", "point": "Ga", "realizations": 2}))
    lab, original = demo_lab(tmp_path / "lab", path, QUICK), path.read_bytes()
    t90("campaign", "start", path, "--lab", lab, typed="\n\n")
    for copy in (path, lab / "x.toml"):
        edit(copy, "realizations = 2", "realizations = 3")
    assert data("campaign", "continue", "--yes", "--lab", lab)["complete"]
    files = unzipped(package := data("submit", "--lab", lab)["package"])
    assert len(sheet_json(package)["pairs"]) == 2
    assert files["protocol.toml"] == original
    assert json.loads(files["manifest.json"])["files"]["protocol.toml"] == hashlib.sha256(original).hexdigest()
    assert title in pdf_pages(files["report.pdf"])[0]
    setup = write(tmp_path / "compare.toml", f'protocol = "x.toml"\npilot = "EMI"\nresults = [{json.dumps(package)}]')
    assert "another version of x.toml" in t90("compare", setup, status=2).err
    changed = rezip(tmp_path / "changed.zip", files | {"protocol.toml": path.read_bytes()})
    assert "protocol.toml" in errors(data("verify", changed, status=1))[0]["message"]


def test_a_lab_without_an_optional_cell_leaves_it_out(tmp_path):
    path = write(tmp_path / "x.toml", as_toml({"kind": "fixed-points", "points": ["Ga", "Hg"], "optional": ["Hg"]}))
    lab = demo_lab(tmp_path / "lab", path, QUICK)
    edit(lab / "bench.toml", 'point = "Hg"', 'point = "Ar"')
    sheet = Simulated(lab).sheet()
    assert ([result.point for result in sheet.results], sheet.open_points()) == (["Ga"], [])
    edit(lab / "bench.toml", 'point = "Ga"', 'point = "In"')
    assert "needs one Ga cell" in t90("campaign", "start", path, "--lab", lab, status=2).err


@pytest.mark.parametrize(
    ("name", "mishap"), [("fixed-points", "solid-cell"), ("cells", "off-plateau"), ("baths", "not-immersed")]
)
def test_a_mishap_stops_it(tmp_path, name, mishap):
    report = data(
        "campaign", "start", FILES[name], "--yes", "--lab", demo_lab(tmp_path, FILES[name], mishap=mishap), status=1
    )
    assert errors(report) and not report["complete"]


def test_six_thermometers_in_a_bath_take_at_most_twice_as_long_as_one(tmp_path):
    def hours(count):
        path = write(tmp_path / "x.toml", as_toml({"kind": "baths", "temperatures_c": [50], "thermometers": count}))
        simulated = Simulated(demo_lab(tmp_path / str(count), path))
        assert len(simulated.sheet().results) == count
        return (simulated.ran.ended - simulated.ran.context.campaign.started).total_seconds() / 3600

    assert hours(6) <= 2 * hours(1)


def test_measure_bath_takes_several(tmp_path):
    lab = demo_lab(tmp_path, FILES["baths"], ideal=True)
    both = ("--thermometer", "prt1", "--thermometer", "prt2", "--reference", "reference")
    found = data("measure", "bath", *both, "--temperature", 100, "--yes", "--lab", lab)
    assert [each["r_ohm"] for each in found["thermometers"]] == pytest.approx([138.51] * 2, abs=0.15)  # IEC 60751
    assert len({each["r_ohm"] for each in found["thermometers"]}) == 2


def test_a_slope_that_would_pass_at_aluminium_stops_mercury(tmp_path):
    path = write(tmp_path / "x.toml", as_toml({"kind": "fixed-points", "points": ["Hg"]}))
    lab = demo_lab(tmp_path / "lab", path, mishap="sloping-plateau", mishap_mk=3.0)  # 0.5 mK/h
    assert errors(data("campaign", "start", path, "--yes", "--lab", lab, status=1))[0]["code"] == "sagging"
