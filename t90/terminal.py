"""The operator's terminal: prompts, and the live display. It writes to standard error only."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from datetime import timedelta

from acquire.console import Choice, Console, Leaving, Paused, Scale
from acquire.station import Station
from acquire.zones import left_hot
from drivers.sim.simulation import Over
from schemas.bench import Bench
from schemas.records import Reading
from schemas.text import printable
from t90 import keyboard, screen
from t90.calling import Caller
from t90.lab import Lab
from t90.live_box import Latest, LiveBox

_LINE_EVERY_S, _IDLE_LINE_EVERY_S = 10, 1800
_FINISH = "f, Enter: finish what is hot, and stop"
_INSIST = "i, Enter: insist, and begin now"


class Terminal(Console):
    """Into a file or a pipe it writes plain lines, with every reading if `lists_readings`."""

    def __init__(self, yes: bool, lists_readings: bool = False, in_campaign: bool = False) -> None:
        self.agrees_to_everything, self._lists_readings, self._in_campaign = yes, lists_readings, in_campaign
        self.caller: Caller | None = None
        self._step = self._activity = self._needed = self._last_told = ""
        self._done: float | None = None
        self._left_s: float | None = None
        self._waits_for_hours = self._is_asking = False
        self._is_fresh = False  # whether the step's heading is the last instruction on the screen
        self._latest = Latest()
        self._drawn_at = time.monotonic()
        self._box = LiveBox() if sys.stderr.isatty() else None

    def _activity_line(self) -> str:
        done = f": {100 * self._done:.0f} %" if self._done is not None else ""
        left = f", {timedelta(seconds=round(self._left_s))} left" if self._left_s else ""
        return f"{self._activity}{done}{left}"

    def _finish(self) -> None:
        if not self.leaving:
            self.leaving = True
            self.tell("t90 finishes what is hot, and then stops.")

    def _listen(self) -> None:
        for word in keyboard.words_typed() if self._in_campaign else ():
            if word == "f":
                self._finish()
            elif word == "i" and self._waits_for_hours:
                self.insists = True

    def _keys(self) -> str | None:
        if not (self._in_campaign and keyboard.is_there()) or self.leaving:
            return None
        return f"{_INSIST} · {_FINISH}" if self._waits_for_hours else _FINISH

    def _draw(self) -> None:
        every_s = 0.2 if self._box else _IDLE_LINE_EVERY_S if self._waits_for_hours else _LINE_EVERY_S
        if self._is_asking or time.monotonic() - self._drawn_at < every_s or screen.is_behind():
            return
        self._drawn_at = time.monotonic()
        if self._box:
            lines = [*self._latest.lines(), *filter(None, [self._needed])]
            self._box.show(self._step, self._activity_line(), self._done, lines, self._keys())
        else:
            self.tell(self._activity_line())

    def clear(self) -> None:
        """This waits for the terminal."""
        if self._box:
            self._box.hide()
        screen.catch_up()

    def _begin(self, heading: str, waits_for_hours: bool) -> None:
        self._activity, self._done, self._left_s, self._needed = "", None, None, ""
        self._latest.shown, self._waits_for_hours = None, waits_for_hours
        if heading != self._step:
            self._step, self._is_fresh = heading, True
            self.tell(heading)

    def step(self, title: str, number: int, total: int) -> None:
        self._begin(f"[{number}/{total}] {title}", waits_for_hours=False)

    def idle(self, title: str, for_hours: bool) -> None:
        self._begin(f"Not yet: {title}" if for_hours else title, for_hours)

    def next_needed(self, words: str) -> None:
        self._needed = words
        if words != self._last_told:
            self._last_told = words
            self.tell(f"  {words}")

    def _read_line(self, prompt: str) -> str:
        """Nothing that was typed before the prompt is on the screen answers it."""
        if self._box:
            self._box.ring()
        self.clear()
        self._listen()
        keyboard.forget()
        with suppress(OSError):  # the terminal is gone, or t90 runs in its background
            print(printable(prompt), end=" ", file=sys.stderr, flush=True)
            return sys.stdin.readline() if sys.stdin else ""
        return ""

    def _typed(self, prompt: str, waiting_for: str) -> str:
        self._is_asking, self._needed, line = True, "", ""
        try:
            with self.caller.if_unanswered(waiting_for) if self.caller else nullcontext():
                line = self._read_line(prompt)
        finally:
            self._is_asking = False
            if not line:
                screen.say("")
        if not line:
            raise Paused(waiting_for)
        return line.strip()

    def confirm(self, instruction: str) -> None:
        if not (self._is_fresh and self._step.endswith(instruction)):
            self.tell(instruction)
        self._is_fresh, may_finish = False, self._in_campaign and not self.leaving
        question = "  Press Enter when it is done, or q to leave for now:"
        if may_finish:
            question = "  Press Enter when it is done (q: leave for now; f: finish what is hot):"
        while not self.agrees_to_everything and (answer := self._typed(question, instruction).lower()):
            if answer in ("y", "yes"):
                return
            if answer in ("q", "quit", "n", "no"):
                raise Paused(instruction)
            if answer == "f" and may_finish:
                self._finish()
                raise Leaving(instruction)

    def choose(self, can_repeat: bool) -> Choice | None:
        again = "r to repeat the realization, " if can_repeat else ""
        question = f"  Type m to measure again, {again}\n  a to accept it with a reason, or q to leave for now:"
        about = f"A check has failed. {self._step}"
        with suppress(Paused):
            while not self.agrees_to_everything and (answer := self._typed(question, about).lower()) != "q":
                if answer == "m":
                    return Choice("again")
                if answer == "r" and can_repeat:
                    return Choice("repeat")
                if answer == "a" and (reason := self._typed("  The reason, as the sheet will print it:", about)):
                    return Choice("accept", printable(reason))
        return None

    def type_in(self, question: str) -> str:
        return self._typed(f"{question}:", f"{question}.")

    def progress(self, activity: str, done: float | None, left_s: float | None) -> None:
        self._activity, self._done, self._left_s = activity, done, left_s
        if not self._is_asking:
            self._listen()
        self._draw()

    def reading(self, reading: Reading, scale: Scale | None) -> None:
        if self._box:
            self._latest.add(reading, scale)
            self._draw()
        elif self._lists_readings:
            self.tell(f"reading {reading.number}  {reading.source}  {reading.raw}  {reading.status}")

    def tell(self, message: str) -> None:
        if self._box:
            self._box.above(message)
        else:
            screen.say(message)

    def alarm(self, message: str) -> None:
        if self._box:
            self._box.ring()
        self.tell(f"ALARM: {message}")
        self.call(f"ALARM: {message}")

    def call(self, message: str) -> None:
        """For somebody who is not at the bench."""
        if self.caller:
            self.caller.send(message)


@contextmanager
def at_the_bench(lab: Lab, terminal: Terminal, over: Over = "sim", bench: Bench | None = None) -> Iterator[Station]:
    station: Station | None = None
    terminal.caller = caller = Caller(lab.bench)
    try:
        with (
            lab.logbook(writable=True) as book,
            Station(lab.folder, bench or lab.bench, book, terminal, over) as station,
        ):
            station.warn(*caller.faults())
            yield station
    except KeyboardInterrupt:
        terminal.tell("Interrupted. Every reading so far is in the logbook.")
        raise
    except Exception as fault:
        if station and station.campaign is not None:
            terminal.call(" ".join([f"Campaign {station.campaign} has stopped: {fault}", *left_hot(station)]))
        raise
    finally:
        for line in left_hot(station) if station else ():
            terminal.tell(line)
        caller.finish()
        terminal.clear()
