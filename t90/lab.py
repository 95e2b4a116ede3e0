"""A lab folder: its bench, its logbook and its campaigns."""

import logging
from collections.abc import Mapping
from pathlib import Path

from db.logbook import Logbook
from db.opening import NoLogbook, open_logbook
from db.reading import campaign_serials, list_campaigns
from schemas.bench import BENCH_FILE, Bench, load_bench
from schemas.errors import Refusal
from schemas.records import Campaign
from schemas.renaming import former_names, renamed
from schemas.sheets.finding import Chosen, find_protocol
from schemas.sheets.protocols import settings_of


class Lab:
    def __init__(self, folder: Path) -> None:
        self.folder, self.bench = folder, load_bench(folder)
        self.bench_name = self.bench.name
        self._told = set[str]()

    def logbook(self, writable: bool = False) -> Logbook:
        return open_logbook(self.folder, self.bench.lab.logbook, writable)

    def protocol(self, named: str | None = None) -> Chosen | None:
        """The one that is named, or else that of bench.toml."""
        if named:
            return find_protocol(named, Path(), self.folder)
        return (
            find_protocol(str(self.bench.campaign["protocol"]), self.folder)
            if "protocol" in self.bench.campaign
            else None
        )

    def has_campaign(self) -> bool:
        try:
            with self.logbook() as book:
                return bool(list_campaigns(book))
        except NoLogbook:
            return False

    def latest(self, book: Logbook, only_own: bool = False) -> Campaign | None:
        """In a shared logbook, this bench's; a desk that has none of its own sees the latest of all."""
        campaigns = list_campaigns(book)
        own = [each for each in campaigns if book.path or each.bench == self.bench_name]
        return (own or ([] if only_own else campaigns) or [None])[-1]  # type: ignore[list-item]

    def bench_of(self, book: Logbook, campaign: Campaign) -> Bench:
        """With each thermometer under the name that it has in the campaign."""
        if not (former := former_names(self.bench, serials := campaign_serials(book, campaign.id))):
            return self._with_all(self.bench, campaign, serials)
        for new, old in former.items():
            message = f"{new} (serial {serials[old]}) was {old} when campaign {campaign.id} began, and is so in it."
            if message not in self._told:
                self._told.add(message)
                logging.getLogger("t90").warning(message)
        return self._with_all(renamed(self.bench, former), campaign, serials)

    @staticmethod
    def _with_all(bench: Bench, campaign: Campaign, serials: Mapping[str, str]) -> Bench:
        try:
            settings_of(campaign).resolved(bench)
        except Refusal as refusal:
            for name in (name for name in serials if f"[thermometers.{name}]" in str(refusal)):
                raise Refusal(
                    f"Campaign {campaign.id} measures {name}, with the serial {serials[name]}, and {BENCH_FILE} has no "
                    "thermometer with that serial. Put its entry back, under any name."
                ) from None
        return bench

    def campaign(self, book: Logbook, number: int | None = None, only_own: bool = False) -> Campaign:
        if number is None:
            if found := self.latest(book, only_own):
                return found
            raise Refusal("There is no campaign yet. Use `t90 campaign start PROTOCOL`, or `t90 import results FILE`.")
        campaigns = {each.id: each for each in list_campaigns(book)}
        if number not in campaigns:
            known = ", ".join(f"{each.id} ({each.protocol}, {each.bench})" for each in campaigns.values())
            raise Refusal(f"There is no campaign {number}. The logbook has: {known or 'none'}.")
        return campaigns[number]
