"""The only code that changes a lamp's supply. Every rule that protects a lamp is here."""

import math
from collections.abc import Callable
from functools import partial

from acquire.connection import Connection
from drivers.roles import Rejected, Supply, plausible
from schemas.equipment import Lamp
from schemas.errors import Refusal, Stopped

STEP_A = 0.020
STEP_S = 1.02 * 60 * STEP_A  # a little under 1 A/min
# A command that is lost unnoticed is at most this large, so that it and the next step stay within 25 mA.
_READ_BACK_A = 0.005
BY_HAND = "do not switch the supply off, but mend the link, or turn the current down by hand, by 1 A/min at most."
_COARSEST_A = 0.1
_DARK_A = 0.1
_CHECK_EVERY = _MOST_STALLS = 10


def _lags(set_a: float, flowing_a: float) -> bool:
    return set_a - flowing_a > 0.25 + 0.02 * set_a


def check_request(name: str, lamp: Lamp, amperes: float) -> None:
    if not 0 <= amperes <= lamp.max_current_a:
        raise Refusal(
            f"{amperes:g} A is outside what lamp {name} may carry: 0 to {lamp.max_current_a:g} A (max_current_a). "
            "Nothing was sent."
        )


class LampGuard:
    """`watch` raises if the lamp must not stay lit. `note` hears of the current, and whether the lamp was found off."""

    def __init__(
        self,
        name: str,
        lamp: Lamp,
        connection: Connection,
        watch: Callable[[], None],
        note: Callable[[float, bool], None],
        show: Callable[[str, float, float], None],
        tell: Callable[[str], None],
    ) -> None:
        self.name, self.lamp, self._connection = name, lamp, connection
        self._watch, self._note, self._show, self._tell = watch, note, show, tell
        self._clock = connection.driver.link.clock
        self.last_a: float | None = None  # the last set point known, for the operator
        self._at: float | None = None  # the set point, while there is no doubt about it
        self._read_back = 0.0
        self._on = False
        self._tripped_at_a: float | None = None
        self._changed_s = -math.inf

    def _settle_on(self, amperes: float, read_back: float) -> None:
        self._at = self.last_a = amperes
        self._read_back, self._changed_s = read_back, self._clock.monotonic()

    def _establish(self, supply: Supply) -> None:
        """Find what the supply is really doing. It is asked twice, so that one stray reply cannot mislead."""
        self._at = None
        (on, set_a, flowing), again = (
            (supply.is_on(), supply.set_point_a(), plausible(supply.current())) for _ in range(2)
        )
        if (on, set_a) != again[:2] or abs(flowing - again[2]) > _DARK_A or set_a < 0:
            raise Rejected("its answers about the current disagree")
        if _lags(flowing, set_a if on else 0):
            raise Rejected(f"{flowing:g} A flows, more than it is set to; is it under analogue control?")
        if self._on and not on and self.last_a:
            self._tripped_at_a = self.last_a
        if on and _lags(set_a, flowing):
            # It is held by its voltage limit. Bringing the set point down to what flows changes no current.
            self._set(supply, round(max(flowing, again[2], 0) + STEP_A, 3))
        else:
            self._settle_on(set_a if on else 0.0, set_a)
        self._on = on

    def _set(self, supply: Supply, amperes: float) -> None:
        self._at = None
        for _ in range(2):
            supply.set_current(amperes)
            read_back = supply.set_point_a()
            if abs(read_back - amperes) <= _READ_BACK_A:
                break
        # Off both times: a supply with coarse steps, or one that does not obey.
        if abs(read_back - amperes) > max(_COARSEST_A, supply.entry.resolution_a):
            raise Rejected(f"it was set to {amperes:g} A and reads back {read_back:g} A")
        self._settle_on(amperes, read_back)

    def _limit_voltage(self, supply: Supply) -> None:
        supply.limit_voltage(volts := self.lamp.max_voltage_v)
        if abs((held := supply.voltage_limit_v()) - volts) > 0.05 + 0.01 * volts:
            raise Rejected(f"its voltage limit was set to {volts:g} V and reads back {held:g} V")

    def _advance(self, target_a: float, supply: Supply) -> None:
        """One step. After any doubt it only looks, so that no step is ever taken from an assumed current."""
        if self._at is None or supply.set_point_a() != self._read_back or supply.is_on() != self._on:
            self._establish(supply)
        elif not self._on:
            self._set(supply, 0.0)
            if self._read_back > _READ_BACK_A:
                raise Rejected("its set point does not go to zero")
            if target_a:
                self._at = None
                self._limit_voltage(supply)
                supply.switch(True)
                self._establish(supply)
                if not self._on:
                    raise Rejected("its output does not go on")
        else:
            if self._at == 0:
                self._limit_voltage(supply)
            self._set(supply, round(self._at + max(-STEP_A, min(STEP_A, target_a - self._at)), 6))

    def present_a(self) -> float:
        """The set point that the supply has now; 0 if its output is off."""
        first = self.last_a is None
        self._connection.call(self._establish)
        if first:
            self._note(self.last_a or 0.0, not self.last_a)
        return self.last_a or 0.0

    def flowing_a(self) -> float:
        flowing: float = self._connection.call(lambda supply: plausible(supply.current()))
        return flowing

    def _shortfall(self, supply: Supply) -> str | None:
        """Why less flows than is set, if it does. Each question is asked twice, against a stray reply."""
        set_a = self.last_a or 0.0
        if not supply.is_on():
            self._establish(supply)
            return None
        for _ in range(2):
            flowing = plausible(supply.current())
            is_limited = set_a > _DARK_A and flowing < set_a - STEP_A / 2 and supply.is_at_voltage_limit()
            if not (is_limited or _lags(set_a, flowing)):
                return None
        cause = "is at its voltage limit: check max_voltage_v and the leads"
        return f"carries {flowing:.3f} A. The supply {cause if is_limited else 'gives no more, or the circuit is open'}"

    def _check_flow(self) -> None:
        shortfall = self._connection.call(self._shortfall) if self.last_a and self._on else None
        if shortfall:
            raise Stopped(f"Lamp {self.name} is set to {self.last_a:.3f} A and {shortfall}.")
        if (tripped_at_a := self._tripped_at_a) is not None:
            self.off()  # at once, so that an output that comes back finds a set point of zero
            raise Stopped(
                f"The supply of lamp {self.name} has tripped, or was switched off, at {tripped_at_a:.3f} A. "
                "Its set point is now zero. Find the cause before the lamp is lit again."
            )

    def check(self) -> None:
        """Raise unless the lamp is as it should be."""
        self._watch()
        self._check_flow()

    def _ramp(self, target_a: float, watched: bool) -> None:
        start, steps, nearest, stalled = self.last_a or 0.0, 0, math.inf, 0
        while self._at != target_a:
            self._clock.sleep(self._changed_s + STEP_S - self._clock.monotonic())
            if watched:
                self._check_flow()
            was_dark = not self.last_a
            self._connection.call(partial(self._advance, target_a))
            present, steps = self.last_a or 0.0, steps + 1
            if was_dark != (not present) or steps % 25 == 0:
                self._note(present, False)
            left = abs(target_a - present)
            nearest, stalled = min(left, nearest), 0 if left < nearest else stalled + 1
            if stalled > _MOST_STALLS:
                raise Stopped(
                    f"The supply of lamp {self.name} stays at {present:.3f} A: {self._connection.last_fault}. "
                    "Check max_voltage_v and max_current_a against its rating."
                )
            self._show(
                f"Lamp {self.name}: {present:.3f} A, going to {target_a:.3f} A",
                1 - left / max(abs(target_a - start), left, 1e-9),
                left / STEP_A * STEP_S,
            )
            if watched and steps % _CHECK_EVERY == 0:
                self._watch()
        self._note(target_a, False)

    def ramp_to(self, amperes: float) -> None:
        check_request(self.name, self.lamp, amperes)
        step = self._connection.driver.entry.resolution_a
        highest = math.floor(self.lamp.max_current_a / step + 1e-9) * step if step else self.lamp.max_current_a
        self.present_a()
        self._watch()
        self._ramp(math.floor(min(amperes, highest) * 1e6 + 1e-6) / 1e6, watched=True)
        while self.last_a and self._read_back > self.lamp.max_current_a + _READ_BACK_A:
            self._tell(f"The supply rounds up to {self._read_back:g} A, above the maximum. Give its resolution_a.")
            self._ramp(round(max(self.last_a - STEP_A, 0), 6), watched=True)
        self.check()

    def _switch_off(self, supply: Supply) -> None:
        self._establish(supply)
        if not self._on and self._read_back:
            self._set(supply, 0.0)
        elif self._on:
            if self._read_back > _READ_BACK_A:
                raise Rejected("its set point does not go to zero")
            supply.switch(False)
            if supply.is_on():
                raise Rejected("its output does not go off")
            self._on = False

    def off(self) -> None:
        """Ramp down and switch off. Once the supply has been reached, this keeps trying for as long as it takes."""
        while True:
            try:
                if self.present_a():
                    self._ramp(0.0, watched=False)
                self._connection.call(self._switch_off)
                if not self._on:
                    self._tripped_at_a = None
                    self._note(0.0, False)
                    return
            except Stopped as stopped:
                if not self.last_a:
                    raise
                self._tell(
                    f"LAMP {self.name} IS STILL LIT, last at {self.last_a:.3f} A. {stopped} t90 keeps trying; {BY_HAND}"
                )
                self._clock.sleep(2)
