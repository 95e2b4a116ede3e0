"""What the tests share."""

import contextlib
import csv
import hashlib
import io
import json
import os
import re
import subprocess
import sys
import time
import zipfile
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pypdf
import pytest

from acquire.console import Console
from analysis.its90 import POINTS
from schemas.method import CURRENT
from schemas.records import to_microseconds
from schemas.sheets.finding import find_protocol
from submit.dossier import raw_files, read_dossier
from submit.sheets.protocols import build_sheet
from t90.demo import create_demo, run_demo, truth
from t90.lab import Lab
from t90.main import main

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
PUBLISHED = EXAMPLES / "published"
FILES = {path.stem: path for path in sorted((EXAMPLES / "protocols").glob("*.toml"))}
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pty or POSIX signals")

BENCH = """
[lab]
name = "Example Metrology Institute"
acronym = "EMI"

[instruments.bridge]
model = "isotech-microk"
address = "sim"

[resistors.rs100]
ohm = 100.000123
channel = 2

[thermometers.sprt1]
serial = "1804"
nominal_ohm = 25.5
bridge = "bridge"
channel = 1
resistor = "rs100"
current_ma = 1.0
sensor_midpoint_mm = 25

[cells.tpw]
point = "TPW"
well_depth_mm = 265

[cells.al]
point = "Al"
well_depth_mm = 195
pressure_kpa = 84.8
"""
WEEK = "Mon-Fri 08:00-17:00"
IN_WATER = ("--thermometer", "sprt1", "--cell", "tpw", "--yes")


SI = {"si": "https://ptb.de/si", "dcc": "https://ptb.de/dcc"}


def pdf_pages(content):
    return [page.extract_text() for page in pypdf.PdfReader(io.BytesIO(content)).pages]


def outside(name):
    """A file of other people's, in the folder that T90_TEST_OUTSIDE names."""
    path = Path(os.environ.get("T90_TEST_OUTSIDE", ""), name)
    if "T90_TEST_OUTSIDE" not in os.environ or not path.exists():
        pytest.skip(f"{name} is not ours to ship, and T90_TEST_OUTSIDE names no folder that has it")
    return path


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def t90(*words, status=0, typed=""):
    """Runs the command in this process, and checks its exit status unless that is None."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), mock.patch("sys.stdin", io.StringIO(typed)):
        ran = Ran(main([str(word) for word in words]), out.getvalue(), err.getvalue())
    assert status in (None, ran.status), ran
    return ran


def data(*words, status=0):
    return t90(*words, "--json", status=status).json


@contextlib.contextmanager
def spawned(*words, **options):
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    with subprocess.Popen([sys.executable, "-m", "t90", *map(str, words)], encoding="utf-8", **options) as process:
        try:
            yield process
        finally:
            process.kill()


def first_json(process):
    lines = []
    while (line := process.stdout.readline()) not in ("}\n", ""):
        lines.append(line)
    return json.loads("".join(lines) + "}")


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never came to that"
        time.sleep(0.05)
    return found


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def make_lab(folder, text=BENCH):
    return write(folder / "bench.toml", text).parent


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    write(path, text.replace(old, new))


def table(text):
    return list(csv.DictReader(io.StringIO(text.read_text(encoding="utf-8") if isinstance(text, Path) else text)))


def exported(lab, run):
    return table(t90("export", run, "--lab", lab).out)


def errors(report):
    return [finding for finding in report["findings"] if finding["severity"] == "error"]


def unzipped(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rezip(path, files, mend_hashes=True):
    if mend_hashes:
        manifest = json.loads(files["manifest.json"])
        manifest["files"] = {name: hashlib.sha256(files[name]).hexdigest() for name in files if name != "manifest.json"}
        files = {**files, "manifest.json": json.dumps(manifest)}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def released_lab(folder, protocol, release="1.0.0"):
    with zipfile.ZipFile(ROOT / "tests" / "released" / release / f"{protocol}.zip") as archive:
        archive.extractall(folder / "released")
    return folder / "released"


def package_of(lab):
    return max((lab / "submissions").glob("*.zip"))


def sheet_json(package):
    return json.loads(unzipped(package)["sheet.json"])


def demo_lab(folder, protocol, settings="", **simulator):
    """A demo's folder before its campaign, with more lines for [campaign]."""
    create_demo(folder, find_protocol(str(protocol), Path()), **simulator)
    path = folder / "bench.toml"
    write(path, re.sub(r"\[campaign\]\n", f"[campaign]\n{settings}\n", path.read_text(encoding="utf-8")))
    return folder


def set_clock(lab, moment):
    """The simulated bench's."""
    path = lab / "simulator.json"
    state = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    write(path, json.dumps(state | {"time_us": to_microseconds(datetime.fromisoformat(moment))}))


def simulator_state(lab):
    return json.loads((lab / "simulator.json").read_text(encoding="utf-8"))


class Simulated:
    """A whole campaign and its sheet, without the cost of a package."""

    def __init__(self, folder, over="sim"):
        self.ran = run_demo(Lab(folder), Console(), over)
        self.records, self.world = self.ran.records, self.ran.world
        self.raw = raw_files(self.ran.context, self.records)

    def sheet(self, method=CURRENT, warmer_mk=None):
        """`warmer_mk(record, hours)` is added to each reading of the run's thermometer; `hours` are since 1970."""
        dossier = read_dossier(self.raw).by(method)
        for record in dossier.records if warmer_mk else ():
            own = record.readings["source"] == record.setup.thermometer
            point = POINTS[record.bench.cell(record.setup.cell).point]
            mk = warmer_mk(record, record.readings["time_us"][own] / 3.6e9)
            record.readings["value"][own] *= 1 + mk * point.slope / point.wr / 1000
        return build_sheet(dossier, draft=True)

    def misses(self):
        """Each result with its distance from the truth, in its own unit."""
        return [(result, result.value - truth(self.world, result)) for result in self.sheet().results]
