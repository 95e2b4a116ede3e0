"""Each revision of the method, against a value derived by hand, on a bench with no noise."""

import math

import numpy as np
import pytest
from support import ROOT, Simulated, demo_lab, edit, t90

from analysis.its90 import POINTS
from analysis.runs.bath import bath_point
from schemas.method import Revision
from t90.demo import truth


@pytest.fixture(scope="module")
def aluminium(tmp_path_factory):
    settings = 'stages = ["before"]\nreadings = 3'
    return Simulated(demo_lab(tmp_path_factory.mktemp("aluminium"), "apmp-t-k4.2", settings, ideal=True))


def u_of(sheet, title, name):
    (budget,) = (each.budget for each in sheet.budgets if each.title == title)
    (u,) = (part.u for part in budget.components if part.name == name)
    return u


def test_every_revision_has_its_row_in_the_manual():
    manual = (ROOT / "docs" / "formulas.md").read_text(encoding="utf-8").partition("## Revisions")[2]
    assert [revision for revision in Revision if f"\n| {revision} |" not in manual] == [Revision.FIRST]


def test_a_drift_of_r_tpw_that_leaves_w_alone_leaves_u_alone(aluminium):
    def drift(record, _hours):
        point = POINTS[record.bench.cell(record.setup.cell).point]
        return 0.5 * (record.setup.number or 0) * point.wr * POINTS["TPW"].slope / point.slope

    steady, drifting = aluminium.sheet(), aluminium.sheet(warmer_mk=drift)
    assert drifting.results[0].expanded_mk == pytest.approx(steady.results[0].expanded_mk, abs=1e-4)
    # 0.5, 1 and 1.5 mK have s = 0.5 mK, and their mean 0.5/√3.
    before = aluminium.sheet(Revision.FIRST, drift)
    assert u_of(before, "TPW, 1804, before", "Realization repeatability") == pytest.approx(0.2887, abs=1e-4)


@pytest.mark.parametrize(("history_mk", "s_mk"), [(0.01, 1.0), (4.0, math.sqrt((2 * 1 + 8) / 3))])
def test_a_check_thermometer_with_two_values_does_not_outweigh_the_scatter(tmp_path, history_mk, s_mk):
    """The freezes are 1 mK apart, so s = 1 mK with ν = 2. Two values d apart have s² = d²/2 with ν = 1."""
    lab = demo_lab(tmp_path, "apmp-t-k4.2", 'stages = ["before"]\nreadings = 3', ideal=True)
    edit(lab / "bench.toml", 'point = "Al"', 'point = "Al"\ncheck_thermometer = "sprt2"')
    for cell in ("al", "tpw") * 2:
        t90("measure", "zero-power", "--thermometer", "sprt2", "--cell", cell, "--readings", 3, "--yes", "--lab", lab)

    def scatter(record, _hours):
        return {1: 0, 3: history_mk}.get(record.run.id, record.setup.number if record.setup.cell == "al" else 0) or 0

    sheet = Simulated(lab).sheet(warmer_mk=scatter)
    assert u_of(sheet, "Al, 1804, before", "Realization repeatability") == pytest.approx(s_mk / math.sqrt(3), abs=1e-3)


