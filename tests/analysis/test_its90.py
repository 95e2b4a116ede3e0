import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import data, outside, write

import analysis
from analysis import Certificate, Refusal
from analysis.corrections import tpw_factor
from analysis.its90 import POINTS
from analysis.subranges import POINTS_K, acceptance, limits_k
from schemas.certificate import COEFFICIENTS, SUBRANGES

# T90 / K and Wr from Table 1 of the ITS-90; dWr/dT in 1e-3 per K; the factor on an error at the TPW.
TABLE_1 = {
    "Ar": (83.8058, 0.21585975, 4.3416, 0.198),
    "Hg": (234.3156, 0.84414211, 4.0368, 0.834),
    "Ga": (302.9146, 1.11813889, 3.9524, 1.128),
    "In": (429.7485, 1.60980185, 3.8010, 1.689),
    "Sn": (505.078, 1.89279768, 3.7127, 2.033),
    "Zn": (692.677, 2.56891730, 3.4954, 2.931),
    "Al": (933.473, 3.37600860, 3.2050, 4.201),
    "Ag": (1234.93, 4.28642053, 2.8409, 6.018),
}


@pytest.mark.parametrize("point", TABLE_1)
def test_reference_function(point):
    t_k, wr, slope, factor = TABLE_1[point]
    assert analysis.reference_w(t_k) == pytest.approx(wr, abs=5.1e-9)
    assert analysis.reference_temperature(wr) == pytest.approx(t_k, abs=2e-6)
    assert 1e3 * POINTS[point].slope == pytest.approx(slope, abs=5.1e-5)
    assert tpw_factor(point) == pytest.approx(factor, abs=5.1e-4)


def certificate(subrange, a, b):
    """Each power of ln W gets a coefficient of the size that real thermometers have."""
    sizes = {1: [1e-7, 1e-8, 1e-9, 1e-10, 1e-11], 2: [1e-5, 1e-6, 1e-7]}.get(subrange, [1e-6, 2e-5])
    return Certificate(r_tpw_ohm=25.5, **dict(zip(COEFFICIENTS[subrange], [a, b, *sizes], strict=False)))


@pytest.mark.parametrize("subrange", SUBRANGES)
@given(a=st.floats(-3e-4, -2e-5), b=st.floats(-1e-5, 1e-5))
def test_resistance_to_temperature_and_back_closes_within_a_microkelvin(subrange, a, b):
    t_k = np.linspace(*limits_k(subrange), 97)
    t_c, own = t_k[abs(t_k - 273.16) > 1e-4] - 273.15, certificate(subrange, a, b)
    r = analysis.resistance_ohm(own, t_c)
    assert np.abs(analysis.temperature_c(own, r) - t_c).max() < 1e-6


@pytest.mark.parametrize("subrange", SUBRANGES)
def test_the_defining_points_give_the_coefficients_back(subrange):
    own = certificate(subrange, -1.5e-4, 8e-6)
    t_c = np.array([POINTS_K[name] for name in SUBRANGES[subrange][2]]) - 273.15
    fitted = analysis.fit_certificate(subrange, 25.5, t_c, analysis.resistance_ohm(own, t_c))
    assert fitted.subranges[subrange] == pytest.approx(own.subranges[subrange], rel=1e-4)


def test_the_silver_term_by_hand():
    """With a = b = c = 0, Wr = W − d·(W − W_Al)², and nothing changes below Al."""
    own = Certificate(r_tpw_ohm=1, a6=0, b6=0, c6=0, d6=1e-4)
    w = 4.28642053 + 1e-4 * (4.28650343 - 3.37600860) ** 2
    assert analysis.temperature_c(own, [w, 2.56891730]) == pytest.approx([961.78, 419.527], abs=5e-6)


def test_an_uncertainty_is_its_own_at_its_point_and_nothing_at_the_others():
    u = analysis.propagate(8, [0.01, 231.928, 419.527], {"Sn": 0.3, "Zn": 0.0})
    assert u == pytest.approx([0, 0.3, 0], abs=1e-6)
    assert analysis.propagate(7, 660.323, {}, tpw_in_use_mk=0.1) == pytest.approx(0.4201, abs=1e-4)
    with pytest.raises(Refusal, match="does not use Al"):
        analysis.propagate(8, 100, {"Al": 1})


def test_acceptance():
    assert not acceptance({"Ga": 1.11808, "Ag": 4.2850})
    assert not acceptance({"Ga": 1.11806, "Hg": 0.84423})
    assert len(acceptance({"Ga": 1.11806, "Ag": 4.2843})) == 2


def test_a_pt1000_at_minus_fifty():
    own = Certificate(r0_ohm=1000, a=3.9083e-3, b=-5.775e-7, c=-4.183e-12)
    assert analysis.temperature_c(own, 803.06282) == pytest.approx(-50, abs=5e-6)


@given(st.floats(-200, 850), st.sampled_from([10, 100, 500, 1000]))
def test_callendar_van_dusen_closes(t_c, r0):
    own = Certificate(r0_ohm=r0, a=3.9083e-3, b=-5.775e-7, c=-4.183e-12)
    assert analysis.temperature_c(own, analysis.resistance_ohm(own, t_c)) == pytest.approx(t_c, abs=1e-9)


@pytest.mark.parametrize(("subrange", "key"), [(5, "Hg_to_Ga"), (7, "0C_to_Al")])
def test_isotechs_certificate(tmp_path, subrange, key):
    printed = json.loads(outside("isotech_demo_certificate.json").read_text(encoding="utf-8"))
    rows = "".join(f"{point['t_C']},{point['R']}\n" for point in printed["points"])
    path = write(tmp_path / "points.csv", f"t_c,r_ohm\n0.01,{printed['R_tpw_end']}\n{rows}")
    found = data("calc", "coefficients", path, "--subrange", subrange)["coefficients"]
    assert found == pytest.approx({f"{name}{subrange}": value for name, value in printed[key].items()}, rel=1e-9)


def test_a_certificates_table_of_501_rows(tmp_path):
    rows = [line.split() for line in outside("cbk_prt_table.tsv").read_text(encoding="utf-8").splitlines()[1:]]
    text = "r_tpw_ohm = 99.9968\na4 = -1.951465e-2\nb4 = -1.742478e-4\na8 = -1.949075e-2\nb8 = -2.148739e-4"
    temperatures = write(tmp_path / "t.csv", "\n".join(["t_c", *(row[0] for row in rows)]))
    found = data("calc", "convert", temperatures, "--certificate", write(tmp_path / "c.toml", text))
    assert [row["r_ohm"] for row in found["rows"]] == pytest.approx([float(row[1]) for row in rows], abs=6e-5)
    assert [(each["code"], each["row"]) for each in found["findings"]] == [("outside-range", 2)]
