"""The measurements. Each kind has a check that sends nothing, and a procedure that logs one run."""

from collections.abc import Callable

from acquire.measurements import bath, bridge_check, plateau, radiance, zero_power
from acquire.station import Station
from db.reading import load_run
from schemas.records import RunRecord, Setup

_KINDS: dict[str, tuple[Callable[[Station, Setup], object], Callable[[Station, Setup, float], int]]] = {
    "zero-power": (zero_power.check, zero_power.measure),
    "immersion": (zero_power.check, zero_power.measure),
    "cells": (zero_power.check, zero_power.measure),
    "plateau": (plateau.check, plateau.measure),
    "bridge-check": (bridge_check.check, bridge_check.measure),
    "bath": (bath.check, bath.measure),
    "lamp": (radiance.check, radiance.measure),
    "blackbody": (radiance.check, radiance.measure),
    "profile": (radiance.check, radiance.measure_profile),
}


def check(station: Station, setup: Setup) -> None:
    _KINDS[setup.kind][0](station, setup)


def measure(station: Station, setup: Setup, equilibrate_s: float = 0) -> RunRecord:
    """`equilibrate_s` is waited after a thermometer is moved."""
    assert station.book
    check(station, setup)
    return load_run(station.book, _KINDS[setup.kind][1](station, setup, equilibrate_s))
