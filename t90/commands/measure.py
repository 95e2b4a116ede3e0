"""Single runs, outside a campaign."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from schemas.errors import Refusal
from t90.commands.options import HERE, Folder, Json, Yes, group, number

if TYPE_CHECKING:
    from schemas.bench import Bench

app = group("Do one run, outside a campaign.")
Thermometer = Annotated[str, typer.Option(help="Its name in bench.toml.")]
Cell = Annotated[str, typer.Option(help="Its name in bench.toml.")]
Readings = Annotated[int, typer.Option(min=1, help="Good readings in each block.")]
Settle = Annotated[float, number("Seconds to wait after each change of current.", 0)]
Equilibrate = Annotated[float, number("Seconds to wait after the thermometer is moved.", 0)]


Anyway = Annotated[bool, typer.Option("--anyway", help="Go on even if the first readings do not fit the thermometer.")]


def _run(
    folder: Path,
    yes: bool,
    as_json: bool,
    anyway: bool,
    more: "Callable[[Bench], dict[str, Any]] | None" = None,
    **fields: Any,
) -> None:
    """`more` gives the fields that depend on the bench."""
    from functools import partial

    from acquire.console import Doubted, Paused
    from acquire.measurements import check, measure
    from acquire.measurements.setups import asked
    from acquire.verdict import check_alone, look_first
    from schemas.sheets.protocols import limits_of
    from t90.lab import Lab
    from t90.output import report
    from t90.summary import figures, tables
    from t90.terminal import Terminal, at_the_bench

    lab = Lab(folder)
    setup, terminal = asked(fields | (more(lab.bench) if more else {})), Terminal(yes, lists_readings=True)
    try:
        with at_the_bench(lab, terminal) as station:
            assert station.book
            check(station, setup)
            terminal.agrees_to_everything |= station.virtual and not sys.stdin.isatty()
            station.limits, station.first_look = limits_of(lab.bench), None if anyway else partial(look_first, station)
            record = measure(station, setup)
            found, findings = figures(station.book, record)
            if record.setup.kind != "plateau":  # which may be of anything, and of any length
                findings = check_alone(station.book, record, station.limits) or findings
            findings = station.warnings + findings
    except Doubted as doubted:
        said = f"Run {doubted.run} was stopped after its first readings. To measure all the same, add --anyway."
        report(as_json, {"run": doubted.run}, [said], doubted.findings)
        return
    except Paused as paused:
        raise Refusal(f"Nobody confirmed: {paused} Answer the prompt, or add --yes.") from None
    title = f"Run {record.run.id}" + ", SIMULATED" * record.run.simulated
    data = {"run": record.run.id, "simulated": record.run.simulated, **found}
    report(as_json, data, tables(title, found) if found else [title], findings)


@app.command()
def zero_power(
    thermometer: Thermometer,
    cell: Cell,
    readings: Readings = 10,
    settle: Settle = 60,
    equilibrate: Equilibrate = 0,
    anyway: Anyway = False,
    yes: Yes = False,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Resistance at I, √2·I and I, taken to zero power and the defined point."""
    _run(
        lab,
        yes,
        as_json,
        anyway,
        equilibrate_s=equilibrate,
        kind="zero-power",
        thermometer=thermometer,
        visits=[{"cell": cell}],
        readings=readings,
        settle_s=settle,
    )


