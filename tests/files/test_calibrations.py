"""From a customer's thermometer to its certificate."""

import json
import math
import re
import tomllib

import pytest
from dcclib.validation import SchematronValidator
from lxml import etree
from PIL import Image
from pytest import approx
from support import (
    Simulated,
    data,
    demo_lab,
    edit,
    errors,
    outside,
    package_of,
    pdf_pages,
    rezip,
    sheet_json,
    t90,
    unzipped,
    write,
)

from analysis.its90 import reference_w
from analysis.prt import decide, iec_error_mk, iec_tolerance_mk
from t90.demo import misses_along

FIRST = {"sprt-calibration": "1804", "prt-calibration": "P-101", "tpw-cells": "TPW-T"}
GALLIUM = "readings = 3\n"


def certificate(package, serial, suffix="pdf"):
    content = unzipped(package)[f"certificates/{serial}.{suffix}"]
    return " ".join("\n".join(pdf_pages(content)).split()) if suffix == "pdf" else content.decode()


def gallium_lab(folder):
    """Two SPRTs for sub-range 11, which is quick."""
    lab = demo_lab(folder, "sprt-calibration", GALLIUM)
    edit(lab / "bench.toml", "subranges = [4, 8]", "subranges = [11]")
    return lab


def calibrate(lab, *options, status=0):
    return data("campaign", "start", "sprt-calibration", "--yes", "--lab", lab, *options, status=status)


@pytest.mark.parametrize("protocol", FIRST)
def test_a_demo_verifies_and_its_certificate_has_what_a_laboratory_must_state(demo, protocol):
    files = unzipped(package := package_of(demo(protocol)))
    assert data("verify", package)["verified"]
    pages = pdf_pages(files[f"certificates/{FIRST[protocol]}.pdf"])
    assert all(re.search(r"SIMULATED-T-\d{4}-0001", page) and f"of {len(pages)}" in page for page in pages)
    assert "End of certificate" in pages[-1]
    asked = (
        "Example Process",
        "1 Example Road",
        "In good order",
        "Method",
        "traceable",
        "Authorized",
        "only to the item",
    )
    assert [words for words in asked if words not in " ".join(pages[0].split())] == []
    content = files[f"certificates/{FIRST[protocol]}.xml"]
    outcome = SchematronValidator.for_dcc().validate_str(content.decode())
    assert [
        vars(each) for each in outcome.failed_assertions + outcome.successful_reports if each.role != "information"
    ] == []
    assert etree.XMLSchema(etree.parse(outside("dcc/dcc.xsd"))).validate(etree.fromstring(content))


def test_the_points_go_from_hot_to_cold_with_a_check_thermometer_last(demo):
    sheet = sheet_json(package_of(demo("sprt-calibration")))
    assert [each["point"] for each in sheet["results"] if each["artefact"] == "1805"] == ["Zn", "Sn", "In", "Hg", "Ar"]
    keys = [step["key"] for step in data("campaign", "status", "--lab", demo("sprt-calibration"))["steps"]]
    assert [key.rpartition("-")[2] for key in keys if "/zn/point-" in key] == ["sprt1", "sprt2", "check"]


def test_the_printed_coefficients_give_the_printed_table(demo):
    text = certificate(package_of(demo("sprt-calibration")), "1804")
    a4, b4, a8, b8 = (float(re.search(rf"{name} (\S+e-\d\d)", text)[1]) for name in ("a4", "b4", "a8", "b8"))
    rows = re.findall(r"(−?\d+) (\d\.\d{3} \d{3} \d\d) (\d{3}\.\d{3}) ", text.partition("Sub-range 4")[2])
    whole_degrees = [(float(t.replace("−", "-")), w.replace(" ", "")) for t, w, _ in rows if t[-1] in "05" and t != "0"]
    assert len(whole_degrees) == 37 + 41
    for t_c, printed in whole_degrees:
        w = wr = float(reference_w(t_c + 273.15))
        for _ in range(6):
            w = wr + (a4 * (w - 1) + b4 * (w - 1) * math.log(w) if t_c < 0 else a8 * (w - 1) + b8 * (w - 1) ** 2)
        assert f"{w:.8f}" == printed


