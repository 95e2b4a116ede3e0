"""A careless bench: what goes wrong is stopped, and the operator has a way on."""

import json

import pytest
from support import (
    FILES,
    IN_WATER,
    Simulated,
    data,
    demo_lab,
    edit,
    errors,
    package_of,
    pdf_pages,
    sheet_json,
    t90,
    unzipped,
    write,
)

from analysis.checks.runs.agreement import off_the_curve
from analysis.its90 import POINTS
from schemas.limits import Limits
from t90.terminal import Terminal

QUICK = "readings = 5\nsettle_s = 30\n"
ONE_STAGE = 'stages = ["before"]\nthermometers = ["sprt1"]\nfreezes = 2'
POINT, WATER = "before/freeze-2/point-sprt1", "before/freeze-2/tpw-sprt1"
TIN = QUICK + 'cells = ["zn", "sn"]\ntransfer_cells = []\nown_thermometer = ""'
MERCURY = 'cells = ["hg"]\ntransfer_cells = []\nown_thermometer = ""'
CADMIUM = 'cells = ["cd"]\ntransfer_cells = ["cd-transfer"]\nown_thermometer = ""'


def start(lab, protocol="apmp-t-k4.2", status=1):
    return data("campaign", "start", protocol, "--yes", "--lab", lab, status=status)


def go_on(lab, status=0):
    return data("campaign", "continue", "--yes", "--lab", lab, status=status)


def codes(report):
    return {finding["code"] for finding in errors(report)}


def mishap_lab(folder, mishap, step, **more):
    return demo_lab(folder, "apmp-t-k4.2", ONE_STAGE, mishap=mishap, mishap_step=step, **more)


@pytest.mark.parametrize(
    ("protocol", "settings", "mishap", "step", "code"),
    [
        ("apmp-t-k4.2", ONE_STAGE, "solid-cell", "before/freeze-1", "impossible-w"),
        ("apmp-t-k4.2", ONE_STAGE, "wrong-sprt", WATER, "identity"),
        ("apmp-t-k4.2", ONE_STAGE, "off-plateau", POINT, "off-plateau"),
        ("apmp-t-k4.2", ONE_STAGE, "unsettled-water", WATER, "drift"),
        ("apmp-t-k4.2", ONE_STAGE, "knock", WATER, "tpw-step"),
        ("apmp-t-k4.2", ONE_STAGE, "slow-self-heating", POINT, "unsettled-self-heating"),
        ("cct-k3", TIN, "no-nucleation", "series-1/sn", "impossible-w"),
        ("cct-k4.1", QUICK, "sloping-plateau", "immersion", "not-flat"),
        ("cct-k4.1", QUICK, "aborted-freeze", "curves", "cut-short"),
        ("apmp-t-s6", "", "unstable-bath", "points/-50", "unstable-bath"),
        ("apmp-t-s6", QUICK, "not-immersed", "points/-50", "not-immersed"),
        ("cct-k5", "", "blackbody-off", "c564/series-1", "reference-moved"),
    ],
    ids=lambda value: value if "=" not in value else "",
)
def test_a_mishap_stops_the_campaign(tmp_path, protocol, settings, mishap, step, code):
    report = start(demo_lab(tmp_path, protocol, settings, mishap=mishap, mishap_step=step), protocol)
    assert code in codes(report) and not report["complete"]


def test_an_error_stops_again_until_it_is_accepted_and_the_sheet_prints_the_reason(tmp_path):
    lab = mishap_lab(tmp_path, "knock", WATER, mishap_mk=0.8)
    assert "tpw-step" in codes(start(lab)) & codes(go_on(lab, status=1))
    assert "[tpw-step]" in t90("submit", "--lab", lab, status=2).err
    t90("campaign", "accept", WATER, "--reason", "It touched the lid", "--lab", lab)
    assert go_on(lab)["complete"]
    t90("submit", "--lab", lab)
    t90("verify", package_of(lab))
    report = " ".join(" ".join(pdf_pages(unzipped(package_of(lab))["report.pdf"])).split())
    assert "It touched the lid" in report and "R(TPW) has moved" in report


def test_a_knock_needs_the_realization_again_and_not_just_the_water(tmp_path):
    lab = mishap_lab(tmp_path, "knock", WATER)
    start(lab)
    assert data("campaign", "repeat", WATER, "--reason", "Knock", "--lab", lab)["steps"] == [WATER]
    assert "tpw-step" in codes(go_on(lab, status=1))
    again = data("campaign", "repeat", POINT, "--reason", "Knock", "--lab", lab)["steps"]
    assert {"before/freeze-2/nucleate", "before/freeze-2/cool/out", POINT, WATER} <= set(again)
    assert go_on(lab)["complete"]


