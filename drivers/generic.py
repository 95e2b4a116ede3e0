"""A bridge or meter that bench.toml describes by its commands."""

import re

from drivers.links.link import Link
from drivers.roles import Bridge, Meter, Rejected, Sample, Selection, digits, sample
from schemas.instruments import Instrument
from schemas.tables.numbers import NUMBER


class Generic(Bridge, Meter):
    def __init__(self, link: Link, entry: Instrument) -> None:
        super().__init__(link, entry)
        assert entry.commands
        self._commands = entry.commands
        everything = " ".join([entry.commands.read, *entry.commands.select])
        self.sets_current, self.switches_channels = "{current_ma}" in everything, "{channel}" in everything
        self.needs_resistor = entry.gives == "ratio"

    def _question(self) -> tuple[str, str] | None:
        reading = self._commands.pattern or NUMBER
        return (self._commands.identify, f"(?!(?:{reading})$).*[A-Za-z]{{2}}.*") if self._commands.identify else None

    def _wake(self) -> None:
        self.take_turn()

    def take_turn(self) -> None:
        self.link.send(*self._commands.setup)

    def _filled(self, command: str) -> str:
        values = self.selection._asdict() | {"current_ma": digits(self.selection.current_ma)}
        return re.sub(r"\{(\w+)\}", lambda field: str(values[field[1]]), command)

    def objection(self, selection: Selection) -> str | None:
        if self.entry.gives not in ("ratio", "ohm"):
            return "a bridge gives a ratio or ohms"
        if selection.reference is None and "{reference}" in " ".join([self._commands.read, *self._commands.select]):
            return "its commands use {reference}, so give the resistor's channel"
        return None

    def select(self, selection: Selection) -> None:
        super().select(selection)
        self.link.send(*map(self._filled, self._commands.select))

    def read(self) -> Sample:
        pattern = self._commands.pattern or f"({NUMBER})"
        reply = self.link.ask_and_confirm(self._filled(self._commands.read), pattern)
        number = (reply.groupdict().get("value") or reply[1] or "").strip()
        if not re.fullmatch(NUMBER, number):
            raise Rejected(f"the pattern finds {number!r} in {reply[0]!r}, which is no number")
        return sample(self.entry.gives or "ohm", number, reply[0])

    measure = read
