"""A run belongs to the serials that it was measured under."""

from collections.abc import Iterator, Sequence

from schemas.bench import Bench
from schemas.findings import Finding, slip
from schemas.naming import runs_named
from schemas.records import RunRecord


def used_by(record: RunRecord, table: str) -> set[str]:
    """The entries of one table of bench.toml."""
    setup, bench = record.setup, record.bench
    names: dict[str, list[str | None]] = {
        "thermometers": [*setup.thermometers],
        "resistors": [bench.thermometer(name).resistor for name in setup.thermometers],
        "cells": [visit.cell for visit in setup.visits],
        "baths": [setup.bath],
        "lamps": [setup.lamp],
        "pyrometers": [*setup.pyrometers],
    }
    return {name for name in names[table] if name and name in getattr(bench, table)}


def changed_serials(bench: Bench, records: Sequence[RunRecord]) -> Iterator[Finding]:
    changed: dict[tuple[str, str, str], list[int]] = {}
    for record in (record for record in records if record.counts and not record.run.imported):
        for table in ("thermometers", "cells", "lamps"):
            for name in used_by(record, table) & set(getattr(bench, table)):
                was, now = (getattr(each, table)[name].serial for each in (record.bench, bench))
                if was and was != now:
                    changed.setdefault((f"{table}.{name}.serial", was, now or "no serial"), []).append(record.run.id)
    for (key, was, now), runs in sorted(changed.items()):
        advice = f"Put {key} back, and give another artefact an entry of its own. A mistyped serial is for `t90 amend`."
        yield slip("serial-changed", f"{runs_named(runs)}: measured with {was}, which is now listed as {now}.", advice)
