"""Looking into the logbook, and adding to what it says about a run."""

import re
import sys
from contextlib import nullcontext
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from schemas.errors import Refusal
from t90.commands.options import HERE, Folder, Json, Plot, Reason, assignments, stated

Run = Annotated[int, typer.Argument(metavar="RUN", help="Its number, from `t90 runs`.")]
Runs = Annotated[str, typer.Argument(metavar="RUN", help="Its number, or several as in 4-9.")]


def _span(text: str) -> range:
    match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", text)
    if not match or not (span := range(int(match[1]), int(match[2] or match[1]) + 1)):
        raise Refusal(f"'{text}' is not a number, or a rising range such as 4-9.")
    return span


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


def _add(
    folder: Path, numbers: range | None, kind: str, text: str, changes: list[dict[str, Any]], as_json: bool
) -> None:
    """One event for each change and run. Nothing is added unless every run can take them all."""
    from db.reading import load_run
    from db.writing import add_event, operator_name
    from schemas.records import Event, RunRecord
    from t90.lab import Lab
    from t90.output import report

    here, events = Lab(folder), []
    with here.logbook(writable=True) as book:
        common: dict[str, Any] = {"time": datetime.now(UTC), "kind": kind, "text": text}
        by = {"by": operator_name(here.bench)}
        for number in numbers or ():
            record = load_run(book, number)
            new = [Event(**common, run=number, campaign=record.run.campaign, data=change | by) for change in changes]
            amended = RunRecord(record.run.model_copy(update={"events": record.run.events + new}), record.fetch)
            _ = amended.bench, amended.setup
            if (last := changes[0].get("last")) and last > len(record.readings):
                raise Refusal(f"Run {number} has {len(record.readings)} readings. `t90 export {number}` numbers them.")
            events += new
        if numbers is None:
            latest = here.latest(book)
            events.append(Event(**common, campaign=latest and latest.id, data=by))
        for event in events:
            add_event(book, event)
    where = (
        "the logbook"
        if numbers is None
        else f"run {numbers[0]}"
        if len(numbers) == 1
        else f"runs {numbers[0]}-{numbers[-1]}"
    )
    report(as_json, {"events": events}, [f"The {kind} is added to {where}."])


def note(
    words: Annotated[list[str], typer.Argument(metavar="[RUN] TEXT", help="Without a run, it goes with the campaign.")],
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Add a note, which the package shows."""
    about_run = len(words) > 1 and re.fullmatch(r"\d+(-\d+)?", words[0])
    text = " ".join(words[bool(about_run) :]).strip()
    if not text:
        raise Refusal("The note is blank.")
    _add(lab, _span(words[0]) if about_run else None, "note", text, [{}], as_json)


def exclude(
    run: Runs,
    reason: Reason,
    readings: Annotated[str | None, typer.Option(metavar="N-M", help="Only these, by their numbers.")] = None,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Leave a run, or some of its readings, out of every figure."""
    chosen = _span(readings) if readings else None
    _add(
        lab,
        _span(run),
        "exclusion",
        stated(reason),
        [{"first": chosen[0], "last": chosen[-1]} if chosen else {}],
        as_json,
    )


def amend(
    run: Runs,
    changes: Annotated[list[str], typer.Argument(metavar="KEY=VALUE...", help="As in cells.al.pressure_kpa=84.8.")],
    reason: Reason,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Correct what a run recorded of the bench. Its readings stay as they are."""
    from schemas.toml_file import toml_value
    from t90.output import plain

    amendments = [{"key": key, "value": plain(value)} for key, value in assignments(changes, toml_value).items()]
    _add(lab, _span(run), "amendment", stated(reason), amendments, as_json)
