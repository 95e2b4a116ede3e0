"""The operator's terminal: prompts, and the live display. It writes to standard error only."""

import sys
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import partial
from typing import Any

from acquire.climate import left_hot
from acquire.console import Choice, Console, Paused, Scale
from acquire.station import Station
from analysis.statistics import fit_line
from drivers.sim.simulation import Over
from schemas.records import Reading
from schemas.text import printable
from t90 import screen
from t90.lab import Lab

_BARS = "▁▂▃▄▅▆▇█"
_LINE_EVERY_S = 10


class Terminal(Console):
    """Into a file or a pipe it writes plain lines, with every reading if `lists_readings`."""

    def __init__(self, yes: bool, lists_readings: bool = False) -> None:
        self.agrees_to_everything, self._lists_readings = yes, lists_readings
        self._step = self._activity = ""
        self._done: float | None = None
        self._left_s: float | None = None
        self._latest: tuple[Reading, Scale | None] | None = None
        self._trace: deque[tuple[float, float]] = deque(maxlen=60)
        self._drawn_at = time.monotonic()
        self._live: Any = None
        if sys.stderr.isatty():
            from rich.console import Console as Display
            from rich.live import Live

            display = Display(stderr=True, highlight=False, markup=False, emoji=False)
            self._live = Live(
                console=display, redirect_stderr=False, auto_refresh=False, transient=True, redirect_stdout=False
            )

    def _reading_lines(self) -> list[str]:
        if not self._latest:
            return []
        reading, scale = self._latest
        words = [f"{reading.source}:", reading.raw, f"({reading.status})"]
        if scale and reading.value is not None and reading.status in ("ok", "settling"):
            words[1] = f"{reading.value * scale.ohm_per_unit:.7f} Ω at {reading.current_ma:.4g} mA"
        if not scale or len(self._trace) < 3:
            return [" ".join(words)]
        times, mk = zip(*self._trace, strict=True)
        low, span, drift = min(mk), max(mk) - min(mk), 3600 * fit_line(times[-20:], mk[-20:]).slope
        bars = "".join(_BARS[int(7.99 * (each - low) / (span or 1))] for each in mk)
        level = f"{mk[-1] - sorted(mk)[len(mk) // 2]:+.3f} mK from the recent median, drift {drift:+.2f} mK/h"
        return [" ".join(words), level, f"{bars} {span:.2f} mK"]

    def _activity_line(self) -> str:
        left = f", {timedelta(seconds=round(self._left_s))} left" if self._left_s else ""
        return self._activity + (f": {100 * self._done:.0f} %" if self._done is not None else "") + left

    def _draw(self) -> None:
        if time.monotonic() - self._drawn_at < (0.2 if self._live else _LINE_EVERY_S) or screen.is_behind():
            return
        self._drawn_at = time.monotonic()
        if not self._live:
            return self.tell(self._activity_line())
        from rich.console import Group
        from rich.panel import Panel
        from rich.progress_bar import ProgressBar
        from rich.text import Text

        bar: list[Any] = [] if self._done is None else [ProgressBar(1, self._done), Text()]
        lines = Group(
            *[Text(printable(self._step), "bold")] * bool(self._step),
            Text(printable(self._activity_line())),
            *bar,
            *(Text(printable(line)) for line in self._reading_lines()),
        )
        screen.post(self._live.start)
        screen.post(partial(self._live.update, Panel(lines, width=84), refresh=True))

    def clear(self) -> None:
        """This waits for the terminal."""
        if self._live:
            screen.post(self._live.stop)
        screen.catch_up()

    def step(self, title: str, number: int, total: int) -> None:
        self._step, self._activity, self._done, self._left_s = f"[{number}/{total}] {title}", "", None, None
        self._latest = None
        self.tell(self._step)

    def _typed(self, prompt: str, waiting_for: str) -> str:
        self.clear()
        line = ""
        with suppress(OSError):  # the terminal is gone, or t90 runs in its background
            print(printable(prompt), end=" ", file=sys.stderr, flush=True)
            line = sys.stdin.readline() if sys.stdin else ""
        if not line:
            screen.say("")
            raise Paused(waiting_for)
        return line.strip()

    def confirm(self, instruction: str) -> None:
        if not self._step.endswith(instruction):
            self.tell(instruction)
        question = "  Press Enter when it is done, or q to leave for now:"
        while not self.agrees_to_everything and (answer := self._typed(question, instruction).lower()):
            if answer in ("y", "yes"):
                return
            if answer in ("q", "quit", "n", "no"):
                raise Paused(instruction)

    def choose(self, can_repeat: bool) -> Choice | None:
        again = "r to repeat the realization, " * can_repeat
        question = f"  Type m to measure again, {again}a to accept it with a reason, or q to leave for now:"
        with suppress(Paused):
            while not self.agrees_to_everything and (answer := self._typed(question, "").lower()) != "q":
                if answer == "m":
                    return Choice("again")
                if answer == "r" and can_repeat:
                    return Choice("repeat")
                if answer == "a" and (
                    reason := printable(self._typed("  The reason, as the sheet will print it:", ""))
                ):
                    return Choice("accept", reason)
        return None

    def type_in(self, question: str) -> str:
        return self._typed(f"{question}:", f"{question}.")

    def progress(self, activity: str, done: float | None, left_s: float | None) -> None:
        self._activity, self._done, self._left_s = activity, done, left_s
        self._draw()

    def reading(self, reading: Reading, scale: Scale | None) -> None:
        if not self._live:
            if self._lists_readings:
                self.tell(f"reading {reading.number}  {reading.source}  {reading.raw}  {reading.status}")
            return
        if reading.number == 1:
            self._trace.clear()
        if scale and self._latest and self._latest[1] and self._latest[0].source != reading.source and self._trace:
            return  # of two thermometers read in turn, the first is shown
        if scale or not self._trace:
            self._latest = (reading, scale)
        if scale and reading.value is not None and reading.status in ("ok", "settling"):
            self._trace.append((reading.elapsed_s, reading.value * scale.ohm_per_unit / scale.ohm_per_mk))
        self._draw()

    def tell(self, message: str) -> None:
        if self._live:
            screen.post(partial(self._live.console.print, printable(message)))
        else:
            screen.say(message)

    def alarm(self, message: str) -> None:
        if self._live:
            screen.post(self._live.console.bell)
        self.tell(f"ALARM: {message}")


@contextmanager
def at_the_bench(lab: Lab, terminal: Terminal, over: Over = "sim") -> Iterator[Station]:
    station: Station | None = None
    try:
        with (
            lab.logbook(writable=True) as book,
            Station(lab.folder, lab.bench, book, terminal, over) as station,
        ):
            yield station
    except KeyboardInterrupt:
        terminal.tell("Interrupted. Every reading so far is in the logbook.")
        raise
    finally:
        for line in left_hot(station) if station else ():
            terminal.tell(line)
        terminal.clear()
