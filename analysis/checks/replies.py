"""Each stored value against the reply that it came from. No instrument's driver is needed to see that they differ."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress

from schemas.errors import Refusal
from schemas.findings import Finding, error
from schemas.instruments import Instrument
from schemas.records import RunRecord
from schemas.tables.numbers import NUMBER, parse_number

_LABELS = {"kpa": "P", "celsius": "T", "percent_rh": "RH"}
_MOST_NAMED = 3


def _typed(text: str) -> list[float]:
    """By the operator or in another logger's file, with either decimal mark."""
    values = []
    for mark in ".,":
        with suppress(Refusal):
            values.append(parse_number(text, mark).value)
    return values


def values_in(reply: str, quantity: str, instrument: Instrument | None) -> list[float]:
    """What the value of a reading with this reply can be."""
    if instrument is None or instrument.model == "manual":
        return _typed(reply)
    texts = re.findall(NUMBER, reply)
    if instrument.model == "eurotherm-2400":
        return [float(counts) / 10 ** (instrument.decimals or 0) for counts in texts]
    if instrument.model == "vaisala-ptu300":
        hectopascals = quantity == "kpa"
        texts = re.findall(rf"\b{_LABELS.get(quantity)}=\s*({NUMBER})", reply)
        return [float(text) / 10 if hectopascals else float(text) for text in texts]
    if instrument.commands and instrument.commands.pattern:
        # The pattern may take a number out of a longer run of digits.
        texts = [reply[start:end] for start in range(len(reply)) for end in range(start + 1, len(reply) + 1)]
        return [float(text) for text in texts if re.fullmatch(NUMBER, text)]
    return [float(text) for text in texts]


def _is_its_reply(value: float, reply: str, quantity: str, instrument: Instrument | None) -> bool:
    with suppress(ValueError):
        if float(reply) == value:
            return True
    said = values_in(reply, quantity, instrument)
    return any(math.isclose(value, each, rel_tol=1e-15) for each in said)


def _check_run(record: RunRecord) -> list[Finding]:
    bench, readings = record.bench, record.not_excluded
    instruments = {
        source: None if record.run.imported else bench.instruments.get(bench.instrument_of(source))
        for source in set(readings["source"])
    }
    columns = readings[["number", "source", "quantity", "value", "raw"]].tolist()
    altered = [
        f"Reading {number} has the value {value!r} and the reply {reply!r}."
        for number, source, quantity, value, reply in columns
        if not math.isnan(value) and not _is_its_reply(value, reply, quantity, instruments[source])
    ]
    if not altered:
        return []
    more = f" So it is with {len(altered) - _MOST_NAMED} more." if len(altered) > _MOST_NAMED else ""
    return [error("reply", f"Run {record.run.id}: {' '.join(altered[:_MOST_NAMED])}{more}")]


def check_replies(records: Iterable[RunRecord]) -> list[Finding]:
    """Of the runs and readings that count."""
    return [finding for record in records if record.counts for finding in _check_run(record)]
