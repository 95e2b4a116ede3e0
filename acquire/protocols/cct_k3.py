"""CCT-K3."""

from acquire.handling import HOUR
from acquire.measurements.setups import Labels
from acquire.protocols.routines import Routines
from acquire.steps import AskPilot, Do, Procedure, marked
from analysis.runs.fixed_point import Resistance
from schemas.bench import Bench
from schemas.deeds import Segment
from schemas.sheets.cct_k3 import FIRST_FALL_MK, SECOND_FALL_MK, Plan

SCHEDULE_675 = (Segment(500), Segment(675, 0.75 * HOUR, 4 * HOUR), Segment(500, 3 * HOUR))
SCHEDULE_500 = (Segment(500, hold_s=4 * HOUR),)
GOING_DOWN_MM = (60.0, 40.0, 20.0, 10.0, 0.0)


def realize(do: Routines, key: str, sprt: str, cell: str, labels: Labels) -> Procedure[Resistance | None]:
    yield from do.ready(key, [cell])
    yield from do.preheat(f"{key}/preheat", [sprt], cell)
    yield from do.start(f"{key}/start", cell, [sprt])
    yield do.plateau(f"{key}/plateau", sprt, cell, labels)
    return (yield from do.zero_power(f"{key}/point", sprt, cell, labels))


def point_and_water(do: Routines, plan: Plan, key: str, cell: str, labels: Labels, edition: int = 1) -> Procedure[None]:
    """`edition` is the one that brought the TPW."""
    yield from realize(do, key, plan.thermometer, cell, labels)
    yield from do.cool_down(f"{key}/cool", [plan.thermometer], cell)
    yield from marked(do.zero_power(f"{key}/tpw", plan.thermometer, plan.tpw, labels), edition=edition)


def gallium_check(do: Routines, plan: Plan, number: int) -> Procedure[list[Resistance | None]]:
    """TPW, Ga, TPW: on receipt, and after each anneal."""
    key = f"anneal-{number}/check" if number else "receipt"
    sprt, labels = plan.thermometer, Labels(purpose="check", number=number)
    cells = [name for name in (*plan.transfer_cells, *plan.cells) if do.bench.cell(name).point == "Ga"]
    water = yield from do.zero_power(f"{key}/tpw", sprt, plan.tpw, labels)
    if not cells:
        return [water, None]
    gallium = yield from marked(realize(do, f"{key}/ga", sprt, cells[0], labels), realization=f"{key}/ga")
    water = yield from marked(do.zero_power(f"{key}/tpw-after", sprt, plan.tpw, labels), realization=f"{key}/ga")
    return [water, gallium]


def stabilise(do: Routines, plan: Plan) -> Procedure[None]:
    yield Do(
        "receipt/inspect",
        "Inspect the SPRT and the cells, keep the cells upright, and fill in [sheet.receipt] in bench.toml.",
    )
    before = yield from gallium_check(do, plan, 0)
    yield AskPilot(
        "receipt/coordinator",
        "Report R(TPW), R(Ga) and W(Ga) to the coordinator (`t90 submit --draft`). Go on with their word.",
    )
    schedule, because = SCHEDULE_675 if "Al" in plan.own_cells(do.bench) else SCHEDULE_500, ""
    for number in (1, 2):
        yield from do.anneal(f"anneal-{number}", [plan.thermometer], schedule, because)
        after = yield from gallium_check(do, plan, number)
        fall = max((old.minus_mk(new) for old, new in zip(before, after, strict=True) if old and new), default=0)
        if fall < FIRST_FALL_MK if number == 1 else fall <= SECOND_FALL_MK:
            return
        limit_mk = FIRST_FALL_MK if number == 1 else SECOND_FALL_MK
        before, because = (
            after,
            f"The last anneal lowered the resistance by {fall:.2f} mK, and the limit is {limit_mk:g} mK.",
        )
    yield AskPilot("unstable", f"{because} Tell the coordinator, and go on only with their word.")


