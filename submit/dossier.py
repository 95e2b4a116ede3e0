"""All that a sheet rests on, and the raw/ folder of a package that holds it."""

import csv
import hashlib
import io
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any

from pydantic import Field

from schemas.base import Model
from schemas.budget import LabBudget
from schemas.errors import Refusal
from schemas.findings import Finding
from schemas.method import CURRENT, Revision
from schemas.records import (
    Campaign,
    Event,
    Reading,
    Readings,
    Run,
    RunRecord,
    StepEntry,
    as_readings,
    from_microseconds,
    to_microseconds,
)
from schemas.tables.assays import Impurity
from schemas.text import coded, decoded
from submit.render.text import defused, restored

CONTEXT_FILE = "raw/campaign.json"
READING_COLUMNS = (
    "time_utc",
    "current_ma",
    "value",
    "status",
    "raw",
    "number",
    "elapsed_s",
    "source",
    "quantity",
    "block",
    "mark",
)


class Context(Model):
    """The campaign and its surroundings when it was submitted."""

    campaign: Campaign
    bench: dict[str, Any]
    steps: list[StepEntry]
    events: list[Event]
    budgets: dict[str, LabBudget]
    budget_findings: list[Finding]
    assays: dict[str, list[Impurity]] = Field(default_factory=dict)  # by cell


@dataclass(frozen=True)
class Dossier:
    context: Context
    records: list[RunRecord]
    digests: dict[int, str]
    method: Revision = CURRENT

    def by(self, method: Revision) -> "Dossier":
        """The same readings, to be reduced by another revision of the method."""
        records = [RunRecord(record.run, record.readings.view, method) for record in self.records]
        return Dossier(self.context, records, self.digests, method)

    @property
    def files(self) -> set[str]:
        return {CONTEXT_FILE, *(run_file(run, suffix) for run in self.digests for suffix in ("json", "csv"))}


def run_file(run: int, suffix: str) -> str:
    return f"raw/run-{run:04d}.{suffix}"


def _number(value: float | None) -> str:
    return "" if value is None or math.isnan(value) else repr(value)


def write_readings(file: Any, readings: Readings, simulated: bool, header: bool = True) -> None:
    """Every number with the digits that bring it back bit for bit."""
    writer = csv.writer(file, lineterminator="\n")
    if header:
        writer.writerow(READING_COLUMNS)
    for each in map(Reading._make, readings.tolist()):
        writer.writerow(
            (
                from_microseconds(each.time_us).isoformat(timespec="microseconds"),
                _number(each.current_ma),
                _number(each.value),
                each.status,
                defused(coded(each.raw)),
                each.number,
                repr(each.elapsed_s),
                defused(coded(each.source)),
                each.quantity,
                each.block,
                "SIMULATED" * simulated,
            )
        )


def _read_readings(name: str, data: bytes) -> Readings:
    def reading(row: dict[str, str]) -> tuple[Any, ...]:
        time_us = to_microseconds(datetime.fromisoformat(row["time_utc"]))
        current, value = (float(row[key] or "nan") for key in ("current_ma", "value"))
        if row["status"] == "ok" and not math.isfinite(value):
            raise ValueError("a good reading has no value")
        place = (decoded(restored(row["source"])), row["quantity"], int(row["block"]))
        said = (value, row["status"], decoded(restored(row["raw"])))
        return (int(row["number"]), time_us, float(row["elapsed_s"]), *place, current, *said)

    reader = csv.DictReader(io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline=""))
    try:
        return as_readings(map(reading, reader))
    except (ValueError, KeyError, TypeError, OverflowError, csv.Error) as fault:
        raise Refusal(f"{name}, row {reader.line_num}: this is not a reading ({fault}).") from None


def json_bytes(data: object) -> bytes:
    return json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False).encode("utf-8", "replace") + b"\n"


def raw_files(context: Context, records: list[RunRecord]) -> dict[str, bytes]:
    def marked(model: Model, simulated: bool) -> bytes:
        return json_bytes({"mark": "SIMULATED" * simulated, **model.model_dump(mode="json")})

    files = {CONTEXT_FILE: marked(context, any(record.run.simulated for record in records))}
    for record in records:
        text = io.StringIO()
        write_readings(text, record.fetch(), record.run.simulated)
        files[run_file(record.run.id, "json")] = marked(record.run, record.run.simulated)
        files[run_file(record.run.id, "csv")] = text.getvalue().encode("utf-8", "replace")
    return files


def read_dossier(files: Mapping[str, bytes]) -> Dossier:
    """`submit` reads back what it has just written, so that it builds its sheet exactly as `verify` will."""

    def load(name: str, model: Any) -> Any:
        try:
            return model.model_validate({key: value for key, value in json.loads(files[name]).items() if key != "mark"})
        except KeyError:
            raise Refusal(f"{name} is missing.") from None
        except (ValueError, AttributeError, RecursionError) as fault:
            raise Refusal(f"{name} cannot be read: {' '.join(str(fault).split())[:300]}") from None

    records, digests = [], {}
    for name in files:
        if re.fullmatch(r"raw/run-\d+\.json", name):
            run, table = load(name, Run), name.removesuffix("json") + "csv"
            if table not in files:
                raise Refusal(f"{table} is missing.")
            records.append(RunRecord(run, partial(_read_readings, table, files[table])))
            digests[run.id] = hashlib.sha256(files[name] + files[table]).hexdigest()
    return Dossier(load(CONTEXT_FILE, Context), sorted(records, key=lambda record: record.run.id), digests)
