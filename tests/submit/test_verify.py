import io
import json
import re
import sqlite3
from contextlib import closing
from dataclasses import replace
from typing import get_args

import numpy as np
import openpyxl
import pytest
from pydantic import BaseModel
from support import data, errors, package_of, released_lab, rezip, t90, unzipped

from analysis.checks.replies import values_in
from analysis.runs import quantities
from schemas.instruments import Instrument
from schemas.sheets import PROTOCOLS, common
from schemas.units import OWN_UNIT, WORDS, Tolerance
from submit import document
from submit.sheets import draft
from submit.sheets.protocols import FORMS
from submit.verifying.figures import marks_of


def changed_reading(files, column):
    name = "raw/run-0007.csv"
    lines = files[name].decode().splitlines()
    row = next(at for at, line in enumerate(lines) if ",ok," in line and "sprt1" in line)
    fields = lines[row].split(",")
    fields[column] = "0.86" if column != 3 else "settling"
    return {name: "\n".join([*lines[:row], ",".join(fields), *lines[row + 1 :], ""]).encode()}


def changed_workbook(files):
    book, saved = openpyxl.load_workbook(io.BytesIO(files["sheet.xlsx"])), io.BytesIO()
    next(cell for row in book["A. Measurements"] for cell in row if isinstance(cell.value, float)).value += 1e-6
    book.save(saved)
    return {"sheet.xlsx": saved.getvalue()}


def changed_sheet(files, change):
    sheet = json.loads(files["sheet.json"])
    change(sheet)
    return {"sheet.json": json.dumps(sheet).encode()}


def nudge(where, key, by):
    where[key] += by


def retyped(name, old, new):
    return lambda files: {name: files[name].replace(old, new, 1)}


OF_THE_RECORD = [
    (
        lambda files: changed_sheet(files, lambda s: nudge(s["results"][0], "value", 1e-9)),
        r"results\[0\].value.*W\(Al\) of 1804",
    ),
    (
        lambda files: changed_sheet(files, lambda s: nudge(s["results"][0], "expanded", 1e-9)),
        r"results\[0\].expanded",
    ),
    (
        lambda files: changed_sheet(files, lambda s: nudge(s["budgets"][0]["budget"], "u_c", 1e-4)),
        r"budgets\[0\].budget.u_c",
    ),
    (lambda files: changed_sheet(files, lambda s: s.update(simulated=False)), "simulated"),
    (lambda files: changed_reading(files, 2), r"run-0007.csv.*Reading \d+ has the value 0.86.*results\[0\].value"),
    (lambda files: changed_reading(files, 3), "run-0007.csv"),
    (lambda files: changed_reading(files, 4), "run-0007.csv"),
    (retyped("raw/run-0007.json", b"84.8", b"94.8"), r"run-0007.json.*results\[0\].value"),
    (retyped("raw/run-0007.csv", b",ok,", b",ok,,,x"), "run-0007.csv"),
    (lambda _: {"sheet.json": b"[]"}, "sheet.json"),
    (retyped("sheet.json", b"Example Metrology", b"Another"), "lab is Another"),
    (retyped("sheet.json", b'"value": 84.8', b'"value": 94.8'), "94.8, and the raw data do not"),
]
OF_WHAT_IS_WRITTEN_OUT = [
    (changed_workbook, "sheet.xlsx: 'A. Measurements'!E6"),
    (retyped("tables/results.csv", b"3.375", b"3.376"), "tables/results.csv, line 2"),
    (retyped("tables/freezes.txt", b"3.375", b"3.376"), "tables/freezes.txt"),
    (retyped("dcc.xml", b">3.375", b">3.376"), "dcc.xml"),
    (retyped("tables/freezes.csv", b"before", b"after"), "tables/freezes.csv"),
    (retyped("tables/freezes.txt", b"SIMULATED | ", b""), "tables/freezes.txt"),
    (retyped("dcc.xml", b">\\one<", b">\\kelvin<"), "dcc.xml"),
    (lambda _: {"report.pdf": b"other"}, "report.pdf"),
    (retyped("manifest.json", b'"format_version": 2', b'"format_version": 1'), "not of format 1"),
]


@pytest.mark.parametrize(("change", "named"), OF_THE_RECORD + OF_WHAT_IS_WRITTEN_OUT)
def test_a_change_is_named_even_with_the_hashes_mended(tmp_path, demo, change, named):
    files = unzipped(package_of(demo("apmp-t-k4.2")))
    found = data("verify", rezip(tmp_path / "changed.zip", files | change(files)), status=1)
    assert re.search(named, " ".join(each["message"] for each in errors(found)))


def test_the_hashes_cover_every_file(tmp_path, demo):
    files = unzipped(package_of(demo("apmp-t-s6")))
    del files["figures/shape.png"]
    changed = rezip(tmp_path / "changed.zip", files | {"report.pdf": b"other", "extra": b""}, mend_hashes=False)
    assert [each["code"] for each in errors(data("verify", changed, status=1))] == [
        "extra-file",
        "missing-file",
        "hash",
    ]


