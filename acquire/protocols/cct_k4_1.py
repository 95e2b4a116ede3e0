"""CCT-K4.1."""

from contextlib import suppress

from acquire.protocols.routines import HOUR, Routines
from acquire.steps import Do, Procedure, Wait
from analysis.runs.fixed_point import curve
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.sheets.cct_k4_1 import HEIGHTS_MM, Settings

_USUAL_PLATEAU_S = 8 * HOUR


def curves(do: Routines, sprt: str, cells: list[str]) -> Procedure[float]:
    """A whole melt and a whole freeze of each cell. Gives how long the shorter freeze lasts."""
    durations = []
    for cell in cells:
        yield from do.whole_curve(f"curves/melt-{cell}", sprt, cell, melt=True)
        yield from do.ready(f"curves/freeze-{cell}", [cell], melt=False)
        if record := (yield from do.whole_curve(f"curves/freeze-{cell}", sprt, cell, melt=False)):
            with suppress(Refusal):
                durations.append(curve(record).features(melt=False).duration_h * HOUR)
    return min(durations, default=_USUAL_PLATEAU_S)


def procedure(bench: Bench, settings: Settings) -> Procedure[None]:
    do, sprts = Routines(bench, settings), settings.thermometers or []
    own, transfer = cells = [settings.cell or "", settings.transfer_cell or ""]
    yield Do(
        "receipt/inspect",
        f"Inspect {transfer}, see that it kept its overpressure, "
        "and note the argon's purity under [sheet] in bench.toml.",
    )
    yield Do("receipt/argon", "Fill both cells with argon to about 0.5 kPa above ambient. Never melt from the bottom.")
    for cell in cells:
        yield do.furnace(f"receipt/heat-{cell}", cell, -5, k_per_min=4)
    yield from do.preheat("preheat", sprts, own)
    plateau_s = yield from curves(do, sprts[0], cells)
    for cell in cells:
        key = f"immersion/{cell}"
        yield from do.ready(key, [cell], melt=False)
        yield from do.start(f"{key}/start", cell, melt=False)
        yield do.plateau(f"{key}/plateau", sprts[0], cell, melt=False, purpose="immersion")
        for sprt in sprts:
            yield do.immersion(f"{key}/{sprt}", sprt, cell, HEIGHTS_MM)
            yield from do.park(f"{key}/park-{sprt}", sprt, cell)
    for number in range(1, settings.mantles + 1):
        key, sprt = f"mantle-{number}", sprts[(number - 1) % len(sprts)]
        yield from do.ready(key, cells, melt=False)
        started = yield from do.start(f"{key}/start-{own}", own, melt=False)
        yield Wait(f"{key}/stagger", f"Let {own} get ahead", settings.stagger_s)
        yield from do.start(f"{key}/start-{transfer}", transfer, melt=False)
        yield do.plateau(f"{key}/plateau", sprt, own, melt=False, number=number)
        yield do.pair(f"{key}/maximum", sprt, own, transfer, purpose="maximum", number=number)
        for percent in (40, 60):
            yield Wait(
                f"{key}/to-{percent}", f"Until {percent} % of the freeze", plateau_s * percent / 100, since=started
            )
            yield do.pair(f"{key}/at-{percent}", sprt, own, transfer, purpose=f"{percent} %", number=number)
        yield from do.park(f"{key}/park", sprt, own)
    yield from do.cool_down("cool", sprts, own)
    yield Do(
        "dispatch", f"Freeze {transfer} fully, cool it over several hours, and leave about 5 kPa of overpressure in it."
    )