def sloping(records, cell, mk_per_h):
    """Each plateau of a cell falls from the start of the last log at its point."""
    logs = [record for record in records if record.setup.kind == "plateau"]

    def warmer_mk(record, hours):
        starts = [log.run.started.timestamp() / 3600 for log in logs if log.run.id <= record.run.id]
        own = record.readings["source"] == record.setup.thermometer
        in_cell = np.array([visit.cell == cell for visit in record.setup.visits])[record.readings["block"][own] // 3]
        return -mk_per_h * (hours - starts[-1]) * in_cell if starts else 0

    return warmer_mk


def hours_on_the_plateau(sheet, records, run):
    log = max((curve for curve in sheet.curves), key=lambda curve: curve.run * (curve.run < run))
    by_id = {record.run.id: record.run for record in records}
    return (by_id[run].ended - by_id[log.run].ended).total_seconds() / 3600 + log.duration_h


def test_the_plateaus_term_grows_until_each_sprt_is_read(aluminium):
    sheet = aluminium.sheet(warmer_mk=sloping(aluminium.records, "al", 0.6))
    ages_h = [hours_on_the_plateau(sheet, aluminium.records, series.freezes[0].run) for series in sheet.series]
    assert ages_h[1] > ages_h[0] + 0.25
    assert [u_of(sheet, f"Al, {sprt}, before", "Slope of plateau") for sprt in (1804, 1805)] == pytest.approx(
        [0.6 * age_h / math.sqrt(3) for age_h in ages_h], rel=0.02
    )


def test_the_transfer_cells_plateau_counts_too(tmp_path):
    silver = Simulated(demo_lab(tmp_path, "cct-k4.1", "readings = 3\nmantles = 1", ideal=True))
    slope = sloping(silver.records, "transfer", 0.6)
    flatness = [
        u_of(silver.sheet(method, slope), "With the impurity", "Difference: plateau flatness")
        for method in (Revision.FIRST, Revision.PLATEAU_SAG)
    ]
    log, pair = (
        next(r.run for r in silver.records if r.run.step == f"mantle-1/{step}") for step in ("plateau", "maximum")
    )
    age_h = (pair.ended - log.started).total_seconds() / 3600
    assert flatness == pytest.approx([0, 0.6 * age_h / math.sqrt(3)], abs=0.005)


def test_a_drift_does_not_pass_for_heat_flux(aluminium):
    def profile(method):
        sheet = aluminium.sheet(method, sloping(aluminium.records, "al", 1.0))
        return next(each for each in sheet.immersions if each.point == "Al")

    # Each height takes 180 s to equilibrate and about 200 s to read; 3 cm is three heights before the bottom.
    (run,) = (record.run for record in aluminium.records if record.run.id == profile(Revision.FIRST).run)
    each_h = ((run.ended - run.started).total_seconds() + 180) / 7 / 3600
    assert profile(Revision.FIRST).heat_flux_mk == pytest.approx(3 * each_h / math.sqrt(3), rel=0.01)
    corrected = profile(Revision.IMMERSION_DRIFT)
    assert (corrected.drift_mk, corrected.heat_flux_mk) == pytest.approx((-6 * each_h, 0), abs=0.005)


@pytest.fixture(scope="module")
def gallium(tmp_path_factory):
    settings = 'cells = ["ga"]\ntransfer_cells = ["ga-transfer"]\ncomparison = "indirect"\nreadings = 3'
    return Simulated(demo_lab(tmp_path_factory.mktemp("gallium"), "cct-k3", settings, ideal=True))


def test_the_report_on_receipt_has_gallium_at_its_triple_point(gallium):
    """That is 101.325 kPa × 0.020 mK/kPa = 2.0265 mK above the melt, at 3.9524e-6 in W for each mK."""
    melt, triple = (
        gallium.sheet(method).checks[0].w_ga for method in (Revision.OXYGEN_17, Revision.GALLIUM_TRIPLE_POINT)
    )
    assert triple - melt == pytest.approx(2.0265 * 3.9524e-6, rel=1e-3)


def test_an_indirect_comparison_is_free_of_the_sprts_drift(gallium):
    def stepped(record, _hours):
        """Each resistance is 3.9885 ppm higher while the transfer cell is in the furnace, which is 1.128 mK at Ga."""
        in_turn = record.setup.purpose == "comparison" and record.run.step.split("/")[2] == "ga-transfer"
        return in_turn * (1.128 if record.setup.cell == "ga-transfer" else 1.0)

    steady_mk = gallium.sheet().differences[0].dt_mk
    assert gallium.sheet(warmer_mk=stepped).differences[0].dt_mk == pytest.approx(steady_mk, abs=1e-3)
    assert gallium.sheet(Revision.FIRST, stepped).differences[0].dt_mk == pytest.approx(steady_mk + 1.128, abs=1e-3)


def test_an_open_cell_with_no_pressure_does_not_pass_as_corrected(tmp_path):
    lab = demo_lab(tmp_path, "cct-k3", 'cells = ["ga"]\ntransfer_cells = []\nreadings = 3', ideal=True)
    edit(lab / "bench.toml", "pressure_kpa = 101.3\n", "")
    simulated = Simulated(lab)
    assert simulated.sheet(Revision.FIRST).open_points() == []
    sheet = simulated.sheet()
    assert [breach.rule for breach in sheet.unexcused()] == ["no-pressure"]
    assert [each.pressure_kpa for each in sheet.corrections if each.point == "Ga"] == [None]


@pytest.mark.parametrize(
    "lacking", ["absorption_per_percent_rh = 1e-4", '[instruments.room]\nmodel = "vaisala-ptu300"\naddress = "sim"']
)
def test_950_nm_with_no_humidity_does_not_pass_as_dry(tmp_path, lacking):
    lab = demo_lab(tmp_path, "cct-k5", "series = 1", ideal=True)
    edit(lab / "bench.toml", lacking, "")
    sheet = Simulated(lab).sheet()
    assert [breach.rule for breach in sheet.unexcused()] == ["no-humidity"]
    assert {(row.reference_nm, row.dried) for row in sheet.measurements} == {(650, True), (950, False)}


def test_the_ice_points_spread_is_a_half_width(tmp_path):
    sheet = Simulated(demo_lab(tmp_path, "apmp-t-s6", "readings = 3")).sheet()
    # W(400 °C) is 2.471 for industrial platinum.
    assert u_of(sheet, "400 °C", "IPRT: ice-point drift") == pytest.approx(
        2.471 * sheet.hysteresis_mk / 1.732, rel=1e-3
    )


@pytest.mark.parametrize(("alternated", "factor"), [(False, 2), (True, 1)])
def test_a_bath_that_is_read_in_blocks_counts_its_whole_range_as_the_half_width(tmp_path, alternated, factor):
    """√12/√3 = 2."""
    lab = demo_lab(tmp_path, "apmp-t-s6", "readings = 3", keeps_idle_current=True)
    edit(lab / "bench.toml", "timeout_s = 10", f"timeout_s = 10\nkeeps_idle_current = {str(alternated).lower()}")
    simulated = Simulated(lab)
    now, before = (
        u_of(simulated.sheet(method), "100 °C", "Bath: instability")
        for method in (Revision.BATH_IN_BLOCKS, Revision.WHOLE_BUDGET)
    )
    assert now == pytest.approx(factor * before) and before > 0


@pytest.mark.parametrize(("certificate_ma", "factor"), [(0, 2**0.5), (1, 1)])
def test_the_bath_counts_again_in_the_self_heating_of_a_reference(tmp_path, certificate_ma, factor):
    """From 1 mA and √2 mA, R(0) = R₁ − (R₂ − R₁): the second pairing counts in full. R(1 mA) does not need it."""
    lab = demo_lab(tmp_path, "apmp-t-s6", "readings = 3\npoints_c = [100, 200]")
    edit(lab / "bench.toml", "current_ma = 0 ", f"current_ma = {certificate_ma} ")
    simulated = Simulated(lab)
    run = next(each for each in simulated.records if each.setup.nominal_c == 100)
    range_mk = bath_point(run).instability_mk
    assert u_of(simulated.sheet(), "100 °C", "Bath: instability") == pytest.approx(factor * range_mk / 3**0.5, rel=1e-3)
    ripple_mk = 1e3 * simulated.world.hidden.flaw("oil/ripple", 0.0005, 0.001)
    assert range_mk > 1.6 * ripple_mk  # nearly from crest to trough


def test_a_batch_is_within_its_own_u_in_a_bath_with_a_ripple(tmp_path):
    """With the lab's own errors off, the bath's ripple is the largest that is left."""
    simulated = Simulated(demo_lab(tmp_path, "prt-calibration", seed=73, lab_errors=False))
    results = simulated.sheet().results
    assert len(results) == 36
    assert all(abs(each.value - truth(simulated.world, each)) < each.expanded for each in results)
