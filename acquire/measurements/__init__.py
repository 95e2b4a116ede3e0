"""The measurements. Each kind has a check that sends nothing, and a procedure that logs one run."""

from acquire.measurements import bath, bridge_check, plateau, radiance, zero_power
from acquire.measurements.setups import Asked, BridgeCheck, InBath, LampProfile, Plateau, ZeroPower
from acquire.station import Station
from db.reading import load_run
from schemas.records import RunRecord


def check(station: Station, asked: Asked) -> None:
    match asked:
        case ZeroPower():
            zero_power.check(station, asked)
        case Plateau():
            plateau.check(station, asked)
        case InBath():
            bath.check(station, asked)
        case BridgeCheck():
            bridge_check.check(station, asked)
        case _:
            radiance.check(station, asked)


def _log(station: Station, asked: Asked) -> int:
    match asked:
        case ZeroPower():
            return zero_power.measure(station, asked)
        case Plateau():
            return plateau.measure(station, asked)
        case InBath():
            return bath.measure(station, asked)
        case BridgeCheck():
            return bridge_check.measure(station, asked)
        case LampProfile():
            return radiance.measure_profile(station, asked)
        case _:
            return radiance.measure(station, asked)


def measure(station: Station, asked: Asked) -> RunRecord:
    assert station.book
    check(station, asked)
    if station.simulation:
        station.simulation.begin(station.step, asked.stored())
    return load_run(station.book, _log(station, asked))
