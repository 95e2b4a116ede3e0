"""The parts of speed.py that read people's files."""

import subprocess
import sys
import time
from itertools import count
from pathlib import Path

import numpy as np
import openpyxl
from common import T90, command, in_turns, new_lab, row, time_and_memory

_PANDAS = (
    "import sqlite3, sys, pandas\n"
    "with sqlite3.connect(sys.argv[2]) as book: pandas.read_csv(sys.argv[1]).to_sql('readings', book, index=False)"
)
_OPTIONS = ("--time", "Time", "--value", "R")


def _log(path: Path, rows: int) -> Path:
    stamps = np.datetime_as_string(np.datetime64("2026-03-04T09:00:00") + np.arange(rows))
    with path.open("w", encoding="utf-8") as file:
        file.write("Time,R,Room\n")
        file.writelines(
            f"{t.replace('T', ' ')},{25.5 + n * 7919 % 1000 * 1e-8:.8f},23.1\n" for n, t in enumerate(stamps)
        )
    return path


def importing(folder: Path) -> None:
    large, small, numbers = _log(folder / "large.csv", 2_000_000), _log(folder / "small.csv", 200_000), count()

    def imported(path: Path) -> tuple[object, ...]:
        return "import", "log", path, *_OPTIONS, "--lab", new_lab(folder / str(next(numbers))).folder

    ours, theirs = in_turns(
        lambda: command(*T90, *imported(large))(),
        lambda: command(sys.executable, "-c", _PANDAS, large, folder / f"{next(numbers)}.sqlite")(),
        rounds=3,
    )
    row("import log, 2,000,000 rows, against pandas", f"{ours:.1f} s, {theirs:.1f} s", ours / theirs, most=2)
    most, least = (time_and_memory(*imported(path))[1] for path in (large, small))
    row("its memory, against 200,000 rows", f"{most:.0f} MB, {least:.0f} MB", most / least, most=1.2)


def _workbook(path: Path, cells: dict[str, object]) -> Path:
    book = openpyxl.Workbook()
    for place, value in {"A1": "component", "B1": "u", "A2": "Bridge", "B2": 0.3, **cells}.items():
        book.worksheets[0][place] = value
    book.save(path)
    return path


def _budget(path: Path, rows: int) -> Path:
    path.write_text("component,u\n" + "".join(f"Part {n},0.1\n" for n in range(rows)), encoding="utf-8")
    return path


def _seconds_under_a_cap(path: Path) -> float:
    """Of 1 GB of address space, where the system has such a cap."""
    cap = "import resource; resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))\n" if sys.platform == "linux" else ""
    script, began = f"{cap}import sys, t90.main; sys.exit(t90.main.main())", time.perf_counter()
    done = subprocess.run([sys.executable, "-c", script, "calc", "budget", str(path)], capture_output=True, check=False)
    assert done.returncode in (0, 2), done.stderr
    return time.perf_counter() - began


def large_tables(folder: Path) -> None:
    usual = _seconds_under_a_cap(_budget(folder / "usual.csv", 20))
    files = {
        "a budget at its limit of 500 rows": _budget(folder / "limit.csv", 500),
        "a budget of 90,000 rows": _budget(folder / "long.csv", 90_000),
        "a file past the limit of 10 MB": _budget(folder / "past.csv", 900_000),
        "a workbook with a far cell": _workbook(folder / "far.xlsx", {"XFD1048576": 1}),
        "a sparse workbook of 90,000 rows": _workbook(folder / "sparse.xlsx", {f"XFD{n}": 1 for n in range(3, 90_000)}),
    }
    for name, path in files.items():
        taken = _seconds_under_a_cap(path)
        row(f"{name}, against 20", f"{taken:.1f} s, {usual:.1f} s", taken / usual, most=10)
