"""Kills a logging process at random moments, and looks for each reading it showed: python benchmarks/kills.py [N]"""

import random
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from common import IN_WATER, T90, new_lab


def kill_once(folder: Path, run: int, after_s: float) -> tuple[int, int]:
    """How many readings were shown, and how many of those the logbook lacks."""
    words = [*T90, "measure", "plateau", *IN_WATER, "--readings", "1000000", "--lab", str(folder)]
    with (folder / "shown.txt").open("w+", encoding="utf-8") as screen:
        with subprocess.Popen(words, stdin=subprocess.DEVNULL, stderr=screen) as logger:
            while "reading 1 " not in (folder / "shown.txt").read_text(encoding="utf-8"):
                assert logger.poll() is None
                time.sleep(0.01)
            time.sleep(after_s)
            logger.kill()
        screen.seek(0)
        shown = {
            (int(line.split()[1]), line.split()[3])
            for line in screen
            if line.startswith("reading") and line.endswith("\n")
        }
    with closing(sqlite3.connect(folder / "logbook.sqlite")) as book:
        assert book.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return len(shown), len(shown - set(book.execute("SELECT number, raw FROM readings WHERE run = ?", (run,))))


if __name__ == "__main__":
    kills, chance = int(sys.argv[1]) if sys.argv[1:] else 200, random.Random(90)
    with tempfile.TemporaryDirectory() as scratch:
        lab = new_lab(Path(scratch))
        counts = [kill_once(lab.folder, run, chance.uniform(0, 0.3)) for run in range(1, kills + 1)]
    shown, lost = map(sum, zip(*counts, strict=True))
    print(f"{kills} kills, {shown} readings shown, {lost} lost; the integrity check passed after each")
    sys.exit(bool(lost))
