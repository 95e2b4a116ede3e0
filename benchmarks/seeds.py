"""How often the hidden truth lies within U, over many seeds: python benchmarks/seeds.py [PROTOCOL ...]"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from acquire.console import Console
from schemas.sheets import PROTOCOLS
from submit.dossier import Dossier
from submit.sheets.draft import build_sheet
from t90.demo import create_demo, run_demo, truth
from t90.lab import Lab

# CCT-K4.1 has one result for each seed, so a hundred say little.
_SEEDS = {"apmp-t-k4.2": 200, "cct-k4.1": 300}


def misses(protocol: str, **simulator: float) -> list[tuple[float, float, float]]:
    """Each result's distance from the truth, its U, and its U in mK."""
    with tempfile.TemporaryDirectory() as scratch:
        create_demo(Path(scratch), protocol, **simulator)
        context, records, world = run_demo(Lab(Path(scratch)), Console())
    sheet = build_sheet(Dossier(context, records, {record.run.id: "" for record in records}), draft=True)
    return [(abs(each.value - truth(world, each)), each.expanded or 0, each.expanded_mk or 0) for each in sheet.results]


def seeded(protocol: str, seed: int) -> list[tuple[float, float, float]]:
    return misses(protocol, seed=seed)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for protocol in sys.argv[1:] or PROTOCOLS:
            seeds = range(1, _SEEDS.get(protocol, 100) + 1)
            found = list(pool.map(partial(seeded, protocol), seeds))
            within = [miss <= expanded for results in found for miss, expanded, _ in results]
            ideal = [
                (miss / usual[1], usual[2])
                for (miss, _, _), usual in zip(misses(protocol, ideal=True), found[0], strict=True)
            ]
            print(
                f"{protocol:12} {len(seeds)} seeds, {len(within)} results, "
                f"{100 * sum(within) / len(within):.1f} % within U; "
                f"with no noise, at most {100 * max(ideal)[0]:.2f} % of U ({max(a * b for a, b in ideal):.4f} mK)",
                flush=True,
            )
