"""Isotech milliK, with or without millisKanners."""

import math

from drivers.links.port import Wiring
from drivers.roles import SQRT2, Bridge, Sample, Selection


class MilliK(Bridge):
    wiring = Wiring(write_termination="\r", read_termination="\r")

    def _set_up(self) -> None:
        self.link.send("MILLIK:REMOTE")

    def release(self) -> None:
        self.link.send("MILLIK:LOCAL")

    def higher_current(self, current_ma: float) -> float:
        return current_ma * SQRT2

    def objection(self, selection: Selection) -> str | None:
        if not any(math.isclose(selection.current_ma, known, rel_tol=1e-3) for known in (1, SQRT2)):
            return f"a milliK gives 1 mA or √2 mA, not {selection.current_ma:g} mA"
        return "a milliK measures up to 460 Ω at 1 mA" if selection.range_ohm > 460 else None

    def select(self, selection: Selection) -> None:
        super().select(selection)
        self.link.send(
            f"SENSE:CHANNEL {selection.channel}",
            "SENSE:FUNCTION RESISTANCE",
            f"SENSE:RESISTANCE:RANGE {115 if selection.range_ohm <= 115 else 460}",
            "SENSE:RESISTANCE:WIRES 4",
            f"SENSE:CURRENT {'ROOT2' if selection.current_ma > 1.2 else 'NORMAL'}",
        )

    def read(self) -> Sample:
        return self._ask_reading("READ?", "ohm")
