"""Each speed target as a ratio, measured side by side: python benchmarks/speed.py [PART ...]"""

import contextlib
import io
import sqlite3
import sys
import tempfile
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from common import (
    IN_WATER,
    PLATEAU,
    T90,
    add_readings,
    add_run,
    command,
    in_turns,
    new_lab,
    row,
    seconds,
    time_and_memory,
)
from tables import importing, large_tables

import analysis
from acquire.console import Console
from acquire.recorder import recording
from acquire.station import Station
from drivers.roles import Sample
from t90 import load_readings
from t90.demo import create_demo
from t90.page.view import View

MILLION = 1_000_000


@contextlib.contextmanager
def qcodes_run(path: Path) -> Any:
    from qcodes import dataset

    with contextlib.redirect_stdout(io.StringIO()):
        dataset.initialise_or_create_database_at(path, journal_mode="WAL")
        measurement = dataset.Measurement(dataset.load_or_create_experiment("plateau", "sprt"))
        measurement.register_custom_parameter("time")
        measurement.register_custom_parameter("ratio", setpoints=["time"])
        with measurement.run() as saver:
            yield saver


def logging(folder: Path, rows: int = 2000) -> None:
    lab, sample, numbers = new_lab(folder), Sample("ratio", 0.25040680462, "2.5040680462E-001"), count()
    bare = sqlite3.connect(folder / "bare.sqlite", isolation_level=None)
    bare.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE readings (time, value, raw)")
    with (
        qcodes_run(folder / "qcodes.db") as saver,
        lab.logbook(writable=True) as book,
        Station(folder, lab.bench, book, Console()) as station,
        recording(station, PLATEAU, ["sprt1"]) as recorder,
    ):
        ours, plain, theirs = in_turns(
            lambda: [recorder.log("sprt1", sample, 0, 1.0) for _ in range(rows)],
            lambda: [
                bare.execute("INSERT INTO readings VALUES (?, ?, ?)", (next(numbers), *sample[1:3]))
                for _ in range(rows)
            ],
            lambda: [
                (
                    saver.add_result(("time", next(numbers)), ("ratio", sample.value)),
                    saver.flush_data_to_database(block=True),
                )
                for _ in range(rows)
            ],
            rounds=7,
        )
    bare.close()
    row("logging, against bare sqlite3", f"{rows / ours:.0f}/s, {rows / plain:.0f}/s", plain / ours, least=0.8)
    row("logging, against QCoDeS", f"{rows / ours:.0f}/s, {rows / theirs:.0f}/s", theirs / ours, least=1.8)


def loading(folder: Path) -> None:
    from qcodes.dataset import load_by_id

    run = add_run(new_lab(folder), MILLION)
    values = 0.255 + (np.arange(1, MILLION + 1) * 7919 % 1000) * 1e-11
    assert (load_readings(run, folder)["value"].to_numpy() == values).all()
    with qcodes_run(folder / "qcodes.db") as saver:
        saver.add_result(("time", np.arange(MILLION) + 0.5), ("ratio", values))
    ours, whole, theirs = in_turns(
        lambda: load_readings(run, folder),
        lambda: load_readings(run, folder, raw=True),
        lambda: load_by_id(saver.run_id).to_pandas_dataframe(),
    )
    row("loading a million readings, against QCoDeS", f"{ours:.2f} s, {theirs:.2f} s", theirs / ours, least=4)
    row("the same with raw=True", f"{whole:.2f} s, {theirs:.2f} s", theirs / whole, least=2)


