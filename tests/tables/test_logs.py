import pytest
from support import data, exported, outside, t90, write


def imported(lab, path, *options):
    return exported(lab, data("import", "log", path, "--lab", lab, *options)["run"])


def test_overloads_are_flagged_and_never_averaged(lab):
    path = write(
        lab / "log.csv", "when;R\n13.01.2026 10:00:00;25,5\n13.01.2026 10:00:10;9,9E37\n13.01.2026 10:00:20;25,7\n"
    )
    rows = imported(lab, path, "--time", "when", "--value", "R", "--zone", "Europe/Berlin")
    assert [row["status"] for row in rows] == ["ok", "overload", "ok"]
    assert rows[0]["time_utc"].startswith("2026-01-13T09:00:00")
    assert data("show", 1, "--lab", lab)["mean"] == pytest.approx(25.6)
    assert (
        "already imported, as run 1"
        in t90("import", "log", path, "--time", "when", "--value", "R", "--lab", lab, status=2).err
    )


def test_the_hour_that_autumn_repeats(lab):
    path = write(lab / "log.csv", "t,R\n2026-10-25 02:50,1\n2026-10-25 02:10,2\n2026-10-25 03:00,3\n")
    rows = imported(lab, path, "--time", "t", "--value", "R", "--zone", "Europe/Berlin")
    assert [float(row["elapsed_s"]) for row in rows] == [0, 1200, 4200]


def test_a_bridge_log_with_two_lines_above_its_header(lab):
    rows = imported(lab, outside("msl_f250_raw.csv"), "--time", "datetime", "--value", "Tc SIL019 c12")
    assert len(rows) == 33
    assert all(90 < float(row["value"]) < 130 for row in rows)


def test_a_log_with_no_times_whose_header_repeats(lab):
    path = outside("microk_bath_comparison.csv")
    values = [line.split(",")[0] for line in path.read_text(encoding="utf-8").splitlines() if line[:1].isdigit()]
    assert [row["raw"] for row in imported(lab, path, "--value", "DUT Resistance")] == values


def test_a_day_first_log_with_sentinels(lab):
    path = outside("xdevs_dmm_sentinels_first200.dsv")
    rows = imported(lab, path, "--time", "date", "--value", "vbl1")
    assert len(rows) == len(path.read_text(encoding="utf-8").splitlines()) - 1
    assert (rows[0]["time_utc"][:19], rows[0]["status"]) == ("2024-10-20T01:18:45", "overload")


@pytest.mark.parametrize(
    ("text", "options", "times"),
    [
        ("t_min,R\n-1,1\n2,1", ("--start", "2026-01-01T10:00:00"), ["2026-01-01T09:59", "2026-01-01T10:02"]),
        ("t_min,R\n1767261600,1", (), ["2026-01-01T10:00"]),
    ],
)
def test_times_that_are_counted(lab, text, options, times):
    rows = imported(lab, write(lab / "log.csv", text), "--time", "t_min", "--value", "R", *options)
    assert [row["time_utc"][:16] for row in rows] == times
