import json
import re

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EXAMPLES, PUBLISHED, data, t90, write

from schemas.errors import Refusal
from schemas.tables.reading import read_table

SAMPLES = {
    "w": (PUBLISHED / "apmp-t-k4.2" / "w-scl.csv",),
    "budget": (PUBLISHED / "budgets" / "k4.2-scl-al.csv",),
    "cvd": (PUBLISHED / "apmp-t-s6" / "sheet-a-kriss.csv",),
    "cells": (PUBLISHED / "cct-k4.1" / "cells-nmij.csv", "--point", "Ag"),
    "coefficients": (EXAMPLES / "calc" / "coefficients.csv", "--subrange", "8"),
    "convert": (EXAMPLES / "calc" / "convert.csv", "--certificate", EXAMPLES / "calc" / "certificate.toml"),
    "immersion": (EXAMPLES / "calc" / "immersion.csv", "--point", "Al"),
    "plateau": (EXAMPLES / "calc" / "plateau.csv", "--point", "Al"),
    "radiance": (EXAMPLES / "calc" / "radiance.csv",),
}


def figures(command, path):
    """Without the row numbers, which a title or a blank row moves, and without how it was read."""
    return re.sub(r'"row": \d+', "", json.dumps(data("calc", command, path, *SAMPLES[command][1:]) | {"read_as": None}))


def grouped(cell, gap):
    return re.sub(r"(?<=\.)\d{5,}$", lambda digits: gap.join(re.findall(r"\d{1,3}", digits[0])), cell)


@settings(max_examples=150)
@given(
    command=st.sampled_from(list(SAMPLES)),
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    gap=st.sampled_from(["", " ", "\u00a0", "\u2009", "\u202f"]),
    blank=st.sampled_from(["", "-", "NA"]),
    habits=st.sets(st.sampled_from(["title", "capitals", "blank rows", "header again", "trailing", "minus"])),
)
def test_a_table_gives_the_same_however_it_was_saved(tmp_path, command, marks, encoding, line_end, gap, blank, habits):
    (separator, point), clean, narrow = marks, SAMPLES[command][0], encoding == "cp1252"
    header, *rows = (line.split(",") for line in clean.read_text(encoding="utf-8").splitlines())

    def spelt(cell):
        if not re.fullmatch(r"-?[\d.]+", cell):
            return cell.replace("∞", "inf" if narrow else "∞") or blank
        cell = grouped(cell, "\u00a0" if narrow and gap else gap).replace(".", point)
        return cell.replace("-", "−") if "minus" in habits and not narrow else cell

    header = [name.upper() for name in header] if "capitals" in habits else header
    rows = [[spelt(cell) for cell in row] for row in rows]
    rows[2:2] = [[], [""] * len(header)] * ("blank rows" in habits) + [header] * ("header again" in habits)
    lines = [["Résultats de la comparaison"], []] * ("title" in habits) + [header, *rows]
    text = line_end.join(separator.join(line + [""] * ("trailing" in habits)) for line in lines)
    if marks == ",." or len(header) > 1 or point == "." or "trailing" not in habits:
        (path := tmp_path / "saved.csv").write_bytes(text.encode(encoding))
        assert figures(command, path) == figures(command, clean)


def workbook(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def test_a_workbook_with_the_protocols_own_headings(tmp_path):
    rows = [["Table 3"], ["SPRT", "Fixed point", "R(Al) / Ω", "R(TPW) / Ω"], [1804, "aluminium", 86.188161, 25.532476]]
    (group,) = data("calc", "w", workbook(tmp_path / "w.xlsx", rows))["groups"]
    assert (group["thermometer"], group["point"], group["w_mean"]) == ("1804", "Al", 86.188161 / 25.532476)


def test_a_formula_with_no_stored_value_is_refused(tmp_path):
    path = workbook(tmp_path / "w.xlsx", [["thermometer", "point", "w"], ["A", "Al", "=86.18/25.53"]])
    assert re.search("row 2.*no stored value.*Open and save", t90("calc", "w", path, status=2).err)


def test_the_words_of_a_budget(tmp_path):
    text = "component,value,distribution,divisor,dof\na,3,rect,,∞\nb,3,Uniform,,inf\nc,3,,√3,>100\nd,8,normal,2,\n"
    found = data("calc", "budget", write(tmp_path / "b.csv", text))
    assert (found["u_c"], found["dof"]) == pytest.approx((5, 625 / (9 / 100)))


@pytest.mark.parametrize(
    ("command", "text", "message"),
    [
        ("budget", 'component,u\na,"1,234"\n', "row 2.*ambiguous.*Write"),
        ("budget", "component,u\na,0.1\nb,0,2\n", "row 3.*more fields"),
        ("budget", "component,value,distribution\na,0.1,normal\n", "row 2.*Give the divisor"),
        ("budget", "component,u\na,nan\n", "row 2.*not a number"),
        ("budget", "component,u\na,1_5\n", "row 2.*not a number"),
        ("budget", "component,u\n", "no rows"),
        ("w", "thermometer,point,w\nA,Xe,1.2\n", "row 2.*not a fixed point"),
        ("w", "thermometer,w\nA,1.2\n", "column point"),
        ("w", "", "empty"),
        ("cells", "thermometer,cell,r_ohm\nA,reference,1.07\n", "row 2.*no partner"),
        ("plateau", "time,r_ohm\n03/04/2026 10:00,86.1\n", "row 2.*--day-first"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_row(tmp_path, command, text, message):
    ran = t90("calc", command, write(tmp_path / "bad.csv", text), *SAMPLES[command][1:], status=2)
    assert re.search(f"bad.csv.*{message}", ran.err)


@settings(max_examples=300)
@given(
    command=st.sampled_from(list(SAMPLES)),
    damage=st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 12),
            st.one_of(
                st.binary(max_size=4),
                st.sampled_from([b"0", b"-", b",", b"\n", b'"', b"1e999", b"9e14", b",0,", b"e-29"]),
            ),
        ),
        min_size=1,
        max_size=4,
    ),
)
def test_no_damaged_file_gives_a_traceback(tmp_path, command, damage):
    content = SAMPLES[command][0].read_bytes()
    for where, length, replacement in damage:
        at = int(where * len(content))
        content = content[:at] + replacement + content[at + length :]
    (path := tmp_path / "damaged.csv").write_bytes(content)
    ran = t90("calc", command, path, *SAMPLES[command][1:], status=None)
    assert ran.status in (0, 1) or "damaged.csv" in ran.err


@pytest.mark.parametrize("command", SAMPLES)
def test_each_sample_gives_a_table_and_a_picture(tmp_path, command):
    assert " / " in t90("calc", command, *SAMPLES[command], "--plot", tmp_path / "p.png").out
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_a_table_beyond_the_limits_is_refused(tmp_path):
    with pytest.raises(Refusal, match="limit of 100000 rows"):
        read_table(write(tmp_path / "long.csv", "w\n" + "1\n" * 100_001), ["w"])
    with pytest.raises(Refusal, match="limit of 10 MB"):
        read_table(write(tmp_path / "large.csv", "w" * 10_000_001), ["w"])
