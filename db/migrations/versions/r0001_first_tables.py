"""The first tables, and the triggers that keep what they hold from being changed."""

from alembic import op
from sqlalchemy import JSON, BigInteger, Boolean, Column, Double, ForeignKey, Index, Integer, Text

revision = "0001"
down_revision = None

_MESSAGE = "the logbook is append-only: use t90 exclude or t90 amend"
_GUARDED = {
    "readings": ("UPDATE", "DELETE"),
    "events": ("UPDATE", "DELETE"),
    "steps": ("UPDATE", "DELETE"),
    "runs": ("UPDATE OF kind, started_us, operator, simulated, imported, setup, identities, bench", "DELETE"),
}


def _guard() -> None:
    postgres = op.get_bind().dialect.name == "postgresql"
    if postgres:
        op.execute(
            f"CREATE FUNCTION refuse_change() RETURNS trigger AS $$ BEGIN RAISE '{_MESSAGE}'; END $$ LANGUAGE plpgsql"
        )
    action = "EXECUTE FUNCTION refuse_change()" if postgres else f"BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END"
    for table, changes in _GUARDED.items():
        for change in (*changes, "TRUNCATE") if postgres else changes:
            op.execute(f"CREATE TRIGGER {table}_no_{change.split()[0].lower()} BEFORE {change} ON {table} {action}")
    if not postgres:
        # INSERT OR REPLACE would get round the trigger on DELETE.
        op.execute(
            "CREATE TRIGGER readings_no_replace BEFORE INSERT ON readings WHEN EXISTS "
            "(SELECT 1 FROM readings WHERE run = NEW.run AND number = NEW.number) BEGIN SELECT RAISE(IGNORE); END"
        )


def upgrade() -> None:
    op.create_table(
        "campaigns",
        Column("id", Integer, primary_key=True),
        Column("protocol", Text, nullable=False),
        Column("bench", Text, nullable=False),
        Column("started_us", BigInteger, nullable=False),
        Column("settings", JSON, nullable=False),
    )
    op.create_table(
        "steps",
        Column("id", Integer, primary_key=True),
        Column("campaign", Integer, ForeignKey("campaigns.id"), nullable=False, index=True),
        Column("time_us", BigInteger, nullable=False),
        Column("key", Text, nullable=False),
        Column("title", Text, nullable=False),
        Column("state", Text, nullable=False),
        Column("reason", Text),
    )
    op.create_table(
        "runs",
        Column("id", Integer, primary_key=True),
        Column("uid", Text, nullable=False, unique=True),
        Column("kind", Text, nullable=False),
        Column("state", Text, nullable=False, index=True),
        Column("owner", Text, nullable=False),
        Column("campaign", Integer, ForeignKey("campaigns.id"), index=True),
        Column("step", Text),
        Column("serial", Text, index=True),
        Column("digest", Text, index=True),
        Column("started_us", BigInteger, nullable=False),
        Column("ended_us", BigInteger),
        Column("operator", Text, nullable=False),
        Column("version", Text, nullable=False),
        Column("simulated", Boolean, nullable=False),
        Column("imported", Boolean, nullable=False),
        Column("setup", JSON, nullable=False),
        Column("identities", JSON, nullable=False),
        Column("bench", JSON, nullable=False),
    )
    op.create_table(
        "readings",
        Column("run", Integer, ForeignKey("runs.id"), primary_key=True),
        Column("number", Integer, primary_key=True),
        Column("time_us", BigInteger, nullable=False),
        Column("elapsed_s", Double, nullable=False),
        Column("source", Text, nullable=False),
        Column("quantity", Text, nullable=False),
        Column("block", Integer, nullable=False),
        Column("current_ma", Double),
        Column("value", Double),
        Column("status", Text, nullable=False),
        Column("raw", Text, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "events",
        Column("id", Integer, primary_key=True),
        Column("uid", Text, nullable=False, unique=True),
        Column("time_us", BigInteger, nullable=False),
        Column("kind", Text, nullable=False),
        Column("text", Text, nullable=False),
        Column("run", Integer, ForeignKey("runs.id"), index=True),
        Column("campaign", Integer, ForeignKey("campaigns.id")),
        Column("data", JSON, nullable=False),
        Index("ix_events_kind", "kind", "id"),
    )
    _guard()
