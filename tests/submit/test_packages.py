import io
import json
import re
import zipfile

import openpyxl
import pypdf
import pytest
from lxml import etree
from support import data, edit, errors, outside, package_of, rezip, sheet_json, t90, table, unzipped

from schemas.sheets import PROTOCOLS
from schemas.text import coded, decoded
from submit import archive
from submit.document import like, shown
from submit.render.text import defused, restored

SI = {"si": "https://ptb.de/si", "dcc": "https://ptb.de/dcc"}


def pdf_text(content):
    return "".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(content)).pages)


def cells(content):
    return [
        cell
        for sheet in openpyxl.load_workbook(io.BytesIO(content))
        for row in sheet
        for cell in row
        if cell.value is not None
    ]


@pytest.mark.parametrize(("protocol", "results"), list(zip(PROTOCOLS, (4, 10, 1, 6, 22), strict=True)))
def test_each_demo_is_complete_verifies_and_is_marked(demo, protocol, results):
    report = json.loads((demo(protocol) / "demo.json").read_text(encoding="utf-8"))
    assert [abs(each["value"] - each["truth"]) < 1.5 * each["expanded"] for each in report["results"]] == [
        True
    ] * results
    assert report["findings"] == []
    assert data("verify", report["package"])["verified"]
    files = unzipped(report["package"])
    assert "SIMULATED" in pdf_text(files.pop("report.pdf"))
    assert "SIMULATED" in cells(files.pop("sheet.xlsx"))[1].value
    assert [name for name, content in files.items() if b"SIMULATED" not in content] == []
    assert all(content.isascii() for name, content in files.items() if name.endswith(".txt"))


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_the_dcc_is_valid(demo, protocol):
    schema = etree.XMLSchema(etree.parse(outside("dcc/dcc.xsd")))
    assert schema.validate(etree.fromstring(unzipped(package_of(demo(protocol)))["dcc.xml"])), schema.error_log


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_the_dccs_units_and_lengths(demo, protocol):
    package = package_of(demo(protocol))
    root, results = etree.fromstring(unzipped(package)["dcc.xml"]), sheet_json(package)["results"]
    units = {
        "W": r"\one",
        "ratio": r"\one",
        "cell difference": r"\milli\kelvin",
        "radiance temperature": r"\degreecelsius",
    }
    for path, wanted in (
        ("si:unit", [units[each["quantity"]] for each in results]),
        ("si:value", [repr(each["value"]) for each in results]),
        ("/si:valueExpandedMU", [repr(each["expanded"]) for each in results]),
    ):
        assert root.xpath(f"//dcc:data/dcc:quantity[1]/si:real/{path}/text()", namespaces=SI) == wanted
    assert set(root.xpath("//si:unit/text()", namespaces=SI)) <= {*units.values(), r"\kelvin", r"\nano\metre"}


def test_the_workbook_holds_real_numbers_with_formats(demo):
    package = package_of(demo("apmp-t-k4.2"))
    w = sheet_json(package)["series"][0]["freezes"][0]["w"]
    (cell,) = (each for each in cells(unzipped(package)["sheet.xlsx"]) if each.value == pytest.approx(w, abs=1e-14))
    assert cell.number_format == r"0.000\ 000\ 00"


def test_a_value_is_rounded_with_its_uncertainty():
    assert [shown(like(x, 6.14e-6), " ") for x in (3.375628596, 6.14e-6)] == ["3.375 628 6", "0.000 006 1"]
    assert [shown(like(x, 0.0996), " ") for x in (-0.004, 0.0996)] == ["0.00", "0.10"]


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


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (
            lambda files: changed_sheet(files, lambda s: nudge(s["results"][1], "value", 1e-9)),
            r"results\[1\].value.*W\(Al\) of 1805",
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
        (changed_workbook, "sheet.xlsx: 'A. Measurements'!E6"),
        (retyped("tables/results.csv", b"3.375", b"3.376"), "tables/results.csv, line 2"),
        (retyped("tables/freezes.txt", b"3.375", b"3.376"), "tables/freezes.txt"),
        (retyped("dcc.xml", b">3.375", b">3.376"), "dcc.xml"),
        (lambda _: {"sheet.json": b"[]"}, "sheet.json"),
    ],
)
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


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"manifest.json": '{"format_version": 99}'}, "newer release"),
        ({"readme.txt": ""}, "not a t90 package"),
        ({"../outside.txt": ""}, "points outside"),
        ({"C:\\outside.txt": ""}, "points outside"),
        ({str(number): "" for number in range(21)}, "limit of 20 files"),
        ({"large": "0" * 600_000, "larger": "0" * 600_000}, "limit of 1 MB"),
    ],
)
def test_what_is_no_package_is_refused(tmp_path, monkeypatch, files, message):
    monkeypatch.setattr(archive, "MAX_FILES", 20)
    monkeypatch.setattr(archive, "MAX_UNPACKED_MB", 1)
    (path := tmp_path / "in" / "p.zip").parent.mkdir()
    path.write_bytes(archive.pack(files))
    assert message in t90("verify", path, status=2).err
    assert [each.name for each in tmp_path.rglob("*")] == ["in", "p.zip"]


