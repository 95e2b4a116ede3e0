"""Each expected value is worked out by hand from the formula and the ITS-90's tables."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import EXAMPLES, data, write

from analysis import Component, Refusal, combine, radiance, statistics, zero_power_ohm
from analysis.corrections import corrections_for, isotope_mk, resistor_ohm
from analysis.immersion import immersion_profile
from analysis.plateau import find_plateau, thin
from analysis.statistics import Estimate
from analysis.zero_power import Block, extrapolate, is_steady
from schemas.equipment import Cell, Resistor


def test_zero_power_uses_the_currents_really_set():
    assert zero_power_ohm(25.0001, 1, 25 + 1e-4 * 1.414**2, 1.414) == pytest.approx(25, abs=1e-12)


def test_a_linear_drift_cancels():
    times = [np.arange(start, start + 5.0) for start in (0, 30, 100)]
    blocks = [Block(ma, t, 25 + 1e-4 * ma**2 + 1e-7 * t) for ma, t in zip((1, 2, 1), times, strict=True)]
    assert extrapolate(*blocks).r0_ohm == pytest.approx(25 + 1e-7 * 32, abs=1e-12)


def test_a_reading_that_still_moves_is_not_steady():
    t = np.arange(6.0)
    assert is_steady(t, 0.01 * t, 0.1)
    assert not is_steady(t, 0.1 * t, 0.1)


def test_the_signs_of_the_corrections():
    al = corrections_for(Cell(point="Al", well_depth_mm=195, correction_mk=0.4), 170, 84.8)
    assert al == pytest.approx((-0.272, 0.070 * 16.525, 0, 0.4))
    assert corrections_for(Cell(point="TPW", well_depth_mm=265), 240, 50) == pytest.approx((0.1752, 0, 0, 0))
    assert corrections_for(Cell(point="Ga", well_depth_mm=100, triple_point=True), 0, 0).pressure == pytest.approx(
        -2.0265
    )


def test_natural_oxygen_17_is_counted_once():
    assert isotope_mk(-100, -14) == pytest.approx(-0.07612, abs=1e-9)  # 673 × −0.1 + 630 × −0.014 µK
    # 0.99^0.528 − 1 = −0.0052925, so water with δ¹⁷O = +5 ‰ has 0.0102925 too much.
    assert isotope_mk(-100, -10, 5) == pytest.approx(-0.0673 - 0.0063 + 0.060 * 0.0102925, abs=1e-8)
    assert isotope_mk(-100, -10, -5, "white-tew-2010") == pytest.approx(-0.0671 - 0.00603 - 0.0003)


def test_the_resistor_follows_its_temperature():
    resistor = Resistor(ohm=100, certificate_c=23, temperature_c=25, alpha_per_k=2e-6, beta_per_k2=-5e-7)
    assert resistor_ohm(resistor, 25) == pytest.approx(100.0002, abs=1e-12)


def test_immersion_departs_from_the_hydrostatic_line():
    per_mk = 25.5 * 3.2050e-6
    found = immersion_profile("Al", [50, 20, 0], [25.5 * 3.3760086 + mk * per_mk for mk in (-0.5, -0.132, 0)])
    assert [row.departure_mk for row in found.heights] == pytest.approx([-0.42, -0.1, 0], abs=1e-4)
    assert found.heat_flux_mk == pytest.approx(0.1 / math.sqrt(3), abs=1e-4)


def test_a_freeze_that_follows_one_over_f():
    """The sample is 0.15 mK·(1 − 1/F) over ten hours, after a supercool of 0.6 K."""
    found = data("calc", "plateau", EXAMPLES / "calc" / "plateau.csv", "--point", "Al")
    assert (found["melt"], found["complete"]) == (False, True)
    assert found["duration_h"] == pytest.approx(9.7, abs=0.2)
    assert found["supercool_mk"] == pytest.approx(600, abs=1)
    assert found["at_40_mk"] - found["at_60_mk"] == pytest.approx(0.15 * (1 / 0.4 - 1 / 0.6), abs=0.02)
    assert found["pure_mk"] - found["liquidus_mk"] == pytest.approx(0.15, abs=0.03)


def test_a_melt_is_told_from_a_freeze():
    t = np.arange(0, 40_000.0, 60)
    found = find_plateau(t, np.interp(t, [0, 2000, 38_000, 40_000], [-1000, -0.2, 0, 1000]))
    assert found.melt
    assert (found.duration_h, found.slope_mk_per_h) == pytest.approx((10, 0.02), rel=0.02)
    with pytest.raises(Refusal, match="no plateau"):
        find_plateau(t, t)


def test_thinning_keeps_a_spike():
    values = np.zeros(100_000)
    values[[31_337, 77_777]] = 5, -5
    assert {31_337, 77_777} <= set(kept := thin(values, 200))
    assert len(kept) <= 200


def test_radiance_temperature_and_its_move_to_650_nm(tmp_path):
    (row,) = data("calc", "radiance", write(tmp_path / "r.csv", "ratio\n100\n"), "--wavelength", 661)["rows"]
    assert (row["t_measured_c"], row["t_c"]) == pytest.approx((1398.542, 1400.878), abs=1e-3)
    assert row["k_per_nm"] == pytest.approx(-0.2123, abs=1e-4)
    assert [radiance.wavelength_slope(t, 650) for t in (962, 1700)] == pytest.approx([-0.111, -0.307], abs=5e-4)


def test_the_signs_of_table_b():
    """A warm base and too much current both made the strip hotter, so both come off."""
    a = radiance.table_a(radiance.Optics(650, 961.78), 1)
    assert radiance.table_b(a, 650, 0.1, 21, 160, 0.002).t_c == pytest.approx(961.78 - 0.1 - 0.32)


def test_a_narrow_band_is_its_centre():
    band = radiance.Optics(661, 961.78, [[660.9, 0], [661, 1], [661.1, 0]])
    assert band.temperature_c(100) == pytest.approx(1398.542, abs=1e-3)


@given(st.floats(1e-6, 1e3), st.floats(1, 500))
def test_x_plus_x_is_two_x(u, dof):
    twice = combine([Component(name=name, u=u, dof=dof, input="x") for name in "ab"])
    double = combine([Component(name="2x", u=2 * u, dof=dof)])
    assert (twice.u_c, twice.dof) == pytest.approx((2 * u, dof)) == (double.u_c, double.dof)


def test_one_resistor_cancels_in_a_ratio():
    parts = [Component(name="top", u=3, input="rs"), Component(name="bottom", u=3, input="rs", sign=-1)]
    assert combine([*parts, Component(name="noise", u=0.5)]).u_c == pytest.approx(0.5)


def test_a_correlation_and_the_shares():
    found = combine([Component(name="a", u=3, correlated_with="b", r=0.5), Component(name="b", u=4)], k=2)
    assert found.expanded == pytest.approx(2 * math.sqrt(9 + 16 + 12))
    assert found.shares == pytest.approx([15 / 37, 22 / 37])


def test_the_shared_statistics():
    assert statistics.weighted_mean([Estimate(0, 1), Estimate(3, 2)]) == pytest.approx((0.6, 0.8**0.5))
    assert statistics.median([1, 2, 3, 5, 100]) == pytest.approx((3, 1.858 * 2 / 2))
    assert statistics.qde95(0, 1) == pytest.approx(1.9745)
    assert statistics.student(10) == pytest.approx(2.228, abs=5e-4)
    labs = {name: Estimate(x, 1) for name, x in zip("abcde", (0, 0.5, -0.5, 0.2, 9), strict=True)}
    assert statistics.birge_outliers(labs) == ["e"]


def test_a_supercool_of_a_few_readings_is_not_smoothed_away():
    minutes = np.arange(600.0)
    mk = np.where(minutes < 10, 500 - 100 * minutes, -500 * np.exp(-(minutes - 10) / 1.5) - 0.05 * minutes / 60)
    found = find_plateau(60 * minutes, mk)
    assert (found.slope_mk_per_h, found.supercool_mk) == pytest.approx((-0.05, 500), rel=0.05)
