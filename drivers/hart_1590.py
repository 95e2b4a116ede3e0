"""Hart Scientific 1590 Super-Thermometer, with its display in ohms."""

from drivers.links.port import Wiring
from drivers.roles import Bridge, Rejected, Sample, Selection, digits, sample
from schemas.tables.numbers import NUMBER


class Hart1590(Bridge):
    wiring = Wiring(timeout_s=30, gap_s=0.2)
    identify_with = ("v", r"(?i)VER:.*")

    def select(self, selection: Selection) -> None:
        super().select(selection)
        self.link.send(f"ch={selection.channel}", f"pcu({selection.channel})={digits(selection.current_ma)}", "sact=r")
        self.read()  # it may have been taken before the change

    def _poll(self) -> Sample | None:
        if not int(self.link.ask("new", r"(?i)NEW:\s*(\d+)")[1]):
            return None
        reply = self.link.ask("tem", rf"(\d+):\s*({NUMBER})\s+([A-Za-z])\b.*")
        if int(reply[1]) != self.selection.channel:
            return None
        if reply[3] != "O":
            raise Rejected(f"it answered {reply[0]!r}, which is not in ohms; set the unit on the panel")
        return sample("ohm", reply[2], reply[0])

    def read(self) -> Sample:
        return self._when_fresh(self._poll)
