"""No row is replaced, and a run that is complete takes no change and no further reading.

Every trigger is made anew, since a copy of a PostgreSQL logbook in an SQLite file comes without any.
"""

from alembic import op

revision = "0002"
down_revision = "0001"

_MESSAGE = "the logbook is append-only: use t90 exclude or t90 amend"
_OF_A_RUN = (
    "id, uid, kind, owner, campaign, step, serial, digest, started_us, operator, version, simulated, imported, "
    "setup, identities, bench"
)
_UPDATES = {
    "readings": "UPDATE",
    "events": "UPDATE",
    "steps": "UPDATE",
    "runs": f"UPDATE OF {_OF_A_RUN}",
    "campaigns": "UPDATE OF id, protocol, bench, started_us",
}
_SAME_ROW = {
    "readings": "run = NEW.run AND number = NEW.number",
    "events": "id = NEW.id OR uid = NEW.uid",
    "steps": "id = NEW.id",
    "runs": "id = NEW.id OR uid = NEW.uid",
    "campaigns": "id = NEW.id",
}
# An interrupted run may still be completed, by the end that waited in its spill file.
_ENDED = "OLD.state IN ('complete', 'failed')"
# Readings that waited in a spill file come in behind an event that names them, and that stays.
_LATE = (
    "(SELECT state FROM runs WHERE id = NEW.run) = 'complete' AND NOT EXISTS (SELECT 1 FROM events "
    "WHERE run = NEW.run AND kind = 'spill' AND NEW.number BETWEEN {} AND {})"
)


def _guard_sqlite() -> None:
    def refuse(name: str, when: str) -> None:
        op.execute(f"DROP TRIGGER IF EXISTS {name}")
        op.execute(f"CREATE TRIGGER {name} BEFORE {when} BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END")

    for table, update in _UPDATES.items():
        refuse(f"{table}_no_update", f"{update} ON {table}")
        refuse(f"{table}_no_delete", f"DELETE ON {table}")
        # REPLACE deletes a row without firing the trigger on DELETE.
        refuse(f"{table}_no_replace", f"INSERT ON {table} WHEN EXISTS (SELECT 1 FROM {table} WHERE {_SAME_ROW[table]})")
    refuse("runs_stay_ended", f"UPDATE ON runs WHEN {_ENDED}")
    late = _LATE.format("json_extract(data, '$.from')", "json_extract(data, '$.to')")
    refuse("readings_not_late", f"INSERT ON readings WHEN {late}")


def _guard_postgres() -> None:
    def refuse(table: str, name: str, when: str, action: str = "EXECUTE FUNCTION refuse_change()") -> None:
        op.execute(f"DROP TRIGGER IF EXISTS {name} ON {table}")
        op.execute(f"CREATE TRIGGER {name} {when} ON {table} {action}")

    for table, update in _UPDATES.items():
        for change in (update, "DELETE", "TRUNCATE"):
            refuse(table, f"{table}_no_{change.split()[0].lower()}", f"BEFORE {change}")
    refuse("runs", "runs_stay_ended", "BEFORE UPDATE", f"FOR EACH ROW WHEN ({_ENDED}) EXECUTE FUNCTION refuse_change()")
    late = _LATE.format("CAST(data ->> 'from' AS integer)", "CAST(data ->> 'to' AS integer)")
    op.execute(
        "CREATE FUNCTION refuse_late_reading() RETURNS trigger AS $$ "
        f"BEGIN IF {late} THEN RAISE '{_MESSAGE}'; END IF; RETURN NULL; END $$ LANGUAGE plpgsql"
    )
    # After the insert, so that one which is tried again and adds nothing does not count.
    refuse("readings", "readings_not_late", "AFTER INSERT", "FOR EACH ROW EXECUTE FUNCTION refuse_late_reading()")


def upgrade() -> None:
    if op.get_bind().dialect.name == "postgresql":
        _guard_postgres()
    else:
        _guard_sqlite()
