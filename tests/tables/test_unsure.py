"""What a table says about itself is followed, and what it leaves open is asked about."""

import re
import shlex
import sqlite3
from contextlib import closing

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from pytest import approx
from support import EXAMPLES, data, exported, t90, write
from tables.layouts import ods

CERTIFICATE = ("--certificate", EXAMPLES / "calc" / "certificate.toml")


def u_mk(path, *options):
    found = data("calc", "budget", path, *options)
    return found["u_c"] * {"K": 1e3, "mK": 1, "µK": 1e-3}[found["unit"]]


def advised(*command):
    """Each option that the refusal names, as words."""
    said = t90(*command, status=2).err.partition("If it is one")[0]
    return [shlex.split(each.rstrip(".,")) for each in re.findall(r'--[a-z]+ (?:"[^"]*"|\S+)', said)]


@pytest.mark.parametrize(
    "text",
    [
        "Cell,Component,u\nSn,Bridge,3\nSn,Bath,4\nIn,Bridge,6\nIn,Bath,8",
        "Cell,Component,u\nSn,Bridge,3\n,Bath,4\nIn,Head,6\n,Flux,8",
        "Component,u\nBridge,3\nBath,4\nTotal,5\nComponent,u\nHead,6\nFlux,8\nTotal,10",
        "Component,u\nTin\nBridge,3\nBath,4\nIndium\nBridge,6\nBath,8",
        "Component,u / mK\nBridge,3\nBath,4\n\nSource,u / µK\nHead,6000\nFlux,8000",
        ",Tin,,Indium\nComponent,u / mK,DF,u / µK,DF\nBridge,3,9,6000,2\nBath,4,,8000,",
        "Component,u,,Component,u\nBridge,3,,Head,6\nBath,4,,Flux,8",
    ],
)
def test_two_budgets_are_refused_and_the_advice_gives_each(tmp_path, text):
    path = write(tmp_path / "b.csv", text)
    assert [u_mk(path, *option) for option in advised("calc", "budget", path)] == approx([5, 10])


