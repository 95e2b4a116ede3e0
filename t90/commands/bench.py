"""demo, init and check."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from schemas.errors import Refusal
from schemas.sheets import PROTOCOLS
from t90.commands.options import HERE, PROTOCOL_HELP, Folder, Json, Over, Yes


def demo(
    protocol: Annotated[str, typer.Argument(help=PROTOCOL_HELP)] = PROTOCOLS[0],
    folder: Annotated[
        Path | None, typer.Option("--dir", help="A new folder.", show_default="t90-demo-PROTOCOL")
    ] = None,
    seed: Annotated[int, typer.Option(help="Chooses the hidden true values and the noise.")] = 1,
    mishap: Annotated[str | None, typer.Option(metavar="NAME", help="Let this go wrong, as in solid-cell.")] = None,
    hours: Annotated[str | None, typer.Option(metavar="TEXT", help='As in "Mon-Fri 08:00-17:00", in UTC.')] = None,
    over: Over = "sim",
    as_json: Json = False,
) -> None:
    """Run a whole campaign on simulated instruments."""
    import sys

    from acquire.console import Console
    from schemas.sheets.finding import find_protocol, id_of
    from submit.document import Column, Grid, grid, like
    from submit.submitting import submit_campaign
    from t90.demo import DemoStopped, check_mishap, create_demo, run_demo, truth
    from t90.lab import Lab
    from t90.output import report

    protocol = id_of(chosen := find_protocol(protocol, HERE))
    if over == "serial" and sys.platform == "win32":
        raise Refusal("Windows has no pty, so the simulator cannot offer a serial port. Use --over tcp.")
    folder = folder or Path(f"t90-demo-{protocol}")
    simulator: dict[str, float | str] = {"seed": seed} | ({"mishap": check_mishap(chosen, mishap)} if mishap else {})
    create_demo(folder, chosen, hours, **simulator)
    print(f"Measuring {protocol} on the simulated bench, in {folder} …", file=sys.stderr)
    try:
        ran = run_demo(lab := Lab(folder), Console(), over)
    except DemoStopped as stop:
        at = stop.world.state.trouble.step
        said = [f"The mishap {mishap} happened at {at}."] * bool(mishap) + [
            f"t90 stopped at {stop.step}. Nothing was signed."
        ]
        where = {"lab": folder.resolve(), "mishap_step": at, "stopped_at": stop.step}
        report(as_json, {"package": None, "results": [], **where}, said, stop.errors)
        return
    records, world = ran.records, ran.world
    with lab.logbook(writable=True) as book:
        package = submit_campaign(book, folder, lab.bench, ran.context.campaign, draft=False)
    working_time = ran.working_time(world.bench.lab.working_hours()) if hours else {}
    results = [{**each.model_dump(), "truth": truth(world, each)} for each in package.sheet.results]
    columns: list[Column] = [
        ("Result", "name"),
        ("Value", lambda row: like(row["value"], row["expanded"])),
        ("Truth", lambda row: like(row["truth"], row["expanded"])),
        ("U", lambda row: like(row["expanded"], row["expanded"])),
        ("Unit", lambda row: row["unit"].strip("1")),
        ("Within U", lambda row: abs(row["value"] - row["truth"]) <= row["expanded"]),
    ]
    parts: list[Grid | str] = [
        f"{len(records)} runs and {sum(len(record.readings) for record in records)} readings, all SIMULATED.\n",
        *[f"The mishap {mishap} happened at {world.state.trouble.step}, and stayed within the limits.\n"]
        * bool(mishap),
        grid("results", "Each result beside the hidden truth", results, columns),
        f"The package is {package.path}\nTry: t90 verify {package.path}\n     t90 watch --lab {folder}",
    ]
    if working_time:
        parts.insert(1, "Working days: {working_days}. Prompts out of hours: {out_of_hours}.\n".format(**working_time))
    report(
        as_json,
        {"package": package.path.resolve(), "lab": folder.resolve(), "results": results, **working_time},
        parts,
        package.findings,
    )


def init(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="The lab folder to make.")] = None,
    protocol: Annotated[str, typer.Option(metavar="ID", help=PROTOCOL_HELP)] = PROTOCOLS[0],
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Make a lab folder: bench.toml and blank budgets."""
    from schemas.sheets.finding import find_protocol, id_of
    from t90.output import report
    from t90.starting import create_lab, template

    protocol = id_of(chosen := find_protocol(protocol, HERE))
    files = create_lab(folder or lab, chosen, template(chosen))
    advice = f"Describe your bench in bench.toml. Then, in that folder: t90 check, and t90 campaign start {protocol}"
    report(as_json, {"files": files}, [*(f"Wrote {file}" for file in files), advice])


def check(
    record: Annotated[Path | None, typer.Option(metavar="FILE", help="Save all that goes over the wires.")] = None,
    thorough: Annotated[bool, typer.Option("--thorough", help="Test each bridge by physics, in ten minutes.")] = False,
    notify: Annotated[bool, typer.Option("--notify", help="Send a test message to lab.notify.")] = False,
    yes: Yes = False,
    lab: Folder = HERE,
    over: Over = "sim",
    as_json: Json = False,
) -> None:
    """Read bench.toml, and see who answers where."""
    import json
    from datetime import datetime

    from acquire.console import Paused
    from acquire.station import Station
    from schemas.bench import load_bench
    from submit.document import grid
    from submit.labels import keyed_grid
    from t90.calling import Caller
    from t90.checking import check_bench, examine, have_them_steady
    from t90.output import report
    from t90.terminal import Terminal

    bench, terminal = load_bench(lab), Terminal(yes)
    if thorough and not record:
        record = lab / f"transcript-{datetime.now().astimezone():%Y%m%d-%H%M%S}.txt"
    with ExitStack() as stack:
        stack.callback(terminal.clear)
        transcript = stack.enter_context(record.open("a", encoding="utf-8")) if record else None
        with Station(lab, bench, None, terminal, over, transcript) as station:
            terminal.agrees_to_everything |= station.virtual or not thorough
            try:
                if thorough:
                    have_them_steady(station)
                found, findings = examine(station, thorough)
            except Paused as paused:
                raise Refusal(f"Nobody confirmed: {paused} Answer the prompt, or add --yes.") from None
            findings += check_bench(station)
        findings += Caller(bench).faults() or (Caller(bench).test() if notify else [])
        if transcript:
            print("#", json.dumps({"bench": bench.snapshot(), "thorough": thorough, "found": found}), file=transcript)
    proofs = grid(
        "proofs",
        "What the drivers assume",
        found.get("proofs", []),
        [("What", "what"), ("Holds", "holds"), ("Found", "found")],
    )
    parts = [keyed_grid("instruments", "Instruments", found["instruments"]), proofs]
    codes = {finding.code for finding in findings}
    try:
        report(
            as_json,
            {**found, "transcript": record},
            [*parts, *[f"The transcript is {record}"] * bool(record)],
            findings,
        )
    except typer.Exit:
        raise typer.Exit(3 if "no-answer" in codes else 2 if "bench" in codes else 1) from None
