"""Looking into the logbook."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from schemas.errors import Refusal
from t90.commands.options import HERE, Folder, Json, Plot

Run = Annotated[int, typer.Argument(metavar="RUN", help="Its number, from `t90 runs`.")]


def runs(
    last: Annotated[int | None, typer.Option(min=1, help="Only the newest so many.")] = None,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """List the runs."""
    from db.opening import NoLogbook
    from db.reading import list_runs
    from submit.document import grid
    from t90.lab import Lab
    from t90.output import report

    try:
        with Lab(lab).logbook() as book:
            found = [run.described() for run in list_runs(book, last)]
    except NoLogbook:
        found = []
    columns: Any = [("Run", "id"), ("Started (UTC)", lambda run: f"{run['started']:%Y-%m-%d %H:%M}")]
    columns += [(key.capitalize(), key) for key in ("kind", "subject", "state", "readings", "step", "marks")]
    report(as_json, {"runs": found}, [grid("runs", "Runs", found, columns) if found else "There is no run yet."])


def show(run: Run, lab: Folder = HERE, as_json: Json = False) -> None:
    """A run's figures, and all that is on record about it."""
    from collections import Counter

    from db.reading import load_run
    from submit.document import facts, grid
    from t90.lab import Lab
    from t90.output import report
    from t90.summary import figures, tables

    with Lab(lab).logbook() as book:
        record = load_run(book, run)
        (found, findings), statuses = figures(book, record), Counter(record.readings["status"].tolist())
    about = record.run
    lines: Any = [
        ("Kind", record.setup.kind + ", SIMULATED" * about.simulated + ", imported" * about.imported),
        ("State", about.state + f", excluded: {record.exclusion}" * bool(record.exclusion)),
        *((key.capitalize(), getattr(record.setup, key)) for key in ("thermometer", "cell", "bath", "lamp", "file")),
        ("Step", about.step),
        ("Started", f"{about.started:%Y-%m-%d %H:%M:%S} UTC, by {about.operator} with t90 {about.version}"),
        ("Readings", ", ".join(f"{count} {status}" for status, count in statuses.items()) or None),
        *about.identities.items(),
    ]
    events = grid(
        "events",
        "Events",
        about.events,
        [("UTC", lambda e: f"{e.time:%m-%d %H:%M:%S}"), ("Kind", "kind"), ("Text", "text")],
    )
    data = {
        **about.model_dump(mode="json"),
        "run": run,
        "kind": record.setup.kind,
        "readings": statuses.total(),
        **found,
    }
    report(as_json, data, [facts("run", f"Run {run}", lines), *tables("Figures", found), events], findings)


def plot(
    run: Run,
    out: Annotated[Path | None, typer.Option("--out", "-o", metavar="FILE", show_default="run-RUN.png")] = None,
    whole: Annotated[bool, typer.Option("--whole", help="Show the whole curve, not only its plateau.")] = False,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Draw a run's readings."""
    from db.reading import load_run
    from submit.render.figures import save_picture
    from t90.lab import Lab
    from t90.output import report
    from t90.trace import RunTrace

    with Lab(lab).logbook() as book:
        trace = RunTrace(load_run(book, run))
        trace.update(book)
    if not len(trace.kept):
        raise Refusal(f"Run {run} has no readings to draw. `t90 show {run}` gives what it has.")
    path = out or lab / f"run-{run}.png"
    save_picture([trace.chart(whole)], path, ["SIMULATED"] * trace.record.run.simulated)
    report(as_json, {"file": path.resolve()}, [f"Wrote {path}"])


def export(
    run: Run,
    out: Annotated[Path | None, typer.Option("--out", "-o", metavar="FILE", help="A new file.")] = None,
    lab: Folder = HERE,
) -> None:
    """A run's readings as CSV, each as the instrument gave it."""
    from db.reading import load_run
    from schemas.records import as_readings
    from submit.dossier import write_readings
    from t90.lab import Lab
    from t90.trace import pieces

    with Lab(lab).logbook() as book:
        simulated = load_run(book, run).run.simulated
        with out.open("x", encoding="utf-8", newline="") if out else nullcontext(sys.stdout) as file:
            write_readings(file, as_readings([]), simulated)
            for piece in pieces(book, run):
                write_readings(file, piece, simulated, header=False)


def history(
    thermometer: Annotated[str | None, typer.Argument(help="Its name or serial.", show_default="all")] = None,
    plot: Plot = None,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Control charts of each thermometer's R(TPW) and W."""
    from db.reading import thermometer_serials
    from schemas.errors import suggest
    from submit.document import grid
    from submit.render.figures import save_picture
    from t90.history import control_chart, thermometer_history
    from t90.lab import Lab
    from t90.output import report

    here = Lab(lab)
    with here.logbook() as book:
        serials = thermometer_serials(book)
        wanted = here.bench.thermometers[thermometer].serial if thermometer in here.bench.thermometers else thermometer
        if wanted and wanted not in serials:
            raise Refusal(f"The logbook has no zero-power run of '{thermometer}'. {suggest(wanted, serials)}")
        found = [thermometer_history(book, serial) for serial in ([wanted] if wanted else serials)]
    charts = [(each, chart) for each, _ in found for chart in each["charts"]]
    columns: Any = [
        ("Run", "run"),
        ("Date", lambda entry: entry.time.date()),
        ("Value", "value", 8),
        ("Change / mK", "mk", 3),
    ]
    columns += [("Low / mK", "low_mk", 3), ("High / mK", "high_mk", 3), ("", lambda entry: "outside" * entry.outside)]
    parts = [
        grid(
            "history",
            f"{chart.quantity} of {each['serial']}",
            chart.entries,
            columns,
            f"s = {chart.s_mk:.3f} mK, ν = {chart.dof}",
        )
        for each, chart in charts
    ]
    if plot and charts:
        save_picture(
            [control_chart(*pair) for pair in charts], plot, ["SIMULATED"] * any(each["simulated"] for each, _ in found)
        )
    findings = [finding for _, own in found for finding in own]
    report(
        as_json,
        {"thermometers": [each for each, _ in found]},
        parts or ["There is no zero-power run in a cell yet."],
        findings,
    )
