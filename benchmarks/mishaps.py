"""Whether a mishap can get a wrong number signed: python benchmarks/mishaps.py [PROTOCOL ...] [MISHAP ...] [SEED]

Each mishap happens at a random step that it applies to. Its size is spread evenly in its logarithm, from 3U of the
result that it bears on up to its usual size. A trial is silent and wrong if it ends in a sheet with no open point, of
which a result lies beyond 2U from the truth, or has three times the U that it has with no mishap.
A number is the first of the 20 seeds, in place of 1.
"""

import math
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from random import Random
from typing import NamedTuple

from acquire.console import Console
from acquire.progress import replay
from acquire.steps import Measure
from analysis.its90 import POINTS
from drivers.sim.harm import harm_done
from drivers.sim.mishaps import USUAL_MK
from schemas.bench import Mishap
from schemas.errors import Stopped
from schemas.sheets import PROTOCOLS
from schemas.sheets.common import Result
from schemas.sheets.finding import Chosen, find_protocol, id_of
from schemas.sheets.protocols import new_settings
from submit.dossier import Dossier
from submit.sheets.protocols import build_sheet
from t90.demo import DemoStopped, create_demo, demo_bench, run_demo, steps_for, truth
from t90.lab import Lab

TRIALS = 20
EXAMPLES = Path(__file__).parent.with_name("examples") / "protocols"


class Signed(NamedTuple):
    results: list[Result]
    misses: list[float]  # in U


def campaign(protocol: Chosen, **simulator: float | str) -> Signed | None:
    """None if t90 stopped it, or would not make a final sheet of it."""
    with tempfile.TemporaryDirectory() as scratch:
        create_demo(Path(scratch), protocol, **simulator)
        try:
            context, records, world, *_ = run_demo(Lab(Path(scratch)), Console())
        except (DemoStopped, Stopped):
            return None
    assert not harm_done(world), harm_done(world)
    sheet = build_sheet(Dossier(context, records, {record.run.id: "" for record in records}), draft=True)
    misses = [abs(each.value - truth(world, each)) / (each.expanded or math.inf) for each in sheet.results]
    return None if sheet.open_points() else Signed(sheet.results, misses)


def three_u_mk(protocol: Chosen, key: str, results: list[Result]) -> float:
    """As an error of what the step reads. One of R(TPW) grows on its way into W."""
    bench = demo_bench(protocol)
    steps = (standing.step for standing in replay(bench, new_settings(protocol, bench, {})))
    setup = next(step.setup.stored() for step in steps if isinstance(step, Measure) and step.key == key)
    point = bench.cell(setup.cell).point if setup.cell else None
    borne = [
        each for each in results if (point and each.point == point) or each.nominal_c == (setup.nominal_c or math.nan)
    ]
    borne = borne or [each for each in results if f"/{each.point or ''}/".lower() in key] or results
    result = min(borne, key=lambda each: each.expanded_mk or 0)
    at = POINTS[result.point or "TPW"]
    return 3 * (result.expanded_mk or 0) / (at.wr * POINTS["TPW"].slope / at.slope if point == "TPW" else 1)


def trial(protocol: Chosen, mishap: Mishap, seed: int, clean: Signed) -> str:
    random = Random(f"{id_of(protocol)}/{mishap}/{seed}")
    key = random.choice(steps_for(mishap, protocol))
    least = three_u_mk(protocol, key, clean.results)
    size_mk = math.exp(random.uniform(math.log(least), math.log(USUAL_MK[mishap] or least)))
    signed = campaign(protocol, seed=seed, mishap=mishap, mishap_step=key, mishap_mk=size_mk)
    if signed is None:
        return "stopped"
    for result, miss, usual, usual_miss in zip(*signed, *clean, strict=True):
        if miss > 2 >= usual_miss or (result.expanded or 0) >= 3 * (usual.expanded or 0):
            print(
                f"  SILENT AND WRONG: seed {seed}, {size_mk:.3g} mK at {key}: {result.name}, {miss:.1f} U", flush=True
            )
            return "silent and wrong"
    return "harmless"


def _clean(protocol: Chosen, seed: int) -> Signed | None:
    return campaign(protocol, seed=seed)


if __name__ == "__main__":
    first = next((int(word) for word in sys.argv[1:] if word.isdigit()), 1)
    seeds = range(first, first + TRIALS)
    with ProcessPoolExecutor() as pool:
        files = [str(path) for path in sorted(EXAMPLES.glob("*.toml")) if path.stem != "aluminium"]
        named = [word for word in sys.argv[1:] if word not in USUAL_MK and not word.isdigit()]
        for word in named or [*PROTOCOLS, *files]:
            name = id_of(protocol := find_protocol(word, Path()))
            cleans = dict(zip(seeds, pool.map(_clean, [protocol] * TRIALS, seeds), strict=True))
            print(f"{name:12} no mishap: {list(cleans.values()).count(None)} of {TRIALS} stopped", flush=True)
            chosen = [mishap for mishap in USUAL_MK if mishap in sys.argv] or list(USUAL_MK)
            for mishap in (mishap for mishap in chosen if steps_for(mishap, protocol)):
                jobs = [pool.submit(trial, protocol, mishap, seed, clean) for seed, clean in cleans.items() if clean]
                print(f"{name:12} {mishap}: {dict(Counter(job.result() for job in jobs))}", flush=True)
