"""Data measured with other software."""

from datetime import UTC, datetime, tzinfo
from typing import Annotated, Any, Literal

import typer

from schemas.errors import Refusal
from schemas.text import counted
from t90.commands.options import HERE, File, Folder, Json, assignments, group, number

app = group("Bring in data measured with other software.")


def _zone(name: str) -> tzinfo:
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise Refusal(f"There is no time zone '{name}'. Write it as Europe/Berlin or UTC.") from None


@app.command()
def log(
    file: File,
    value: Annotated[str, typer.Option(metavar="COLUMN", help="The column of readings.")],
    time: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of time stamps.")] = None,
    date: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column of dates, if they stand apart.")
    ] = None,
    day_first: Annotated[bool | None, typer.Option("--day-first/--month-first", help="How to read 03/04/2026.")] = None,
    zone: Annotated[str, typer.Option(help="The time zone of stamps that name none.")] = "UTC",
    start: Annotated[datetime | None, typer.Option(help="The start, if --time counts seconds or is left out.")] = None,
    interval: Annotated[float | None, number("Seconds between rows, if --time is left out.", 0, 1e6)] = None,
    quantity: Annotated[
        Literal["ohm", "ratio", "celsius", "volt", "ampere"], typer.Option(help="What it holds.")
    ] = "ohm",
    thermometer: Annotated[str | None, typer.Option(help="Its name in bench.toml.")] = None,
    cell: Annotated[str | None, typer.Option(help="Its name in bench.toml.")] = None,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Another logger's file becomes a run."""
    from db.writing import import_runs
    from schemas.records import Setup, Visit, from_microseconds
    from submit.importing import LogColumns, read_log, refuse_twice
    from t90.lab import Lab
    from t90.output import report

    here, where = Lab(lab), _zone(zone)
    current_ma = here.bench.thermometer(thermometer).current_ma if thermometer else None
    visits = [Visit(cell=cell)] if cell and here.bench.cell(cell) else []
    order: Any = None if day_first is None else "day-first" if day_first else "month-first"
    columns = LogColumns(time, value, date, order, where, start and start.replace(tzinfo=where), interval)
    digest, readings, findings = read_log(file, columns, thermometer or value, quantity, current_ma)
    setup = Setup(kind="log", thermometer=thermometer, visits=visits, file=file.name, digest=digest)
    with here.logbook(writable=True) as book:
        refuse_twice(book, [setup], None)
        (run,) = import_runs(book, here.bench, datetime.now(UTC), [(setup, readings)], None)
    first, last = (f"{from_microseconds(readings[at].time_us):%Y-%m-%d %H:%M}" for at in (0, -1))
    done = f"{file.name} is run {run}, with {counted(len(readings), 'reading')} from {first} to {last} UTC."
    report(as_json, {"run": run, "readings": len(readings)}, [done], findings)


@app.command()
def results(
    file: File,
    protocol: Annotated[str | None, typer.Option(metavar="ID", show_default="that of the campaign")] = None,
    where: Annotated[list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Only these rows.")] = None,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """A table of results joins the campaign, marked as imported."""
    from db.writing import import_runs, start_campaign
    from schemas.naming import runs_named
    from schemas.sheets.finding import id_of
    from schemas.sheets.protocols import settings_of, stored_protocol
    from submit.importing import protocol_of, read_results, refuse_twice, settings_for_import
    from t90.lab import Lab
    from t90.output import report

    here, now = Lab(lab), datetime.now(UTC)
    with here.logbook(writable=True) as book:
        latest = here.latest(book, only_own=True)
        chosen = here.protocol(protocol) if protocol or not latest else None
        if latest and (chosen is None or id_of(chosen) == latest.protocol):
            chosen, settings = stored_protocol(latest.protocol, latest.settings), settings_of(latest)
        else:
            chosen, latest = chosen or protocol_of(file), None
            settings = settings_for_import(chosen, here.bench)
        protocol = id_of(chosen)
        _, setups, findings = read_results(file, chosen, here.bench, assignments(where), settings)
        if latest:
            refuse_twice(book, setups, campaign := latest.id)
        else:
            campaign = start_campaign(book, protocol, here.bench_name, now, settings.model_dump(mode="json"))
        runs = import_runs(book, here.bench, now, [(setup, []) for setup in setups], campaign)
    done = (
        f"{counted(len(runs), 'result')}: now {runs_named(runs).lower()} of campaign {campaign} ({protocol}). Next: "
        "`t90 submit --draft`."
    )
    report(as_json, {"campaign": campaign, "protocol": protocol, "runs": runs}, [done], findings)
