"""How often the hidden truth lies within U, over many seeds: python benchmarks/seeds.py --help"""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from acquire.console import Console
from schemas.sheets import PROTOCOLS
from submit.dossier import Dossier
from submit.sheets.protocols import build_sheet
from t90.demo import DemoStopped, create_demo, run_demo, truth
from t90.lab import Lab

# Fixed before any figure was looked at. CCT-K4.1 has one result for each seed, and so gets the most.
_SEEDS = {"apmp-t-k4.2": 60, "cct-k3": 30, "cct-k4.1": 120, "apmp-t-s6": 60, "cct-k5": 40}
_BENCHES = {
    "demo": {},
    "hours": {"hours": "Mon-Fri 08:00-17:00"},
    "lab-errors-off": {"lab_errors": False},
    "correlated": {"lab_errors": False, "correlated_noise": True},
}


def misses(protocol: str, **simulator: Any) -> list[tuple[float, float, float]]:
    """Each result's distance from the truth, its U, and its U in mK."""
    with tempfile.TemporaryDirectory() as scratch:
        create_demo(Path(scratch), protocol, **simulator)
        if protocol == "cct-k3" and not simulator.get("lab_errors", True):  # one series shows no repeatability
            bench = Path(scratch, "bench.toml")
            bench.write_text(bench.read_text(encoding="utf-8").replace("# series = 1", "series = 3"), encoding="utf-8")
        context, records, world, *_ = ran = run_demo(Lab(Path(scratch)), Console())
    if "hours" in simulator:
        print(f"  seed {simulator['seed']}: {ran.working_time(world.bench.lab.working_hours())}", flush=True)
    sheet = build_sheet(Dossier(context, records, {record.run.id: "" for record in records}), draft=True)
    return [(abs(each.value - truth(world, each)), each.expanded or 0, each.expanded_mk or 0) for each in sheet.results]


def seeded(protocol: str, simulator: dict[str, Any], seed: int) -> list[tuple[float, float, float]]:
    """Empty if a check stopped the campaign, though nothing went wrong."""
    try:
        return misses(protocol, seed=seed, **simulator)
    except DemoStopped as stop:
        print(f"  FALSE ALARM: seed {seed}, {stop.args}", flush=True)
        return []


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("protocols", nargs="*", default=PROTOCOLS)
    parser.add_argument("--bench", action="append", choices=_BENCHES)
    asked = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        for protocol in asked.protocols:
            seeds = range(1, _SEEDS[protocol] + 1)
            for name in asked.bench or _BENCHES:
                found = list(pool.map(partial(seeded, protocol, _BENCHES[name]), seeds))
                within = [miss <= expanded for results in found for miss, expanded, _ in results]
                share = 100 * sum(within) / len(within)
                print(
                    (
                        f"{protocol:12} {len(seeds)} seeds, {found.count([])} stopped, "
                        f"{len(within)} results, {share:.1f} % within U: {name}"
                    ),
                    flush=True,
                )
            pairs = zip(misses(protocol, ideal=True), misses(protocol), strict=True)
            part = max(ideal[0] / usual[1] for ideal, usual in pairs)
            print(f"{protocol:12} with no noise, at most {100 * part:.2f} % of U", flush=True)
