"""Getting thermometers to where they are to be read."""

from collections.abc import Sequence

from acquire.handling import Handling
from acquire.station import Station
from schemas.deeds import Deed, Move, Place


def place(
    station: Station, thermometers: Sequence[str], to: Place, height_mm: float = 0, equilibrate_s: float = 0
) -> None:
    """A new process asks even for one that should be there already, since it has not seen what happened meanwhile."""
    handling, where = Handling(station), station.whereabouts
    moves = [Move(thermometer=name, to=to, height_mm=height_mm) for name in thermometers]
    there = [move for move in moves if where.stay(move.thermometer)[:2] == (to, height_mm)]
    moves = [move for move in moves if move not in there or station.arranged.get(move.thermometer) != move]
    if not moves:
        return
    names = [move.thermometer for move in moves]
    only_raised = all(name in station.arranged and where.stay(name).place == to for name in names)
    first: list[Deed] = []
    if station.campaign is None:
        for name in names:
            station.warn(*handling.objections(name, to))
        # A well holds one thermometer, so whatever was in it has been taken out.
        for other in set(handling.inside(to) if to.kind == "cell" else ()) - set(names):
            station.record(Move(thermometer=other, to=Place(kind="air")))
    else:
        handling.ready_for(names, to)
        first = handling.clear(to.name, but=names[0]) if to.kind == "cell" else []
    station.do(*first, *moves)
    station.arranged |= {move.thermometer: move for move in moves}
    station.wait(
        equilibrate_s / 5 if only_raised else equilibrate_s,
        f"{' and '.join(names)}: coming to the temperature of {to.name}",
    )
