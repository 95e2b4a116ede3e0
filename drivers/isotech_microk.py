"""Isotech microK, with or without microsKanners (channels 10 and up)."""

import math

from drivers.links.port import Wiring
from drivers.roles import Bridge, Sample, Selection, digits
from schemas.records import Status


class MicroK(Bridge):
    wiring = Wiring(write_termination="\r\n")
    may_be_nameless = True
    needs_resistor = True
    _last = ""

    def objection(self, selection: Selection) -> str | None:
        if selection.reference is None:
            return "give the resistor's channel: 1 to 3, or 201 to 205 for an internal one"
        if selection.current_ma > 10:
            return (
                f"a microK gives 10 mA at most, not {selection.current_ma:g} mA (zero power needs √2 times current_ma)"
            )
        return None

    def read(self) -> Sample:
        # The one-shot form carries the channel and the current, so no setting can go astray.
        channel, current_ma, range_ohm, reference, reference_ohm = self.selection
        span = float(f"{max(range_ohm, reference_ohm or 0):.3g}")
        command = f"MEAS:RAT{channel}:REF{reference}? {digits(span)},{digits(current_ma)}"
        reading = self._ask_reading(command, "ratio")
        mantissa, _, exponent = self._last.partition("E")
        if "E" in reading.raw:
            self._last = reading.raw
        elif int(exponent or 0) and math.isclose(float(reading.raw), float(mantissa), rel_tol=0.01):
            return reading._replace(status=Status.DOUBTFUL)  # it has lost its exponent on the way
        return reading
