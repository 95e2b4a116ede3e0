"""The figures of a cell's certificate."""

from typing import Any

from schemas.findings import warning
from schemas.sheets.cells import Settings
from schemas.sheets.certified import Change
from submit.certificates import items
from submit.certificates.paperwork import check_paperwork
from submit.sheets import cells
from submit.sheets.draft import Draft


def build(draft: Draft[Settings]) -> dict[str, Any]:
    """The certificate is of the cell as it is, with none of the corrections that bench.toml may give it."""
    fields, settings = cells.build(draft), draft.settings
    capability_mk = draft.bench.certificates.capability_mk.get(settings.content.point)
    results = [items.no_better_than(each, capability_mk) for each in fields["results"]]
    used = [
        ("cells", settings.cell),
        *(each for name in settings.thermometers or [] for each in items.bridge_of(draft, name)),
    ]
    found = items.item(draft, "cells", fields["transfer_cell"], used)
    if results:
        mk = results[0].value - fields["transfer_corrected_mk"]
        found = found.model_copy(update={"difference_mk": mk})
        if fields["transfer_corrected_mk"]:
            message = f"The certificate gives the cell as it is, {mk:+.3f} mK. The sheet gives it with its corrections."
            draft.note(warning("as-it-is", message))
        if (before := items.earlier(draft, found)) and before.difference_mk is not None:
            change = Change(number=before.number, date=before.date, mk=mk - before.difference_mk)
            found = found.model_copy(update={"change": change})
    check_paperwork(draft, [found])
    return fields | {"results": results, "certificates": [found], "issuer": items.issuer(draft)}