@pytest.mark.parametrize(
    ("text", "mk"),
    [
        ("Component,u\nBridge (mK),3\nBath (°C),0.004", 5),
        ("Component,u / mK\nBridge (Ω),3\nBath (°C),4", 5),
        ("Component,u / mK\nBridge,3\nBath (°C),0.004\nTotal,5", 5),
        ("Component,u\nBridge,3\nDrift at 0 °C,4", 5),
        ("Component,u\nBridge,3\nBath,4\nCombined (°C),0.005", 5),
        ("Component,u\nBridge,0.003\nBath,0.004\nExpanded uncertainty (mK),10", 5),
        ("Component,u / K\nBridge,3 mK\nBath,0.004", 5),
        ("COMPONENT,VALUE,DIVISOR,U\nBridge,6,,3\nBath,8,2,4", 5),
        ("Component,Value / K,Divisor,Sensitivity\nTPW,0.001,1,3\nBath,0.008,2,1", 5),
        ("Component,Value / K,Divisor,u\nTPW,0.003,1,0.003\nBath,0.008,2,0.004", 5),
        ("Component,u / mK\n,k=2\nBridge,6\nBath,8", 5),
        ("Component,U / mK\nBridge,6\nBath,8\nAll values at k=2", 5),
        ("Budget (U is at k=2)\nComponent,u / mK\nBridge,3\nBath,4", 5),
        ("Component,Value,Unit,Divisor,Sensitivity,Sensitivity unit\nBridge,0.3,mΩ,1,10,K/Ω\nBath,4,mK,1,1,", 5),
        ("Component,Value,Divisor,Sensitivity\nBridge,300 µΩ,1,0.01 mK/µΩ\nBath,4,1,1", 5),
        ("Component,u / mK\nBridge,3\nBath,4\nMessunsicherheit (k=2),10", 5),
        ("Component,u / mK\nBridge,3\nBath,4\nSum of squares,25\nCMC,12", 5),
        ("Component,u / mK\n1 Electrical,5\n1.1 Bridge,3\n1.2 Resistor,4", 5),
        ("Component,u / mK,Include\nBridge,3,yes\nOld bridge,9,no\nBath,4,yes", 5),
        ("Component,Uncertainty / mK,Distribution,Divisor\nBridge,6,normal,2\nBath,4,normal,1", 5),
        ("Source,Type A / µK,Type B / µK\nBridge,3000,\nBath,2400,3200\nTotal,3842,3200", 5),
        ("Component,U / mK (k=2)\nBridge,6\nBath,8", 5),
        ("Component,u / mK,Contribution (%)\nBridge,3,36\nBath,4,64", 5),
        ("Component,Type,u\nBridge,A,3\nBath,B,4\nThe measurand,,5", 5),
        ("Component,Value,Distribution,u\nBridge,-6,2.00,-3\nBath,8,2.00,4", 5),
        ("Quantity,Estimate,u / mK\nReference,180.2 °C,3\nDrift,0 K,4", 5),
        ("Component,Input unit,u / mK,Remark\nReference,K,3,\nRoom,°C,4,2 K", 5),
        ("Component,Symbol,u / mK\nUniformity,U,3\nStem,k,4", 5),
        ("Symbol,Component,u / mK\nU,Uniformity,3\nk,Stem,4", 5),
        ("Symbol,Component,u / mK\nU,Uniformity,3\nk,Stem,4\nuc,Ours,5\nk,Ours,2\nU,Ours,10", 5),
        ("Component,u / mK\nBridge,3\nBath,4\nRSS,5\nReported uncertainty,11\nRounded up (k=2),12", 5),
        ("Component,Value,Eenheid,Divisor\nBridge,3,mK,1\nBath,0.004,K,1", 5),
        ("Component,u,Unit,ci,in\nBridge,0.0003,Ω,10,°C/Ω\nBath,4,mK,1,", 5),
        ("Source,Magnitude,Units,Divisor,Sensitivity,u (mK)\nBridge,0.0006,Ω,2,10000,3\nBath,8,mK,2,1,4", 5),
        ("Quantity Xi,Value,Unit,Divisor,Sensitivity (mK/unit)\nBath,0.008,K,2,1000\nDepth,10,mm,1,0.3", 5),
        ("Quantity,Standard uncertainty,Distribution,Contribution\nA,3,normal,3\nB,4,normal,4\ntX,5.0", 5),
        ("Source,Value,Divisor,u\nExpanded uncertainty of the reference,6,2,3\nBath,4,1,4\nTotal,,,5", 5),
        ("Component,u\nBridge,3·10⁻³ K\nBath,4·10⁻³ K", 5),
        ("Values are 2 sigma\nComponent,u / mK\nBridge,6\nBath,8", 5),
        ("Component,u / mK,Contribution\nBridge,3,36\nBath,4,64", 5),
        ("Component,u / mK,Contribution\nBridge,3,9\nBath,4,16", 5),
        ("Quantity,Value,u / mK,Distribution\nT,273.16,3,normal\nHead,0,4,rectangular", 5),
        ("Component,u,Distribution,Sensitivity\nTPW,1,rectangular,3\nBath,4,normal,1\nCombined,5.0", 5),
        ("Component,u,Unit,Sensitivity\nResistor,300,µΩ,0.01 mK/µΩ\nBath,4,mK,1", 5),
        ("Component,u\nBridge,3×10⁻¹\nBath,0.4²", 0.5),
    ],
)
def test_the_evidence_of_a_budget(tmp_path, text, mk):
    assert u_mk(write(tmp_path / "b.csv", text)) == approx(mk)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Component,u / mK\n,°C\nBridge,3", "--unit u=mK or --unit u=°C"),
        ("Component,u\nBridge,0.003\nHead,0.001\nBath (°C),0.004", "--unit"),
        ("Component,u / Ω\nBridge,3", "--column u="),
        ("Component,Standard uncertainty,Contribution\nBridge,3,17\nBath,4,23", "--column u=2"),
        ("Component,u\nBridge,10²", "not a number"),
        ("Component,u\n" + "Part,1\n" * 501, "500 rows at most"),
        ("Component,u\n,10⁻⁴ K\nBridge,3", "scaled"),
        ("Component,u\n,ppm\nBridge,3", "scaled"),
        ("In units of 10^-4 K\nComponent,u\nBridge,3", "scaled"),
    ],
    ids=range(9),
)
def test_what_the_evidence_leaves_open(tmp_path, text, words):
    assert words in t90("calc", "budget", write(tmp_path / "b.csv", text), status=2).err


