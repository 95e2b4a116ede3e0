"""What the certificates say of their items, held against the campaign and against those issued in it before."""

from collections.abc import Iterator, Sequence

from schemas.findings import Finding, error, warning
from schemas.sheets import from_file
from schemas.sheets.certified import Certified
from submit.certificates.items import is_of, issued
from submit.sheets.draft import Draft

OTHER_CUSTOMER = "other-customer"
_CHOICES = ("fit", "decision_rule", "iec_class")


def _dates(item: Certified) -> Iterator[Finding]:
    if item.imported and not item.dates:
        message = f"{item.serial} has no date of calibration, so its certificate gives the day of the import."
        yield warning("no-date", message, advice="Give it calibrated_on in bench.toml.")
    if item.received and item.dates and item.received > item.dates[0]:
        yield warning("received", f"{item.serial} is said to be received on {item.received}, after it was measured.")


def _against_the_issued(draft: Draft[from_file.Settings], items: Sequence[Certified]) -> Iterator[Finding]:
    events = issued(draft, in_this_campaign=True)
    for item in items:
        first = next((each.data for each in events if is_of(each, item.name, item.serial)), None)
        if first and item.customer and first["customer"] != item.customer.name:
            message = f"{item.serial} has another customer's name than on certificate {first['number']}."
            yield error(OTHER_CUSTOMER, message, advice="Put that customer back in bench.toml, unless it was wrong.")
    replaced = {each.data["replaces"] for each in events}
    for each in (each for each in events if not any(is_of(each, item.name, item.serial) for item in items)):
        if each.data["number"] not in replaced:
            message = f"Certificate {each.data['number']} is of an item that this campaign no longer has."
            yield warning("not-replaced", message, advice="Nothing replaces it. Withdraw it from the customer.")


def _changed_choices(draft: Draft[from_file.Settings]) -> Iterator[Finding]:
    for key in (key for key in _CHOICES if key in draft.bench.campaign and key in type(draft.settings).model_fields):
        if (asked := draft.bench.campaign[key]) != getattr(draft.settings, key):
            message = f"bench.toml has {key} = {asked}, and this campaign keeps what it began with."
            yield warning("setting", message, advice=f"To change it, use `t90 campaign continue --set {key}={asked}`.")


def check_paperwork(draft: Draft[from_file.Settings], items: Sequence[Certified]) -> None:
    draft.note(*(found for item in items for found in _dates(item)))
    draft.note(*_against_the_issued(draft, items), *_changed_choices(draft))
