"""Another logger's file as a run: what it holds, and whether it is in the logbook already."""

from db.logbook import Logbook
from db.reading import imported_as
from schemas.errors import Refusal
from schemas.records import Setup
from schemas.tables.choices import current_choices
from schemas.tables.logs import Log
from schemas.tables.logs.values import unit_of
from schemas.tables.units import fits

_UNITS = {"ohm": "Ω", "celsius": "°C", "volt": "V", "ampere": "A"}


def log_digest(log: Log) -> str:
    """Of this column of this file, and of the part of it that was chosen."""
    source, table = log.source, log.table
    chosen = [f"{at}={value.lower()}" for at, value in sorted(source.where.items())]
    chosen += [f"rows={source.rows.start}-{source.rows.stop}"] if "rows" in table.settled else []
    chosen += [f"sheet={table.sheet}"] if current_choices().sheet else []
    return " ".join([table.digest, str(table.columns[log.column]), *chosen])


def log_quantity(log: Log, given: str | None) -> str:
    """As the user says, or else as the log's unit does. The readings are then converted to its unit."""
    unit = unit_of(log.table, log.column)
    fitting = [name for name, own in _UNITS.items() if unit and fits(unit, own)]
    if unit and given not in (None, *fitting):
        remedy = (
            f"Leave out --quantity, or give --quantity {fitting[0]}." if fitting else "Choose another with --value."
        )
        raise log.table.refusal(f"'{log.table.heading_of(log.column)}' is in {unit}, which is no {given}. {remedy}")
    if unit and not fitting:
        raise log.table.refusal(
            f"'{log.table.heading_of(log.column)}' is in {unit}, a difference. Choose another with --value."
        )
    is_a_ratio = "ratio" in log.table.heading_of(log.column).lower().split()
    quantity = given or next(iter(fitting), "ratio" if is_a_ratio else "ohm")
    log.unit = _UNITS.get(quantity)
    return quantity


def refuse_log_twice(book: Logbook, setup: Setup) -> None:
    for record in (record for record in imported_as(book, setup.digest or "") if record.counts):
        raise Refusal(
            f"{setup.file} was already imported, as run {record.run.id}. Nothing was added. "
            "To import it anew, `t90 exclude` that first."
        )
