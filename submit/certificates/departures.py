"""Which of a campaign's departures from its method each certificate states."""

from collections.abc import Iterator

from schemas.sheets.certified import Certified, Sheet
from schemas.sheets.common import Breach
from submit.certificates.items import mentions
from submit.dossier import Dossier


def _concerns(breach: Breach, item: Certified, sheet: Sheet, dossier: Dossier) -> bool:
    """One that is about no item in particular, such as a plateau, concerns them all."""
    in_run = {name for record in dossier.records if record.run.id == breach.run for name in record.setup.thermometers}
    about = [each for each in sheet.certificates if mentions(breach.message, each)]
    about = about or [each for each in sheet.certificates if each.name in in_run]
    return not about or item in about


def _of(item: Certified, sheet: Sheet, dossier: Dossier) -> Iterator[str]:
    strangers = [
        each for each in sheet.certificates if each != item and (each.customer != item.customer or not item.customer)
    ]
    for breach in (each for each in sheet.breaches if each.reason and _concerns(each, item, sheet, dossier)):
        text = f"{breach.message} Reason: {breach.reason}"
        if any(mentions(text, other) for other in strangers):
            text = f"The rule '{breach.rule}' was departed from, for a reason that is on record at the laboratory."
        yield text
    yield from sheet.variants


def with_departures(sheet: Sheet, dossier: Dossier) -> Sheet:
    stated = [each.model_copy(update={"departures": list(_of(each, sheet, dossier))}) for each in sheet.certificates]
    return sheet.model_copy(update={"certificates": stated})
