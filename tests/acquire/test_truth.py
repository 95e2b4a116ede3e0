"""Whole campaigns against the values that the simulator hides. benchmarks/seeds.py takes many more seeds."""

import json
import re

import pytest
from support import Simulated, demo_lab, edit, posix

from analysis import corrections
from analysis.runs import fixed_point, lamp, quantities
from drivers.sim.twins.climate import FlukeBathTwin
from drivers.sim.wire import FAULTS
from schemas.sheets import PROTOCOLS

QUICK = 'stages = ["before"]\nfreezes = 1\nreadings = 4\n'
W_PER_MK = 3.2050e-6


def results_of(folder):
    return json.loads((folder / "demo.json").read_text(encoding="utf-8"))["results"]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_with_noise_and_unknown_errors_off_the_error_is_below_two_percent_of_u(tmp_path, demo, protocol):
    usual = {result["name"]: result["expanded"] for result in results_of(demo(protocol))}
    misses = Simulated(demo_lab(tmp_path, protocol, ideal=True)).misses()
    assert {result.name for result, _ in misses} == set(usual)
    for result, miss in misses:
        assert abs(miss) < (0.005 * W_PER_MK if protocol == "apmp-t-k4.2" else 0.02 * usual[result.name]), result.name


@pytest.fixture(scope="module")
def ideal(tmp_path_factory):
    return Simulated(demo_lab(tmp_path_factory.mktemp("ideal"), "apmp-t-k4.2", QUICK, ideal=True))


@pytest.mark.parametrize(
    ("module", "name", "nothing"),
    [
        (corrections, "head_mk", lambda *_: 0),
        (corrections, "pressure_mk", lambda *_: 0),
        (corrections, "isotope_mk", lambda *_: 0),
        (
            fixed_point,
            "extrapolate",
            lambda *b, real=fixed_point.extrapolate: real(*b)._replace(r0_ohm=real(*b).r1_ohm),
        ),
    ],
    ids=["head", "pressure", "isotopes", "self-heating"],
)
def test_leaving_out_a_correction_shows(ideal, monkeypatch, module, name, nothing):
    assert all(abs(miss) < 0.005 * W_PER_MK for _, miss in ideal.misses())
    monkeypatch.setattr(module, name, nothing)
    assert all(abs(miss) > 0.05 * W_PER_MK for _, miss in ideal.misses())


@pytest.mark.parametrize(
    ("table", "key", "wrong"),
    [
        (corrections.HEAD_MK_PER_M, "Al", 16),
        (corrections.PRESSURE_MK_PER_KPA, "Al", 0.7),
        (corrections._ISOTOPE_CONSTANTS, "cct", (6730, 60, 630)),
    ],
)
def test_a_coefficient_that_is_wrong_tenfold_shows(tmp_path, monkeypatch, table, key, wrong):
    monkeypatch.setitem(table, key, wrong)
    simulated = Simulated(demo_lab(tmp_path, "apmp-t-k4.2", QUICK, ideal=True))
    assert all(abs(miss) > W_PER_MK for _, miss in simulated.misses())


def test_a_resistor_whose_logged_temperature_wanders_is_corrected(tmp_path, monkeypatch):
    lab = demo_lab(tmp_path, "apmp-t-k4.2", QUICK, ideal=True)
    edit(lab / "bench.toml", "temperature_u_k = 0.005", 'temperature_from = "oil"')
    alpha = re.search(r"alpha_per_k = \S+", (lab / "bench.toml").read_text(encoding="utf-8"))[0]
    edit(lab / "bench.toml", alpha, "alpha_per_k = 1e-5")
    edit(lab / "bench.toml", "[cells.tpw]", '[instruments.oil]\nmodel = "fluke-bath"\naddress = "sim"\n[cells.tpw]')
    # The bath's own last digit, 0.01 K, would be worth 0.1 mK at this coefficient. So this one gives four decimals.
    monkeypatch.setattr(
        FlukeBathTwin,
        "handle",
        lambda twin, command, real=FlukeBathTwin.handle: (
            f"t: {twin.temperature_c():.4f} C" if command == "t" else real(twin, command)
        ),
    )
    simulated = Simulated(lab)
    assert all(abs(miss) < 0.02 * W_PER_MK for _, miss in simulated.misses())
    monkeypatch.setattr(quantities, "resistor_ohm", lambda resistor, _: resistor.ohm)
    assert max(abs(miss) for _, miss in simulated.misses()) > 0.05 * W_PER_MK


def test_leaving_out_size_of_source_and_non_linearity_shows(tmp_path, monkeypatch):
    simulated = Simulated(demo_lab(tmp_path, "cct-k5", "series = 1", ideal=True))
    monkeypatch.setattr(lamp, "interpolate", lambda *_: 0)
    assert max(abs(miss) for _, miss in simulated.misses()) > 0.05


@pytest.mark.parametrize("seed", range(2, 6))
def test_the_truth_is_near_over_a_handful_of_seeds(tmp_path, seed):
    for result, miss in Simulated(demo_lab(tmp_path, "apmp-t-k4.2", 'stages = ["before"]', seed=seed)).misses():
        assert abs(miss) < 1.5 * result.expanded  # three standard deviations


@pytest.mark.parametrize("over", ["tcp", pytest.param("serial", marks=posix)])
def test_a_seed_gives_the_same_figures_over_a_real_link(tmp_path, over):
    sheets = [Simulated(demo_lab(tmp_path / way, "apmp-t-k4.2", QUICK, seed=7), way).sheet() for way in ("sim", over)]
    assert sheets[0].results == sheets[1].results


@pytest.mark.parametrize("model", ["isotech-microk", "isotech-millik", "asl-f18", "mi-6010", "hart-1590", "fluke-1595"])
def test_a_day_with_faults_on_one_exchange_in_twenty(tmp_path, model):
    """With noise off, a reading that is cut short, stale or misfiled would stand out from its block."""
    lab = demo_lab(tmp_path, "apmp-t-k4.2", f"{QUICK}\nlimits.plateau_h = 12", ideal=True, fault_rate=0.05)
    edit(lab / "bench.toml", '"isotech-microk"', f'"{model}"\nvariant = "B"')
    simulated = Simulated(lab)
    assert all(abs(miss) < 0.05 * W_PER_MK for _, miss in simulated.misses())
    faults = 0
    for record in simulated.records:
        faults += len(record.events("fault"))
        for block in range(3 * len(record.setup.visits) * (record.setup.kind != "plateau")):
            values = record.of(record.setup.thermometer, block)["value"]
            assert len(values) == 4
            assert values.max() / values.min() - 1 < 1e-7
    assert faults > len(FAULTS)
