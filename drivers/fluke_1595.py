"""Fluke 1594A and 1595A. No command is known for the current, the reference or enabling a channel."""

from drivers.links.port import Wiring
from drivers.roles import Bridge, Rejected, Sample, Selection, sample
from schemas.records import Status
from schemas.tables.numbers import NUMBER

_UNITS = {"O": "ohm", "R": "ratio"}


class Fluke1595(Bridge):
    wiring = Wiring(timeout_s=30)
    sets_current = False
    _last = ""

    def _set_up(self) -> None:
        """Its moving filter of 30 readings would carry one current's value far into the next one's."""
        if not self.looks_only:
            self.link.send("*CLS", "SENS:AVER2 OFF", "SENS:AVER2:CLEA")
            try:
                self._expect_no_error()
            except Rejected as rejected:
                raise Rejected(f"{rejected}; lift the password's protection, so that its filter can go off") from None

    def select(self, selection: Selection) -> None:
        super().select(selection)
        self.link.send(f"CALC{selection.channel}:TYPE {'RAT' if selection.reference_ohm else 'RES'}", "*CLS")
        self.read()  # it may have been taken before the change

    def _register(self, name: str) -> int:
        return int(self.link.ask(f"STAT:{name}?", r"\+?\d+")[0])

    def _poll(self) -> Sample | None:
        if not self._register("OPER") & 16:
            return None
        channel = self.selection.channel
        reply = self.link.ask(f"FETC? {channel}", rf"({NUMBER}),\s*([A-Z]),\s*{channel},.*")
        if reply[0] == self._last:  # the new reading was another channel's
            return None
        if reply[2] not in _UNITS:
            raise Rejected(f"it answered {reply[0]!r}, which is neither ohms nor a ratio")
        self._last = reply[0]
        return sample(_UNITS[reply[2]], reply[1], reply[0], Status.DOUBTFUL if self._register("QUES") else Status.OK)

    def read(self) -> Sample:
        return self._when_fresh(self._poll)
