"""CCT-K5."""

from acquire.measurements.setups import Blackbody, Labels, LampProfile, LampSignal, ZeroPower
from acquire.steps import Do, LampOff, Measure, Procedure, Wait, marked
from schemas.bench import Bench
from schemas.records import Visit
from schemas.sheets.cct_k5 import LONG_WAITS, Plan

SCANS = {"horizontal": [-0.4, -0.2, 0.0, 0.2, 0.4], "angular": [-6.0, -3.0, 0.0, 3.0, 6.0]}
_PLATEAU_READINGS, _PLATEAU_INTERVAL_S = 20, 30


def cold_resistance(bench: Bench, plan: Plan, lamp: str, when: str) -> Procedure[None]:
    if thermometer := bench.lamp(lamp).cold:
        yield Do(
            f"{lamp}/{when}/connect",
            f"Connect the cold lamp {lamp} to {bench.thermometers[thermometer].bridge}, as {thermometer}.",
        )
        setup = ZeroPower(
            thermometer=thermometer,
            lamp=lamp,
            visits=[Visit()],
            readings=plan.readings,
            settle_s=plan.settle_s,
            labels=Labels(purpose=when),
        )
        yield Measure(f"{lamp}/{when}/cold", f"Cold resistance of {lamp}", setup)


def reference_signal(bench: Bench, plan: Plan, key: str, name: str, number: int) -> Procedure[None]:
    """A pyrometer's signal from its reference lamp, or from its blackbody once the plateau is logged."""
    pyrometer, labels = bench.pyrometer(name), Labels(purpose="reference", number=number)
    title = f"Reference signal of {name}"
    if (lamp := pyrometer.reference_lamp) and (current_a := pyrometer.reference_current_a):
        setup = LampSignal(
            lamp=lamp,
            current_a=current_a,
            pyrometers=[name],
            wait_s=plan.long_wait_s,
            readings=plan.readings,
            labels=labels,
        )
        yield Measure(f"{key}/reference-{name}", title, setup)
        yield LampOff(f"{key}/reference-{name}-off", f"Ramp {lamp} down", lamp)
        return
    log = Blackbody(
        pyrometers=[name],
        readings=_PLATEAU_READINGS,
        interval_s=_PLATEAU_INTERVAL_S,
        labels=Labels(purpose="plateau", number=number),
    )
    yield Measure(f"{key}/plateau-{name}", f"Log the blackbody's plateau with {name}", log, edition=2)
    yield Measure(f"{key}/reference-{name}", title, Blackbody(pyrometers=[name], readings=plan.readings, labels=labels))


def at(plan: Plan, key: str, lamp: str, point: tuple[float, float], wait_s: float, labels: Labels) -> Measure:
    pyrometers = [] if labels.purpose == "restabilizing" else plan.pyrometers
    setup = LampSignal(
        lamp=lamp,
        current_a=point[0],
        nominal_c=point[1],
        pyrometers=pyrometers,
        wait_s=wait_s,
        readings=plan.readings,
        labels=labels,
    )
    return Measure(key, f"{lamp} at {point[0]:g} A ({labels.purpose})", setup)


def align_and_restabilize(bench: Bench, plan: Plan, lamp: str) -> Procedure[None]:
    points, key = bench.lamp_points(lamp), f"{lamp}/restabilize"
    fifth = points[min(4, len(points) - 1)]
    yield Do(
        f"{lamp}/align/window",
        f"Clean the window of {lamp}, and set the lamp's orientation. Near 950 nm, focus by the signal and not by eye.",
        edition=2,
    )
    for name in plan.pyrometers:
        yield from reference_signal(bench, plan, key, name, 0)
    for axis, positions in SCANS.items():
        scan = LampProfile(
            lamp=lamp,
            current_a=fifth[0],
            nominal_c=fifth[1],
            pyrometers=plan.pyrometers[:1],
            wait_s=plan.scan_wait_s,
            positions=positions,
            labels=Labels(purpose=axis),
        )
        yield Measure(f"{lamp}/align/{axis}", f"{lamp} at {fifth[0]:g} A ({axis})", scan)
    yield at(plan, f"{key}/before", lamp, fifth, plan.long_wait_s, Labels(purpose="before restabilizing"))
    yield at(plan, f"{key}/highest", lamp, points[-1], 3600, Labels(purpose="restabilizing"))
    yield at(plan, f"{key}/after", lamp, fifth, plan.long_wait_s, Labels(purpose="after restabilizing"))
    yield LampOff(f"{key}/off", f"Ramp {lamp} down", lamp)


def series(bench: Bench, plan: Plan, key: str, lamp: str, number: int) -> Procedure[None]:
    yield Wait(f"{key}/rest", f"{lamp} rests overnight", plan.rest_h * 3600, alone=True)
    yield Do(f"{key}/window", f"Clean the window of {lamp}.")
    for name in plan.pyrometers:
        yield from reference_signal(bench, plan, key, name, number)
    for index, point in enumerate(bench.lamp_points(lamp)):
        wait_s = plan.long_wait_s if index < LONG_WAITS else plan.short_wait_s
        yield at(plan, f"{key}/{point[1]:g}", lamp, point, wait_s, Labels(purpose="series", number=number))
    yield LampOff(f"{key}/off", f"Ramp {lamp} down", lamp)


def procedure(bench: Bench, plan: Plan) -> Procedure[None]:
    yield Do("receipt", "Inspect the lamps, and fill in [sheet.receipt] in bench.toml. That form is due within a week.")
    for lamp in plan.lamps:
        yield from marked(cold_resistance(bench, plan, lamp, "receipt"), sitting=f"{lamp}/receipt")
    for lamp in plan.lamps:
        yield from marked(align_and_restabilize(bench, plan, lamp), sitting=f"{lamp}/align")
        for number in range(1, plan.series + 1):
            key = f"{lamp}/series-{number}"
            yield from marked(series(bench, plan, key, lamp, number), realization=key)
    yield Wait("cool", "The lamps cool overnight", plan.rest_h * 3600)
    for lamp in plan.lamps:
        yield from marked(cold_resistance(bench, plan, lamp, "dispatch"), sitting=f"{lamp}/dispatch")
