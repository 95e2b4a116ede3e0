"""CCT-K5."""

from typing import Any

from acquire.steps import Do, LampOff, Measure, Procedure, Wait
from schemas.bench import Bench
from schemas.records import Setup, Visit
from schemas.sheets.cct_k5 import LONG_WAITS, Settings

OVERNIGHT_S = 12 * 3600
SCANS = {"horizontal": [-0.4, -0.2, 0.0, 0.2, 0.4], "angular": [-6.0, -3.0, 0.0, 3.0, 6.0]}


def cold_resistance(bench: Bench, settings: Settings, lamp: str, when: str) -> Procedure[None]:
    if thermometer := bench.lamp(lamp).cold:
        yield Do(
            f"{lamp}/{when}/connect",
            f"Connect the cold lamp {lamp} to {bench.thermometers[thermometer].bridge}, as {thermometer}.",
        )
        setup = Setup(
            kind="zero-power",
            thermometer=thermometer,
            lamp=lamp,
            visits=[Visit()],
            readings=settings.readings,
            settle_s=settings.settle_s,
            purpose=when,
        )
        yield Measure(f"{lamp}/{when}/cold", f"Cold resistance of {lamp}", setup)


def reference_signals(bench: Bench, settings: Settings, key: str, **labels: Any) -> Procedure[None]:
    """Each pyrometer's signal from its blackbody or its reference lamp."""
    for name in settings.pyrometers or []:
        lamp, current_a = bench.pyrometer(name).reference_lamp, bench.pyrometer(name).reference_current_a
        setup = Setup(
            kind="lamp" if lamp else "blackbody",
            lamp=lamp,
            current_a=current_a,
            pyrometers=[name],
            purpose="reference",
            wait_s=settings.long_wait_s if lamp else 0,
            readings=settings.readings,
            **labels,
        )
        yield Measure(f"{key}/reference-{name}", f"Reference signal of {name}", setup)
        if lamp:
            yield LampOff(f"{key}/reference-{name}-off", f"Ramp {lamp} down", lamp)


def calibrate(bench: Bench, settings: Settings, lamp: str) -> Procedure[None]:
    points, pyrometers = bench.lamp_points(lamp), settings.pyrometers or []
    fifth = points[min(4, len(points) - 1)]

    def at(key: str, point: tuple[float, float], wait_s: float, purpose: str, **more: Any) -> Measure:
        usual = {"kind": "lamp", "pyrometers": pyrometers, "readings": settings.readings}
        setup = Setup(
            lamp=lamp, current_a=point[0], nominal_c=point[1], wait_s=wait_s, purpose=purpose, **(usual | more)
        )
        return Measure(f"{lamp}/{key}", f"{lamp} at {point[0]:g} A ({purpose})", setup)

    yield from reference_signals(bench, settings, f"{lamp}/restabilize", number=0)
    for axis, positions in SCANS.items():
        yield at(f"align/{axis}", fifth, 300, axis, kind="profile", positions=positions, pyrometers=pyrometers[:1])
    yield at("restabilize/before", fifth, settings.long_wait_s, "before restabilizing")
    yield at("restabilize/highest", points[-1], 3600, "restabilizing", pyrometers=[])
    yield at("restabilize/after", fifth, settings.long_wait_s, "after restabilizing")
    yield LampOff(f"{lamp}/restabilize/off", f"Ramp {lamp} down", lamp)
    for number in range(1, settings.series + 1):
        key = f"series-{number}"
        yield Wait(f"{lamp}/{key}/rest", f"{lamp} rests overnight", OVERNIGHT_S)
        yield Do(f"{lamp}/{key}/window", f"Clean the window of {lamp}.")
        yield from reference_signals(bench, settings, f"{lamp}/{key}", number=number)
        for index, point in enumerate(points):
            yield at(
                f"{key}/{point[1]:g}",
                point,
                settings.long_wait_s if index < LONG_WAITS else settings.short_wait_s,
                "series",
                number=number,
            )
        yield LampOff(f"{lamp}/{key}/off", f"Ramp {lamp} down", lamp)


def procedure(bench: Bench, settings: Settings) -> Procedure[None]:
    lamps = settings.lamps or []
    yield Do("receipt", "Inspect the lamps, and fill in [sheet.receipt] in bench.toml. That form is due within a week.")
    for lamp in lamps:
        yield from cold_resistance(bench, settings, lamp, "receipt")
    for lamp in lamps:
        yield from calibrate(bench, settings, lamp)
    yield Wait("cool", "The lamps cool overnight", OVERNIGHT_S)
    for lamp in lamps:
        yield from cold_resistance(bench, settings, lamp, "dispatch")
