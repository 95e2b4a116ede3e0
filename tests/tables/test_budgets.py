"""Budgets as other laboratories lay them out."""

import pytest
from support import data, write

BASE = "component,type,u\nRepeatability,A,0.30\nImpurities,B,0.40\nHeat flux,B,0.30\n"  # u_c = √0.34 = 0.583


def budget(tmp_path, text, status=0):
    return data("calc", "budget", write(tmp_path / "b.csv", text), status=status)


TOTALS = {
    "0.58": "Sum in quadrature; Root-sum-of-squares; Grand total; Standard uncertainty; Uncertainty, combined; "
    "Total Type A and B; "
    "u_c; Combined standard uncertainty of W(Al); "
    "Gesamt; Kombinierte Standardunsicherheit; Incertitude-type composée; 合成标准不确定度",
    "0.50": "Type B; u(B); RSS of type B; Total (Type B); Total, type B",
    "1.17": (
        "U95%; Uncertainty (k=2); Extended uncertainty; Uc (k=2); Total uncertainty (k=2); U; Expanded uncertainty / mK"
    ),
    "1.16": "Erweiterte Messunsicherheit; Incertidumbre expandida; Расширенная неопределённость; 확장불확도",
    "1.50": "Expanded uncertainty (99 %)",
    "0.00117": "Expanded uncertainty (°C)",
}


@pytest.mark.parametrize(
    ("name", "value"), [(name, value) for value, names in TOTALS.items() for name in names.split("; ")]
)
def test_a_total_is_checked_and_never_added_in(tmp_path, name, value):
    found = budget(tmp_path, f'{BASE}"{name}",,{value}\n')
    assert (found["u_c"], found["findings"]) == (pytest.approx(0.34**0.5), [])
    wrong = budget(tmp_path, f'{BASE}"{name}",,{1.5 * float(value):.5f}\n', status=1)
    assert [(each["code"], each["row"]) for each in wrong["findings"]] == [("total-mismatch", 5)]


@pytest.mark.parametrize(
    "rows",
    [
        "k factor,,2",
        "Student t,,2",
        "Eff. degrees of freedom,,400",
        "Level of confidence,,95",
        "Bath subtotal,,0.5",
        "Combined (without impurity),,0.42",
        "Combined variance,,0.34",
        "Coverage factor k,,2.2\nExpanded uncertainty,,1.28",
        "Expanded uncertainty (k=1.9),,1.2",  # rounded up
    ],
)
def test_other_rows_below_a_budget(tmp_path, rows):
    found = budget(tmp_path, BASE + rows)
    assert (found["u_c"], found["findings"]) == (pytest.approx(0.34**0.5), [])


@pytest.mark.parametrize("name", ["Total immersion error", "Gesamte Drift"])
def test_an_untyped_row_is_counted_and_pointed_out(tmp_path, name):
    found = budget(tmp_path, f"{BASE}{name},,0.2")
    assert (found["u_c"], [each["row"] for each in found["findings"]]) == (pytest.approx(0.38**0.5), [5])


@pytest.mark.parametrize(
    ("text", "u_c", "unit", "codes"),
    [
        ("Source,u,ci,ui(y)\nHead,100,0.003,0.3\nImpurity,0.4,1,0.4\nCombined,,,0.50", 0.5, "mK", []),
        ("Source,Standard uncertainty,Sensitivity coefficient\nHead,10,0.003", 10, "mK", ["doubtful-row"]),
        ("component,value,divisor,Sensitivity / (mK/mm)\nHead,10,2,0.0016", 0.008, "mK", []),
        ("component,U,k\nReference,6,2\nBath,4,1", 5, "mK", []),
        ("component,value,divisor,unit\na,3,1,mK\nb,0,1,mK\nc,4000,1,µK\nd,0.012,1,K", 13, "mK", []),
        ("component,u / ℃\nBath,±0.003\nBridge,<0.004\nLeads,negligible", 0.005, "K", []),
        ("component,U / mK\nBath,3", 3, "mK", ["capital-u"]),
        ("component,value,divisor,n\nBath,3,1,10", 3, "mK", ["unread-columns"]),
        ("n,component,value,divisor\n1,Bath,3,1", 3, "mK", []),
        ("component,u (µK)\nBath,3", 3, "µK", []),
        ("component,Estimate,u\nBath,100.02,3", 3, "mK", ["unread-columns"]),
        ("component,u\nType A,3\nType B,4\nTotal,5", 5, "mK", []),
        ("component,Degree of freedom,u\nFreezes,2,1\nEffective degrees of freedom,,500", 1, "mK", ["dof-mismatch"]),
    ],
)
def test_other_layouts(tmp_path, text, u_c, unit, codes):
    found = budget(tmp_path, text)
    assert (found["u_c"], found["unit"], [each["code"] for each in found["findings"]]) == (
        pytest.approx(u_c),
        unit,
        codes,
    )


@pytest.mark.parametrize(
    ("rows", "row", "words"),
    [
        ("Bridge,0.3\nBath,0.4\nu(T90),0.5", 4, "root sum of squares"),
        ("Cell,0.500\nImpurities,0.300\nHead,0.400\nBridge,1.200", 2, "root sum of squares"),
        ("Bridge,1.200\nImpurities,0.300\nHead,0.400\nCell,0.500", 5, "root sum of squares"),
        ("Nominal temperature,231.928\nBridge,0.3\nBath,0.4", 2, "464 times"),
        ("Resistor (ppm),0.03\nBath,0.4", 2, "is in ppm"),
        ("Resistor (µΩ),3\nBath (mK),0.4", 2, "is in µΩ"),
    ],
)
def test_a_row_that_may_be_something_else_is_pointed_out(tmp_path, rows, row, words):
    (finding,) = budget(tmp_path, f"component,u\n{rows}")["findings"]
    assert (finding["code"], finding["row"]) == ("doubtful-row", row)
    assert words in finding["message"]


def test_the_printed_total_settles_such_a_doubt(tmp_path):
    assert budget(tmp_path, "component,u\nBridge,0.3\nBath,0.4\nDrift,0.5\nTotal,0.71")["findings"] == []


PARTS = "Impurities,0.30\nHead,0.40\nBridge,0.72\nResistor,0.96\n"  # 0.5 and 1.2, which give 1.3


@pytest.mark.parametrize(
    "rows",
    [
        f"{PARTS}u(T90),1.30\nU(T90),2.60",
        f"{PARTS}Type A,0.50\nType B,1.20",
        f"{PARTS}Uncertainty at 95 %,2.6",
        f"{PARTS}Best measurement capability,3",
        "Cell,0.50\nImpurities,0.30\nHead,0.40\nElectrical,1.20\nBridge,0.72\nResistor,0.96",
        "Impurities,0.30\nHead,0.40\nCell,0.50\nBridge,1.20\nCombined,1.30",
        "Impurities,0.30\nCombined standard uncertainty of the TPW cell,0.40\nBridge,1.20",
    ],
    ids=range(7),
)
def test_the_arithmetic_tells_sums_from_components(tmp_path, rows):
    assert budget(tmp_path, f"component,u\n{rows}")["u_c"] == pytest.approx(1.3)


def test_a_last_row_that_may_be_the_expanded_uncertainty(tmp_path):
    (finding,) = budget(tmp_path, f"component,u\n{PARTS}Measurement uncertainty,2.6")["findings"]
    assert "may be the expanded" in finding["message"]
