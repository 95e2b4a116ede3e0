"""Data measured with other software: a table of results, or another logger's file."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta, tzinfo
from pathlib import Path
from typing import Any, NamedTuple

from db.logbook import Logbook
from db.reading import imported_as
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.findings import Finding, warning
from schemas.records import OVERLOAD, Reading, Setup, Status, to_microseconds
from schemas.sheets import PROTOCOLS, protocol_module
from schemas.sheets.settings import given_settings, new_settings
from schemas.tables.table import LOG_LIMITS, Row, read_table
from schemas.tables.times import DateOrder, read_times
from submit.sheets.imports import Imported


def protocol_of(path: Path) -> str:
    """The protocol whose results have the most of this table's columns."""
    telling = {protocol: protocol_module("submit.sheets", protocol).TELLING_COLUMNS for protocol in PROTOCOLS}
    table = read_table(path, [], sorted({column for columns in telling.values() for column in columns}))
    fitting = [protocol for protocol, columns in telling.items() if all(column in table for column in columns)]
    if not fitting:
        raise table.refusal("its columns are those of no protocol's results. Name the protocol with --protocol.")
    return max(fitting, key=lambda protocol: len(telling[protocol]))


def read_results(path: Path, protocol: str, bench: Bench, where: Mapping[str, str]) -> Imported:
    found: Imported = protocol_module("submit.sheets", protocol).read_results(path, bench, where)
    digest = found.table.digest + "".join(f" {key}={value}" for key, value in sorted(where.items()))
    return found._replace(
        setups=[setup.model_copy(update={"file": path.name, "digest": digest}) for setup in found.setups]
    )


def settings_for_import(protocol: str, bench: Bench) -> dict[str, Any]:
    """Results can be imported into a bench that could not have measured them."""
    try:
        return new_settings(protocol, bench, {}).model_dump(mode="json")
    except Refusal:
        return given_settings(protocol, bench, {}).model_dump(mode="json")


def refuse_twice(book: Logbook, setup: Setup, campaign: int | None) -> None:
    """Once its runs are excluded, a file may be imported again."""
    if earlier := [r.run.id for r in imported_as(book, setup.digest or "") if r.counts and r.run.campaign == campaign]:
        runs = f"runs {earlier[0]}-{earlier[-1]}" if len(earlier) > 1 else f"run {earlier[0]}"
        raise Refusal(
            f"{setup.file} was already imported, as {runs}. Nothing was added. To import it anew, "
            "`t90 exclude` that first."
        )


class LogColumns(NamedTuple):
    time: str | None
    value: str
    date: str | None = None
    order: DateOrder | None = None
    zone: tzinfo = UTC
    # For a time column that counts seconds, or for a file with none: the moment of its start.
    start: datetime | None = None
    interval_s: float | None = None


def _value(row: Row, column: str) -> tuple[float | None, Status]:
    if not (text := row.text(column)) or re.fullmatch(r"(?i)[+-]?nan|err(or)?", text):
        return None, Status.ERROR
    if re.fullmatch(r"(?i)[+-]?(inf(inity)?|∞|o\.?l\.?|ovld|overload|overflow)", text):
        return None, Status.OVERLOAD
    value = row.reading(column)
    return value, Status.OK if abs(value) < OVERLOAD else Status.OVERLOAD


def read_log(
    path: Path, columns: LogColumns, source: str, quantity: str, current_ma: float | None
) -> tuple[str, list[Reading], list[Finding]]:
    """The digest of this column of this file, its readings, and what was odd among them."""
    table = read_table(
        path, [name for name in (columns.time, columns.value, columns.date) if name], spellings={}, limits=LOG_LIMITS
    )
    readings, findings = [], []
    if not columns.time:
        start = columns.start or datetime.fromtimestamp(path.stat().st_mtime, UTC)
        times = [start + timedelta(seconds=index * (columns.interval_s or 1)) for index in range(len(table.rows))]
        if not (columns.start and columns.interval_s):
            message = (
                f"With no --time, the rows are put {columns.interval_s or 1:g} s apart, "
                f"from {start:%Y-%m-%d %H:%M} UTC."
            )
            findings.append(warning("no-time", f"{message} --start and --interval say otherwise."))
    elif columns.start:
        times = [columns.start + timedelta(seconds=min(abs(row.value(columns.time)), 1e10)) for row in table]
    else:
        times = read_times(table, columns.time, columns.order, columns.zone, columns.date)
    for number, (row, time) in enumerate(zip(table, times, strict=True), 1):
        (value, status), elapsed = _value(row, columns.value), (time - times[0]).total_seconds()
        place = (source, quantity, 0, current_ma)
        readings.append(
            Reading(number, to_microseconds(time), elapsed, *place, value, status.value, str(row.raw(columns.value)))
        )
        if number > 1 and time < times[number - 2] and not findings:
            findings.append(
                warning("time-order", "The time goes backward here. The rows are kept in their order.", row.number)
            )
    for status, words in ((Status.OVERLOAD, "overloads"), (Status.ERROR, "blank or not numbers")):
        if rows := [row.number for row, reading in zip(table, readings, strict=True) if reading.status == status]:
            message = f"{len(rows)} values are {words}. They are kept, flagged '{status}', and never averaged."
            findings.append(warning(status.value, message, rows[0]))
    return f"{table.digest} {table.columns[columns.value]}", readings, findings