def test_a_locked_package(demo_copy, monkeypatch):
    lab = demo_copy("cct-k4.1")
    monkeypatch.delenv("T90_PASSWORD", raising=False)
    assert "T90_PASSWORD" in t90("submit", "--lock", "--lab", lab, status=2).err
    monkeypatch.setenv("T90_PASSWORD", "correct horse")
    made = data("submit", "--lock", "--lab", lab)
    with zipfile.ZipFile(made["package"]) as locked:
        assert [(each.filename, each.compress_type) for each in locked.infolist()] == [("package.zip", 99)]  # AES
    assert data("verify", made["package"])["sha256"] == made["sha256"]
    monkeypatch.setenv("T90_PASSWORD", "wrong")
    assert "not its password" in t90("verify", made["package"], status=2).err


def test_what_users_type_stays_text(demo_copy):
    lab, typed = demo_copy("apmp-t-s6"), ["=1+1", "<script>", '#read("x")', "한국표준과학연구원", "@a_b *c* \U00010f30"]
    edit(lab / "bench.toml", "Example Metrology Institute", f"{typed[3]} {typed[1]}")
    for text in typed:
        t90("note", "--lab", lab, "--", text)
    made = data("submit", "--lab", lab)
    files, warned = unzipped(made["package"]), "".join(each["message"] for each in made["findings"])
    assert set(typed) <= {cell.value for cell in cells(files["sheet.xlsx"]) if cell.data_type == "s"}
    assert [row["Remark"] for row in table(files["tables/remarks.csv"].decode())][:2] == ["'=1+1", "<script>"]
    assert f"{typed[3]} {typed[1]}" in etree.fromstring(files["dcc.xml"]).xpath("//dcc:content/text()", namespaces=SI)
    printed = pdf_text(files["report.pdf"])
    assert all(text in printed for text in (*typed[:3], "@a_b *c*"))
    assert all(
        letter in printed or (f"[U+{ord(letter):04X}]" in printed and letter in warned)
        for letter in typed[3] + typed[4][-1]
    )
    t90("verify", made["package"])


def test_control_characters_stay_text(demo_copy):
    lab = demo_copy("apmp-t-s6")
    edit(lab / "bench.toml", 'acronym = "EMI"', r'acronym = "EMI\u001b[8m\u009b"')
    t90("note", "one\r=2+2\r\ntwo\x1b", "--lab", lab)
    package = data("submit", "--lab", lab)["package"]
    files = unzipped(package)
    assert table(files["tables/remarks.csv"].decode())[0]["Remark"] == "one[U+000D]=2+2\ntwo[U+001B]"
    texts = [content.decode() for name, content in files.items() if name.endswith((".csv", ".txt"))]
    said = t90("verify", package).out
    assert not re.search("[\r\x1b\x9b]", said + "".join(texts))
    assert "EMI[U+001B][8m[U+009B]" in said


def test_a_reply_with_control_characters_comes_back_as_it_was():
    reply = "25.5\r\x1b\x85 [U+0041]"
    assert (coded(reply).isprintable(), decoded(coded(reply))) == (True, reply)


@pytest.mark.parametrize("text", ["=1+1", "'=1", "+0.255432100B", "-1E+38", "-1+A1", " =x", "'plain", "@SUM(A1)"])
def test_a_reply_survives_the_guard_against_formulas(text):
    assert restored(defused(text)) == text
    assert (defused(text) == text) == (text in ("+0.255432100B", "-1E+38", "'plain"))
