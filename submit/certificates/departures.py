"""Which of a campaign's departures from its method each certificate states."""

import re
from collections.abc import Iterator

from schemas.sheets.certified import Certified, Sheet
from submit.certificates.paperwork import OTHER_CUSTOMER
from submit.dossier import Dossier


def _mentions(text: str, item: Certified) -> bool:
    return bool(re.search(rf"(?<![\w.]){re.escape(item.serial)}(?![\w-]|\.\d)", text))


def _of(item: Certified, sheet: Sheet, dossier: Dossier) -> Iterator[str]:
    """A departure that is about no item in particular, such as a plateau, concerns them all.

    Nobody can tell whom the lab's own words name. So among several customers, they are printed only for a run of this
    item alone.
    """
    has_strangers = any(
        each != item and (each.customer != item.customer or not item.customer) for each in sheet.certificates
    )
    for breach in (each for each in sheet.breaches if each.reason and each.rule != OTHER_CUSTOMER):
        runs = [record for record in dossier.records if record.run.id == breach.run]
        in_run = [each for each in sheet.certificates if any(each.name in run.setup.thermometers for run in runs)]
        about = [each for each in sheet.certificates if _mentions(breach.message, each)] or in_run
        if about and item not in about:
            continue
        is_private = has_strangers and not (in_run == [item] and runs[0].acceptance == breach.reason)
        what = f"The rule '{breach.rule}' was departed from." if has_strangers and len(about) > 1 else breach.message
        yield f"{what} The reason is on record at the laboratory." if is_private else f"{what} Reason: {breach.reason}"
    yield from sheet.variants


def with_departures(sheet: Sheet, dossier: Dossier) -> Sheet:
    stated = [each.model_copy(update={"departures": list(_of(each, sheet, dossier))}) for each in sheet.certificates]
    return sheet.model_copy(update={"certificates": stated})
