"""Opening a lab's logbook, in the state that the rest of t90 relies on."""

import logging
import sqlite3
from pathlib import Path

from db import upgrade
from db.backup import copy_logbook
from db.logbook import Logbook, locate, on_network_share
from db.spills import name_waiting, recover_spills, spill_files
from db.writing import mark_interrupted
from schemas.errors import Refusal, Stopped

log = logging.getLogger("t90")


class NoLogbook(Refusal):
    """Nothing has been logged yet."""


def _bring_up_to_date(folder: Path, address: str | None, found: str) -> None:
    """For a reader. An archived logbook that cannot be written to is read as it is."""
    try:
        open_logbook(folder, address, writable=True).close()
    except (Stopped, OSError, sqlite3.Error) as fault:
        if found == upgrade.REVISIONS[-1]:
            log.warning("Readings wait in a spill file, and are left out here. %s", fault)
        elif found in upgrade.SAME_TABLES:
            log.warning("The logbook could not be upgraded, and is read as it is. %s", fault)
        else:
            raise


def open_logbook(folder: Path, address: str | None, writable: bool = False) -> Logbook:
    """A reader changes nothing, unless the format is old or readings wait in a spill file."""
    book = Logbook(locate(folder, address), folder, writable)
    try:
        found = upgrade.revision(book) if not book.path or book.path.exists() else None
        if not writable:
            if found is None:
                raise NoLogbook(f"There is no logbook at {book.name} yet. Measure or import something first.")
            if found != upgrade.REVISIONS[-1] or spill_files(book):
                _bring_up_to_date(folder, address, found)
            else:
                name_waiting(book)
            return book
        if book.path and on_network_share(book.path):
            log.warning(
                "The logbook is on a network share, where SQLite can lose data. Keep it on this computer, or share "
                'it through PostgreSQL: logbook = "postgresql+psycopg://…" in bench.toml.'
            )
        if found != upgrade.REVISIONS[-1]:
            if found:
                target = locate(folder, str(upgrade.backup_name(book, f"-format-{found}").resolve()))
                log.warning(
                    "Upgrading the logbook. It is kept as it was in %s", copy_logbook(book, target, verbatim=True)
                )
            upgrade.migrate(book)
        recover_spills(book)
        name_waiting(book)
        mark_interrupted(book)
    except BaseException:
        book.disconnect()
        raise
    return book
