"""A furnace or a bath: its limits, its reading, and what is in it."""

from collections.abc import Iterator

from acquire.sensors import celsius, sense
from acquire.station import Station
from acquire.whereabouts import Whereabouts
from schemas.bench import Bench
from schemas.equipment import Bath, Furnace
from schemas.errors import Refusal, Stopped

WARM_C = 50.0
_UNLISTED = Furnace()


def zone_entry(bench: Bench, zone: str) -> Bath | Furnace:
    return bench.baths.get(zone) or bench.furnaces.get(zone) or _UNLISTED


def is_run_by_hand(bench: Bench, zone: str) -> bool:
    return not zone_entry(bench, zone).controller


def check_set_point(bench: Bench, zone: str, t_c: float) -> None:
    entry = zone_entry(bench, zone)
    if (entry.max_c is not None and not t_c <= entry.max_c) or (isinstance(entry, Bath) and t_c < entry.min_c):
        limits = f"{entry.min_c:g} °C to " if isinstance(entry, Bath) else "up to "
        raise Refusal(
            f"{t_c:g} °C is beyond what bench.toml allows for {zone}: {limits}{entry.max_c:g} °C. Nothing was sent."
        )


def read_c(station: Station, zone: str) -> float | None:
    """What its controller reads now; None if it has none."""
    if not (controller := zone_entry(station.bench, zone).controller):
        return None
    if station.rehearses:
        return station.whereabouts.set_c(zone, station.now)
    for _ in range(5):
        if (found := celsius(station, controller, sense(station, controller))) is not None:
            return found
    raise Stopped(f"The controller of {zone} reports a broken sensor. Check the thermocouple.")


def with_contents(bench: Bench, whereabouts: Whereabouts, zone: str) -> str:
    cells = [cell for cell in bench.cells if bench.furnace_of(cell) == zone]
    stays = whereabouts.stays.items()
    inside = [name for name, stay in stays if stay.place.name in (cells if stay.place.kind == "cell" else [zone])]
    contents = [*(f"cell {cell}" for cell in cells), *inside]
    return f", with {' and '.join(contents)} in it" if contents else ""


def left_hot(station: Station) -> Iterator[str]:
    """What to tell the operator when t90 ends: each zone that it has set, and in a campaign each that is hot."""
    for zone, setting in station.whereabouts.zones.items() if "whereabouts" in vars(station) else ():
        if zone in station.zones_set or (station.campaign is not None and setting.final_c > WARM_C):
            contents = with_contents(station.bench, station.whereabouts, zone)
            yield f"{zone} stays set to {setting.final_c:g} °C{contents}."
