"""Thermometers in baths: a file of that kind, and the part that APMP.T-S6 shares with it."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from acquire.measurements.setups import Labels
from acquire.protocols.annealing import until_stable
from acquire.protocols.routines import Routines
from acquire.steps import Do, Procedure, Review
from analysis.checks.iprt import check_sheet
from analysis.grouping import grouped
from analysis.runs.bath import bath_row, ice_point
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.findings import Finding, located
from schemas.records import RunRecord
from schemas.sheets.baths import Plan
from schemas.sheets.fixed_points import annealing


def _shape(records: Sequence[RunRecord], limit_mk: float, strict: bool) -> list[Finding]:
    """A finding's row is its run."""
    findings = []
    for serial, own in grouped((part for record in records for part in record.parts), lambda part: part.serial).items():
        rows = [bath_row(part) for part in own]
        if len({row.nominal_c for row in rows if not row.is_zero}) >= 3 and any(row.is_zero for row in rows):
            found = [each.model_copy(update={"run": each.row}) for each in check_sheet(rows, limit_mk, strict).findings]
            findings += located(str(serial), found)
    return findings


def shape_review(records: Sequence[RunRecord | None], limit_mk: float, strict: bool = False) -> Review:
    title = "Check the shape of the results, while the thermometer is still here"
    return Review("final/shape", title, lambda: _shape(list(filter(None, records)), limit_mk, strict))


def procedure(bench: Bench, plan: Plan) -> Procedure[None]:
    do, content, names = Routines(bench, plan), plan.content, plan.thermometers

    def at_ice(key: str, which: Sequence[str], number: int) -> Procedure[dict[str, float]]:
        record = yield do.in_bath(f"{key}/ice", which, plan.reference, 0, Labels(purpose="anneal", number=number))
        with suppress(Refusal):  # the checks say why
            return {part.setup.thermometer: ice_point(part).r_zero_ohm for part in record.parts} if record else {}
        return {}

    yield Do("receipt/inspect", f"Inspect {', '.join(names)}, and check the wiring and the insulation.")
    if content.anneal:
        yield from until_stable(do, "receipt", dict.fromkeys(names, annealing(content.anneal)), at_ice)
    records, times = [], Counter[float]()
    for t_c in content.order_c:
        times[t_c] += 1
        name = f"{t_c:g}" if t_c else "ice"
        key = f"points/{name}-{times[t_c]}" if content.order_c.count(t_c) > 1 else f"points/{name}"
        raised_mm = content.raised_mm if t_c else 0
        records.append((yield do.in_bath(key, names, plan.reference, t_c, Labels(purpose="point"), raised_mm)))
    yield shape_review(records, content.shape_limit_mk, strict=True)
