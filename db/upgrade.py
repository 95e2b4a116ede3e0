"""Creating a logbook's tables, and bringing an older one up to date."""

from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import Connection, inspect

from db.logbook import Logbook
from schemas.errors import Refusal

MIGRATIONS = Path(__file__).with_name("migrations")
REVISIONS = ("0001", "0002")  # listed here so that opening a current logbook need not import Alembic
SAME_TABLES = ("0001", "0002")  # these differ only in what they refuse, so a reader can do without the upgrade


def revision(book: Logbook) -> str | None:
    """None for an empty database. One that is not ours, or newer than we are, is refused."""

    def read(connection: Connection) -> str | None:
        tables = inspect(connection).get_table_names()
        if "alembic_version" in tables:
            return str(connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar())
        if tables and (book.path or {"runs", "readings", "events", "steps", "campaigns"} & set(tables)):
            raise Refusal(f"{book.name} is a database, but not a t90 logbook. Move it away, or name another.")
        return None

    found = book.attempt(read)
    if found is not None and found not in REVISIONS:
        raise Refusal(
            f"The logbook {book.name} has format {found}, from a newer release; this one reads up to "
            f"{REVISIONS[-1]}. It has not been touched. Update t90."
        )
    return found


def migrate(book: Logbook) -> None:
    """To the newest revision, all or nothing, and one process at a time."""
    from alembic import command
    from alembic.config import Config

    def run(connection: Connection) -> None:
        if book.path:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if book.path else "BEGIN; SELECT pg_advisory_xact_lock(1990)")
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        command.upgrade(config, REVISIONS[-1])
        connection.exec_driver_sql("COMMIT")

    book.attempt(run)


def backup_name(book: Logbook, label: str = "") -> Path:
    stem = f"logbook-{datetime.now(UTC):%Y%m%d-%H%M%S}{label}"
    names = (book.folder / "backups" / f"{stem}{f'-{n}' if n else ''}.sqlite" for n in range(1000))
    return next(name for name in names if not name.exists())