def test_so_do_those_of_callendar_van_dusen(demo):
    text = certificate(package_of(demo("prt-calibration")), "P-103")
    a, b, c = (float(re.search(rf" {name} (\S+e-\d\d)", text)[1]) for name in "ABC")
    r0 = float(re.search(r"R\(0 °C\) / Ω (\S+)", text)[1])
    rows = re.findall(r"(−?\d+) (\d+\.\d{3} \d\d) (\d\.\d{3} \d{3} \d) (\d{3}\.\d{3}) ", text.partition("dt/dW")[2])
    assert len(rows) == 25
    for t, *printed in ([float(each.replace("−", "-").replace(" ", "")) for each in row] for row in rows):
        w, slope = (
            1 + a * t + b * t * t + c * (t - 100) * min(t, 0) ** 3,
            a + 2 * b * t + c * (4 * t - 300) * min(t, 0) ** 2,
        )
        assert [round(r0 * w, 5), round(w, 7), round(1 / slope, 3)] == printed


def test_the_toml_goes_into_calc_convert_and_bench_toml(tmp_path, demo, lab):
    text = certificate(package := package_of(demo("sprt-calibration")), "1804", "toml")
    zinc = sheet_json(package)["results"][0]["value"] * tomllib.loads(text)["r_tpw_ohm"]
    options = ("--certificate", write(tmp_path / "c.toml", text))
    found = data("calc", "convert", write(tmp_path / "r.csv", f"r_ohm\n{zinc!r}"), *options)
    assert found["rows"][0]["t_c"] == approx(419.527, abs=1e-6)
    edit(lab / "bench.toml", "[cells.tpw]", f"[thermometers.sprt1.certificate]\n{text}\n[cells.tpw]")
    t90("check", "--lab", lab)
    write(tmp_path / "c.toml", certificate(package_of(demo("prt-calibration")), "P-101", "toml"))
    found = data("calc", "convert", write(tmp_path / "r.csv", "t_c\n150\n300"), *options)
    assert [(each["code"], each["row"]) for each in found["findings"]] == [("outside-range", 3)]


@pytest.mark.parametrize(
    ("protocol", "settings", "most_mk"),
    [
        ("sprt-calibration", 'thermometers = ["sprt1"]', 0.01),
        ("prt-calibration", 'thermometers = ["prt1"]\nfit = "its-90"', 1),
        ("prt-calibration", 'thermometers = ["prt1"]\ntemperatures_c = [450, 400, 300, 200, 100]', 40),
    ],
    ids=["sprt", "its-90", "cvd"],
)
def test_with_no_noise_the_coefficients_give_the_truth_between_the_points(tmp_path, protocol, settings, most_mk):
    lab = demo_lab(tmp_path, protocol, f"readings = 3\n{settings}", ideal=True)
    if protocol == "sprt-calibration":  # the simulator's parabola is what sub-range 8 fits exactly; sub-range 4 cannot
        edit(lab / "bench.toml", "subranges = [4, 8]", "subranges = [8]")
    if "450" in settings:
        edit(lab / "bench.toml", "max_c = 250", "max_c = 450")
        edit(lab / "bench.toml", "a8 = -1.51e-4\nb8 = -1.2e-5", "a7 = -1.51e-4\nb7 = -1.2e-5\nc7 = 0")
    simulated = Simulated(lab)
    found = misses_along(simulated.world, simulated.sheet().certificates[0])
    assert len(found) > 60
    assert all(abs(miss) < min(expanded, most_mk) for miss, expanded in found)


