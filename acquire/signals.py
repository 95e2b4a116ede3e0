"""Ctrl-C and its kin: the first one stops the work, no later one stops the tidying up, and none suspends t90."""

import signal
import threading
from collections.abc import Callable
from contextlib import suppress


def _named(names: str) -> list[signal.Signals]:
    return [getattr(signal, name) for name in names.split() if hasattr(signal, name)]


_STOPS = _named("SIGINT SIGTERM SIGBREAK SIGQUIT")
# These would end the process too, unless somebody has arranged otherwise, as nohup does.
_STOPS_BY_DEFAULT = _named("SIGHUP SIGUSR1 SIGUSR2 SIGALRM SIGVTALRM SIGPROF SIGXCPU SIGPWR SIGIO")


class Signals:
    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell = tell
        self.shielded = False
        stops = _STOPS + [stop for stop in _STOPS_BY_DEFAULT if signal.getsignal(stop) == signal.SIG_DFL]
        handlers = [
            *((stop, self._stop) for stop in stops),
            *((key, self._stay) for key in _named("SIGTSTP")),
            *((in_background, signal.SIG_IGN) for in_background in _named("SIGTTIN SIGTTOU")),
        ]
        is_ours = threading.current_thread() is threading.main_thread()
        self._before = {number: signal.signal(number, handler) for number, handler in handlers if is_ours}  # type: ignore[arg-type]

    def _stop(self, *_: object) -> None:
        if not self.shielded:
            self.shielded = True
            raise KeyboardInterrupt
        with suppress(Exception):
            self._tell("t90 is already stopping. A lamp that is lit must ramp down first: please wait.")

    def _stay(self, *_: object) -> None:
        with suppress(Exception):
            self._tell("t90 cannot be suspended while it is at the bench. Ctrl-C stops it safely.")

    def restore(self) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)
