"""Hart Scientific 1560 Black Stack with a 2560 SPRT module. The channel is set to show ohms on the panel."""

import math

from drivers.links.port import Wiring
from drivers.roles import Bridge, Rejected, Sample, Selection, digits, plausible

_CURRENTS_MA = (1.0, 1.4)


class Hart1560(Bridge):
    wiring = Wiring(baud=2400, timeout_s=30)
    _device = ""

    def higher_current(self, current_ma: float) -> float:
        return _CURRENTS_MA[1]

    def objection(self, selection: Selection) -> str | None:
        if selection.current_ma not in _CURRENTS_MA:
            return f"a 2560 module gives 1 mA or 1.4 mA, not {selection.current_ma:g} mA"
        return None

    def _set_current(self, current_ma: float) -> None:
        self.link.send(f'{self._device}:WRIT "CURR",{digits(current_ma)}')
        held = plausible(self._ask_number(f'{self._device}:READ? "CURR"', "ampere"))
        if not math.isclose(held, current_ma, rel_tol=0.02):
            raise Rejected(f"it was sent {current_ma:g} mA and holds {held:g} mA; is that module a 2560?")

    def select(self, selection: Selection) -> None:
        super().select(selection)
        module = self.link.ask(f"SYST:CONF:INP{selection.channel}:MADD?", r"\d+")[0]
        self._device = f"SYST:MOD{module}:DEV1"
        self._set_current(selection.current_ma)

    def release(self) -> None:
        if self._device:  # not even a reset takes the higher current off
            self._set_current(_CURRENTS_MA[0])

    def read(self) -> Sample:
        return self._ask_reading(f"MEAS? (@{self.selection.channel})", "ohm")
