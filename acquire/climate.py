"""Bringing a furnace or a bath to a temperature: through its controller, or by the operator."""

from acquire.sensors import celsius, sense
from acquire.station import Station
from schemas.bench import Bench
from schemas.deeds import SetZone
from schemas.equipment import Bath, Furnace
from schemas.errors import Refusal, Stopped

_PATIENCE_S = 8 * 3600


def zone_entry(bench: Bench, zone: str) -> Bath | Furnace:
    return bench.baths.get(zone) or bench.furnaces.get(zone) or Furnace()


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
    for _ in range(5):
        if (found := celsius(station, controller, sense(station, controller))) is not None:
            return found
    raise Stopped(f"The controller of {zone} reports a broken sensor. Check the thermocouple.")


def bring_to(station: Station, zone: str, t_c: float, over_s: float = 0, k_per_min: float | None = None) -> None:
    """Returns when it is there. The ramp takes at least `over_s` from where it is now, or has the rate given."""
    check_set_point(station.bench, zone, t_c)
    deed = SetZone(zone=zone, t_c=t_c, over_s=over_s, k_per_min=k_per_min)
    if not (controller := zone_entry(station.bench, zone).controller):
        station.do(deed)
        return

    def temperature() -> float:
        found = read_c(station, zone)
        assert found is not None
        return found

    span = abs(t_c - temperature())
    rate = k_per_min or (span / (over_s / 60) if over_s and span > 1 else None)
    station.instrument(controller).call(lambda driver: driver.go_to(t_c, rate))
    station.set_points_c[zone] = t_c
    station.record(deed)
    station.event("set-point", f"{zone} set to {t_c:g} °C" + (f" at {rate:.3g} K/min" if rate else ""))
    deadline = station.clock.monotonic() + _PATIENCE_S + (3 * 60 * span / rate if rate else 0)
    while (left := abs(t_c - (present := temperature()))) > 1:
        if station.clock.monotonic() > deadline:
            raise Stopped(
                f"{zone} stays at {present:g} °C and does not reach {t_c:g} °C. Check its cut-out and heater."
            )
        station.console.progress(
            f"{zone} at {present:g} °C, going to {t_c:g} °C",
            1 - left / max(span, left),
            60 * left / rate if rate else None,
        )
        hurried = station.virtual and not station.bench.simulator.speed  # nobody is watching the ramp
        station.clock.sleep(max(60 * left / (rate or 10), 120) if hurried else 10)
        station.watch()