def test_sheets_formats_superscripts_and_merged_cells(tmp_path):
    book = openpyxl.Workbook()
    for name, state in (("Tin", "visible"), ("Indium bath", "visible"), ("old", "hidden")):
        sheet = book.create_sheet(name)
        sheet.sheet_state = state
        for row in (["Component", "u"], ["Bridge", 300], ["Bath", 400], ["Its gradient"]):
            sheet.append(row)
        sheet.merge_cells("B3:B4")
    for cell in ("B2", "B3"):
        book["Tin"][cell].number_format = '0 "µK"'
    book["Indium bath"]["B3"] = CellRichText("400", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    book["Indium bath"]["XFD1048576"] = "far away"
    book.save(path := tmp_path / "b.xlsx")
    assert [u_mk(path, *option) for option in advised("calc", "budget", path)] == approx([0.5, 500])
    read = data("calc", "budget", path, "--sheet", "tin")["read_as"]
    assert (read["sheet"], [(each["role"], each["unit"]) for each in read["columns"]]) == (
        "Tin",
        [("component", None), ("u", "µK")],
    )
    assert read["passed_over"] == [{"why": "headings and notes", "rows": [4]}]
    assert (
        "Read b.xlsx, sheet 'Tin': component from 'Component', u in µK."
        in t90("calc", "budget", path, "--sheet", "Tin").out
    )


def test_an_ods_that_repeats_a_cell_a_billion_times(tmp_path):
    cell = '<table:table-cell table:number-columns-repeated="1000" office:value="1"/>'
    path = ods(tmp_path / "b.ods", f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>')
    assert "limit of 300000 cells" in t90("calc", "budget", path, status=2).err


def test_kelvins_blanks_and_columns_by_number(tmp_path):
    path = write(tmp_path / "t.csv", "T\n273.16\n302.9146")
    assert data("calc", "convert", path, *CERTIFICATE, *advised("calc", "convert", path, *CERTIFICATE)[0])["rows"][0][
        "t_c"
    ] == approx(0.01)
    found = data("calc", "convert", write(path, "No,T / °F\n1,212\n2,\n3,32"), *CERTIFICATE)
    assert [row["t_c"] for row in found["rows"]] == [100, 0]
    found = data(
        "calc",
        "immersion",
        write(path, "4,86.07810\n0,86.07812"),
        "--point",
        "Al",
        "--column",
        "height_mm=1",
        "--column",
        "r_ohm=2",
        "--unit",
        "cm",
    )
    assert [each["height_mm"] for each in found["heights"]] == [40, 0]


def test_resistances_at_two_currents_give_no_w(tmp_path):
    path = write(tmp_path / "w.csv", "SPRT,Point,R(1 mA),R(TPW) 0 mA\nS,Zn,65.5015,25.5")
    assert [each["code"] for each in data("calc", "w", path, status=1)["findings"]] == ["mixed-currents"]


def imported(lab, text, *options):
    found = data("import", "log", write(lab / "log.txt", text), "--lab", lab, *options)
    rows = exported(lab, found["run"])
    return [(row["time_utc"][5:19], row["value"], row["status"]) for row in rows], {
        f["code"] for f in found["findings"]
    }


NAMED = ("--time", "Time", "--value", "R")


@pytest.mark.parametrize(
    ("last", "kept"),
    [("09:00:20,25.5", "error"), ("09:0", None), ("09:00:20,", "error"), ("09:00:20,25.503", "ok")],
)
def test_a_last_line_that_is_cut_off(lab, last, kept):
    text = "Time,R\n" + "\n".join(f"2026-03-04 {line}" for line in ("09:00:00,25.501", "09:00:10,25.502", last))
    assert [status for *_, status in imported(lab, text, *NAMED)[0]] == ["ok", "ok", *filter(None, [kept])]


def test_a_pt100_at_its_ice_point_is_no_stand_in(lab):
    rows, _ = imported(
        lab, "Time,R\n0,99.9999\n1,100.0001\n2,9999\n3,0\n4,99.999\nMean,100\n", *NAMED, "--start", "2026-01-01"
    )
    assert [status for *_, status in rows] == ["ok", "ok", "error", "error", "ok"]


def test_a_day_above_twelve_late_in_a_long_log_settles_its_dates(lab):
    text = "Time,R\n" + "01/02/2026 09:00:00,1\n" * 10_500 + "13/02/2026 09:00:00,1\n"
    rows, _ = imported(lab, text, *NAMED)
    assert (rows[0][0], rows[-1][0], len(rows)) == ("02-01T09:00:00", "02-13T09:00:00", 10_501)


def test_a_fault_late_in_a_long_log_leaves_nothing_behind_and_the_logbook_guarded(lab):
    text = "Time,R\n" + "2026-02-01 09:00:00,1\n" * 10_500
    path = write(lab / "bad.csv", f"{text}yesterday,1\n")
    assert "row 10502" in t90("import", "log", path, *NAMED, "--lab", lab, status=2).err
    assert data("runs", "--lab", lab)["runs"] == []
    imported(lab, text, *NAMED)
    with (
        closing(sqlite3.connect(lab / "logbook.sqlite")) as book,
        pytest.raises(sqlite3.IntegrityError, match="append-only"),
    ):
        book.execute("REPLACE INTO readings SELECT * FROM readings")


def test_channels_that_take_turns_and_the_time_beside_each(lab):
    lines = "".join(f"{n},{'AB'[n % 2]},{25.5 + 75 * (n % 2) + n / 1e4}\n" for n in range(8))
    path, start = write(lab / "c.csv", f"Time,Which,R\n{lines}"), ("--start", "2026-01-01")
    for option, first in zip(
        advised("import", "log", path, *NAMED, *start, "--lab", lab), ("25.5", "100.5001"), strict=True
    ):
        assert imported(lab, f"Time,Which,R\n{lines}", *NAMED, *start, *option)[0][0][1] == first
    rows, _ = imported(lab, "X\tR1\tX\tR2\n0\t25\t5\t100\n", "--time", "X", "--value", "R2", *start)
    assert rows == [("01-01T00:00:05", "100.0", "ok")]


def test_a_zone_that_is_named_loosely_is_asked_about(lab):
    path = write(lab / "z.csv", "Time (CET),R\n2026-07-01 09:00,1\n")
    assert "--zone" in t90("import", "log", path, *NAMED, "--lab", lab, status=2).err
    assert (
        imported(lab, "Time (CET),R\n2026-07-01 09:00,1\n", *NAMED, "--zone", "Europe/Berlin")[0][0][0]
        == "07-01T07:00:00"
    )


def test_calc_plateau_reads_what_import_log_does(tmp_path):
    """A melt whose plateau rises by 0.06 mK/h."""
    t_c = [29.0, 29.3, 29.6, *(29.7646 + n * 1e-5 for n in range(30)), 30.0, 30.4]
    lines = "".join(f"{(22 + n // 6) % 24}:{n % 6}0:00;{1.8 * t + 32:.7f};Stable\n" for n, t in enumerate(t_c))
    found = data(
        "calc", "plateau", write(tmp_path / "p.csv", f"Time;Temperature;Status\n;°F;\n{lines}"), "--point", "Ga"
    )
    assert (found["melt"], found["slope_mk_per_h"], found["findings"]) == (True, approx(0.06, rel=1e-3), [])


def test_a_column_of_units_depths_and_an_expanded_u(tmp_path):
    path = write(tmp_path / "t.csv", "Temperature,Unit\n212,°F\n273.15,K")
    assert [row["t_c"] for row in data("calc", "convert", path, *CERTIFICATE)["rows"]] == [100, 0]
    write(path, "Immersion depth / cm,R\n14,86.07810\n18,86.07812")
    assert [each["height_mm"] for each in data("calc", "immersion", path, "--point", "Al")["heights"]] == [40, 0]
    write(path, "Point,R / Ω,U (k=2) / mK\nZn,65.5014,2\nSn,48.2631,1\nTPW,25.5,0.2")
    assert data("calc", "coefficients", path, "--subrange", 8)["uncertainty"][-1]["u_mk"] == approx(1)


@pytest.mark.parametrize(
    ("text", "second"),
    [
        ("Time (mm:ss),R\n00:00,1\n61:30,1", "01-01T01:01:30"),
        ("Date,Time,AM/PM,R\n1/20/2026,12:59:00,PM,1\n1/20/2026,01:00:00,PM,1", "01-20T13:00:00"),
        ("Time (yy/mm/dd),R\n26/01/20 10:00:00,1\n26/01/20 10:00:01,1", "01-20T10:00:01"),
        ("Time (dd/mm/yyyy),R\n02/01/2026 10:00:00,1\n02/01/2026 10:00:01,1", "01-02T10:00:01"),
        ("Time zone: UTC+09:00\nTime,R\n2026-01-20 10:00:00,1\n2026-01-20 10:00:01,1", "01-20T01:00:01"),
        ("Time [Stunden];R\n0,0;1\n0,5;1", "01-01T00:30:00"),
        ("Time,R\n00:00.00,1\n00:10.00,1", "01-01T00:00:10"),
        ("Time,R,TZ\n2026-01-20 10:00:00,1,UTC+9\n2026-01-20 10:00:01,1,UTC+9", "01-20T01:00:01"),
    ],
    ids=range(8),
)
def test_what_a_log_says_of_its_times(lab, text, second):
    assert imported(lab, f"{text}\n", *NAMED, "--start", "2026-01-01")[0][1][0] == second


def test_a_kelvin_in_a_row_makes_no_header_of_it(tmp_path):
    path = write(tmp_path / "b.csv", "Größe;Einheit;Beitrag / mK\nNormal;°C;3\nDrift;K;4\nBad;;12")
    assert u_mk(path, "--column", "component=1", "--column", "u=3") == approx(13)


@pytest.mark.parametrize(
    ("text", "words"),
    [("Time,R,TZ\n2026-03-15 14:00,1,CET", "--zone"), ("Время, мин;R\n0;25,5\n10;25,6", "--unit time=")],
    ids=range(2),
)
def test_what_a_log_leaves_open_about_its_times(lab, text, words):
    options = ("--time", "1", "--value", "R", "--start", "2026-01-01", "--lab", lab)
    assert words in t90("import", "log", write(lab / "z.csv", f"{text}\n"), *options, status=2).err


def test_a_year_in_two_digits_that_may_stand_first(lab):
    assert imported(lab, "Time,R\n25/03/15 13:00:00,1\n", *NAMED)[1] == {"year-last"}
    assert imported(lab, "Time,R\n15/03/25 13:00:00,1\n", *NAMED)[1] == set()


def test_the_statistics_below_a_log_are_no_readings(tmp_path):
    readings = "".join(f"{n},{25.5 + n % 2 / 1000}\n" for n in range(20))  # the Allan deviation is 0.001/√2
    found = data("calc", "noise", write(tmp_path / "n.csv", f"No,R\n{readings}Stabw.,0.0005\nN,20\n"))
    assert (found["readings"], found["allan"][0]["adev"]) == (20, approx(0.001 / 2**0.5))
    found = data("calc", "noise", write(tmp_path / "n.csv", f"No,R\n{readings},0.0005\n"))
    assert [each["code"] for each in found["findings"]] == ["jump"]


def test_a_ratio_and_a_room_beside_the_ohms(lab):
    run = data("import", "log", write(lab / "r.csv", "Time,Ratio\n2026-03-04 09:00:00,0.657\n"), "--lab", lab)["run"]
    assert [row["quantity"] for row in exported(lab, run)] == ["ratio"]
    assert imported(lab, "Time,Temperature (°C),SPRT (Ω)\n2026-03-04 09:00:00,21,65.7\n")[1] == {"other-column"}


def test_a_chosen_column_in_tens_of_microkelvins_is_refused(tmp_path):
    path = write(tmp_path / "b.csv", "Component,u / 10 µK\nBridge,3")
    assert "scaled" in t90("calc", "budget", path, "--column", "u=2", status=2).err


@pytest.mark.parametrize("at", [10, 20])
def test_a_row_with_a_word_for_its_number_is_left_out_with_a_warning(tmp_path, at):
    rows = [f"{n},{25.5 + n % 2 / 1000}" for n in range(20)]
    rows.insert(at, "again,25.5")
    found = data("calc", "noise", write(tmp_path / "n.csv", "\n".join(["No,R", *rows, ""])))
    assert found["readings"] == 20
    assert [(each["code"], each["row"]) for each in found["findings"]] == [("not-numbered", at + 2)]
