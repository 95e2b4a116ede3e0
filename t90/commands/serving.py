"""The commands that run beside a measurement: watch, sim serve and backup."""

import sys
import time
from contextlib import ExitStack, suppress
from typing import Annotated, Literal

import typer

from schemas.errors import Refusal
from t90.commands.options import HERE, Folder, Json, group, number

sim = group("Simulated instruments.")


def watch(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any that is free.")] = 8090,
    browser: Annotated[bool, typer.Option(help="Open the page.")] = True,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Show the live curve and the campaign in the browser."""
    import webbrowser

    from t90.lab import Lab
    from t90.output import report
    from t90.page.server import PageServer

    with PageServer(Lab(lab), port) as server, suppress(KeyboardInterrupt):
        report(as_json, {"url": server.url}, [f"The page is at {server.url} until Ctrl-C."])
        sys.stdout.flush()
        if browser and sys.stdout.isatty():
            webbrowser.open(server.url)
        server.serve_forever()


@sim.command()
def serve(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[INSTRUMENT]...", show_default="all in bench.toml")
    ] = None,
    over: Annotated[Literal["tcp", "serial"], typer.Option(help="A loopback socket, or a pty.")] = "tcp",
    port: Annotated[
        int, typer.Option(min=0, max=65500, help="The first port.", show_default="as in bench.toml, or any")
    ] = 0,
    faults: Annotated[float | None, number("The part of the replies that go wrong.", 0, 1)] = None,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Offer the bench's instruments, simulated, to any program, in real time."""
    import re

    from drivers.clock import RealClock
    from drivers.sim.hands import Hands
    from drivers.sim.server import PtyServer, SocketServer
    from drivers.sim.wire import Wire
    from drivers.sim.world import World
    from schemas.bench import load_bench
    from schemas.errors import suggest
    from submit.labels import keyed_grid
    from t90.output import report

    bench = load_bench(lab)
    wired = [name for name, entry in bench.instruments.items() if entry.model != "manual"]
    for name in set(names or ()) - set(wired) or ([] if wired else ["at all"]):
        raise Refusal(f"bench.toml has no instrument {name} to simulate. {suggest(name, wired)}")
    world, rows = World(bench, RealClock()), []
    Hands(world).leave_ready()
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        for index, name in enumerate(names or wired):
            wire, entry = Wire(world, name), bench.instruments[name]
            wire.fault_rate = wire.fault_rate if faults is None else faults
            own = re.fullmatch(r"(?i)TCPIP0?::(?:127\.0\.0\.1|localhost)::(\d+)::SOCKET", entry.address)
            server = (
                PtyServer(wire)
                if over == "serial"
                else SocketServer(wire, port + index if port else int(own[1]) if own else 0)
            )
            stack.callback(server.close)
            rows.append({"name": name, "model": entry.model, "address": server.address})
        report(as_json, {"instruments": rows}, [keyed_grid("instruments", "SIMULATED, until Ctrl-C", rows)])
        sys.stdout.flush()
        while True:
            time.sleep(1)


def backup(
    to: Annotated[
        str | None, typer.Option(metavar="FILE|URL", help="A new file, or an empty database.", show_default="backups/")
    ] = None,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Make a consistent copy of the logbook, also during a run."""
    from db.backup import back_up
    from db.logbook import locate
    from db.upgrade import backup_name
    from t90.lab import Lab
    from t90.output import report

    with Lab(lab).logbook() as book:
        name = back_up(book, locate(HERE, to or str(backup_name(book))))
    report(as_json, {"backup": name}, [f"The copy is {name}"])
