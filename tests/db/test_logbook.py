import errno
import json
import os
import random
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import select
from support import IN_WATER, data, edit, exported, make_lab, spawned, t90, write

from db import logbook, owner, spills, tables, upgrade
from schemas.errors import Stopped
from t90 import load_readings
from t90.lab import Lab
from t90.terminal import Terminal


def log(lab, readings=20, status=0):
    return t90("measure", "plateau", *IN_WATER, "--readings", readings, "--lab", lab, status=status)


def shown_readings(text):
    return [
        line.split()[3]
        for line in text.splitlines(keepends=True)
        if line.startswith("reading ") and line.endswith("\n")
    ]


def test_the_migrations_make_the_tables_that_the_code_uses(any_lab):
    with Lab(any_lab).logbook(writable=True) as book:
        assert compare_metadata(MigrationContext.configure(book.connection), tables.metadata) == []


A_READING = "1, {}, 0, 0, 'sprt1', 'ratio', 0, 1, 0.25, 'ok', '0.25'"


def refused(lab, sql):
    with Lab(lab).logbook(writable=True) as book, pytest.raises(Stopped, match="append-only"):
        book.attempt(lambda connection: connection.exec_driver_sql(sql))


def test_what_is_logged_cannot_be_changed(any_lab):
    log(any_lab, 2)
    t90("exclude", 1, "--reason", "Door", "--lab", any_lab)
    for sql in (
        "UPDATE readings SET value = 1",
        "DELETE FROM readings",
        "DELETE FROM runs",
        "DELETE FROM events",
        "UPDATE runs SET simulated = false",
        "UPDATE runs SET step = 'another'",
        "UPDATE runs SET state = 'running'",
        "UPDATE runs SET ended_us = 0",
        f"INSERT INTO readings VALUES ({A_READING.format(3)})",
        "INSERT INTO events SELECT * FROM events WHERE true ON CONFLICT (id) DO UPDATE SET kind = 'note'",
    ):
        refused(any_lab, sql)


@pytest.mark.parametrize("table", tables.metadata.tables)
def test_no_row_can_be_replaced(demo_copy, table):
    refused(demo_copy("apmp-t-s6"), f"REPLACE INTO {table} SELECT * FROM {table}")


def test_a_complete_run_takes_its_own_spilled_readings(any_lab):
    log(any_lab, 2)
    with Lab(any_lab).logbook() as book:
        ((uid,),) = book.rows(select(tables.runs.c.uid))
    lines = [["reading", uid, [number, 0, 0, "sprt1", "ratio", 0, 1, 0.25, "ok", "0.25"]] for number in (2, 3, 4)]
    write(any_lab / f"spill-{owner.me()}.jsonl", "\n".join(map(json.dumps, lines)))
    assert [row["raw"] == "0.25" for row in exported(any_lab, 1)] == [False, False, True, True]
    assert "Readings 3 to 4 came from a spill file" in t90("show", 1, "--lab", any_lab).out
    refused(any_lab, f"INSERT INTO readings VALUES ({A_READING.format(5)})")


