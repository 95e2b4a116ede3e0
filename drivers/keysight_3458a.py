"""HP, Agilent or Keysight 3458A."""

from drivers.links.port import Wiring
from drivers.multimeter import Multimeter
from drivers.roles import digits


class Keysight3458A(Multimeter):
    wiring = Wiring(timeout_s=20)
    identify_with = ("ID?", r".*3458A.*")
    trigger = "TARM SGL"

    def _wake(self) -> None:
        self.link.send("RESET", "TARM HOLD", "END ALWAYS", "OFORMAT ASCII")

    def _configure(self, quantity: str, span: float | None) -> None:
        function = ("OHMF" if quantity == "ohm" else "DCV") + (f" {digits(span)}" if span else "")
        compensation = ["OCOMP ON"] if quantity == "ohm" else []
        self.link.send(function, *compensation, f"NPLC {digits(self.entry.nplc or 10)}", "NDIG 8", "NRDGS 1,AUTO")
