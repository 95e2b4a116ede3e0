"""What the benchmarks share."""

import sqlite3
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from db.writing import end_run, start_run
from schemas.records import Setup, Visit
from t90.lab import Lab
from t90.starting import create_lab, template

T90 = [sys.executable, "-m", "t90"]
IN_WATER = ["--thermometer", "sprt1", "--cell", "tpw", "--yes"]
PLATEAU = Setup(kind="plateau", thermometer="sprt1", visits=[Visit(cell="tpw")])
_PEAK = (
    "import sys, psutil, t90.main; status = t90.main.main(sys.argv[1:]); memory = psutil.Process().memory_info()\n"
    "if sys.platform == 'linux': peak = 1024 * int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])\n"
    "else: peak = getattr(memory, 'peak_wset', memory.rss)\n"
    "print(); print(peak); sys.exit(status)"
)


def new_lab(folder: Path) -> Lab:
    create_lab(folder, "apmp-t-k4.2", template("apmp-t-k4.2"))
    return Lab(folder)


def add_readings(lab: Lab, run: int, first: int, last: int) -> None:
    """Straight into the table, since a million syncs would only be waited for."""
    with closing(sqlite3.connect(lab.folder / "logbook.sqlite")) as connection, connection:
        connection.execute(
            "WITH RECURSIVE counted(n) AS (SELECT ? UNION ALL SELECT n + 1 FROM counted WHERE n < ?), "
            "made AS (SELECT n, 0.255 + (n * 7919 % 1000) * 1e-11 AS ratio FROM counted) "
            "INSERT INTO readings SELECT ?, n, 1767225600000000 + n * 1000000, n, 'sprt1', 'ratio', 0, 1.0, "
            "ratio, 'ok', printf('%.10E', ratio) FROM made",
            (first, last, run),
        )


def add_run(lab: Lab, readings: int, goes_on: bool = False) -> int:
    with lab.logbook(writable=True) as book:
        run = start_run(book, PLATEAU, lab.bench, datetime.now(UTC), {}, simulated=True).id
        add_readings(lab, run, 1, readings)
        if not goes_on:
            book.execute(end_run(run, "complete", None))
    return run


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def in_turns(*works: Callable[[], object], rounds: int = 5) -> list[float]:
    """The best time of each. They take turns, so that a busy moment hits them alike."""
    times = [[seconds(work) for work in works] for _ in range(rounds)]
    return [min(each) for each in zip(*times, strict=True)]


def command(*words: object) -> Callable[[], object]:
    return lambda: subprocess.run([*map(str, words)], check=True, capture_output=True, stdin=subprocess.DEVNULL)


def time_and_memory(*words: object) -> tuple[float, float]:
    """Seconds and peak MB of one t90 command."""
    began, line = time.perf_counter(), [sys.executable, "-c", _PEAK, *map(str, words)]
    done = subprocess.run(line, check=True, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    return time.perf_counter() - began, int(done.stdout.split()[-1]) / 1e6


def row(work: str, figures: str, ratio: float, least: float = 0, most: float = float("inf")) -> None:
    target = f"≥ {least:g}" if least else f"≤ {most:g}"
    print(f"{work:49}{figures:38}{ratio:8.2f} × {target:8}{'met' if least <= ratio <= most else 'MISSED'}", flush=True)
