"""A lamp's current, by hand."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from schemas.errors import Refusal, Stopped
from t90.commands.options import HERE, Folder, Json, Yes, group

if TYPE_CHECKING:
    from acquire.station import Station

app = group("Ramp a lamp, by 1 A/min at most.")
Name = Annotated[str, typer.Argument(metavar="LAMP", help="Its name in bench.toml.")]


@app.command("set", context_settings={"ignore_unknown_options": True})
def set_current(
    name: Name,
    amperes: Annotated[float, typer.Argument(metavar="AMPS")],
    yes: Yes = False,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Ramp to a current, and leave the lamp burning."""
    from acquire.console import Paused
    from acquire.lamp_guard import check_request
    from acquire.lamps import burner
    from t90.lab import Lab
    from t90.output import report
    from t90.terminal import Terminal, at_the_bench

    here = Lab(lab)
    check_request(name, entry := here.bench.lamp(name), amperes)
    with at_the_bench(here, Terminal(yes)) as station:
        lamp = burner(station, name)
        try:
            station.ask(
                f"See that lamp {here.bench.lamp_serial(name)} is the one on {entry.supply}, with its base cooled."
            )
        except Paused as paused:
            raise Refusal(f"Nobody confirmed: {paused} Nothing was sent. Answer the prompt, or add --yes.") from None
        findings = lamp.set(amperes)
        data = {"lamp": name, "set_a": lamp.guard.last_a, "current_a": lamp.current_a(), "burning_h": lamp.burnt_h()}
        lamp.left_lit = True
    done = f"Lamp {name} carries {data['current_a']:.4f} A and has burnt for {data['burning_h']:.2f} h."
    advice = f"Nothing watches it now. `t90 lamp off {name}` ramps it down."
    report(as_json, data, [done, advice], findings)


@contextmanager
def _whatever_the_logbook(folder: Path) -> "Iterator[Station]":
    from acquire.station import Station
    from t90.lab import Lab
    from t90.terminal import Terminal

    here, terminal = Lab(folder), Terminal(yes=True)
    with ExitStack() as stack:
        stack.callback(terminal.clear)
        try:
            station = Station(folder, here.bench, stack.enter_context(here.logbook(writable=True)), terminal)
        except (Refusal, Stopped, OSError) as fault:
            terminal.tell(f"Warning: {fault} The lamp is ramped down all the same.")
            station = Station(folder, here.bench, None, terminal)
        yield stack.enter_context(station)


@app.command()
def off(name: Name, yes: Yes = False, lab: Folder = HERE, as_json: Json = False) -> None:
    """Ramp down from wherever the lamp is, and switch off."""
    from acquire.lamps import burner
    from t90.output import report

    with _whatever_the_logbook(lab) as station:
        burner(station, name).off()
    report(as_json, {"lamp": name, "current_a": 0.0}, [f"Lamp {name} is off."])
