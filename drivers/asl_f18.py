"""ASL F18 and F900."""

import math
from typing import ClassVar

from drivers.links.port import Wiring
from drivers.roles import SQRT2, Bridge, Sample, Selection, sample
from schemas.records import Status
from schemas.tables.numbers import NUMBER

_CURRENTS_MA = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50)
_FLAGS = {"B": Status.OK, "L": Status.UNBALANCED, "H": Status.UNBALANCED, "E": Status.ERROR}


def _current_code(current_ma: float) -> int | None:
    for code, known in enumerate(_CURRENTS_MA):
        for offset, factor in ((0, 1), (10, SQRT2)):
            if math.isclose(current_ma, known * factor, rel_tol=1e-3):
                return code + offset
    return None


class F18(Bridge):
    wiring = Wiring(write_termination="\r\n", timeout_s=15)
    identify_with = ("Q", r".{30,}")  # its status line: the layout is unknown, the length is that of no reading
    may_be_nameless = True
    has_name = False
    switches_channels = False
    needs_resistor = True
    checks_itself = True
    bandwidth_codes: ClassVar[dict[float | None, int]] = {0.5: 0, 0.1: 1, 0.02: 2}
    _last = ("", -math.inf)
    _check: str | None = None

    def _set_up(self) -> None:
        self.link.send("ONL", "AU")
        self.self_check(self._check)
        if (bandwidth_hz := self.entry.bandwidth_hz or 0.5) in self.bandwidth_codes:
            self.link.send(f"B{self.bandwidth_codes[bandwidth_hz]}")
        if self.entry.gain in [10**power for power in range(8)]:
            self.link.send(f"G{round(math.log10(self.entry.gain or 1))}")

    def release(self) -> None:
        self.link.send("OFL")

    def higher_current(self, current_ma: float) -> float:
        return current_ma * SQRT2

    def objection(self, selection: Selection) -> str | None:
        if _current_code(selection.current_ma) is None:
            return (
                f"this bridge gives {', '.join(map(str, _CURRENTS_MA))} mA or √2 times that, "
                f"not {selection.current_ma:g} mA"
            )
        return None

    def select(self, selection: Selection) -> None:
        super().select(selection)
        if selection.reference_ohm:  # the source impedance that is nearest: 1, 10 or 100 Ω
            parallel_ohm = 1 / (1 / selection.reference_ohm + 1 / selection.range_ohm)
            self.link.send(f"SRC{min(max(round(math.log10(parallel_ohm)), 0), 2)}")
        self.link.send(f"C{_current_code(selection.current_ma)}")
        self.link.clock.sleep(1.5)
        self._last = (self._last[0], self.link.clock.monotonic())

    def self_check(self, check: str | None) -> None:
        self._check = check
        self.link.send(f"CHK{[None, 'zero', 'unity'].index(check)}")

    def read(self) -> Sample:
        """The bridge repeats its last ratio until it has a new one, which takes 1/bandwidth."""
        clock, pattern = self.link.clock, rf"({NUMBER})\s*([BLHE])"
        reply = self.link.ask("?", pattern)
        wait = self._last[1] + 1 / (self.entry.bandwidth_hz or 0.5) - clock.monotonic()
        if reply[0] == self._last[0] and wait > 0:
            clock.sleep(wait)
            reply = self.link.ask("?", pattern)
        self._last = (reply[0], clock.monotonic())
        return sample("ratio", reply[1], reply[0], _FLAGS[reply[2]])


class F900(F18):
    """Its bandwidth codes are not the F18's and are not known, so the bandwidth is set on the panel."""

    bandwidth_codes: ClassVar[dict[float | None, int]] = {}
