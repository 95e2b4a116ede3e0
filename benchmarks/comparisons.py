"""How often `compare` covers the true differences: python benchmarks/comparisons.py [FILE ...]

In each comparison five simulated labs measure the same artefact, with noise and with errors that they cannot see. Two
of them also have a known offset, and are kept out of the reference value, which is then truly zero.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from acquire.console import Console
from schemas.comparison import Exclusion, SetupOfFile, Source
from schemas.protocol_file import FileCopy
from schemas.sheets.common import Sheet
from schemas.sheets.finding import read_protocol_file
from submit.dossier import Dossier
from submit.pilot.from_file import evaluated
from submit.pilot.sources import Entry
from submit.sheets.protocols import build_sheet
from t90.demo import create_demo, run_demo
from t90.lab import Lab

EXAMPLES = Path(__file__).parent.with_name("examples") / "protocols"
# Fixed before any figure was looked at: a file's seeds, and an offset in mK of some twice a lab's U.
FILES = {"fixed-points": (16, 1.0), "cells": (40, 1.5), "water-cells": (40, 0.15), "baths": (16, 20.0)}
OFFSETS = {"PILOT": 0, "A": 0, "B": 0, "WARM": 1, "COLD": -1}


def sheet_of(file: FileCopy, lab: str, **simulator: float) -> Sheet:
    with tempfile.TemporaryDirectory() as scratch:
        create_demo(Path(scratch), file, None, **simulator)
        context, records, *_ = run_demo(Lab(Path(scratch)), Console())
    sheet = build_sheet(Dossier(context, records, {record.run.id: "" for record in records}), draft=True)
    return sheet.model_copy(update={"acronym": lab})


def comparison(file: FileCopy, size_mk: float, seed: int) -> tuple[list[bool], list[bool]]:
    """Whether the truth is within U, for each degree of equivalence and for each pair."""
    entries = []
    for number, (lab, offset) in enumerate(OFFSETS.items(), 1):
        sheet = sheet_of(file, lab, seed=100 * seed + number, artefact_seed=seed, offset_mk=offset * size_mk)
        entries.append(Entry(Path(lab), Source(file=lab), number, sheet))
    setup = SetupOfFile(
        protocol=file.content.id,
        pilot="PILOT",
        results=[entry.source for entry in entries],
        exclude=[Exclusion(lab=lab, reason="It has an offset") for lab, offset in OFFSETS.items() if offset],
    )
    outcome = evaluated(file, setup, Path(), entries, []).outcome

    def true_mk(lab: str, nominal_c: float | None) -> float:
        return OFFSETS[lab] * size_mk * (1 if nominal_c is None else nominal_c / 100)

    return (
        [abs(each.dt_mk - true_mk(each.lab, each.nominal_c)) <= 2 * each.u_mk for each in outcome.differences],
        [
            abs(pair.dt_mk - true_mk(pair.lab, pair.nominal_c) + true_mk(pair.other, pair.nominal_c))
            <= pair.expanded_mk
            for pair in outcome.pairs
            if pair.lab < pair.other
        ],
    )


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for name in sys.argv[1:] or FILES:
            file, (seeds, size_mk) = read_protocol_file(EXAMPLES / f"{name}.toml"), FILES[name]
            found = list(pool.map(partial(comparison, file, size_mk), range(1, seeds + 1)))
            for what, lists in zip(("degrees of equivalence", "pairs"), zip(*found, strict=True), strict=True):
                within = [each for one in lists for each in one]
                share = 100 * sum(within) / len(within)
                print(f"{name:14} {seeds} seeds, {len(within)} {what}, {share:.1f} % within U", flush=True)
