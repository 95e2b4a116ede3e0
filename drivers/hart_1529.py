"""Hart Scientific 1529 Chub-E4. It scans the channels that are enabled on its panel, at a current of its own."""

from drivers.links.port import Wiring
from drivers.roles import Bridge, Sample, Selection, sample
from schemas.tables.numbers import NUMBER


class Hart1529(Bridge):
    wiring = Wiring(timeout_s=30)
    sets_current = False
    fixed_current = True

    def _set_up(self) -> None:
        self.link.send("FORM:STAM ON")

    def release(self) -> None:
        self.link.send("FORM:STAM OFF")

    def objection(self, selection: Selection) -> str | None:
        return None if 1 <= selection.channel <= 4 else "a 1529 has channels 1 to 4"

    def _poll(self) -> Sample | None:
        """FETC? says whether there is a new reading. Its value is in the panel's unit; the input's is in ohms."""
        channel = self.selection.channel
        if self.link.ask(f"FETC? {channel}", r"([01])\s*,.*,.*")[1] == "0":
            return None
        reply = self.link.ask(f"SENS{channel}:DATA?", rf"({NUMBER})\s*,\s*{NUMBER}")
        return sample("ohm", reply[1], reply[0])

    def read(self) -> Sample:
        return self._when_fresh(self._poll)
