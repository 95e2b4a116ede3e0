import random
import time
from collections import Counter

import pytest
from support import Simulated, data, demo_lab, edit, eventually, exported, package_of, sheet_json, spawned, t90

from acquire import recorder
from acquire.progress import Progress
from drivers.sim import thermometers
from schemas.sheets import PROTOCOLS

SHORT = {
    "apmp-t-k4.2": "freezes = 1\nreadings = 3",
    "cct-k3": 'cells = ["zn", "ga"]\ntransfer_cells = ["ga-transfer"]\ncomparisons = 2\nreadings = 3',
    "cct-k4.1": "readings = 3",
    "apmp-t-s6": "readings = 3",
    "cct-k5": "",
}


def finished_once(lab):
    runs = data("runs", "--lab", lab)["runs"]
    assert data("campaign", "status", "--lab", lab)["complete"]
    assert set(Counter(run["step"] for run in runs if run["state"] == "complete").values()) == {1}
    t90("verify", data("submit", "--lab", lab)["package"])
    return runs


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_campaign_that_is_killed_goes_on(tmp_path, protocol):
    lab, chance, kept = demo_lab(tmp_path, protocol, SHORT[protocol], speed=20_000), random.Random(protocol), {}
    t90("campaign", "start", protocol, "--lab", lab)

    def newest():
        return (data("runs", "--last", 1, "--lab", lab)["runs"] or [{"id": 0}])[0]

    for _ in range(3):
        before = newest()["id"]
        with spawned("campaign", "continue", "--yes", "--lab", lab) as process:
            eventually(lambda before=before: newest()["id"] > before + 1)
            time.sleep(chance.uniform(0, 0.1))
            process.kill()
        kept[newest()["id"]] = exported(lab, newest()["id"])
    edit(lab / "bench.toml", "speed = 20000", "")
    t90("campaign", "continue", "--yes", "--lab", lab)
    assert {run["state"] for run in finished_once(lab)} <= {"complete", "interrupted"}
    assert all(exported(lab, run) == rows for run, rows in kept.items())


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_campaign_can_be_broken_off_in_every_step(tmp_path, monkeypatch, protocol):
    """Each step is performed, and then fails before its end is written down. The next process tries it again."""

    lab, broken = demo_lab(tmp_path, protocol, SHORT[protocol]), set()

    def once(key):
        if key not in broken:
            broken.add(key)
            raise KeyboardInterrupt

    def log(self, *more, real=recorder.Recorder.log, **named):
        return [real(self, *more, **named), self.count > 3 and once(self.station.step)][0]

    def enter(self, step, state, *more, real):
        return [state == "done" and once(step.key), real(self, step, state, *more)][1]

    monkeypatch.setattr(recorder.Recorder, "log", log)
    monkeypatch.setattr(Progress, "enter", lambda *given, real=Progress.enter: enter(*given, real=real))
    words = ("start", protocol)
    while t90("campaign", *words, "--yes", "--lab", lab, status=None).status == 130:
        words = ("continue",)
    runs = finished_once(lab)
    assert len(broken) == data("campaign", "status", "--lab", lab)["total"]
    assert [run["state"] for run in runs] == ["interrupted", "complete"] * (len(runs) // 2)


def test_the_operator_leaves_at_a_prompt_and_comes_back(tmp_path):
    lab = demo_lab(tmp_path, "apmp-t-k4.2", "readings = 3")
    ran = t90("campaign", "start", "APMP.T-K4.2", "--lab", lab, "--json", typed="\n\n\nq\n")
    assert (ran.json["done"], ran.json["next"]["key"]) == (
        3,
        "before/as-received/sprt2",
    )  # one is the melt, begun ahead
    assert "Put sprt2 (1805) into cell tpw" in ran.err
    assert "not finished" in t90("campaign", "start", "apmp-t-k4.2", "--lab", lab, status=2).err
    found = data("campaign", "continue", "--yes", "--until", "before/freeze-1", "--lab", lab)
    assert found["next"]["key"].startswith("before/freeze-1/")
    refusal = t90("submit", "--lab", lab, status=2).err
    assert all(
        f"[freezes] {sprt} ({stage}) has 0 of 3" in refusal for sprt in (1804, 1805) for stage in ("before", "after")
    )
    assert not any((lab / "submissions").iterdir())
    assert data("submit", "--draft", "--lab", lab)["marks"] == ["SIMULATED", "DRAFT"]
    t90("verify", package_of(lab))


def test_a_variant_a_skip_a_repeat_and_a_deviation_are_on_the_sheet(tmp_path):
    lab = demo_lab(tmp_path, "apmp-t-k4.2")
    edit(lab / "bench.toml", 'point = "Al"', 'point = "Zn"')
    (lab / "budgets" / "al.csv").rename(lab / "budgets" / "zn.csv")
    settings = ["point=Zn", 'thermometers=["sprt1"]', 'stages=["before"]', "freezes=2", "readings=3"]
    t90("campaign", "start", "apmp-t-k4.2", *(f"--set={each}" for each in settings), "--lab", lab)
    t90("campaign", "skip", "before/freeze-2/immersion-sprt1", "--reason", "Short well", "--lab", lab)
    t90("campaign", "continue", "--yes", "--lab", lab)
    t90("campaign", "repeat", "before/freeze-1", "--reason", "Power cut", "--lab", lab)
    t90("note", "A new mantle was made", "--lab", lab)
    t90("campaign", "continue", "--yes", "--lab", lab)
    assert "[immersion]" in t90("submit", "--lab", lab, status=2).err
    edit(lab / "bench.toml", "# immersion =", "immersion =")
    sheet = sheet_json(data("submit", "--lab", lab)["package"])
    assert [freeze["number"] for freeze in sheet["series"][0]["freezes"]] == [2, 1]
    assert sheet["results"][0]["value"] == pytest.approx(2.5687, abs=3e-4)
    assert len(sheet["variants"]) == 4
    assert {"Short well", "Repeated: Power cut", "A new mantle was made"} == {each["text"] for each in sheet["remarks"]}
    assert [(each["rule"], "too short" in each["reason"]) for each in sheet["breaches"]] == [("immersion", True)]


@pytest.mark.parametrize(
    ("protocol", "until", "anneals", "gate"),
    [("apmp-t-k4.2", "before/freeze-1", 3, "before/unstable"), ("cct-k3", "series-1", 2, "unstable")],
)
def test_a_thermometer_that_never_settles_goes_to_the_pilot(tmp_path, monkeypatch, protocol, until, anneals, gate):
    first = {}

    def sinking(hidden, entry, probe, t_k, now_s, real=thermometers.resistance_ohm):
        return real(hidden, entry, probe, t_k, now_s) - 5e-9 * (now_s - first.setdefault("s", now_s))

    monkeypatch.setattr(thermometers, "resistance_ohm", sinking)
    lab = demo_lab(tmp_path, protocol, "readings = 3" + '\nown_thermometer = ""' * (protocol == "cct-k3"))
    steps = data("campaign", "start", protocol, "--yes", "--until", until, "--lab", lab)["steps"]
    assert (
        sum("anneal-" in step["key"] and step["key"].endswith("/out") for step in steps if step["state"] == "done")
        == anneals
    )
    assert gate in [step["key"] for step in steps]


def test_a_furnace_is_never_driven_past_its_maximum(tmp_path):
    lab = demo_lab(tmp_path, "apmp-t-k4.2")
    edit(lab / "bench.toml", "max_c = 1000", "max_c = 600")
    assert "670 °C is beyond" in t90("campaign", "start", "apmp-t-k4.2", "--yes", "--lab", lab, status=2).err
    assert "no campaign" in t90("campaign", "status", "--lab", lab, status=2).err


def test_the_shape_check_stops_the_campaign_before_dispatch(tmp_path):
    lab = demo_lab(tmp_path, "apmp-t-s6", "readings = 3")
    steps = data("campaign", "start", "apmp-t-s6", "--yes", "--until", "final", "--lab", lab)["steps"]
    run = next(step["run"] for step in steps if step["key"] == "points/200")
    t90("amend", run, "thermometers.reference.certificate.a8=-5e-4", "--reason", "A wrong certificate", "--lab", lab)
    found = data("campaign", "continue", "--yes", "--lab", lab, status=1)
    assert found["next"]["key"] == "dispatch"
    assert ("shape", run) in [(each["code"], each["row"]) for each in found["findings"]]


def test_a_lab_with_coarser_baths_sets_the_limit_of_the_shape_check(tmp_path):
    """3.5e-4 in a8 is 3.5e-4 × 0.77/0.0037 K⁻¹ = 73 mK at 200 °C."""
    lab = demo_lab(tmp_path, "apmp-t-s6", "readings = 3\nshape_limit_mk = 100")
    steps = data("campaign", "start", "apmp-t-s6", "--yes", "--until", "final", "--lab", lab)["steps"]
    run = next(step["run"] for step in steps if step["key"] == "points/200")
    t90("amend", run, "thermometers.reference.certificate.a8=-5e-4", "--reason", "Another certificate", "--lab", lab)
    assert data("campaign", "continue", "--yes", "--lab", lab)["complete"]
    sheet = sheet_json(data("submit", "--lab", lab)["package"])
    assert sheet["variants"] == ["Limit changed. Distance from the shape of platinum / mK: 100.0"]


@pytest.mark.parametrize(
    ("protocol", "settings", "change", "count"),
    [
        ("cct-k3", 'cells = ["sn", "ga"]\ncomparison = "indirect"\nseries = 2', None, 3),
        (
            "apmp-t-s6",
            'points_c = [-30, 100, 150, 200]\ntpw = "tpw"',
            '[cells.tpw]\npoint = "TPW"\nwell_depth_mm = 265\n',
            4,
        ),
    ],
)
def test_other_ways_that_a_protocol_allows(tmp_path, protocol, settings, change, count):

    lab = demo_lab(tmp_path, protocol, settings, ideal=True)
    if change:
        edit(lab / "bench.toml", "[thermometers.iprt]\n", f"{change}[thermometers.iprt]\nsensor_midpoint_mm = 15\n")
    simulated = Simulated(lab)
    assert simulated.sheet().open_points() == []
    assert [abs(miss) < 0.05 * result.expanded for result, miss in simulated.misses()] == [True] * count


def test_a_reference_lamp_in_place_of_the_blackbody(tmp_path):

    lab = demo_lab(tmp_path, "cct-k5", 'pyrometers = ["red"]', ideal=True)
    reference = (
        '[lamps.own]\nsupply = "supply"\nmax_current_a = 8\nmax_voltage_v = 15\nshunt = "shunt"\nmeter = '
        '"shunt-meter"\n'
    )
    edit(
        lab / "bench.toml",
        "[pyrometers.red]\n",
        f'{reference}[pyrometers.red]\nreference_lamp = "own"\nreference_current_a = 5.0\nreference_c = 1050\n',
    )
    assert max(abs(miss) for _, miss in Simulated(lab).misses()) < 0.2


def test_a_check_thermometers_history_gives_the_repeatability(tmp_path):
    lab = demo_lab(tmp_path, "apmp-t-k4.2", 'stages = ["before"]\nfreezes = 1\nreadings = 3')
    edit(lab / "bench.toml", 'point = "Al"', 'point = "Al"\ncheck_thermometer = "sprt2"')
    for cell in ("al", "tpw") * 5:
        t90("measure", "zero-power", "--thermometer", "sprt2", "--cell", cell, "--readings", 3, "--yes", "--lab", lab)
    t90("campaign", "start", "apmp-t-k4.2", "--yes", "--lab", lab)
    package = data("submit", "--lab", lab)["package"]
    (part,) = (
        each for each in sheet_json(package)["budgets"][1]["budget"]["components"] if "Realization" in each["name"]
    )
    chart = data("history", "sprt2", "--lab", lab)["thermometers"][0]["charts"][1]
    assert (part["u"], part["dof"]) == (pytest.approx(chart["s_mk"]), 4)
    t90("verify", package)
