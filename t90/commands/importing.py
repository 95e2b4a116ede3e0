"""Data measured with other software."""

from datetime import UTC, datetime
from typing import Annotated, Literal

import typer

from schemas.text import counted
from t90.commands.options import HERE, File, Folder, Json, date_order, group, number
from t90.commands.tables import reads_a_table

app = group("Bring in data measured with other software.")


@app.command()
@reads_a_table
def log(
    file: File,
    value: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The readings, by their header or number.")
    ] = None,
    time: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column of time stamps.")] = None,
    date: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column of dates, if they stand apart.")
    ] = None,
    day_first: Annotated[bool | None, typer.Option("--day-first/--month-first", help="How to read 03/04/2026.")] = None,
    zone: Annotated[str | None, typer.Option(help="That of stamps which name none.", show_default="UTC")] = None,
    start: Annotated[datetime | None, typer.Option(help="The start, if --time counts seconds or is left out.")] = None,
    interval: Annotated[float | None, number("Seconds between rows, if --time is left out.", 0, 1e6)] = None,
    quantity: Annotated[
        Literal["ohm", "ratio", "celsius", "volt", "ampere"] | None,
        typer.Option(help="What it holds.", show_default="by its unit, or ohm"),
    ] = None,
    thermometer: Annotated[str | None, typer.Option(help="Its name in bench.toml.")] = None,
    cell: Annotated[str | None, typer.Option(help="Its name in bench.toml.")] = None,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Another logger's file becomes a run."""
    from db.importing import Source, import_log
    from schemas.findings import warning
    from schemas.records import Setup, Visit, from_microseconds
    from schemas.tables.headers import Wanted
    from schemas.tables.logs import READINGS, open_log
    from schemas.tables.logs.times import Timing
    from schemas.tables.logs.zones import zone_named
    from submit.imported_logs import log_digest, log_quantity, refuse_log_twice
    from t90.lab import Lab
    from t90.output import report

    here, timing = Lab(lab), Timing(date_order(day_first), zone_named(zone) if zone else None, start, interval)
    current_ma = here.bench.thermometer(thermometer).current_ma if thermometer else None
    visits = [Visit(cell=cell)] if cell and here.bench.cell(cell) else []
    named = {role: header for role, header in (("time", time), ("date", date), ("value", value)) if header}
    read = open_log(file, Wanted(["value"], spellings={"value": READINGS}), named, timing, finds_time=False)
    source = Source(thermometer or read.table.heading_of("value"), log_quantity(read, quantity), current_ma)
    setup = Setup(kind="log", thermometer=thermometer, visits=visits, file=file.name, digest=log_digest(read))
    with here.logbook(writable=True) as book:
        refuse_log_twice(book, setup)
        stored = import_log(book, here.bench, datetime.now(UTC), setup, source, read)
    findings = read.findings("kept, flagged, and never averaged")
    if read.backward:
        message = "The time goes backward here. The rows are kept in their order."
        findings.insert(
            0, warning("time-order", message, read.backward, "If summer time ended, import it with --zone.")
        )
    first, last = (f"{from_microseconds(each):%Y-%m-%d %H:%M}" for each in (stored.first_us, stored.last_us))
    done = f"{file.name} is run {stored.run}, with {counted(stored.readings, 'reading')}, {first} to {last} UTC."
    report(as_json, {"run": stored.run, "readings": stored.readings}, [done], findings)


@app.command()
@reads_a_table
def results(
    file: File,
    protocol: Annotated[str | None, typer.Option(metavar="ID", show_default="that of the campaign")] = None,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """A table of results joins the campaign, marked as imported."""
    from db.writing import import_runs, start_campaign
    from schemas.naming import runs_named
    from schemas.sheets.finding import id_of
    from schemas.sheets.protocols import settings_of, stored_protocol
    from schemas.tables.choices import current_choices
    from submit.importing import is_another_job, protocol_of, read_results, refuse_twice, settings_for_import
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
        _, setups, findings = read_results(file, chosen, here.bench, current_choices().where, settings)
        if latest:
            refuse_twice(book, setups, latest.id)
        if latest and is_another_job(book, setups, latest.id):
            latest, settings = None, settings_for_import(chosen, here.bench)
            _, setups, findings = read_results(file, chosen, here.bench, current_choices().where, settings)
        if latest:
            campaign = latest.id
        else:
            campaign = start_campaign(book, protocol, here.bench_name, now, settings.model_dump(mode="json"))
        runs = import_runs(book, here.bench, now, [(setup, []) for setup in setups], campaign)
    done = (
        f"{counted(len(runs), 'result')}: now {runs_named(runs).lower()} of campaign {campaign} ({protocol}). Next: "
        "`t90 submit --draft`."
    )
    report(as_json, {"campaign": campaign, "protocol": protocol, "runs": runs}, [done], findings)
