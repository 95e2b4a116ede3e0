"""Vaisala PTU300: pressure, temperature and humidity."""

import re

from drivers.links.port import Wiring
from drivers.roles import Ambient, Rejected, Sample, sample
from schemas.tables.numbers import NUMBER

_FIELDS = {"kpa": ("P", "hPa", "e-1"), "celsius": ("T", "'C", ""), "percent_rh": ("RH", "%RH", "")}


class Ptu300(Ambient):
    wiring = Wiring(write_termination="\r\n", baud=4800, data_bits=7, parity="E", timeout_s=5)
    identify_with = ("?", r">?\s*PT[UB]\d+ / .*")

    has_name = False  # the first line of its description has no serial, and many more follow

    def _wake(self) -> None:
        self.link.send("S")

    def _set_up(self) -> None:
        self.link.discard(0.3)  # the rest of its description
        if not self.looks_only:  # its owner's output format is left alone: FORM / would replace it for good
            self.link.send("UNIT M", "UNIT P hPa")

    def conditions(self) -> list[Sample]:
        reply = self.link.ask("SEND", r".*\b(P|T|RH)=.*|>?[\s\d.*+-]{6,}")[0]
        # A missing value is printed as asterisks, and so does not match.
        found = [
            sample(quantity, match[1] + exponent, reply)
            for quantity, (label, unit, exponent) in _FIELDS.items()
            if (match := re.search(rf"\b{label}=\s*({NUMBER})\s*{unit}", reply)) and "e" not in match[1].lower()
        ]
        if not found:
            raise Rejected(
                f"it answered {reply!r}, with no labelled value in hPa, 'C or %RH; its command FORM / gives those"
            )
        return found