def test_a_logbook_of_the_first_format_is_guarded_after_its_upgrade(any_lab, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(upgrade, "REVISIONS", ("0001",))
        shown = shown_readings(log(any_lab, 2).err)
    assert [row["raw"] for row in exported(any_lab, 1)] == shown
    assert len(list(any_lab.glob("backups/*-format-0001.sqlite"))) == 1
    refused(any_lab, f"INSERT INTO readings VALUES ({A_READING.format(3)})")


def test_an_old_logbook_that_cannot_be_upgraded_is_still_read(lab, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(upgrade, "REVISIONS", ("0001",))
        log(lab, 2)
    write(lab / "backups", "a file, so that no backup can be made")
    assert "read as it is" in t90("runs", "--lab", lab).err
    assert len(exported(lab, 1)) == 2


def test_readings_load_bit_for_bit(any_lab):
    raws = shown_readings(log(any_lab).err)
    frame = load_readings(1, any_lab, raw=True)
    assert (list(frame["raw"]), list(frame["value"])) == (raws, [float(raw) for raw in raws])
    assert frame["time_utc"][0].isoformat(timespec="microseconds") == exported(any_lab, 1)[0]["time_utc"]


def test_the_quick_way_of_loading_gives_what_the_plain_one_does(demo):
    lab = demo("cct-k5")
    for run in data("runs", "--lab", lab)["runs"]:
        assert load_readings(run["id"], lab).equals(
            load_readings(run["id"], lab, raw=True).drop(columns=["elapsed_s", "raw"])
        )


def test_each_reading_is_on_disk_before_it_is_shown(lab, monkeypatch):
    stored = []

    def reading(_terminal, shown, _scale):
        with closing(sqlite3.connect(lab / "logbook.sqlite")) as other:
            stored.append(other.execute("SELECT max(number) FROM readings").fetchone()[0] == shown.number)

    monkeypatch.setattr(Terminal, "reading", reading)
    log(lab, 5)
    assert stored == [True] * 5
    with Lab(lab).logbook(writable=True) as book:
        assert [
            book.connection.exec_driver_sql(f"PRAGMA {name}").scalar() for name in ("journal_mode", "synchronous")
        ] == ["wal", 2]


def test_kill_9_loses_no_reading_that_was_shown(any_lab):
    chance = random.Random(9)
    for run in (1, 2, 3):
        with spawned("measure", "plateau", *IN_WATER, "--readings", 10**6, "--lab", any_lab) as process:
            while not (first := process.stderr.readline()).startswith("reading"):
                assert first
            time.sleep(chance.uniform(0, 0.2))
            process.kill()
            shown = shown_readings(first + process.stderr.read())
        assert [row["raw"] for row in exported(any_lab, run)][: len(shown)] == shown
    assert [run["state"] for run in data("runs", "--lab", any_lab)["runs"]] == ["interrupted"] * 3
    t90("backup", "--lab", any_lab)  # which runs SQLite's integrity check


def test_after_a_clean_exit_the_one_file_is_complete_even_with_a_reader(lab, tmp_path):
    log(lab, 1)
    with Lab(lab).logbook():
        log(lab)
        shutil.copy(lab / "logbook.sqlite", make_lab(tmp_path / "copy"))
    assert len(exported(tmp_path / "copy", 2)) == 20


@pytest.fixture
def locking(lab, monkeypatch):
    """Another program takes the logbook at reading 5, and lets go at the reading that is put into the list."""
    log(lab, 1)
    other, until = sqlite3.connect(lab / "logbook.sqlite", isolation_level=None), []

    def reading(terminal, shown, scale, real=Terminal.reading):
        real(terminal, shown, scale)
        if shown.number in (5, *until):
            other.execute("BEGIN IMMEDIATE" if shown.number == 5 else "ROLLBACK")

    def impatient(book, *given, real=logbook.Logbook.__init__, **named):
        real(book, *given, **named)
        book.patience_s = 0

    monkeypatch.setattr(Terminal, "reading", reading)
    monkeypatch.setattr(logbook.Logbook, "__init__", impatient)
    yield other, until
    other.close()


def test_a_passing_fault_costs_no_reading(lab, locking):
    locking[1].append(12)
    ran = log(lab)
    assert "wait in a spill file" in ran.err
    assert [row["raw"] for row in exported(lab, 2)] == shown_readings(ran.err)
    assert not list(lab.glob("spill*"))


def test_readings_that_wait_go_in_with_the_next_command_once(lab, locking):
    ran = log(lab, status=3)
    assert "Another program holds it" in ran.err
    (spill,) = lab.glob("spill*")
    waiting = spill.read_bytes()
    locking[0].execute("ROLLBACK")
    for _ in range(2):
        assert [row["raw"] for row in exported(lab, 2)] == shown_readings(ran.err)
        spill.write_bytes(waiting + b'\n["reading", "cut sho')
    assert data("runs", "--lab", lab)["runs"][1]["state"] == "complete"


def test_a_full_disk_stops_the_run_and_keeps_what_was_shown(lab, monkeypatch):
    def small(book, real=logbook.Logbook._open_file):
        connection = real(book)
        connection.execute("PRAGMA max_page_count = 30")
        return connection

    def no_space(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(logbook.Logbook, "_open_file", small)
        patch.setattr(spills, "spill_folders", lambda book: [book.folder])
        patch.setattr(os, "fsync", no_space)
        ran = log(lab, 5000, status=3)
    shown = shown_readings(ran.err)
    assert "disk is full" in ran.err
    assert 0 < len(shown) < 5000
    assert [row["raw"] for row in exported(lab, 1)][: len(shown)] == shown


def test_a_logbook_that_cannot_be_made(lab):
    edit(lab / "bench.toml", "[lab]", '[lab]\nlogbook = "bench.toml/logbook.sqlite"')
    assert "read-only" in log(lab, status=3).err


@pytest.mark.parametrize(
    ("sql", "message"), [("UPDATE alembic_version SET version_num = '9999'", "newer release"), (None, "damaged")]
)
def test_a_newer_or_damaged_logbook_is_refused_untouched(lab, sql, message):
    log(lab, 1)
    path = lab / "logbook.sqlite"
    if sql:
        with closing(sqlite3.connect(path)) as other, other:
            other.execute(sql)
    else:
        path.write_bytes(b"\xff" * 200 + path.read_bytes()[200:])
    before = path.read_bytes()
    assert message in log(lab, status=2).err
    assert message in t90("runs", "--lab", lab, status=2).err
    assert path.read_bytes() == before


def test_a_migration_makes_a_backup_first(any_lab, tmp_path, monkeypatch):
    log(any_lab)
    scripts = shutil.copytree(upgrade.MIGRATIONS, tmp_path / "migrations")
    later = (
        "from alembic import op\nrevision, down_revision = 'later', '{}'\ndef upgrade(): "
        "op.execute('ALTER TABLE runs ADD x TEXT')"
    )
    write(scripts / "versions" / "later.py", later.format(upgrade.REVISIONS[-1]))
    with monkeypatch.context() as patch:
        patch.setattr(upgrade, "MIGRATIONS", scripts)
        patch.setattr(upgrade, "REVISIONS", (*upgrade.REVISIONS, "later"))
        rows = exported(any_lab, 1)
    (backup,) = (any_lab / "backups").glob("*.sqlite")
    shutil.copy(backup, make_lab(tmp_path / "old") / "logbook.sqlite")
    assert exported(tmp_path / "old", 1) == rows
    assert "newer release" in t90("runs", "--lab", any_lab, status=2).err


def test_a_backup_overwrites_nothing(lab):
    log(lab, 1)
    assert "overwrites nothing" in t90("backup", "--to", lab / "bench.toml", "--lab", lab, status=2).err


def test_a_network_share_gets_a_warning(lab, monkeypatch):
    share = type("Mount", (), {"mountpoint": str(Path(lab).resolve()), "fstype": "cifs", "opts": "rw"})
    monkeypatch.setattr(logbook.psutil, "disk_partitions", lambda all: [share])
    assert "PostgreSQL" in log(lab, 1).err


def test_a_log_is_imported_whole(any_lab):
    path = any_lab / "log.csv"
    path.write_text("Time,R\n2026-03-04 09:00:00,25.5\n2026-03-04 09:00:01.5,\n", encoding="utf-8")
    t90("import", "log", path, "--time", "Time", "--value", "R", "--lab", any_lab)
    found = [(row["elapsed_s"], row["value"], row["status"], row["source"]) for row in exported(any_lab, 1)]
    assert found == [("0.0", "25.5", "ok", "R"), ("1.5", "", "error", "R")]