@pytest.mark.parametrize(("change", "named"), OF_THE_RECORD)
def test_a_change_of_an_old_packages_record_is_named(tmp_path, change, named):
    files = unzipped(package_of(released_lab(tmp_path, "apmp-t-k4.2")))
    # This campaign is the demo's with one SPRT, so it has one result and its first Al point is run 4.
    files |= {name.replace("0007", "0004"): content for name, content in change(as_in_the_demo(files)).items()}
    found = data("verify", rezip(tmp_path / "changed.zip", files), status=1)
    named = named.replace("0007", "0004")
    assert re.search(named, " ".join(each["message"] for each in errors(found)))
    assert (found["intact"], bool(found["follows"])) == (True, False)


def as_in_the_demo(files):
    return files | {f"raw/run-0007.{suffix}": files[f"raw/run-0004.{suffix}"] for suffix in ("csv", "json")}


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_rewording_a_message_or_a_title_fails_no_package(tmp_path, demo, monkeypatch, protocol):
    packages = [package_of(released_lab(tmp_path, protocol)), package_of(demo(protocol))]

    def grid(self, name, title, header, *more, real=document.Grid.__init__, **named):
        real(self, name, f"Table 1: {title}", [text.upper() for text in header], *more, **named)

    def note(self, *findings, real=draft.Draft.note):
        real(self, *(each.model_copy(update={"message": "In other words."}) for each in findings))

    monkeypatch.setattr(document.Grid, "__init__", grid)
    monkeypatch.setattr(draft.Draft, "note", note)
    monkeypatch.setitem(FORMS, protocol, replace(FORMS[protocol], title=FORMS[protocol].title + ", reworded"))
    old, new = (data("verify", package) for package in packages)
    assert [(each["intact"], each["follows"], each["passes_today"]) for each in (old, new)] == [(True, True, True)] * 2
    assert {"sheet.xlsx", "dcc.xml", "report.pdf", "tables/results.csv"} <= set(old["unchecked"])
    assert {name.partition("/")[0] for name in new["unchecked"]} == {"figures", "report.pdf", "sheet.schema.json"}
    assert "wording" in [each["code"] for each in new["findings"]]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_another_processors_last_bits_fail_no_package(demo, monkeypatch, protocol):
    def rounded_otherwise(*given, real=quantities.standard_ohm):
        return np.nextafter(real(*given), np.inf)

    package = package_of(demo(protocol))
    monkeypatch.setattr(quantities, "standard_ohm", rounded_otherwise)
    assert data("verify", package)["follows"]


def figures_of(model):
    def kinds(annotation):
        return [annotation, *(kind for argument in get_args(annotation) for kind in kinds(argument))]

    for name, field in model.model_fields.items():
        if WORDS not in marks_of(model, name):
            for kind in kinds(field.annotation):
                if kind is float:
                    yield model, name
                elif isinstance(kind, type) and issubclass(kind, BaseModel):
                    yield from figures_of(kind)


@pytest.mark.parametrize("protocol", FORMS)
def test_every_figure_of_a_sheet_has_a_unit(protocol):
    figures = set(figures_of(FORMS[protocol].sheet))
    assert (common.Result, "value") in figures
    assert [
        figure
        for figure in figures
        if not any(isinstance(mark, Tolerance) or mark is OWN_UNIT for mark in marks_of(*figure))
    ] == []


def test_the_report_of_another_package_and_a_remark_left_out_are_caught(tmp_path, demo_copy):
    lab = demo_copy("apmp-t-s6")
    first = unzipped(package_of(lab))
    t90("note", "The bath leaked", "--lab", lab)
    second = unzipped(data("submit", "--lab", lab)["package"])
    swapped = rezip(tmp_path / "swapped.zip", second | {"report.pdf": first["report.pdf"]})
    assert "report.pdf is another package's" in t90("verify", swapped, status=1).out
    hushed = rezip(tmp_path / "hushed.zip", first | {"raw/campaign.json": second["raw/campaign.json"]})
    assert "leaves out a remark" in t90("verify", hushed, status=1).out


def test_a_value_edited_in_the_logbook_stops_the_submission(demo_copy):
    lab = demo_copy("apmp-t-s6")
    with closing(sqlite3.connect(lab / "logbook.sqlite")) as logbook, logbook:
        logbook.execute("DROP TRIGGER readings_no_update")
        logbook.execute("UPDATE readings SET value = value * (1 + 1e-12) WHERE run = 5 AND number = 50")
    for words in (["submit"], ["submit", "--draft"]):
        assert "Run 5: Reading 50 has the value" in t90(*words, "--lab", lab, status=2).err
    t90("exclude", 5, "--readings", 50, "--reason", "Altered", "--lab", lab)
    t90("verify", data("submit", "--lab", lab)["package"])


@pytest.mark.parametrize(
    ("model", "reply", "quantity", "value"),
    [
        ("asl-f18", "+0.255432100B", "ratio", 0.2554321),
        ("hart-1590", "1: 10000.0879 O  15:02:52    10-31-22", "ohm", 10000.0879),
        ("eurotherm-2400", "2503", "celsius", 250.3),
        ("vaisala-ptu300", "P= 1013.2 hPa T= 31.1 'C RH= 38.3 %RH", "kpa", 101.32),
        ("manual", "25,543 21", "ohm", 25.54321),
    ],
)
def test_a_value_is_found_in_its_reply(model, reply, quantity, value):
    instrument = Instrument(model=model, address="sim", decimals=1)
    assert pytest.approx(value, rel=1e-15) in values_in(reply, quantity, instrument)
