"""Commands and replies over a port. A reply counts only if it is whole, in time, and of the expected shape."""

import re
from collections import deque
from collections.abc import Callable

from drivers.clock import Clock
from drivers.links.port import LinkError, Port, Wiring

_LINE_END = re.compile(rb"[\r\n]")
_LONGEST_LINE = 4096
_QUIET_S = 0.2
_MOST_UNASKED = 20


class NoReply(LinkError):
    """Nothing usable came in time."""


class NotItself(LinkError):
    """Another name came back than the instrument's."""


def is_same(one: str, other: str) -> bool:
    """Of two identities. A prompt, or the stump of an earlier line, may stand before either."""
    return bool(one and other) and (one.endswith(other) or other.endswith(one))


class Link:
    def __init__(self, port: Port, wiring: Wiring, clock: Clock) -> None:
        self.port, self.wiring, self.clock = port, wiring, clock
        self.record: Callable[[str, bytes], None] | None = None
        # A question whose answer looks like no other. Whatever comes before that answer is old.
        self.marker: tuple[str, str] | None = None
        # The answer to it, where that is the instrument's name and so never changes.
        self.identity = ""
        self._confirms_readings = False
        self.heard = False
        self._lines: deque[str] = deque()
        self._partial = b""
        self._sent: deque[str] = deque(maxlen=16)
        self._ready_at = 0.0
        self._unanswered = 0
        self._fault: LinkError | None = None

    def open(self) -> None:
        self._forget()
        self.port.open()

    def write(self, data: bytes) -> None:
        self.clock.sleep(self._ready_at - self.clock.monotonic())
        if self.record:
            self.record(">", data)
        self.port.write(data)
        self._ready_at = self.clock.monotonic() + self.wiring.gap_s

    def read(self, timeout_s: float) -> bytes:
        data = self.port.read(timeout_s)
        self.heard |= bool(data)
        if data and self.record:
            self.record("<", data)
        return data

    def send(self, *commands: str) -> None:
        for command in commands:
            self._sent.append(command)
            self.write((command + self.wiring.write_termination).encode("utf-8", "replace"))

    def _forget(self) -> None:
        self._lines.clear()
        self._partial = b""

    def _receive(self, timeout_s: float) -> bool:
        data = self.read(timeout_s)
        *whole, self._partial = _LINE_END.split(self._partial[-_LONGEST_LINE:] + data)
        for line in whole:
            text = line.decode("utf-8", "backslashreplace").replace("\0", "\\x00").strip()
            if text and text.lstrip("> ") not in self._sent:  # an echo
                self._lines.append(text)
        return bool(data)

    def _gather(self, quiet_s: float = 0) -> None:
        """Take in what has arrived, and the rest of a line that is on its way."""
        deadline = self.port.now() + self.wiring.timeout_s
        while self.port.streams and self.port.now() < deadline:
            if not self._receive(_QUIET_S if self._partial.strip(b"> ") else quiet_s):
                return

    def discard(self, quiet_s: float = 0) -> None:
        self._gather(quiet_s)
        self._forget()

    def listen(self, pattern: str | tuple[str, ...], asked: str = "", timeout_s: float | None = None) -> re.Match[str]:
        """The next line of this shape. One deadline covers it all, and a line with no end is no line."""
        timeout_s = timeout_s or self.wiring.timeout_s
        deadline, other = self.port.now() + timeout_s, ""
        while True:
            while self._lines:
                other = self._lines.popleft()
                for shape in (pattern,) if isinstance(pattern, str) else pattern:
                    if match := re.fullmatch(shape, other):
                        return match
            left = deadline - self.port.now()
            if left <= 0:
                self._unanswered += 1
                partial = self._partial.decode("ascii", "backslashreplace")
                seen = (
                    f"; it sent {partial[:60]!r} and no line end"
                    if partial
                    else f"; it sent {other[:60]!r}"
                    if other
                    else ""
                )
                raise NoReply(
                    f"no {'usable ' * bool(seen)}reply{f' to {asked!r}' * bool(asked)} within {timeout_s:g} s{seen}"
                )
            if asked or self.port.has_message():
                self._receive(left)
            else:
                self.clock.sleep(0.2)

    def newest(self, pattern: str, match: re.Match[str], quiet_s: float = 0) -> re.Match[str]:
        """Of several lines of one shape the last counts: those before it were sent unasked."""
        self._gather(quiet_s)
        for line in self._lines:
            match = re.fullmatch(pattern, line) or match
        self._forget()
        return match

    def ask(self, command: str, pattern: str, timeout_s: float | None = None) -> re.Match[str]:
        if fault := self._fault:
            self._fault = None
            raise fault
        # With no marker, an old answer may be on its way still; then the right one follows it.
        quiet_s = self.wiring.timeout_s if self._unanswered and not self.marker else 0
        if self._unanswered:
            self._resynchronise()
        self.discard()
        self.send(command)
        return self.newest(pattern, self.listen(pattern, command, timeout_s), quiet_s)

    def _hold_to_identity(self, answer: str) -> None:
        if self.identity and not is_same(answer, self.identity):
            raise NotItself(f"it calls itself {answer!r}")

    def confirm_identity(self) -> None:
        if self.marker and self.identity and not self._confirms_readings:
            self._hold_to_identity(self.ask(*self.marker)[0])

    def ask_and_confirm(self, command: str, pattern: str) -> re.Match[str]:
        """A line sent unasked can come well before the real answer, which is the last one before the marker's."""
        match = self.ask(command, pattern)
        if self.marker and self.port.streams:
            question, answer = self.marker
            self._confirms_readings = True
            try:
                self.send(question)
                for _ in range(_MOST_UNASKED):
                    line = self.listen((pattern, answer), question)[0]
                    if not (later := re.fullmatch(pattern, line)):
                        self._hold_to_identity(line)
                        break
                    match = later
            except NotItself:
                raise
            except LinkError as fault:
                self._fault = fault  # the reading is whole, so it is the next question that fails
        return match

    def ask_if_it_answers(self, command: str, pattern: str, timeout_s: float) -> re.Match[str] | None:
        """For a question whose answer, however late, cannot be taken for another."""
        owed = self._unanswered
        self.discard()
        self.send(command)
        try:
            match = self.listen(pattern, command, timeout_s)
        except NoReply:
            self._unanswered = owed
            return None
        return match

    def _wait_out(self) -> None:
        """Give a late answer the time of another timeout to arrive, and throw it away."""
        self.port.clear()
        self._forget()
        deadline = self.port.now() + self.wiring.timeout_s
        while self.port.streams and not self._lines and (left := deadline - self.port.now()) > 0:
            self._receive(left)
        self.discard()

    def _resynchronise(self) -> None:
        """Get back in step after a question that had no answer, which may yet come."""
        self._wait_out()
        if self.marker:
            command, pattern = self.marker
            self.send(command)
            self.listen(pattern, command)
            if self._unanswered > 1:  # that may have been the answer to an earlier marker
                self.discard(self.wiring.timeout_s)
        self._unanswered = 0