@app.command()
def plateau(
    thermometer: Thermometer,
    cell: Cell,
    readings: Annotated[int | None, typer.Option(min=1, help="Stop after so many.")] = None,
    duration: Annotated[str | None, typer.Option(help="Stop after this time, as in 10h or 45min.")] = None,
    interval: Annotated[float, number("Seconds between readings; 0 is as fast as the bridge answers.", 0)] = 10,
    yes: Yes = False,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Log a freeze or a melt, until Ctrl-C if no end is given."""
    from schemas.hours import parse_duration

    duration_s = parse_duration(duration) if duration else None
    if duration_s == 0 or (readings and duration):
        raise Refusal("Give --readings or a --duration above zero, and not both.")

    def until(bench: "Bench") -> dict[str, Any]:  # on a virtual clock, "until Ctrl-C" would be years
        virtual = all(entry.address == "sim" for entry in bench.instruments.values()) and not bench.simulator.speed
        return {"until": "end"} if virtual and not (readings or duration) else {}

    where = {"thermometer": thermometer, "cell": cell}
    _run(
        lab,
        yes,
        as_json,
        False,
        until,
        kind="plateau",
        readings=readings,
        duration_s=duration_s,
        interval_s=interval,
        **where,
    )


@app.command()
def immersion(
    thermometer: Thermometer,
    cell: Cell,
    heights: Annotated[
        str, typer.Option(help="In mm above the bottom, in the order of measuring.")
    ] = "70,50,30,20,10,0",
    readings: Readings = 10,
    settle: Settle = 60,
    equilibrate: Equilibrate = 0,
    anyway: Anyway = False,
    yes: Yes = False,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Zero-power resistance at several heights, and at the first again, against the hydrostatic line."""
    from schemas.records import and_back
    from schemas.tables.numbers import parse_number

    heights_mm = [parse_number(text.strip()).value for text in heights.split(",")]
    if len(set(heights_mm)) < 2 or min(heights_mm) < 0:
        raise Refusal("--heights needs two different heights or more, none below 0, as in 40,20,0.")
    visits = and_back(cell, heights_mm)
    _run(
        lab,
        yes,
        as_json,
        anyway,
        equilibrate_s=equilibrate,
        kind="immersion",
        thermometer=thermometer,
        visits=visits,
        returns=len(visits) > len(heights_mm),
        readings=readings,
        settle_s=settle,
    )


@app.command()
def cells(
    thermometer: Thermometer,
    cell: Annotated[str, typer.Option(help="The lab's own cell.")],
    transfer: Annotated[str, typer.Option(help="The cell to compare with it.")],
    pairs: Annotated[int, typer.Option(min=1, max=100, help="How many pairs.")] = 1,
    readings: Readings = 10,
    settle: Settle = 60,
    equilibrate: Equilibrate = 0,
    anyway: Anyway = False,
    yes: Yes = False,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """The difference between two cells of one point."""

    def visits(bench: "Bench") -> dict[str, Any]:
        if cell == transfer or bench.cell(cell).point != bench.cell(transfer).point:
            raise Refusal("--cell and --transfer must be two different cells of the same fixed point.")
        return {"visits": [{"cell": name} for name in (cell, transfer) * pairs]}

    _run(
        lab,
        yes,
        as_json,
        anyway,
        visits,
        equilibrate_s=equilibrate,
        kind="cells",
        thermometer=thermometer,
        readings=readings,
        settle_s=settle,
    )


@app.command()
def bath(
    thermometer: Annotated[list[str], typer.Option(help="Its name in bench.toml. Give it once for each of several.")],
    reference: Annotated[str, typer.Option(help="A thermometer with a certificate.")],
    temperature: Annotated[float, number("In °C.", -200, 962)],
    bath: Annotated[str | None, typer.Option(help="Its name.", show_default="the one that reaches it")] = None,
    readings: Readings = 10,
    settle: Settle = 60,
    equilibrate: Equilibrate = 0,
    anyway: Anyway = False,
    yes: Yes = False,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Thermometers against a reference thermometer, in a bath."""

    def chosen(bench: "Bench") -> dict[str, Any]:
        if not (name := bath or bench.bath_for(temperature)):
            raise Refusal(f"No bath in bench.toml reaches {temperature:g} °C. Add a [baths.NAME].")
        return {"bath": name}

    who = {"thermometer": thermometer[0], "others": thermometer[1:], "reference": reference}
    _run(
        lab,
        yes,
        as_json,
        anyway,
        chosen,
        equilibrate_s=equilibrate,
        kind="bath",
        nominal_c=temperature,
        readings=readings,
        settle_s=settle,
        **who,
    )


@app.command()
def lamp(
    lamp: Annotated[str | None, typer.Option(help="Its name. Without one, the blackbody is read.")] = None,
    current: Annotated[float | None, number("In A.")] = None,
    wait: Annotated[float, number("Seconds to wait at the current.", 0)] = 900,
    readings: Readings = 10,
    yes: Yes = False,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """The pyrometers' signals from a lamp, which is then ramped down, or from the blackbody."""
    if (lamp is None) != (current is None):
        raise Refusal("--lamp and --current go together. Give both, or neither to read the blackbody.")

    def source(bench: "Bench") -> dict[str, Any]:
        if not (lamp or bench.pyrometers):
            raise Refusal("bench.toml has no [pyrometers.NAME] to read the blackbody with.")
        references = {(each.reference_lamp, each.reference_current_a) for each in bench.pyrometers.values()}
        labels = {"purpose": "reference" if (lamp, current) in references else None}
        of_lamp = {"kind": "lamp", "lamp": lamp, "current_a": current, "wait_s": wait}
        return {"pyrometers": list(bench.pyrometers), "labels": labels} | (of_lamp if lamp else {"kind": "blackbody"})

    _run(lab, yes, as_json, False, source, readings=readings)


@app.command()
def bridge_check(
    thermometer: Annotated[
        str | None, typer.Option(help="Whose channel and resistor.", show_default="the first")
    ] = None,
    readings: Readings = 10,
    settle: Settle = 20,
    yes: Yes = False,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """The bridge's zero, unity and complement checks."""

    def chosen(bench: "Bench") -> dict[str, Any]:
        return {"thermometer": thermometer or next(iter(bench.thermometers), "NAME")}

    checks = ["zero", "unity", "direct", "swapped"]
    _run(lab, yes, as_json, False, chosen, kind="bridge-check", checks=checks, readings=readings, settle_s=settle)