def converting(_folder: Path, few: int = 20_000) -> None:
    from ptcal import PtSensor

    certificate = analysis.Certificate(r_tpw_ohm=25.5, a7=-1.5e-4, b7=-1.2e-5, c7=1e-6)
    sensor = PtSensor("1804", "ITS90", R_TPW=25.5, a7=-1.5e-4, b7=-1.2e-5, c7=1e-6)
    t_c = np.linspace(0.02, 660, MILLION)
    r_ohm = analysis.resistance_ohm(certificate, t_c)
    some = r_ohm[:: MILLION // few].tolist()  # it takes one value at a time, so a sample gives its rate
    ours, theirs = in_turns(
        lambda: analysis.temperature_c(certificate, r_ohm), lambda: list(map(sensor.get_temperature, some))
    )
    row(
        "resistance to T90, against ptcal",
        f"{MILLION / ours:.3g}/s, {few / theirs:.3g}/s",
        theirs / few * MILLION / ours,
        least=50,
    )
    worst_uk = 1e6 * np.abs(analysis.temperature_c(certificate, r_ohm) - t_c).max()
    row("its largest error, against 1 µK", f"{worst_uk:.1g} µK", worst_uk, most=1)


def starting(_folder: Path) -> None:
    ours, theirs = in_turns(command(*T90, "--help"), command(sys.executable, "-c", "import qcodes"))
    row("t90 --help, against import qcodes", f"{ours:.2f} s, {theirs:.2f} s", ours / theirs, most=0.5)


def memory(folder: Path) -> None:
    small, large = (
        time_and_memory(
            "measure", "plateau", *IN_WATER, "--interval", 0, "--readings", n, "--lab", new_lab(folder / str(n)).folder
        )[1]
        for n in (100_000, MILLION)
    )
    row("memory, logging 1,000,000 against 100,000", f"{large:.0f} MB, {small:.0f} MB", large / small, most=1.1)


def submitting(folder: Path) -> None:
    found = []
    for readings in (10, 205):  # with the settling and the plateaus, ten times as many in all
        create_demo(lab := folder / str(readings), "apmp-t-k4.2")
        command(*T90, "campaign", "start", "apmp-t-k4.2", "--yes", "--set", f"readings={readings}", "--lab", lab)()
        submit = time_and_memory("submit", "--draft", "--lab", lab)
        found.append((*submit, *time_and_memory("verify", next((lab / "submissions").iterdir()))))
    names = (
        (f"{work}, {what}", unit) for work in ("submit", "verify") for what, unit in (("time", "s"), ("memory", "MB"))
    )
    for (name, unit), usual, tenfold in zip(names, *found, strict=True):
        row(f"{name}, ten times the readings", f"{tenfold:.1f} {unit}, {usual:.1f} {unit}", tenfold / usual, most=12)


def large_logbook(folder: Path) -> None:
    labs = [new_lab(folder / name) for name in ("large", "new")]
    for _ in range(500):
        add_run(labs[0], 20_000)
    for lab in labs:
        command(*T90, "campaign", "start", "apmp-t-k4.2", "--yes", "--until", "before/anneal-1", "--lab", lab.folder)()
    for name, words in {
        "runs": ["runs"],
        "status": ["campaign", "status"],
        "starting a run": ["measure", "plateau", *IN_WATER, "--readings", "1"],
    }.items():
        large, new = in_turns(*(command(*T90, *words, "--lab", lab.folder) for lab in labs))
        row(f"{name}, 10 million readings against new", f"{large:.2f} s, {new:.2f} s", large / new, most=1.5)


def watching(folder: Path) -> None:
    found = []
    for size in (MILLION, 10_000):
        run, updates = add_run(lab := new_lab(folder / str(size)), size, goes_on=True), []
        view = View(lab)
        first_pass = seconds(lambda view=view, run=run: view.curve(run, 0))
        (opening,) = in_turns(lambda view=view, run=run: view.curve(run, 0), rounds=20)
        for known in range(size, size + 200, 10):
            add_readings(lab, run, known + 1, known + 10)
            updates.append(seconds(lambda view=view, run=run, known=known: (view.state(None), view.curve(run, known))))
        view.close()
        found.append((first_pass, opening, float(np.median(updates))))
    for name, large, small in list(zip(("pass", "first curve", "update"), *found, strict=True))[1:]:
        row(
            f"page's {name}, 1,000,000 against 10,000",
            f"{1e3 * large:.1f} ms, {1e3 * small:.1f} ms",
            large / small,
            most=2,
        )
    print(f"(the page's one pass over a million readings: {found[0][0]:.1f} s)")


PARTS = (logging, loading, converting, starting, submitting, large_logbook, watching, memory, importing, large_tables)

if __name__ == "__main__":
    for part in PARTS:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
                part(Path(scratch))
