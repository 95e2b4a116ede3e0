"""Leaving the bench safe: for a long wait, or for good."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from acquire.furnace_steps import Drive, solid_c
from acquire.handling import HOUR, Handling
from acquire.progress import Agenda, Standing
from acquire.station import Station
from acquire.steps import has_furnace
from analysis.its90 import POINTS

_MOLTEN_WITHIN_K = 20.0  # a furnace that is set higher serves another cell


def molten_cells(station: Station, also_by_timer: bool = False) -> Iterator[str]:
    bench, where = station.bench, station.whereabouts
    for name, cell in bench.cells.items():
        if has_furnace(bench, name) and (setting := where.zones.get(bench.furnace_of(name))):
            above_k = (setting.final_c if also_by_timer else setting.t_c(station.now)) - POINTS[cell.point].t_c
            is_used = name in where.started and where.started[name] > setting.since
            if 0 < above_k <= _MOLTEN_WITHIN_K and setting.final_c > POINTS[cell.point].t_c and not is_used:
                yield name


def unused_preparation(plan: Sequence[Standing], cell: str) -> list[Standing]:
    """What has been done to make this cell ready, since its last plateau."""
    done: list[Standing] = []
    for standing in (each for each in plan if cell in each.step.cells and each.state in ("started", "done")):
        if standing.step.prepares:
            done.append(standing)
        elif standing.step.commits and standing.state == "done":
            done = []
    return done


def melted_by(plan: Sequence[Standing], cell: str) -> Drive | None:
    steps = (each.step for each in reversed(unused_preparation(plan, cell)))
    return next((step for step in steps if isinstance(step, Drive) and step.molten_s), None)


def let_freeze(station: Station, agenda: Agenda, cell: str) -> None:
    """It is melted again when it is next needed."""
    zone = station.bench.furnace_of(cell)
    station.console.tell(f"{cell} is not needed soon, so it is not kept molten.")
    for standing in unused_preparation(agenda.standings(), cell):
        agenda.enter(standing.step, "reopened", station.now, "The cell was not kept molten")
    from_c = station.whereabouts.set_c(zone, station.now)
    Handling(station).set_going(zone, solid_c(station.bench, cell), from_c)


def put_out_lamps(station: Station) -> None:
    for burner in station.guards.values():
        if burner.guard.last_a:
            burner.off()


def tidy(station: Station) -> None:
    """No thermometer stays in a hot cell or a bath, and none above 500 °C for longer than it takes to cool."""
    handling = Handling(station)
    handling.bring_in()
    handling.let_annealer_cool()


def cooled_at(station: Station) -> datetime | None:
    """When the thermometers in the annealing furnace can come out."""
    handling = Handling(station)
    setting = station.whereabouts.zones.get(handling.annealer.name)
    if setting and handling.inside(handling.annealer):
        return station.now + timedelta(seconds=HOUR - setting.age_s(station.now) + 1)
    return None


def wind_up(station: Station, agenda: Agenda) -> None:
    """Returns when no lamp is lit, no cell is kept molten, and no thermometer is hot."""
    station.must_finish = True
    put_out_lamps(station)
    while cell := next(molten_cells(station, also_by_timer=True), None):
        let_freeze(station, agenda, cell)
    Handling(station).rest()
