"""Adds this release's labs, packages and public names to tests/released/: python tests/freeze.py"""

import json
import platform
import tempfile
import zipfile
from pathlib import Path

from cli.test_released import offered
from support import FILES, ROOT, data, demo_lab, t90

from db import owner
from schemas.version import __version__

# Each with the step at which it is left half done, if it is.
LABS = {
    "apmp-t-k4.2": "before/freeze-2",
    "cct-k3": "series-1/zn",
    "cct-k4.1": None,
    "apmp-t-s6": None,
    "cct-k5": None,
    FILES["fixed-points"]: "main/series-2/zn",
    FILES["cells"]: None,
    FILES["baths"]: "points/150",
    "sprt-calibration": None,
    "prt-calibration": None,
    "tpw-cells": None,
}
SMALL = {
    "cct-k3": 'readings = 3\ncells = ["zn", "ga"]\ntransfer_cells = []',
    "cct-k5": 'pyrometers = ["red"]',
    "prt-calibration": 'readings = 3\nthermometers = ["prt1", "prt2"]',
}


def freeze(protocol, until, target):
    with tempfile.TemporaryDirectory() as scratch:
        lab = demo_lab(Path(scratch), protocol, SMALL.get(protocol, "readings = 3"))
        t90("campaign", "start", protocol, "--yes", *(["--until", until] if until else []), "--lab", lab)
        t90("submit", *(["--draft"] if until else []), "--lab", lab)
        steps = [[step["key"], step["state"]] for step in data("campaign", "status", "--lab", lab)["steps"]]
        (lab / "status.json").write_text(json.dumps(steps), encoding="utf-8")
        with zipfile.ZipFile(target, "x", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(path for path in lab.rglob("*") if path.is_file()):
                archive.write(path, path.relative_to(lab))


if __name__ == "__main__":
    platform.node = lambda: "bench"  # the name of the computer that made them is nothing to a sample
    owner._HOST = "bench"
    (folder := ROOT / "tests" / "released" / __version__).mkdir()
    (folder / "public.txt").write_text("\n".join(sorted(offered())) + "\n", encoding="utf-8")
    for protocol, until in LABS.items():
        freeze(protocol, until, folder / f"{Path(protocol).name.removesuffix('.toml')}.zip")
