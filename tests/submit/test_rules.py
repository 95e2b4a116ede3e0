"""A demo's sheet, made to break one rule at a time."""

import pytest
from pydantic import ValidationError
from support import data, edit, package_of, sheet_json, t90, write

from schemas.sheets.protocols import protocol_of
from t90.lab import Lab


def put(*path, **values):
    def change(sheet):
        for part in path:
            sheet = sheet[part]
        sheet.update(values)

    return change


def keep(key, test):
    return lambda sheet: sheet.update({key: [each for each in sheet[key] if test(each)]})


def swap(key, at):
    return lambda sheet: sheet[key].insert(at, sheet[key].pop(at + 1))


@pytest.mark.parametrize(
    ("protocol", "rule", "change"),
    [
        ("apmp-t-k4.2", "freezes", lambda sheet: sheet["series"][0]["freezes"].pop()),
        ("apmp-t-k4.2", "tpw-after", put("series", 0, "freezes", 0, r_tpw_ohm=None, w=None)),
        ("apmp-t-k4.2", "on-plateau", put("series", 0, "freezes", 0, on_plateau=False)),
        ("apmp-t-k4.2", "anneal", put("series", 1, anneal_shifts_mk=[-0.5])),
        ("apmp-t-k4.2", "immersion", lambda sheet: sheet["immersions"][0]["rows"].pop()),
        ("cct-k3", "order", swap("values", 1)),
        ("cct-k3", "tpw-after", put("values", 2, r_tpw_ohm=None, w=None)),
        ("cct-k3", "tpw-first", put(started_with_tpw=False)),
        ("cct-k3", "receipt", keep("checks", lambda check: check["number"])),
        ("cct-k3", "anneal", put("checks", -1, fall_mk=0.6)),
        ("cct-k3", "points", keep("values", lambda value: value["point"] != "Sn")),
        ("cct-k3", "curves", keep("curves", lambda curve: curve["cell"] != "hg")),
        ("cct-k3", "immersion", keep("immersions", lambda profile: profile["cell"] != "ar")),
        ("cct-k3", "cell-comparison", put("differences", 0, dt_mk=None)),
        ("cct-k4.1", "mantles", keep("pairs", lambda pair: pair["mantle"] < 3)),
        ("cct-k4.1", "two-sprts", lambda sheet: [pair.update(thermometer="1120") for pair in sheet["pairs"]]),
        ("cct-k4.1", "curves", keep("curves", lambda curve: not curve["melt"])),
        ("cct-k4.1", "immersion", lambda sheet: sheet["immersions"].pop()),
        ("apmp-t-s6", "immersion", put("rows", 4, immersion_mm=150.0)),
        ("apmp-t-s6", "order", swap("rows", 1)),
        ("apmp-t-s6", "points", keep("rows", lambda row: row["nominal_c"] != 300)),
        ("apmp-t-s6", "anneal", put(anneal_changes_ohm=[-0.0021])),
        ("apmp-t-s6", "one-current", put("rows", 0, current_ma=1.414)),
        ("apmp-t-s6", "final-ice-point", lambda sheet: sheet["ice_points"].pop()),
        ("apmp-t-s6", "shape", put(findings=[{"severity": "error", "code": "shape", "message": "Off."}])),
        ("cct-k5", "readings", put("measurements", 0, readings=9)),
        ("cct-k5", "wait", put("measurements", 4, waited_s=900.0)),
        ("cct-k5", "upward", swap("measurements", 3)),
        ("cct-k5", "current", put("measurements", 0, current_set_a=4.49)),
        ("cct-k5", "base-temperature", put("measurements", 0, base_c=None)),
        ("cct-k5", "series", put("finals", 0, series=1)),
        ("cct-k5", "burning-time", put("lamps", 0, burning_h=30.5)),
        ("cct-k5", "cold-resistance", lambda sheet: sheet["lamps"][0]["cold"].pop()),
        ("cct-k5", "alignment", put("lamps", 0, scans=[])),
        ("cct-k5", "restabilization", put("lamps", 0, restabilization_k={})),
    ],
)
def test_a_broken_rule_is_named_and_a_reason_excuses_it(demo, protocol, rule, change):
    model, sheet = protocol_of(protocol).sheet, sheet_json(package_of(demo(protocol)))
    change(sheet)
    with pytest.raises(ValidationError, match=rf"\[{rule}\]"):
        model.model_validate(sheet)
    breaches = model.model_validate(sheet | {"draft": True}).rules()
    assert not model.model_validate(
        sheet | {"breaches": [each.model_dump() | {"reason": "Agreed"} for each in breaches]}
    ).draft


