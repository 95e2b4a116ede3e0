"""The logbook's tables. Times are whole microseconds since 1970 in UTC, since SQLite drops a time zone."""

from sqlalchemy import JSON, BigInteger, Boolean, Column, Double, ForeignKey, Index, Integer, MetaData, Table, Text

metadata = MetaData()

campaigns = Table(
    "campaigns",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("protocol", Text, nullable=False),
    Column("bench", Text, nullable=False),
    Column("started_us", BigInteger, nullable=False),
    Column("settings", JSON, nullable=False),
)

steps = Table(
    "steps",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("campaign", Integer, ForeignKey("campaigns.id"), nullable=False, index=True),
    Column("time_us", BigInteger, nullable=False),
    Column("key", Text, nullable=False),
    Column("title", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("reason", Text),
)

runs = Table(
    "runs",
    metadata,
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

readings = Table(
    "readings",
    metadata,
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

events = Table(
    "events",
    metadata,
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
