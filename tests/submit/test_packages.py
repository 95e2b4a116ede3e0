import io
import json
import re
import zipfile

import openpyxl
import pytest
from lxml import etree
from support import SI, data, edit, outside, package_of, pdf_pages, sheet_json, t90, table, unzipped

from schemas.sheets import PROTOCOLS
from schemas.text import coded, decoded
from submit import archive
from submit.document import like, shown
from submit.render.text import defused, restored


def pdf_text(content):
    return "".join(pdf_pages(content))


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
        assert root.xpath(f"//dcc:result/dcc:data/dcc:quantity[1]/si:real/{path}/text()", namespaces=SI) == wanted
    assert set(root.xpath("//si:unit/text()", namespaces=SI)) <= {
        *units.values(),
        r"\kelvin",
        r"\nano\metre",
        r"\ampere",
        r"\one",
    }


def test_the_workbook_holds_real_numbers_with_formats(demo):
    package = package_of(demo("apmp-t-k4.2"))
    w = sheet_json(package)["series"][0]["freezes"][0]["w"]
    (cell,) = (each for each in cells(unzipped(package)["sheet.xlsx"]) if each.value == pytest.approx(w, abs=1e-14))
    assert cell.number_format == r"0.000\ 000\ 00"


def test_a_value_is_rounded_with_its_uncertainty():
    assert [shown(like(x, 6.14e-6), " ") for x in (3.375628596, 6.14e-6)] == ["3.375 628 6", "0.000 006 1"]
    assert [shown(like(x, 0.0996), " ") for x in (-0.004, 0.0996)] == ["0.00", "0.10"]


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
