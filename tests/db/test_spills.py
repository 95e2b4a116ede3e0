"""Spilled readings follow their run, and a computer's sleep is on record."""

import os
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest
from support import IN_WATER, data, exported, posix, t90

from db import owner, spills
from db.journal import Journal
from db.writing import start_run
from drivers.clock import RealClock, VirtualClock
from schemas.records import Reading, Setup, from_microseconds
from t90.lab import Lab


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")


def spill(folder, monkeypatch, by, at_home=False):
    """Three readings of run 1 that the logbook did not take."""
    lab = Lab(folder)
    with lab.logbook(writable=True) as book, monkeypatch.context() as patch:
        run = start_run(book, Setup(kind="plateau"), lab.bench, from_microseconds(0), {}, True, None, None)
        patch.setattr(owner, "me", lambda: by)
        if at_home:
            patch.setattr(spills, "spill_folders", lambda book, real=spills.spill_folders: real(book)[1:])
        journal = Journal(book)
        journal._retry_at = float("inf")
        for number in (1, 2, 3):
            journal._spill("reading", run, Reading(number, number, number, "sprt1", "ohm", 0, 1.0, 25.5, "ok", "25.5"))
        return journal._spills[0]


def test_they_follow_a_lab_folder_that_is_moved(lab, monkeypatch):
    spill(lab, monkeypatch, owner.me(), at_home=True)
    copy = shutil.copytree(lab, lab.with_name("copy"))
    assert exported(copy, 1) == []  # they belong to the folder that is still there
    assert len(exported(shutil.move(lab, lab.with_name("roomy")), 1)) == 3


def test_those_of_another_computer_are_named_and_backed_up_and_go_in_once_they_are_still(lab, monkeypatch):
    path = spill(lab, monkeypatch, "elsewhere~1~1")
    assert path.name in t90("runs", "--lab", lab).err
    with closing(sqlite3.connect(data("backup", "--lab", lab)["backup"])) as backup:
        assert backup.execute("SELECT count(*) FROM readings").fetchone() == (3,)
    os.utime(path, (time.time() - 3600,) * 2)
    assert len(exported(lab, 1)) == 3 and not path.exists()


def test_a_sleep_of_the_computer_is_counted(monkeypatch):
    clock = RealClock()
    assert clock.take_gap_s() == 0
    monkeypatch.setattr(time, "monotonic", lambda real=time.monotonic: real() - 7200)  # it stood still
    assert (clock.take_gap_s(), clock.take_gap_s()) == (pytest.approx(7200, abs=1), 0)


def test_a_sleep_is_on_record(lab, monkeypatch):
    gaps = iter([0, 0, 7200])
    monkeypatch.setattr(VirtualClock, "take_gap_s", lambda _: next(gaps, 0))
    (finding,) = data("measure", "plateau", *IN_WATER, "--readings", 5, "--lab", lab)["findings"]
    assert "for 2 h" in finding["message"]
    assert finding["message"] in [event["text"] for event in data("show", 1, "--lab", lab)["events"]]


@posix
def test_a_folder_and_a_note_that_are_not_utf_8(lab):
    odd = shutil.move(lab, lab.with_name(os.fsdecode(b"Pr\xfcfung")))
    t90("measure", "zero-power", *IN_WATER, "--lab", odd)
    t90("note", 1, os.fsdecode(b"T\xfcr offen"), "--lab", odd)
    assert "r offen" in t90("show", 1, "--lab", odd).out
    t90("backup", "--lab", odd)
