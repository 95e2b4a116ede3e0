"""CCT-K4.1."""

from contextlib import suppress
from dataclasses import replace

from acquire.handling import HOUR
from acquire.measurements.setups import Labels
from acquire.protocols.routines import Routines
from acquire.steps import AskPilot, Dispatch, Do, Procedure, Wait, marked
from analysis.runs.fixed_point import curve
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.records import RunRecord
from schemas.sheets.cct_k4_1 import HEIGHTS_MM, Plan

_USUAL_PLATEAU_S = 8 * HOUR


def whole_melt(do: Routines, key: str, sprt: str, cell: str) -> Procedure[None]:
    yield Do(f"{key}/solid", f"See that {cell} is all solid, a few kelvin below the point.", cells=(cell,), edition=2)
    yield from do.whole_curve(key, sprt, cell, melt=True)


def whole_freeze(do: Routines, key: str, sprt: str, cell: str) -> Procedure[RunRecord | None]:
    yield from do.ready(key, [cell], melt=False, preheating=[sprt])
    return (yield from do.whole_curve(key, sprt, cell, melt=False))


def curves(do: Routines, sprt: str, cells: list[str]) -> Procedure[float]:
    """A whole melt and a whole freeze of each cell. Gives how long the shorter freeze lasts."""
    durations = []
    for cell in cells:
        melt, freeze = f"curves/melt-{cell}", f"curves/freeze-{cell}"
        yield from marked(whole_melt(do, melt, sprt, cell), realization=melt)
        if record := (yield from marked(whole_freeze(do, freeze, sprt, cell), realization=freeze)):
            with suppress(Refusal):
                durations.append(curve(record).features(melt=False).duration_h * HOUR)
    return min(durations, default=_USUAL_PLATEAU_S)


def profiles(do: Routines, key: str, sprts: list[str], cell: str) -> Procedure[None]:
    yield from do.ready(key, [cell], melt=False, preheating=sprts)
    yield from do.start(f"{key}/start", cell, sprts, melt=False)
    yield do.plateau(f"{key}/plateau", sprts[0], cell, Labels(purpose="immersion"), melt=False)
    for sprt in sprts:
        yield do.immersion(f"{key}/{sprt}", sprt, cell, HEIGHTS_MM)
        yield from do.park(f"{key}/park-{sprt}", sprt, cell)


def mantle(do: Routines, plan: Plan, key: str, number: int, plateau_s: float) -> Procedure[None]:
    own, transfer = plan.cell, plan.transfer_cell
    sprt = plan.thermometers[(number - 1) % len(plan.thermometers)]
    yield from do.ready(key, [own, transfer], melt=False, preheating=[sprt])
    yield from do.start(f"{key}/start-{own}", own, [sprt], melt=False)
    yield Wait(f"{key}/stagger", f"Let {own} get ahead", plan.stagger_s)
    yield from do.start(f"{key}/start-{transfer}", transfer, [sprt], melt=False)
    yield do.plateau(f"{key}/plateau", sprt, own, Labels(number=number), melt=False)
    yield do.pair(f"{key}/maximum", sprt, own, transfer, Labels(purpose="maximum", number=number))
    for percent in (40, 60):
        age_s = plateau_s * percent / 100 - plan.equilibrate_s  # the first reading comes that much later
        yield Wait(f"{key}/to-{percent}", f"Until {percent} % of the freeze", age_s, since_start_of=own)
        yield do.pair(f"{key}/at-{percent}", sprt, own, transfer, Labels(purpose=f"{percent} %", number=number))
    yield from do.park(f"{key}/park", sprt, own)


def procedure(bench: Bench, plan: Plan) -> Procedure[None]:
    do, sprts, transfer = Routines(bench, plan), plan.thermometers, plan.transfer_cell
    cells = [plan.cell, transfer]
    yield Do(
        "receipt/inspect",
        f"Inspect {transfer}, see that it kept its overpressure, "
        "and note the argon's purity under [sheet] in bench.toml.",
    )
    yield Do(
        "receipt/argon",
        f"Pump out the argon that {transfer} came with, and fill both cells to about 0.5 kPa above ambient. "
        "Balance each furnace, so that its cell never melts from the bottom.",
    )
    for cell in cells:
        yield do.drive(f"receipt/heat-{cell}", cell, -5)
    yield replace(do.stand("receipt/hot", cells, -5, 0, "coming to 5 K below the point"), edition=2)
    yield from marked(do.preheat("preheat", sprts[:1], plan.cell), sitting=f"curves/melt-{plan.cell}")
    plateau_s = yield from curves(do, sprts[0], cells)
    yield AskPilot(
        "curves/pilot",
        f"Send the pilot the first curve of {transfer} (`t90 plot RUN`). Go on with their word.",
        edition=2,
    )
    for cell in cells:
        yield from marked(profiles(do, f"immersion/{cell}", sprts, cell), realization=f"immersion/{cell}")
    for number in range(1, plan.mantles + 1):
        yield from marked(mantle(do, plan, f"mantle-{number}", number, plateau_s), realization=f"mantle-{number}")
    yield from marked(do.cool_down("cool", sprts, plan.cell), sitting="cool")
    yield Dispatch(
        "dispatch", f"Freeze {transfer} fully, cool it over several hours, and leave about 5 kPa of overpressure in it."
    )
