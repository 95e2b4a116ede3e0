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
    watch: Annotated[bool, typer.Option("--watch", help="Stay, and watch the lamp; Ctrl-C ramps it down.")] = False,
    yes: Yes = False,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Ramp to a current, and leave the lamp burning."""
    from acquire.console import Paused
    from acquire.lamp_guard import check_request
    from acquire.lamps import burner
    from schemas.findings import warning
    from t90.lab import Lab
    from t90.output import report
    from t90.terminal import Terminal, at_the_bench

    here = Lab(lab)
    check_request(name, entry := here.bench.lamp(name), amperes)
    with at_the_bench(here, Terminal(yes)) as station:
        lamp = burner(station, name)
        if sum(other.supply == entry.supply for other in here.bench.lamps.values()) > 1:
            lamp.make_room()
        try:
            station.ask(
                f"See that lamp {here.bench.lamp_serial(name)} is the one on {entry.supply}, with its base cooled."
            )
        except Paused as paused:
            lamp.left_lit = True
            raise Refusal(
                f"Nobody confirmed: {paused} The lamp was not set. Answer the prompt, or add --yes."
            ) from None
        findings = lamp.set(amperes) + station.warnings
        if watch and amperes:
            lamp.stay()
            findings.append(warning("burning-time", f"Lamp {name} has used up its burning time, and was ramped down."))
            amperes = 0
        if not amperes:
            lamp.off()
        data = {"lamp": name, "set_a": lamp.guard.last_a, "current_a": lamp.current_a(), "burning_h": lamp.burnt_h()}
        assert station.journal
        station.journal.flush()  # whatever can still fail must do so while the lamp would be ramped down
        lamp.left_lit = True
    done = (
        f"Lamp {name} is set to {data['set_a']:.4f} A, reads {data['current_a']:.4f} A, "
        f"and has burnt for {data['burning_h']:.2f} h."
    )
    advice = f"Nothing watches it now. `t90 lamp off {name}` ramps it down."
    report(as_json, data, [done, advice] if amperes else [f"Lamp {name} is off."], findings)


@contextmanager
def _come_what_may(folder: Path, name: str) -> "Iterator[Station]":
    """Neither the logbook nor a slip elsewhere in bench.toml may keep a lamp lit."""
    from acquire.station import Station
    from schemas.bench import load_lamp_alone
    from t90.lab import Lab
    from t90.terminal import Terminal

    terminal = Terminal(yes=True)
    with ExitStack() as stack:
        stack.callback(terminal.clear)
        try:
            here = Lab(folder)
            station = Station(folder, here.bench, stack.enter_context(here.logbook(writable=True)), terminal)
        except Exception as fault:
            station = Station(folder, load_lamp_alone(folder, name), None, terminal)
            terminal.tell(f"Warning: {fault} The lamp is ramped down all the same.")
        yield stack.enter_context(station)


@app.command()
def off(name: Name, yes: Yes = False, lab: Folder = HERE, as_json: Json = False) -> None:
    """Ramp down from wherever the lamp is, and switch off."""
    from acquire.lamp_guard import BY_HAND
    from acquire.lamps import burner, last_currents
    from t90.output import report

    with _come_what_may(lab, name) as station:
        try:
            burner(station, name).off()
        except Stopped as stopped:
            logged = last_currents(station).get(station.bench.lamp_serial(name))
            state = f"It was last at {logged:.3f} A" if logged else "It may be lit"
            raise Stopped(f"{stopped} LAMP {name} WAS NOT RAMPED DOWN. {state}: {BY_HAND}") from None
    report(as_json, {"lamp": name, "current_a": 0.0}, [f"Lamp {name} is off."])
