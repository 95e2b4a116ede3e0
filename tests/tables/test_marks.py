"""What a laboratory says of its rows is followed, or pointed out."""

import openpyxl
import pytest
from openpyxl.styles import Font
from pytest import approx
from support import data, write


def codes(found):
    return [each["code"] for each in found["findings"]]


def w_with(tmp_path, column, *marks):
    rows = "".join(f"S,Zn,{w},{mark}\n" for w, mark in zip(("2.568651", "2.568653", "2.568655"), marks, strict=True))
    found = data("calc", "w", write(tmp_path / "w.csv", f"SPRT,Point,W,{column}\n{rows}"))
    return [each["w_mean"] for each in found["groups"]], codes(found)


@pytest.mark.parametrize(
    ("column", "usual", "mark"),
    [("Remarks", "", "rejected - furnace tripped"), ("Bemerkung", "", "verworfen"), ("Outlier", "no", "yes")],
)
def test_a_rejected_row_is_left_out(tmp_path, column, usual, mark):
    assert w_with(tmp_path, column, usual, usual, mark) == (approx([2.568652], abs=1e-9), ["marked-out"])


@pytest.mark.parametrize(
    ("column", "marks", "code"), [("Remarks", ("", "", "maybe an outlier"), "remark"), ("Cell", "aab", "pooled")]
)
def test_a_doubtful_row_is_kept_and_pointed_out(tmp_path, column, marks, code):
    assert w_with(tmp_path, column, *marks) == (approx([2.568653], abs=1e-9), [code])


def test_a_ditto_mark(tmp_path):
    found = data("calc", "w", write(tmp_path / "w.csv", "SPRT,Point,W\nS,Zn,2.568651\n〃,〃,2.568653"))
    assert [each["w_mean"] for each in found["groups"]] == approx([2.568652], abs=1e-9)


def test_a_row_that_is_struck_through(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Component", "u"], ["Old bridge", 3], ["Bath", 4]):
        book.active.append(row)
    book.active["B2"].font = Font(strike=True)
    book.save(path := tmp_path / "b.xlsx")
    (finding,) = data("calc", "budget", path)["findings"]
    assert (finding["row"], "struck through" in finding["message"]) == (2, True)


@pytest.mark.parametrize(
    ("column", "cells", "expected"),
    [
        ("t_c", ("419.53", "231.928", "0.01"), ["off-nominal"]),
        ("t_c", ("419.530", "231.928", "0.01"), []),
        ("Date", ("2026-03-03", "2026-03-02", "2026-03-01"), ["newest-first"]),
        ("Date", ("2026-03-01", "2026-03-02", "2026-03-02"), []),
    ],
)
def test_rounded_temperatures_and_rows_out_of_order(tmp_path, column, cells, expected):
    text = f"Point,R,{column}\n" + "Zn,65.5014,{}\nSn,48.2631,{}\nTPW,25.5,{}".format(*cells)
    assert codes(data("calc", "coefficients", write(tmp_path / "c.csv", text), "--subrange", 8)) == expected


def test_heights_that_may_be_centimetres(tmp_path):
    path = write(tmp_path / "i.csv", "Height,R\n0,86.07812\n4,86.07810")
    assert codes(data("calc", "immersion", path, "--point", "Al", "--column", "height_mm=1")) == ["unit-assumed"]


def test_cells_with_a_tpw_each(tmp_path):
    text = "SPRT,Cell,R,R(TPW)\nS,reference,65.5323,25.5123\nS,transfer,65.53232,25.51232"
    assert codes(data("calc", "cells", write(tmp_path / "c.csv", text), "--point", "Zn")) == ["own-tpw"]
