"""HP, Agilent or Keysight 3458A."""

from drivers.links.port import Wiring
from drivers.multimeter import Multimeter
from drivers.roles import Sample, digits


class Keysight3458A(Multimeter):
    wiring = Wiring(timeout_s=20)
    identify_with = ("ID?", r".*3458A.*")

    def _wake(self) -> None:
        self.link.send("END ALWAYS")

    def _set_up(self) -> None:
        self.link.send("RESET", "TARM HOLD", "END ALWAYS", "OFORMAT ASCII")

    def _trigger(self, quantity: str, span: float | None) -> Sample:
        """No source has a question for its function, so each reading is asked for with it."""
        self.link.send(self._named(quantity, span))
        return self._ask_reading("TARM SGL", quantity)

    def _named(self, quantity: str, span: float | None) -> str:
        return ("OHMF" if quantity == "ohm" else "DCV") + (f" {digits(span)}" if span else "")

    def _configure(self, quantity: str, span: float | None) -> None:
        function = self._named(quantity, span)
        compensation = ["OCOMP ON"] if quantity == "ohm" else []
        self.link.send(function, *compensation, f"NPLC {digits(self.entry.nplc or 10)}", "NDIG 8", "NRDGS 1,AUTO")
        self._expect_no_error("ERRSTR?")
