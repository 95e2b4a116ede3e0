"""An instrument that is not wired to the computer: the operator types what it shows."""

from collections.abc import Callable

from drivers.links.link import Link
from drivers.links.port import Port
from drivers.roles import Ambient, Bridge, Meter, Sample, sample
from schemas.errors import Refusal
from schemas.instruments import Instrument
from schemas.tables.numbers import is_ambiguous, parse_number

# Asked for a quantity with these words, the typist gives the text.
Typist = Callable[[str, str], str]
_WORDS = {
    "ratio": "the ratio",
    "ohm": "the resistance in Ω",
    "volt": "the reading in V",
    "ampere": "the reading in A",
    "celsius": "the temperature in °C",
    "percent_rh": "the relative humidity in % (blank for none)",
    "kpa": "the pressure in kPa (blank for none)",
}


class NoPort(Port):
    def open(self) -> None:
        """There is no wire."""

    close = open

    def write(self, data: bytes) -> None:
        """There is no wire."""

    def read(self, timeout_s: float) -> bytes:
        return b""


class Manual(Bridge, Meter, Ambient):
    identify_with = None
    sets_current = False
    switches_channels = False

    def __init__(self, link: Link, entry: Instrument, typist: Typist) -> None:
        super().__init__(link, entry)
        self._typist, self.identity = typist, "typed by the operator"

    def _typed(self, quantity: str, optional: bool = False) -> list[Sample]:
        question = f"Type {_WORDS[quantity]}"
        while (text := self._typist(quantity, question).strip()) or not optional:
            try:
                if "," in text and is_ambiguous(text):
                    raise Refusal(f"'{text}' is ambiguous. Use a decimal point.")
                return [sample(quantity, repr(parse_number(text).value), text)]
            except Refusal as refusal:
                question = f"{refusal} Type {_WORDS[quantity]}"
        return []

    def read(self) -> Sample:
        return self._typed(self.entry.gives or ("ratio" if self.selection.reference_ohm else "ohm"))[0]

    def measure(self) -> Sample:
        return self._typed(self.entry.gives or "volt")[0]

    def conditions(self) -> list[Sample]:
        return self._typed("celsius") + self._typed("percent_rh", optional=True) + self._typed("kpa", optional=True)