def test_at_the_prompt_the_operator_measures_again(tmp_path):
    lab = mishap_lab(tmp_path, "wrong-resistor", POINT, mishap_mk=200)
    t90("campaign", "start", "apmp-t-k4.2", "--yes", "--until", POINT, "--lab", lab)
    ran = t90("campaign", "continue", "--lab", lab, typed="\nm\n" + "\n" * 99)
    assert "mK from its last R(Al)" in ran.err and "W(Al) = 3.37" in ran.err
    t90("submit", "--lab", lab)


def test_a_spike_is_named_and_can_be_left_out(tmp_path):
    lab = mishap_lab(tmp_path, "spikes", WATER)
    (spike,) = (each for each in errors(start(lab)) if each["code"] == "spike")
    for number in (int(word.strip(",")) for word in spike["message"].split() if word.strip(",").isdigit()):
        t90("exclude", spike["run"], "--readings", number, "--reason", "A spike", "--lab", lab)
    assert go_on(lab)["complete"]
    t90("submit", "--lab", lab)
    assert any("A spike" in remark["text"] for remark in sheet_json(package_of(lab))["remarks"])


def test_a_single_measurement_of_another_thermometer_stops_at_its_first_readings(lab):
    t90("measure", "zero-power", *IN_WATER, "--lab", lab)
    with (lab / "bench.toml").open("a", encoding="utf-8") as file:
        file.write('[simulator]\nmishap = "wrong-sprt"\n')
    assert codes(data("measure", "zero-power", *IN_WATER, "--lab", lab, status=1)) == {"identity"}
    t90("measure", "zero-power", *IN_WATER, "--lab", lab)
    first, stopped, _ = data("runs", "--lab", lab)["runs"]
    assert stopped["state"] == "failed" and stopped["readings"] < first["readings"] / 2


def test_a_changed_serial_stops_the_campaign_and_no_reason_excuses_it(demo_copy):
    lab = demo_copy("apmp-t-k4.2")
    serial = sheet_json(package_of(lab))["series"][0]["thermometer"]
    edit(lab / "bench.toml", f'serial = "{serial}"', 'serial = "Another"')
    edit(lab / "bench.toml", "[sheet.deviations]", '[sheet.deviations]\nserial-changed = "It broke"')
    assert codes(go_on(lab, status=1)) == {"serial-changed"}
    assert f"measured with {serial}" in t90("submit", "--lab", lab, status=2).err


def test_a_freeze_from_before_the_journey_cannot_be_repeated(demo_copy):
    refused = t90("campaign", "repeat", "before/freeze-2", "--reason", "x", "--lab", demo_copy("apmp-t-k4.2"), status=2)
    assert "been to the pilot" in refused.err


def test_the_demo_shows_a_mishap(tmp_path):
    report = data("demo", "cct-k5", "--mishap", "blackbody-off", "--dir", tmp_path / "a", status=1)
    assert (report["package"], codes(report)) == (None, {"reference-moved"})
    assert "spikes" in t90("demo", "--mishap", "gremlin", "--dir", tmp_path / "b", status=2).err


def test_a_run_that_was_stopped_early_is_taken_once_it_is_accepted(tmp_path):
    lab = mishap_lab(tmp_path, "solid-cell", POINT)
    start(lab)
    t90("campaign", "accept", POINT, "--reason", "To see", "--lab", lab)
    report = data("campaign", "continue", "--yes", "--until", "before/freeze-2/park-sprt1", "--lab", lab)
    assert next(step for step in report["steps"] if step["key"] == POINT)["state"] == "done"


def test_the_operator_ends_a_curve_and_keeps_it(tmp_path, monkeypatch):
    lab, key = demo_lab(tmp_path, "cct-k4.1", QUICK), "curves/melt-own/log"

    def interrupt(self, reading, scale):
        if reading.number > 200:
            raise KeyboardInterrupt

    with monkeypatch.context() as patched:
        patched.setattr(Terminal, "reading", interrupt)
        assert f"campaign accept {key}" in t90("campaign", "start", "cct-k4.1", "--yes", "--lab", lab, status=130).err
    t90("campaign", "accept", key, "--reason", "The argon ran out", "--lab", lab)
    assert go_on(lab)["complete"]
    breaches = sheet_json(data("submit", "--lab", lab)["package"])["breaches"]
    assert {(each["rule"], each["reason"]) for each in breaches} == {
        (rule, "The argon ran out") for rule in ("cut-short", "curves")
    }


