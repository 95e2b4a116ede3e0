"""How often a certificate's temperatures lie within its total U: python benchmarks/certificates.py [PROTOCOL ...]

The simulator gives the true resistance at temperatures all along each range, between the points too. The certificate's
coefficients turn it back into a temperature.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from acquire.console import Console
from schemas.sheets import SHIPPED
from schemas.sheets.certified import Sheet
from schemas.sheets.finding import find_protocol
from submit.package import draft_sheet
from t90.demo import DemoStopped, create_demo, misses_along, run_demo, truth
from t90.lab import Lab

SEEDS = range(1, 201)


def within(protocol: str, seed: int) -> list[list[bool]]:
    """For each item, at each temperature. Empty if t90 would not issue the certificates."""
    with tempfile.TemporaryDirectory() as scratch:
        create_demo(Path(scratch), find_protocol(protocol), seed=seed)
        try:
            context, records, world, *_ = run_demo(Lab(Path(scratch)), Console())
        except DemoStopped as stop:
            print(f"  FALSE ALARM: seed {seed}, {stop.args}", flush=True)
            return []
    sheet = draft_sheet(context, records)
    assert isinstance(sheet, Sheet)
    if sheet.open_points():
        print(f"  FALSE ALARM: seed {seed}, {sheet.open_points()}", flush=True)
        return []
    if protocol == "tpw-cells":
        return [[abs(each.value - truth(world, each)) <= (each.expanded or 0)] for each in sheet.results]
    return [[abs(miss) <= expanded for miss, expanded in misses_along(world, item)] for item in sheet.certificates]


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for protocol in sys.argv[1:] or SHIPPED:
            found = list(pool.map(partial(within, protocol), SEEDS))
            shares = 100 * np.mean([item for items in found for item in items], axis=0)
            print(
                f"{protocol:17} {len(SEEDS)} seeds, {found.count([])} stopped, {shares.mean():.1f} % within U; "
                f"at the worst of {len(shares)} temperatures, {shares.min():.1f} %",
                flush=True,
            )