def test_numbers_reissues_customers_and_a_second_visit(tmp_path):
    lab = gallium_lab(tmp_path / "lab")
    bench = lab / "bench.toml"
    head, _, tail = bench.read_text(encoding="utf-8").rpartition('customer = "first"')
    write(bench, f'{head}customer = "other"{tail}\n[customers.other]\nname = "Rival Works"\naddress = "Elsewhere"\n')
    edit(bench, "# logo =", "logo =")
    edit(bench, "# capability_mk = {", "capability_mk = { Ga = 0.904,")
    calibrate(lab)
    assert "logo.png" in t90("submit", "--lab", lab, status=2).err
    Image.new("RGB", (60, 20), "navy").save(lab / "logo.png")

    draft = data("submit", "--draft", "--lab", lab)
    assert [each["number"] for each in draft["certificates"]] == [None, None]
    assert all("DRAFT" in page for page in pdf_pages(unzipped(draft["package"])["certificates/1804.pdf"]))

    def submit(*options):
        made = data("submit", "--lab", lab, *options)
        assert data("verify", made["package"])["verified"]
        return made["package"], [
            (each["number"][-1], each["replaces"] and each["replaces"][-1]) for each in made["certificates"]
        ]

    package, numbers = submit()
    assert numbers == [("1", None), ("2", None)] == submit()[1]
    assert sheet_json(package)["results"][0]["expanded_mk"] == 0.904
    assert " 0.91 " in certificate(package, "1804")
    for suffix in ("pdf", "xml", "toml"):
        assert not re.search(r"\b1805\b|Rival|Elsewhere", certificate(package, "1804", suffix))
        assert not re.search(r"\b1804\b|Example Process", certificate(package, "1805", suffix))

    edit(bench, '"Elsewhere"', '"A corrected address"')
    package, numbers = submit()
    assert numbers == [("1", None), ("3", "2")]
    assert re.search(r"replaces certificate SIMULATED-T-\d+-0002", certificate(package, "1805"))

    state = json.loads((lab / "simulator.json").read_text(encoding="utf-8"))
    state["probes"]["sprt1"]["knock_k"] = 2e-3
    write(lab / "simulator.json", json.dumps(state))
    write(bench, re.sub(r"(?s)\[thermometers.sprt2\].*?\n\n", "", bench.read_text(encoding="utf-8")))
    calibrate(lab)
    package, numbers = submit()
    assert numbers == [("4", None)]
    assert sheet_json(package)["certificates"][0]["change"]["mk"] == approx(2, abs=0.1)
    assert re.search(r"Since certificate SIMULATED-T-\d+-0001", certificate(package, "1804"))


def test_a_changed_or_swapped_certificate_does_not_verify(tmp_path, demo):
    files = unzipped(package_of(demo("sprt-calibration")))
    for name, content in (
        ("certificates/1804.toml", files["certificates/1804.toml"].replace(b"a8 = -", b"a8 = ")),
        ("certificates/1804.xml", files["certificates/1805.xml"]),
        ("certificates/1804.pdf", files["certificates/1805.pdf"]),
    ):
        found = data("verify", rezip(tmp_path / "changed.zip", files | {name: content}), status=1)
        assert name in errors(found)[0]["message"]


def test_a_check_thermometer_shows_a_cell_that_has_changed(tmp_path):
    calibrate(lab := gallium_lab(tmp_path))
    edit(lab / "bench.toml", "[simulator]", "[simulator]\noffset_mk = -0.6")
    calibrate(lab, status=None)
    assert "W(Ga) of the check thermometer is -0." in t90("submit", "--lab", lab, status=2).err


@pytest.mark.parametrize(
    ("new", "words"),
    [("subranges = [8]\nmax_c = 250", "bears 250 °C"), ("", "lacks subranges"), ("subranges = [7]", "one Al cell")],
)
def test_what_cannot_be_calibrated_is_refused_at_the_start(tmp_path, new, words):
    edit((lab := demo_lab(tmp_path, "sprt-calibration")) / "bench.toml", "subranges = [4, 8]", new)
    assert words in calibrate(lab, status=2)["error"]


def test_an_sprt_that_may_not_bear_it_is_not_annealed(tmp_path):
    assert not [step for step in calibrate(gallium_lab(tmp_path))["steps"] if "anneal" in step["key"]]


def test_an_assay_gives_the_impurities_of_the_budget(tmp_path):
    lab = gallium_lab(tmp_path)
    edit(lab / "bench.toml", 'point = "Ga"', 'point = "Ga"\nassay = "ga.csv"')
    write(lab / "ga.csv", "element,amount_umol_per_mol\nPb,1\nSn,<2")
    rows = (lab / "budgets" / "hg.csv").read_text(encoding="utf-8").splitlines()
    write(lab / "budgets" / "ga.csv", "\n".join(row for row in rows if "impurities" not in row))
    budget = next(each.budget for each in Simulated(lab).sheet().budgets if each.title.startswith("Ga"))
    assert [(each.u, each.origin) for each in budget.components if "impur" in each.name] == [
        (approx(0.26 / 3**0.5), "assay")
    ]