def test_an_excluded_tpw_is_not_replaced_by_a_later_one(demo_copy):
    lab = demo_copy("apmp-t-k4.2")
    run = next(run["id"] for run in data("runs", "--lab", lab)["runs"] if run["step"] == "before/freeze-1/tpw-sprt1")
    t90("exclude", run, "--reason", "The mantle was stuck", "--lab", lab)
    assert "[tpw-after] No TPW was measured right after Al of 1804" in t90("submit", "--lab", lab, status=2).err


def test_the_lab_adds_replaces_and_drops_components(demo_copy):
    lab = demo_copy("cct-k4.1")
    rows = "Impurities,B,3\nTransfer cell immersion,B,4\nOur own worry,B,12\nRounding,drop,\n"
    write(lab / "budgets" / "cells.csv", f"component,type,u\n{rows}")
    edit(lab / "bench.toml", "# coverage_factor", "coverage_factor")
    assert "[budget-lacks]" in t90("submit", "--lab", lab, status=2).err
    edit(lab / "bench.toml", "[sheet.deviations]", '[sheet.deviations]\nbudget-lacks = "They are in our own worry"')
    made = data("submit", "--lab", lab)
    whole, without = (each["budget"] for each in sheet_json(made["package"])["budgets"])
    read = sum(part["u"] ** 2 for part in whole["components"] if part["origin"] == "readings")
    assert (whole["expanded"], without["u_c"]) == pytest.approx((2 * (169 + read) ** 0.5, (160 + read) ** 0.5))
    assert "Transfer cell: conduction" not in [part["name"] for part in whole["components"]]
    assert (
        "lists: Difference: bridge differential linearity; Difference: SPRT stability."
        in sheet_json(made["package"])["breaches"][0]["message"]
    )


def test_a_slip_in_a_budget_and_a_missing_description_stop_the_submission(demo_copy):
    lab = demo_copy("apmp-t-k4.2")
    write(lab / "budgets" / "al.csv", "component,value,distribution,u\nImpurities,1.0,rect,0.9\n")
    edit(lab / "bench.toml", "mass_kg = 0.36", "")
    refusal = t90("submit", "--lab", lab, status=2).err
    assert "[u-mismatch] budgets/al" in refusal
    assert "[cells.al] lacks mass_kg" in refusal


def test_a_later_change_of_the_bench_changes_no_result(demo_copy):
    lab = demo_copy("apmp-t-k4.2")
    before = sheet_json(package_of(lab))["results"]
    edit(lab / "bench.toml", "pressure_kpa = 84.8", "pressure_kpa = 94.8")
    assert "was 84.8, and is used as it was. The listed value is 94.8" in t90("submit", "--lab", lab, status=2).err
    edit(lab / "bench.toml", "pressure_kpa = 94.8", "pressure_kpa = 84.8")
    ohm = Lab(lab).bench.resistors["rs"].ohm
    edit(lab / "bench.toml", f"ohm = {ohm}", "ohm = 100.0005")
    made = data("submit", "--lab", lab)
    assert made["results"] == before
    (both,) = made["findings"]
    assert both["code"] == "bench-changed" and f"was {ohm}" in both["message"] and "100.0005" in both["message"]
    assert len(list((lab / "submissions").iterdir())) == 2


def test_a_lamps_budget_that_states_its_unit_holds_contributions(demo_copy):
    lab = demo_copy("cct-k5")
    write(lab / "budgets" / "lamp.csv", "component,type,u / mK\nLamp current,B,20\n")
    made = t90("submit", "--draft", "--json", "--lab", lab, status=None).json
    parts = sheet_json(made["package"])["budgets"][0]["budget"]["components"]
    assert [part["u"] for part in parts if part["origin"] == "lab"] == [0.02]
