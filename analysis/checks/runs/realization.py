"""The plateau on which a reading was taken."""

from collections.abc import Sequence
from typing import NamedTuple

from analysis.runs.fixed_point import Resistance
from schemas.records import RunRecord


class Realization(NamedTuple):
    """Its age at the end of the reading, and the wait for it to be flat, if that was logged."""

    age_h: float
    log: RunRecord | None


def _group(record: RunRecord) -> str:
    """The steps of one realization share their key but for its last part."""
    return (record.run.step or "").rpartition("/")[0]


def logs_of(found: Resistance, earlier: Sequence[RunRecord]) -> list[RunRecord]:
    """Those of its cell, from before the reading."""
    before = (each for each in earlier if each.run.id < found.record.run.id and each.counts)
    return [each for each in before if each.setup.kind == "plateau" and each.setup.cell == found.visit.cell]


def realization_of(found: Resistance, earlier: Sequence[RunRecord]) -> Realization | None:
    """None if nothing says when it began."""
    record, logs = found.record, logs_of(found, earlier)
    log = logs[-1] if logs and logs[-1].setup.until == "flat" and _group(logs[-1]) == _group(record) else None
    logged_ago_s = (record.run.started - log.run.started).total_seconds() if log else None
    started_ago_s = record.setup.started_ago_s.get(found.visit.cell or "", logged_ago_s)
    if started_ago_s is None:
        return None
    is_this_one = logged_ago_s is not None and logged_ago_s <= started_ago_s
    return Realization((started_ago_s + found.elapsed_s[1]) / 3600, log if is_this_one else None)


def shows_the_sag(record: RunRecord) -> bool:
    """A pair that is taken at some part of a freeze is there for that, and is held to no level."""
    return "%" in (record.setup.purpose or "")
