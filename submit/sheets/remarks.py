"""What the lab has noted, excluded, amended and skipped, in a reader's words. One deed on many runs is one remark."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

from analysis.grouping import grouped
from schemas.bench import TABLES, Bench
from schemas.naming import runs_named, title_of
from schemas.records import Event, RunRecord, StepEntry
from schemas.sheets.common import Remark
from submit.dossier import Context
from submit.labels import label

REMARKED = ("note", "exclusion", "reinstatement", "amendment")


def key_named(bench: Bench, key: str) -> str:
    """cells.al.pressure_kpa is "Pressure / kPa of the Al cell"."""
    table, *rest = key.split(".")
    if table in TABLES and len(rest) > 1:
        return f"{', '.join(map(label, rest[1:]))} of the {title_of(bench, table, rest[0])}"
    return ", ".join(map(label, rest or [table]))


def _value_named(bench: Bench, key: str, value: object) -> str:
    """An amendment may name another entry of bench.toml."""
    names_an_entry = key.rpartition(".")[2] in ("cell", "thermometer", "reference", "resistor", "bath", "lamp")
    tables = (table for table in TABLES if names_an_entry and value in getattr(bench, table))
    return next((f"the {title_of(bench, table, str(value))}" for table in tables), str(value))


def _step_named(bench: Bench, key: str) -> str:
    names = {name: serial for name, entry in bench.thermometers.items() if (serial := entry.serial)}
    names |= {name: title_of(bench, "cells", name) for name, cell in bench.cells.items() if name != cell.point.lower()}
    for table in ("lamps", "pyrometers"):
        names |= {name: title_of(bench, table, name) for name in getattr(bench, table)}

    def part_named(part: str) -> str:
        for name in sorted(names, key=len, reverse=True):
            if f"-{part}".endswith(f"-{name}"):
                return part.removesuffix(name).replace("-", " ") + names[name]
        return part[:1] + part[1:].replace("-", " ")

    return ", ".join(map(part_named, key.split("/")))


def _what(bench: Bench, event: Event) -> str:
    if event.kind == "amendment":
        return f"{key_named(bench, event.data['key'])} = {_value_named(bench, event.data['key'], event.data['value'])}"
    return f"Readings {event.data['first']} to {event.data['last']}" if "first" in event.data else ""


def _of_runs(bench: Bench, records: Sequence[RunRecord]) -> Iterator[Remark]:
    runs: dict[tuple[str, str], list[int]] = {}
    for record in records:
        if not record.is_whole:
            runs.setdefault(("not used", f"The run is {record.run.state}."), []).append(record.run.id)
        events = (event for event in record.run.events if event.kind in REMARKED)
        for (kind, reason), together in grouped(events, lambda event: (event.kind, event.text)).items():
            what = "; ".join(filter(None, (_what(bench, event) for event in together)))
            runs.setdefault((kind, f"{what}: {reason}" if what else reason), []).append(record.run.id)
    return (Remark(kind=kind, subject=runs_named(numbers), text=text) for (kind, text), numbers in runs.items())


def _skipped(bench: Bench, steps: Sequence[StepEntry]) -> Iterator[Remark]:
    skipped = (entry for entry in {entry.key: entry for entry in steps}.values() if entry.state == "skipped")
    for (_, reason), together in grouped(skipped, lambda entry: (entry.time, entry.reason)).items():
        levels = zip(*(entry.key.split("/") for entry in together), strict=False)
        group = "/".join(parts[0] for parts in takewhile(lambda parts: len(set(parts)) == 1, levels))
        yield Remark(kind="skipped", subject=_step_named(bench, group or together[0].key), text=reason or "")


def remarks(bench: Bench, context: Context, records: Sequence[RunRecord]) -> list[Remark]:
    files = sorted({record.setup.file for record in records if record.setup.file})
    notes = (event for event in context.events if event.kind == "note")
    return [
        *_of_runs(bench, records),
        *(Remark(kind="imported", subject=file, text="Measured with other software.") for file in files),
        *_skipped(bench, context.steps),
        *(Remark(kind="note", subject=str(event.time.date()), text=event.text) for event in notes),
    ]
