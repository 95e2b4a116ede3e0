"""A lab folder: its bench, its logbook and its campaigns."""

from pathlib import Path

from db.logbook import Logbook
from db.opening import open_logbook
from db.reading import list_campaigns
from schemas.bench import load_bench
from schemas.errors import Refusal
from schemas.records import Campaign


class Lab:
    def __init__(self, folder: Path) -> None:
        self.folder, self.bench = folder, load_bench(folder)
        self.bench_name = self.bench.name

    def logbook(self, writable: bool = False) -> Logbook:
        return open_logbook(self.folder, self.bench.lab.logbook, writable)

    def latest(self, book: Logbook, only_own: bool = False) -> Campaign | None:
        """In a shared logbook, this bench's; a desk that has none of its own sees the latest of all."""
        campaigns = list_campaigns(book)
        own = [each for each in campaigns if book.path or each.bench == self.bench_name]
        return (own or ([] if only_own else campaigns) or [None])[-1]  # type: ignore[list-item]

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
