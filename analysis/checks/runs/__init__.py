"""The checks on a run. The bench, the sheet, `verify` and `compare` all ask here, and so get the same answer."""

from collections.abc import Iterator, Sequence

from analysis.checks.runs import agreement, baths, identity, plateaus, radiance, steadiness
from schemas.errors import Refusal
from schemas.findings import Finding, error
from schemas.limits import Limits
from schemas.records import RunRecord


def _found(record: RunRecord, earlier: Sequence[RunRecord], limits: Limits) -> Iterator[Finding]:
    match record.setup.kind:
        case "zero-power" | "immersion" | "cells":
            yield from (mistaken := list(identity.check(record, earlier, limits)))
            yield from steadiness.check(record, earlier, limits)
            yield from plateaus.check_reading(record, earlier, limits)
            yield from () if mistaken else agreement.check(record, earlier, limits)
            yield from baths.check_ice_point(record, earlier, limits)
        case "plateau":
            yield from identity.check(record, earlier, limits)
            yield from plateaus.check_log(record, limits)
        case "bath":
            yield from identity.check(record, earlier, limits)
            for part in record.parts:
                yield from baths.check(part, limits)
                yield from baths.check_ice_point(part, earlier, limits)
        case "lamp" | "blackbody":
            yield from radiance.check(record, earlier, limits)


def _of_run(record: RunRecord, found: Iterator[Finding]) -> list[Finding]:
    findings: list[Finding] = []
    try:
        findings.extend(found)
    except Refusal as refusal:
        findings.append(error("unusable-run", "It cannot be used.", advice=str(refusal)))
    firsts = {finding.code: finding for finding in reversed(findings)}
    return [each.model_copy(update={"run": record.run.id}) for each in findings if firsts[each.code] is each]


def check_run(record: RunRecord, earlier: Sequence[RunRecord], limits: Limits) -> list[Finding]:
    """One finding of each kind. `earlier` are the runs before it in order, also those that were set aside."""
    if record.run.imported:
        return []
    return _of_run(record, _found(record, [each for each in earlier if not each.run.imported], limits))


def check_first_readings(record: RunRecord, earlier: Sequence[RunRecord], limits: Limits) -> list[Finding]:
    """What can be said of a run that has only its first block."""
    return _of_run(record, identity.check(record, [each for each in earlier if not each.run.imported], limits))
