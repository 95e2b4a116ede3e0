"""A certificate's number is never used twice."""

from datetime import UTC, datetime, timedelta

from support import data, demo_lab, edit, t90

from db.writing import claim_event
from schemas.records import Event
from t90.lab import Lab

ONE_PAIR = 'id = "c"\ntitle = "T"\nkind = "cells"\npoint = "TPW"\nrealizations = 1\ndays = 2\n[certificate]\n'


def number_at(folder, more):
    """Of a lab whose results are imported, and so not simulated."""
    (path := folder.with_suffix(".toml")).write_text(ONE_PAIR, encoding="utf-8")
    lab = demo_lab(folder, path)
    edit(lab / "bench.toml", "[sheet]\n", "[sheet]\nambient_c = 23\n")
    for old, new in more:
        edit(lab / "bench.toml", old, new)
    (lab / "budgets" / "cells.csv").write_text("component,u\nAll of it,0.05", encoding="utf-8")
    edit(lab / "bench.toml", "[sheet.deviations]", '[sheet.deviations]\nbudget-lacks = "In one row"')
    table = lab / "pairs.csv"
    table.write_text("thermometer,cell,r_ohm\nsprt1,reference,25.5000010\nsprt1,transfer,25.5000020", encoding="utf-8")
    t90("import", "results", table, "--lab", lab)
    made = data("submit", "--lab", lab, status=None)
    return made["certificates"][0]["number"][-4:] if "package" in made else made["error"]


def test_benches_that_share_a_folder(tmp_path):
    shared = [('# numbers_folder = "//server/share/numbers"', 'numbers_folder = "../numbers"')]
    assert "not there" in number_at(tmp_path / "a", shared)
    (tmp_path / "numbers").mkdir()
    assert [number_at(tmp_path / name, shared) for name in "bc"] == ["0001", "0002"]


def test_benches_that_share_a_logbook(tmp_path, new_database):
    address = new_database()
    found = [
        number_at(tmp_path / name, [("[lab]", f'[lab]\nlogbook = "{address}"\nbench = "{name}"')]) for name in "ab"
    ]
    assert found == ["0001", "0002"]
    with Lab(tmp_path / "a").logbook(writable=True) as book:
        events = [Event(time=datetime.now(UTC) + timedelta(days), kind="note", text="") for days in (0, 1)]
        assert [claim_event(book, event, "the same") for event in events] == [True, False]
