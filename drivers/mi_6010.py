"""Measurements International 6010B and 6010D. Once started, the bridge sends its values unasked."""

from drivers.links.port import Wiring
from drivers.roles import Bridge, Rejected, Sample, Selection, digits, sample
from schemas.tables.numbers import NUMBER

_BATCH = 1000
_VALUE = rf"&\s*({NUMBER})"


class Mi6010(Bridge):
    wiring = Wiring(write_termination="\r", read_termination="\r", timeout_s=120, gap_s=0.3)
    identify_with = ("Q", r"[A-Za-z][Ss][A-Za-z]")
    switches_channels = False
    needs_resistor = True
    has_name = False
    _started_s: float | None = None

    def _wake(self) -> None:
        self.link.send("R", "S")

    def release(self) -> None:
        self.link.send("S")

    def objection(self, selection: Selection) -> str | None:
        return None if self.entry.variant else 'the 6010B and 6010D differ in a command: add variant = "B" or "D"'

    def select(self, selection: Selection) -> None:
        super().select(selection)
        self.link.send("S")
        self.link.ask("Q", r"[A-Za-z]S[A-Za-z]")  # in standby, so every value of the old current has come
        self.link.send(
            f"A{digits(selection.reference_ohm or 0)}",
            f"{'B' if self.entry.variant == 'B' else 'r'}{digits(selection.range_ohm)}",
            f"I{digits(selection.current_ma)}",
            f"T{digits(self.entry.reversal_s or 4)}",
            f"M{_BATCH}",
            "J2",
        )
        self._started_s = self.link.clock.monotonic()

    def read(self) -> Sample:
        # It falls silent after its batch, of which each value takes a reversal at least.
        batch_s = _BATCH * (self.entry.reversal_s or 4)
        if self._started_s is not None and self.link.clock.monotonic() - self._started_s > 0.9 * batch_s:
            self.select(self.selection)
        while (line := self.link.listen(rf"{_VALUE}|[EN].*"))[0].startswith("N"):
            self.link.send("O")
        if line[0].startswith("E"):
            raise Rejected(f"it reports the error {line[0]!r}")
        line = self.link.newest(_VALUE, line)
        return sample(self.entry.gives or "ratio", line[1], line[0])
