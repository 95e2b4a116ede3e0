import pytest
from pytest import approx
from support import data, outside, t90, table, write


def by(path, method):
    return data("calc", "consensus", path, "--method", method)


def test_by_hand(tmp_path):
    path = write(tmp_path / "t.csv", "lab,value,u,include\nA,0,1,1\nB,4,1,1\nC,9,2,0\n")
    weighted = by(path, "weighted-mean")
    assert (weighted["value"], weighted["u"], weighted["chi_squared"]) == approx((2, 0.5**0.5, 8))
    assert [each["expanded"] for each in weighted["differences"]] == approx([2 * 0.5**0.5] * 2 + [2 * 4.5**0.5])
    for method in ("dersimonian-laird", "mandel-paule"):  # 8/(1 + τ²) = 1
        assert (by(path, method)["tau"], by(path, method)["u"]) == approx((7**0.5, 2))


def test_results_that_agree_have_no_dark_uncertainty(tmp_path):
    found = data("calc", "consensus", write(tmp_path / "t.csv", "lab,value,u\nA,0,1\nB,0.1,1\nC,0.2,1\n"))
    assert [(each["value"], each["tau"]) for each in found["methods"]] == [(approx(0.1), 0)] * 5


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,1,1,1", "at least two"),
        ("A,1,1,1\nA,2,1,1", "twice"),
        ("A,1,0,1\nB,1,1,1", "above zero"),
        ("A,1,1,\nB,1,1,1", "blank"),
    ],
)
def test_refusals(tmp_path, rows, words):
    assert words in t90("calc", "consensus", write(tmp_path / "t.csv", f"lab,value,u,include\n{rows}\n"), status=2).err


def test_cct_k7():
    path = outside("consensus/cct-k7.csv")
    plain, dark = by(path, "mean"), by(path, "dersimonian-laird")
    assert (plain["value"], plain["u"]) == approx((22.14, 10.86), abs=0.005)
    assert (dark["value"], dark["u"], dark["tau"]) == approx((22.93, 15.21, 49.30), abs=0.005)
    for found, published in zip(plain["differences"], table(outside("consensus/cct-k7-expected-doe.csv")), strict=True):
        assert (abs(found["d"]), found["expanded"]) == approx(
            (float(published["abs_d_uk"]), float(published["expanded_uk"])), abs=1.3
        )


def test_pcb28(tmp_path):
    text = outside("consensus/pcb28.csv").read_text(encoding="utf-8").replace("13,1", "13,0")
    found = by(write(tmp_path / "t.csv", text), "dersimonian-laird")
    assert (found["value"], found["u"], found["tau"]) == approx((33.97, 0.8639, 1.81), rel=1e-3)
    published = table(outside("consensus/pcb28-without-nmij-expected-doe.csv"))
    assert [each["expanded"] for each in found["differences"]] == approx(
        [float(row["expanded_with_tau"]) for row in published], rel=0.15
    )


def test_kacker():
    found = by(path := outside("consensus/kacker.csv"), "mandel-paule")
    assert (found["value"], found["u"], found["tau"]) == approx((62.40762, 0.33803, 0.8399), abs=5e-5)
    assert by(path, "dersimonian-laird")["value"] == approx(62.39014, abs=5e-6)


def test_a_capital_u_is_an_expanded_uncertainty(tmp_path):
    for header, more in (("U,k", ",2"), ("U (k=2)", "")):
        path = write(tmp_path / "t.csv", f"lab,value,{header}\nA,0,2{more}\nB,1,2{more}\n")
        assert by(path, "weighted-mean")["u"] == approx(0.5**0.5)
    assert "--column u=U" in t90("calc", "consensus", write(path, "lab,value,U\nA,0,2\nB,1,2\n"), status=2).err


FOUR = "A,1,{0}\nB,2,{0}\nC,3,{0}\nD,2,{0}\n"  # with u = 2 each, the weighted mean is 2 with u = 1


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("lab,value,u\n" + FOUR.format(2) + "Weighted mean,2,1", ()),
        ("lab,value,u\n" + FOUR.format(2) + "KCRV (2026),2,1", ()),
        ("lab,value,u,In KCRV\n" + FOUR.format("2,yes") + "E,9,2,no", ()),
        ("lab,value,u,Remarks\n" + FOUR.format("2,") + "E,9,2,withdrawn", ()),
        ("lab,value,Uncertainty,Coverage factor\n" + FOUR.format("4,2"), ("--column", "u=3")),
        ("lab,value,Uncertainty\n" + FOUR.format(4) + "They are expanded (k = 2)", ("--column", "u=3")),
    ],
    ids=range(6),
)
def test_tables_as_reports_print_them(tmp_path, text, options):
    found = data("calc", "consensus", write(tmp_path / "c.csv", text), "--method", "weighted-mean", *options)
    assert (found["value"], found["u"]) == approx((2, 1))


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("lab,value,Erweiterte Messunsicherheit", "Add a column k"),
        ("lab,value / Ω,u (ppm)", "scaled"),
        ("lab,value / Ω,u / mK", "one quantity"),
    ],
)
def test_an_uncertainty_that_does_not_go_with_its_value(tmp_path, header, words):
    path = write(tmp_path / "c.csv", f"{header}\n{FOUR.format(2)}")
    assert words in t90("calc", "consensus", path, "--column", "u=3", status=2).err


def test_a_mean_under_another_name_is_pointed_out(tmp_path):
    path = write(tmp_path / "c.csv", f"lab,value,u\n{FOUR.format(2)}Moyenne pondérée,2,1")
    assert [(each["code"], each["row"]) for each in data("calc", "consensus", path)["findings"]] == [
        ("doubtful-row", 6)
    ]


def test_the_headers_of_the_key_comparison_database(tmp_path):
    path = write(tmp_path / "c.csv", f"Laboratory,Di / mK,Ui / mK\n{FOUR.format(4)}")
    assert "seems to be an expanded" in t90("calc", "consensus", path, status=2).err