def test_the_classes_of_iec_60751():
    assert (iec_tolerance_mk("A", 100), iec_tolerance_mk("B", -100)) == approx((350, 800))
    assert iec_tolerance_mk("AA", 400) is None
    assert iec_error_mk(99.9, 1385.055, 1000) == approx(100, abs=0.01)
    assert [decide(mk, 150, 20, "guard-band") for mk in (-129, 140, 160, -171)] == [
        "pass",
        "undecided",
        "undecided",
        "fail",
    ]
    assert [decide(mk, 150, 20, "simple") for mk in (140, 160)] == ["pass", "fail"]


def test_isotechs_certificate(tmp_path):
    printed = json.loads(outside("isotech_demo_certificate.json").read_text(encoding="utf-8"))
    rows = [(each["t_C"], each["R"]) for each in printed["points"]] + [(0.01, printed["R_tpw_end"])]
    path = write(
        tmp_path / "i.csv", "thermometer,t_c,r_ohm,current_ma\n" + "".join(f"I-1,{t},{r},1\n" for t, r in rows)
    )
    t90("init", lab := tmp_path / "lab", "--protocol", "sprt-calibration")
    findings = data("import", "results", path, "--lab", lab)["findings"]
    assert [each["code"] for each in findings] == ["no-fixed-point", "off-nominal"]
    t90("verify", package := data("submit", "--draft", "--lab", lab)["package"])
    expected = {f"{name}5": value for name, value in printed["Hg_to_Ga"].items()}
    expected |= {f"{name}7": value for name, value in printed["0C_to_Al"].items()}
    found = tomllib.loads(certificate(package, "I-1", "toml"))
    assert found == approx(expected | {"r_tpw_ohm": 25.544261, "current_ma": 1}, rel=1e-6)


def test_imported_values_are_held_against_each_other(tmp_path):
    lab, header = demo_lab(tmp_path, "sprt-calibration"), "thermometer,point,r_ohm,current_ma\n"
    path = write(lab / "r.csv", f"{header}A,Zn,65.50106,1\nA,TPW,25.5,0\n")
    assert "another current" in t90("import", "results", path, "--lab", lab, status=2).err
    write(path, f"{header}A,Zn,65.50106,0\nA,TPW,25.5,0\nA,Sn,48.23608,0\nA,TPW,25.5051,0\n")
    t90("import", "results", path, "--lab", lab, status=None)
    said = t90("submit", "--lab", lab, status=2).err
    assert all(f"[{code}] A:" in said for code in ("impossible-w", "off-the-curve", "tpw-step"))


def test_a_returning_prt_shows_no_change_that_is_the_fits_and_no_other_customers_reason(tmp_path):
    lab = demo_lab(tmp_path, "prt-calibration", 'readings = 3\nthermometers = ["prt1", "prt2"]', ideal=True)
    start = ("campaign", "start", "prt-calibration", "--yes", "--lab", lab, "--set")
    t90(*start, "temperatures_c=[250, 200, 100, -80]")
    t90("submit", "--lab", lab)
    edit(lab / "bench.toml", "[certificates]", '[customers.other]\nname = "Rival"\naddress = "Away"\n[certificates]')
    write(
        lab / "bench.toml",
        (lab / "bench.toml").read_text(encoding="utf-8").replace('customer = "first"', 'customer = "other"', 1),
    )
    edit(lab / "bench.toml", "[sheet.deviations]", '[sheet.deviations]\npoints = "The probe of order 77 leaked"')
    t90(*start, "temperatures_c=[100, 70, 50]", "--set", "fit=its-90")
    t90("exclude", 9, "--reason", "Leak", "--lab", lab)
    package = data("submit", "--lab", lab)["package"]
    sold, kept = sheet_json(package)["certificates"]
    assert sold["change"] is None
    assert [each["change_mk"] for each in kept["points"]] == [*[approx(0, abs=0.1)] * 2, None, approx(0, abs=0.1)]
    assert "lacks a measurement at 70 °C. The reason is on record" in (text := certificate(package, "P-102"))
    assert not re.search("leaked|P-101", text)
