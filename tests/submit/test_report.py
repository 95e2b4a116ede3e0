"""The report that somebody signs, and its digital certificate."""

import re

import pytest
from dcclib.validation import SchematronValidator
from lxml import etree
from support import SI, data, edit, outside, package_of, pdf_pages, t90, table, unzipped, write

from schemas.instruments import MODEL_TITLES, ROLES
from schemas.sheets import PROTOCOLS
from submit.document import dof_value, like, shown
from t90.lab import Lab


def all_text(files):
    tables = [content.decode() for name, content in files.items() if name.startswith("tables/")]
    return " ".join([*pdf_pages(files["report.pdf"]), *tables, files["dcc.xml"].decode()])


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_demos_report_is_in_a_readers_words(demo, protocol):
    files = unzipped(package_of(demo(protocol)))
    text, pages = all_text(files), pdf_pages(files["report.pdf"])
    names = [place.partition(".")[2] for place, _ in Lab(demo(protocol)).bench.everything()]
    assert [word for word in (*names, *ROLES) if re.search(r"[\d-]", word) and word in text] == []
    assert "about 95 %" in " ".join(pages[0].split())
    (signed,) = (page for page in pages if "Signatures" in page)
    assert len(signed) > 600
    assert "1" not in [row.get("Unit") for row in table(files["tables/results.csv"].decode())]


def test_every_driver_has_a_title():
    assert set(MODEL_TITLES) == set(ROLES)


def test_advice_is_for_the_terminal_and_an_amendment_is_one_line(demo_copy):
    lab = demo_copy("apmp-t-k4.2")
    write(lab / "budgets" / "tpw.csv", "component,u\nImpurities,0.03\nBridge noise or so,0.01\n")
    edit(lab / "bench.toml", "pressure_kpa = 84.8", "pressure_kpa = 84.9")
    t90("amend", "1-48", "cells.al.pressure_kpa=84.9", "--reason", "Misread", "--lab", lab)
    made = data("submit", "--draft", "--lab", lab)
    files = unzipped(made["package"])
    assert "Give each a u" in " ".join(each["message"] for each in made["findings"])
    assert not re.search("Give each|bench.toml|t90 amend|sprt1", all_text(files))
    rows = [row for row in table(files["tables/remarks.csv"].decode()) if "Misread" in row["Remark"]]
    assert [(row["Subject"], row["Remark"]) for row in rows] == [
        ("Runs 1 to 48", "Pressure / kPa of the Al cell = 84.9: Misread")
    ]


def test_u_has_two_digits_and_a_huge_dof_is_infinite():
    assert [shown(like(u, u)) for u in (1.915, 0.0996, 123.4)] == ["1.9", "0.10", "120"]
    assert [shown(dof_value(dof)) for dof in (6731.2, 31_416)] == ["6731", "∞"]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_the_dcc_passes_ptbs_schematron(demo, protocol):
    content = unzipped(package_of(demo(protocol)))["dcc.xml"]
    outcome = SchematronValidator.for_dcc().validate_str(content.decode())
    reports = outcome.failed_assertions + outcome.successful_reports
    assert [vars(each) for each in reports if each.role != "information"] == []
    kinds = set(etree.fromstring(content).xpath("//@refType"))
    assert {"basic_measuredValue", "basic_uncertainty", "basic_temperatureMin", "gp_measuringResult1"} <= kinds


def test_a_chosen_k_states_the_coverage_that_it_gives(demo_copy):
    lab = demo_copy("cct-k4.1")
    write(lab / "budgets" / "cells.csv", "component,type,dof,u\nOur own worry,A,2,1000\n")
    edit(lab / "bench.toml", "# coverage_factor", "coverage_factor")
    edit(lab / "bench.toml", 'country = "DE"', "")
    made = data("submit", "--draft", "--lab", lab)
    files = unzipped(made["package"])
    root = etree.fromstring(files["dcc.xml"])
    # With ν = 2, P(|t| < k) = k/√(2 + k²).
    assert root.xpath("//si:coverageProbability/text()", namespaces=SI) == ["0.8165"]
    assert "about 95" not in all_text(files)
    assert "81.6" in files["tables/results.txt"].decode()
    assert "dcc-country" in [each["code"] for each in made["findings"]]
    assert etree.XMLSchema(etree.parse(outside("dcc/dcc.xsd"))).validate(root)
