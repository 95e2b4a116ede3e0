import pytest
from support import data, demo_lab, edit, package_of, sheet_json, t90

QUICK = 'stages = ["before"]\nfreezes = 1\nreadings = 3'


def test_an_exclusion_says_what_it_costs_and_can_be_taken_back(demo_copy):
    lab = demo_copy("apmp-t-k4.2")
    status = data("campaign", "status", "--lab", lab)
    run = next(step["run"] for step in status["steps"] if step["key"] == "before/freeze-2/point-sprt1")
    said = t90("exclude", run, "--reason", "Wrong one", "--lab", lab).out
    assert f"Run {run}: zero-power, sprt1 (1804), al" in said
    assert "W(Al) of 1804, before was" in said
    assert "1804 (before) has 2 of 3 freezes" in said
    assert (status["complete"], data("campaign", "status", "--lab", lab)["complete"]) == (True, False)
    assert [(each["id"], each["complete"]) for each in data("campaign", "list", "--lab", lab)["campaigns"]] == [
        (1, False)
    ]
    t90("reinstate", run, "--reason", "It was sound", "--lab", lab)
    assert "not excluded" in t90("reinstate", run, "--reason", "Again", "--lab", lab, status=2).err
    assert not any(each["excluded"] for each in data("runs", "--lab", lab)["runs"])
    before = sheet_json(package_of(lab))
    t90("submit", "--lab", lab)
    after = sheet_json(package_of(lab))
    assert after["results"] == before["results"]
    assert [each["kind"] for each in after["remarks"]] == ["exclusion", "reinstatement"]
    t90("verify", package_of(lab))


def test_status_is_not_complete_while_a_budget_is_blank(demo_copy):
    lab = demo_copy("apmp-t-s6")
    (lab / "budgets" / "bath.csv").unlink()
    found = data("campaign", "status", "--lab", lab)
    assert (found["complete"], "budgets/bath.csv" in found["open_points"][0]) == (False, True)


@pytest.mark.parametrize("protocol", ["apmp-t-k4.2", "cct-k4.1", "apmp-t-s6", "cct-k5"])
def test_start_names_all_that_submit_will_ask_for(tmp_path, protocol):
    t90("init", tmp_path, "--protocol", protocol)
    short = {"apmp-t-k4.2": ["--set", "freezes=1"], "cct-k4.1": ["--set", "mantles=1"]}.get(protocol, [])
    ran = t90("campaign", "start", protocol, *short, "--set", "readings=3", "--yes", "--json", "--lab", tmp_path)
    asked = [point for point in ran.json["open_points"] if point.startswith("bench.toml")]
    named = " ".join(ran.json["to_give"]["before_submit"])
    assert asked
    assert [point for point in asked if point not in named] == []
    assert "budgets/" in named


def test_what_enters_a_reading_is_named_first(tmp_path):
    t90("init", tmp_path)
    said = t90("campaign", "start", "apmp-t-k4.2", "--lab", tmp_path).err
    assert said.index("[cells.al] lacks pressure_kpa") < said.index("maker") < said.index("Have a mantle")


def test_a_renamed_thermometer_is_found_by_its_serial(tmp_path):
    lab = demo_lab(tmp_path, "apmp-t-k4.2", QUICK)
    t90("campaign", "start", "apmp-t-k4.2", "--yes", "--until", "before/freeze-1", "--lab", lab)
    edit(lab / "bench.toml", "[thermometers.sprt1]", "[thermometers.old-faithful]")
    edit(lab / "bench.toml", 'serial = "1804"', 'serial = "lost"')
    refusal = t90("campaign", "continue", "--yes", "--lab", lab, status=2).err
    assert ("serial 1804" in refusal, "sprt2" in refusal) == (True, False)
    edit(lab / "bench.toml", 'serial = "lost"', 'serial = "1804"')
    assert "old-faithful (serial 1804) was sprt1" in t90("campaign", "continue", "--yes", "--lab", lab).err
    assert [each["artefact"] for each in data("submit", "--lab", lab)["results"]] == ["1804", "1805"]


@pytest.mark.parametrize(
    "words",
    [
        "measure zero-power --thermometer sprt1 --thermometer sprt2 --cell tpw --yes",
        "measure zero-power --thermometer sprt1 --cell=tpw --cell al --yes",
        "campaign start apmp-t-k4.2 --set freezes=1 --set freezes=2",
    ],
)
def test_an_option_given_twice_is_refused(lab, words):
    assert "given twice" in t90(*words.split(), "--lab", lab, status=2).err
    assert not (lab / "logbook.sqlite").exists()
