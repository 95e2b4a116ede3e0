"""What every certificate's figures need: the item, its customer, its past, and the lab's capability."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from analysis.its90 import Floats
from schemas.certificate import Certificate
from schemas.equipment import Cell, Item, Thermometer
from schemas.naming import title_of
from schemas.records import Event
from schemas.sheets import from_file
from schemas.sheets.certified import Certified, Coefficients, Issue, Issuer
from schemas.sheets.common import Result
from submit.sheets.draft import Draft

ISSUED = "certificate"  # the kind of its event
_MOST_ROWS = 45


def issuer(draft: Draft[from_file.Settings]) -> Issuer:
    given, forms = draft.bench.certificates, draft.bench.sheet
    found = Issuer(
        address=given.address,
        authorized_by=given.authorized_by or forms.checked_by,
        traceability=given.traceability,
        wording=given.wording,
    )
    if lacking := [key for key, value in found if value is None]:
        draft.missing.append(f"bench.toml: [certificates] lacks {', '.join(lacking)}.")
    if not draft.bench.lab.country:
        draft.missing.append("bench.toml: [lab] lacks country.")
    if forms.ambient_c is None and not (len(draft.room("celsius")) or (draft.bench.ambient() and not draft.records)):
        draft.missing.append("bench.toml: [sheet] lacks ambient_c, and no logger reads the room.")
    return found


def is_of(issue: Event, name: str, serial: str) -> bool:
    """Within one campaign, where a serial may have been corrected."""
    return bool(issue.data["serial"] == serial or issue.data["name"] == name)


def issued(draft: Draft[from_file.Settings], in_this_campaign: bool) -> list[Event]:
    campaign = draft.context.campaign.id
    return [e for e in draft.context.events if e.kind == ISSUED and (e.campaign == campaign) == in_this_campaign]


def earlier(draft: Draft[from_file.Settings], item: Certified) -> Issue | None:
    """Only the same customer's: a thermometer that was sold does not bring its last owner's results."""
    simulated, customer = any(record.run.simulated for record in draft.records), item.customer and item.customer.name
    same = (item.serial, customer, draft.settings.file.content.kind, simulated)
    for each in (Issue.model_validate(event.data) for event in reversed(issued(draft, False))):
        pairs = ((each.maker, item.maker), (each.model, item.model))
        is_another = any(then and now and then.lower() != now.lower() for then, now in pairs)
        if (each.serial, each.customer, each.kind, each.simulated) == same and not is_another:
            return each
    return None


def _standards(draft: Draft[from_file.Settings], used: Iterable[tuple[str, str | None]]) -> list[str]:
    lines = []
    for table, name in dict.fromkeys(used):
        if (entry := getattr(draft.bench, table).get(name)) and not draft.only_imported:
            title = title_of(draft.bench, table, name).replace("instrument", "bridge", 1)
            lines.append(f"{title} ({entry.traceability})" if entry.traceability else title)
    return lines


def item(draft: Draft[from_file.Settings], table: str, name: str, used: Sequence[tuple[str, str | None]]) -> Certified:
    """`used` are the standards that it was measured against, by their tables and names."""
    entry: Thermometer | Cell | None = getattr(draft.bench, table).get(name)
    known, serial = entry or Item(), (entry and entry.serial) or name
    customer = draft.bench.customers.get(known.customer or "")
    if lacking := [key for key in ("serial", "customer", "condition") if not getattr(known, key)]:
        draft.missing.append(f"bench.toml: [{table}.{name}] lacks {', '.join(lacking)}.")
    if customer and not customer.address:
        draft.missing.append(f"bench.toml: [customers.{known.customer}] lacks address.")
    runs = [record for record in draft.records if table == "cells" or name in record.setup.thermometers]
    measured = [record for record in runs if not record.run.imported]
    imported = any(record.run.imported and record.counts for record in runs)
    dates = [*(draft.dates(measured) if measured else ()), *filter(None, [known.calibrated_on] if imported else [])]
    issues = [Issue.model_validate(each.data) for each in issued(draft, True) if is_of(each, name, serial)]
    return Certified(
        name=name,
        serial=serial,
        maker=known.maker,
        model=entry.model if entry else None,
        condition=known.condition,
        received=known.received,
        customer=customer,
        dates=[min(dates), max(dates)] if dates else [],
        conditions=draft.conditions(runs),
        imported=imported,
        issue=issues[-1] if issues else None,
        standards=_standards(draft, used),
    )


def bridge_of(draft: Draft[from_file.Settings], thermometer: str) -> list[tuple[str, str | None]]:
    entry = draft.bench.thermometers.get(thermometer)
    return [("instruments", entry.bridge), ("resistors", entry.resistor)] if entry else []


def no_better_than(result: Result, capability_mk: float | None) -> Result:
    if not (capability_mk and result.expanded and result.expanded_mk) or result.expanded_mk >= capability_mk:
        return result
    expanded = result.expanded * capability_mk / result.expanded_mk
    return result.model_copy(update={"expanded": expanded, "expanded_mk": capability_mk})


def as_printed(fitted: Certificate, current_ma: float, **limits_c: float) -> Coefficients:
    """Everything on a certificate follows from the coefficients as they are printed."""
    values: dict[str, Any] = fitted.model_dump(exclude_none=True, exclude={"current_ma", "min_c", "max_c"})
    r_ohm = values.pop("r0_ohm", None) or values.pop("r_tpw_ohm")
    rounded = {name: float(f"{value:.8e}") for name, value in values.items()}
    return Coefficients(current_ma=current_ma, r_ohm=round(r_ohm, 8), values=rounded, **limits_c)


def table_temperatures(low_c: float, high_c: float) -> list[float]:
    """Both ends, and round temperatures between them."""
    step = next((step for step in (1, 2, 5, 10) if (high_c - low_c) / step <= _MOST_ROWS), 20)
    inner = range(step * math.floor(low_c / step), math.ceil(high_c), step)
    return [low_c, *(float(t_c) for t_c in inner if low_c + 0.1 < t_c < high_c - 0.1), high_c]


def curve_temperatures(low_c: float, high_c: float, points_c: Iterable[float]) -> Floats:
    """Those of the table and the points, and enough others to draw a curve."""
    inside = [t_c for t_c in points_c if low_c < t_c < high_c]
    return np.unique(np.round([*table_temperatures(low_c, high_c), *inside, *np.linspace(low_c, high_c, 61)], 4))