def test_an_anneal_that_overran_is_on_the_sheet(tmp_path):
    lab = demo_lab(tmp_path, "apmp-t-k4.2", ONE_STAGE)
    t90("campaign", "start", "apmp-t-k4.2", "--yes", "--until", "before/anneal-1/ramp-3", "--lab", lab)
    state = json.loads((lab / "simulator.json").read_text(encoding="utf-8"))
    write(lab / "simulator.json", json.dumps(state | {"time_us": state["time_us"] + 14 * 3600 * 10**6}))
    go_on(lab)
    remarks = sheet_json(data("submit", "--lab", lab)["package"])["remarks"]
    assert any("overran: 16 h at up to 670 °C, in place of 2 h" in remark["text"] for remark in remarks)


def test_slow_self_heating_shows_in_mercury_where_there_is_little_of_it(tmp_path):
    """0.86 mK with 90 s moves by less than 0.3 mK/min after a minute, and R(0) would be 0.3 mK off."""
    settings = f"{MERCURY}\nlimits.settling_mk_per_min = 0.3"
    lab = demo_lab(tmp_path, "cct-k3", settings, seed=11, mishap="slow-self-heating", mishap_step="series-1/hg/point")
    found = {each["code"]: each["message"] for each in errors(start(lab, "cct-k3"))}
    assert "second half of the wait" in found["unsettled-self-heating"]


@pytest.mark.parametrize(("mk_per_h", "stops"), [(0.5, False), (1.9, True)])
def test_a_drift_that_would_swamp_u_is_a_stop(tmp_path, mk_per_h, stops):
    """Mercury is read 0.82 h into its plateau. These give 0.4 mK and 1.6 mK, and its limit is 0.5 mK."""
    simulated = Simulated(demo_lab(tmp_path, "cct-k3", MERCURY, ideal=True))

    def drift_mk(record, hours):
        return (hours - hours.mean()) * mk_per_h * (record.run.step == "series-1/hg/point")

    assert ("sagging" in {each.rule for each in simulated.sheet(warmer_mk=drift_mk).unexcused()}) is stops


@pytest.mark.parametrize(("number", "stopped_at"), [(1, 2), (3, 3)])
def test_a_pair_that_its_sloping_plateau_has_moved_is_a_stop(tmp_path, number, stopped_at):
    """0.5 mK/h for 0.8 h is 0.4 mK: within the 0.72 mK by which pairs of cadmium cells may differ by chance."""
    step = f"compare-cd-transfer/{number}/plateau"
    lab = demo_lab(tmp_path, "cct-k3", CADMIUM, ideal=True, mishap="sloping-plateau", mishap_step=step, mishap_mk=3.0)
    report = start(lab, "cct-k3")
    (found,) = errors(report)
    assert found["code"] == "unlike-plateaus"
    assert next(each["key"] for each in report["steps"] if each["run"] == found["run"]) == (
        f"compare-cd-transfer/{stopped_at}/pair"
    )
    explained_mk = float(found["message"].partition("accounts for ")[2].split()[0])
    assert explained_mk == pytest.approx(0.4 if number == 3 else -0.4, abs=0.025)  # the age is 0.8 h to one digit


def test_a_wrong_ice_point_does_not_pass_for_hysteresis(tmp_path):
    """Once it is accepted, the next ice point is not stopped for the same thing."""
    path = FILES["baths"]
    lab = demo_lab(tmp_path / "lab", path, ideal=True, mishap="wrong-sprt", mishap_step="points/ice-1", mishap_mk=28.0)
    (found,) = errors(start(lab, path))
    assert found["code"] == "ice-point-moved" and "-28 mK from that of run 1" in found["message"]
    t90("campaign", "accept", "points/ice-2", "--reason", "Hysteresis", "--lab", lab)
    assert data("campaign", "continue", "--yes", "--until", "final", "--lab", lab)["next"]["key"] == "final/shape"


def test_a_point_off_the_curve_of_the_others():
    """W = Wr − 1e-4·(Wr − 1) is a straight deviation. Cd alone is put 3 mK above it."""
    w = {name: POINTS[name].wr - 1e-4 * (POINTS[name].wr - 1) for name in ("Al", "Zn", "Cd", "Sn", "In", "Ga")}
    assert all(abs(off) < limit / 10 for off, limit in off_the_curve(w, Limits()).values())
    w["Cd"] += 3e-3 * POINTS["Cd"].slope
    off, limit = off_the_curve(w, Limits())["Cd"]
    assert off == pytest.approx(3, abs=0.01) and 1.2 < limit < 2
