"""APMP.T-K4.2."""

from acquire.protocols.routines import HOUR, Routines, Segment
from acquire.steps import AskPilot, Do, Procedure
from analysis.runs.fixed_point import Resistance
from schemas.bench import Bench
from schemas.sheets.apmp_t_k4_2 import HEIGHTS_MM, Settings

SCHEDULE_670 = (Segment(500, hold_s=HOUR / 2), Segment(670, HOUR, 2 * HOUR), Segment(500, 4 * HOUR, HOUR))
GOING_DOWN_MM = sorted(HEIGHTS_MM, reverse=True)


def stabilise(do: Routines, settings: Settings, stage: str) -> Procedure[None]:
    """Anneal until the water point stops moving."""
    moving, tpw, last = list(settings.thermometers or []), settings.tpw or "", dict[str, Resistance | None]()
    yield Do(f"{stage}/tpw", f"Have a mantle ready in {tpw}, aged and free to turn.")
    for attempt in range(settings.max_anneals + 1):
        key = f"{stage}/anneal-{attempt}" if attempt else f"{stage}/as-received"
        if attempt:
            yield from do.heat_treat(key, "Anneal", moving, SCHEDULE_670)
        for sprt in list(moving):
            before = last.get(sprt)
            last[sprt] = after = yield from do.zero_power(
                f"{key}/{sprt}", sprt, tpw, stage=stage, purpose="anneal", number=attempt
            )
            if attempt and not (before and after and abs(after.minus_mk(before)) >= settings.anneal_limit_mk):
                moving.remove(sprt)
        if not moving:
            return
    yield AskPilot(
        f"{stage}/unstable",
        f"{' and '.join(moving)} still moves by {settings.anneal_limit_mk:g} mK or more. Tell the pilot, "
        "and go on only with their word.",
    )


def freeze(do: Routines, settings: Settings, stage: str, number: int) -> Procedure[None]:
    """Both SPRTs share one plateau. The last freeze also gives the immersion profiles."""
    key, sprts, cell, tpw = (
        f"{stage}/freeze-{number}",
        settings.thermometers or [],
        settings.cell or "",
        settings.tpw or "",
    )
    yield from do.ready(key, [cell], above_k=10)
    yield from do.preheat(f"{key}/preheat", sprts, cell)
    yield from do.start(f"{key}/nucleate", cell)
    yield do.plateau(f"{key}/plateau", sprts[0], cell, stage=stage, number=number)
    for sprt in sprts:
        yield from do.zero_power(f"{key}/point-{sprt}", sprt, cell, stage=stage, purpose="point", number=number)
        yield from do.park(f"{key}/park-{sprt}", sprt, cell)
    for sprt in sprts if number == settings.freezes else ():
        yield do.immersion(f"{key}/immersion-{sprt}", sprt, cell, GOING_DOWN_MM, stage=stage)
        yield from do.park(f"{key}/park-again-{sprt}", sprt, cell)
    yield from do.cool_down(f"{key}/cool", sprts, cell)
    for sprt in sprts:
        yield from do.zero_power(f"{key}/tpw-{sprt}", sprt, tpw, stage=stage, purpose="point", number=number)


def procedure(bench: Bench, settings: Settings) -> Procedure[None]:
    do, sprts = Routines(bench, settings), settings.thermometers or []
    for stage in settings.stages:
        if stage == "after":
            yield AskPilot(
                "after/return",
                "Send the SPRTs to the pilot. Go on when they are back.",
                lambda hands: list(map(hands.travel, sprts)),
                tuple(sprts),
            )
        yield from stabilise(do, settings, stage)
        for number in range(1, settings.freezes + 1):
            yield from freeze(do, settings, stage, number)
        for sprt in sprts:
            yield do.immersion(f"{stage}/tpw-immersion-{sprt}", sprt, settings.tpw or "", GOING_DOWN_MM, stage=stage)
