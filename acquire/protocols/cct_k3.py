"""CCT-K3."""

from typing import Any

from acquire.protocols.routines import HOUR, Routines, Segment
from acquire.steps import AskPilot, Do, Procedure, since_edition
from analysis.runs.fixed_point import Resistance
from schemas.bench import Bench
from schemas.sheets.cct_k3 import FIRST_FALL_MK, SECOND_FALL_MK, Settings

SCHEDULE_675 = (Segment(500), Segment(675, 0.75 * HOUR, 4 * HOUR), Segment(500, 3 * HOUR))
SCHEDULE_500 = (Segment(500, hold_s=4 * HOUR),)
GOING_DOWN_MM = (60.0, 40.0, 20.0, 10.0, 0.0)


def realize(do: Routines, key: str, sprt: str, cell: str, **labels: Any) -> Procedure[Resistance | None]:
    yield from do.ready(key, [cell])
    yield from do.preheat(f"{key}/preheat", [sprt], cell)
    yield from do.start(f"{key}/start", cell)
    yield do.plateau(f"{key}/plateau", sprt, cell, **labels)
    return (yield from do.zero_power(f"{key}/point", sprt, cell, **labels))


def gallium_check(do: Routines, settings: Settings, number: int) -> Procedure[list[Resistance | None]]:
    """TPW, Ga, TPW: on receipt, and after each anneal."""
    key, sprt, tpw = f"anneal-{number}/check" if number else "receipt", settings.thermometer or "", settings.tpw or ""
    cells = [
        name
        for name in (*(settings.transfer_cells or []), *(settings.cells or []))
        if do.bench.cell(name).point == "Ga"
    ]
    water, gallium = (yield from do.zero_power(f"{key}/tpw", sprt, tpw, purpose="check", number=number)), None
    if cells:
        gallium = yield from realize(do, f"{key}/ga", sprt, cells[0], purpose="check", number=number)
        water = yield from do.zero_power(f"{key}/tpw-after", sprt, tpw, purpose="check", number=number)
    return [water, gallium]


def stabilise(do: Routines, settings: Settings) -> Procedure[None]:
    sprt = settings.thermometer or ""
    yield Do("receipt/inspect", "Inspect the SPRT and the cells, and fill in [sheet.receipt] in bench.toml.")
    before = yield from gallium_check(do, settings, 0)
    yield AskPilot(
        "receipt/coordinator",
        "Report R(TPW), R(Ga) and W(Ga) to the coordinator (`t90 submit --draft`). Go on with their word.",
    )
    for number in (1, 2):
        yield from do.heat_treat(
            f"anneal-{number}", "Anneal", [sprt], SCHEDULE_675 if "Al" in settings.own_cells(do.bench) else SCHEDULE_500
        )
        after = yield from gallium_check(do, settings, number)
        fall = max((old.minus_mk(new) for old, new in zip(before, after, strict=True) if old and new), default=0)
        if fall < FIRST_FALL_MK if number == 1 else fall <= SECOND_FALL_MK:
            return
        before = after
    yield AskPilot(
        "unstable",
        f"The second anneal lowered the resistance by {fall:.2f} mK. Tell the coordinator, "
        "and go on only with their word.",
    )


def compare(do: Routines, settings: Settings, own: str, transfer: str) -> Procedure[None]:
    sprt = settings.thermometer or ""
    for number in range(1, settings.comparisons + 1):
        key = f"compare-{transfer}/{number}"
        if settings.comparison == "indirect":
            for cell in (own, transfer):
                yield from realize(do, f"{key}/{cell}", sprt, cell, purpose="comparison", number=number)
                water = do.zero_power(
                    f"{key}/{cell}/tpw", sprt, settings.tpw or "", purpose="comparison", number=number
                )
                yield from since_edition(2, water)
            continue
        yield from do.ready(key, [own, transfer])
        for cell in (own, transfer):
            yield from do.start(f"{key}/start-{cell}", cell)
        yield do.plateau(f"{key}/plateau", sprt, own, purpose="comparison", number=number)
        yield do.pair(f"{key}/pair", sprt, own, transfer, purpose="comparison", number=number)


def procedure(bench: Bench, settings: Settings) -> Procedure[None]:
    do, sprt, tpw = Routines(bench, settings), settings.thermometer or "", settings.tpw or ""
    yield from stabilise(do, settings)
    for number in range(1, settings.series + 1):
        yield from do.zero_power(f"series-{number}/tpw", sprt, tpw, purpose="point", number=number)
        for point, cell in settings.own_cells(bench).items():
            key = f"series-{number}/{point.lower()}"
            yield from realize(do, key, sprt, cell, purpose="point", number=number)
            yield from do.cool_down(f"{key}/cool", [sprt], cell)
            yield from do.zero_power(f"{key}/tpw", sprt, tpw, purpose="point", number=number)
    for own, transfer in settings.compared(bench):
        yield from compare(do, settings, own, transfer)
    for cell in (*(settings.cells or []), *(transfer for _, transfer in settings.compared(bench))):
        key = f"curves/{cell}"
        yield from do.ready(key, [cell])
        yield from do.preheat(f"{key}/preheat", [sprt], cell)
        yield from do.whole_curve(f"{key}/whole", sprt, cell)
        yield from do.ready(f"{key}/again", [cell])
        yield from do.start(f"{key}/start", cell)
        yield do.plateau(f"{key}/plateau", sprt, cell, purpose="immersion")
        yield do.immersion(f"{key}/immersion", sprt, cell, GOING_DOWN_MM)
        yield from do.cool_down(f"{key}/cool", [sprt], cell)
    yield do.immersion("curves/tpw-immersion", sprt, tpw, GOING_DOWN_MM)