def side_by_side(do: Routines, key: str, sprt: str, own: str, transfer: str, labels: Labels) -> Procedure[None]:
    yield from do.ready(key, [own, transfer])
    for cell in (own, transfer):
        yield from do.start(f"{key}/start-{cell}", cell, [sprt])
    yield do.plateau(f"{key}/plateau", sprt, own, labels)
    yield do.pair(f"{key}/pair", sprt, own, transfer, labels)


def compare(do: Routines, plan: Plan, own: str, transfer: str) -> Procedure[None]:
    for number in range(1, plan.comparisons + 1):
        key, labels = f"compare-{transfer}/{number}", Labels(purpose="comparison", number=number)
        if plan.comparison == "direct":
            yield from marked(side_by_side(do, key, plan.thermometer, own, transfer, labels), realization=key)
            continue
        for cell in (own, transfer):
            yield from marked(point_and_water(do, plan, f"{key}/{cell}", cell, labels, 2), realization=f"{key}/{cell}")


def whole_curve(do: Routines, key: str, sprt: str, cell: str, melt: bool | None = None) -> Procedure[None]:
    yield from do.ready(key, [cell], melt)
    yield from do.preheat(f"{key}/preheat", [sprt], cell)
    yield from do.whole_curve(f"{key}/whole", sprt, cell, melt)


def curves(do: Routines, sprt: str, cells: list[str]) -> Procedure[None]:
    for cell in cells:
        key, entry = f"curves/{cell}", do.bench.cell(cell)
        yield from marked(whole_curve(do, key, sprt, cell), realization=f"{key}/whole")
        if entry.transfer and entry.point == "Cd":  # this one needs both a freeze and a melt
            other = f"{key}/{'freeze' if entry.melts else 'melt'}"
            yield from marked(whole_curve(do, other, sprt, cell, not entry.melts), realization=other, edition=2)
        yield from marked(do.profile(key, sprt, cell, GOING_DOWN_MM), realization=f"{key}/again")


def own_curves(do: Routines, sprt: str, cells: list[str]) -> Procedure[None]:
    """Each cell melts again while the next one's profile is taken, and then gives its whole curve overnight."""
    for following, cell in zip([*cells, None], [None, *cells], strict=True):
        if following:
            yield from marked(
                do.profile(f"curves/{following}", sprt, following, GOING_DOWN_MM),
                realization=f"curves/{following}/again",
            )
        if cell:
            key = f"curves/{cell}"
            yield from marked(whole_curve(do, key, sprt, cell), realization=f"{key}/whole")
            cooling = do.cool_down(f"{key}/whole/cool", [sprt], cell)
            yield from marked(cooling, realization=f"{key}/whole", sitting=f"{key}/whole/cool")


def procedure(bench: Bench, plan: Plan) -> Procedure[None]:
    """The lab's own cells are characterized with its own SPRT, before the artefacts arrive, if it has one."""
    do, sprt = Routines(bench, plan), plan.thermometer
    if plan.own_thermometer:
        yield do.immersion("curves/tpw-immersion", plan.own_thermometer, plan.tpw, GOING_DOWN_MM)
        yield from own_curves(do, plan.own_thermometer, plan.cells)
    yield from stabilise(do, plan)
    for number in range(1, plan.series + 1):
        labels = Labels(purpose="point", number=number)
        yield from do.zero_power(f"series-{number}/tpw", sprt, plan.tpw, labels)
        for point, cell in plan.own_cells(bench).items():
            key = f"series-{number}/{point.lower()}"
            yield from marked(point_and_water(do, plan, key, cell, labels), realization=key)
    for own, transfer in plan.compared(bench):
        yield from compare(do, plan, own, transfer)
    travelling = [transfer for _, transfer in plan.compared(bench)]
    yield from curves(do, sprt, travelling if plan.own_thermometer else plan.cells + travelling)
    if not plan.own_thermometer:
        yield do.immersion("curves/tpw-immersion", sprt, plan.tpw, GOING_DOWN_MM)
