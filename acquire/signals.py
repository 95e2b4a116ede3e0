"""Ctrl-C and its kin: the first one stops the work, and no later one stops the tidying up."""

import signal
import threading
from collections.abc import Callable
from contextlib import suppress

_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


class Signals:
    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell = tell
        self.shielded = False
        ours = _STOPS if threading.current_thread() is threading.main_thread() else []
        # Under nohup, a closed terminal is meant to stop nothing.
        ours = [stop for stop in ours if stop.name != "SIGHUP" or signal.getsignal(stop) != signal.SIG_IGN]
        self._before = {stop: signal.signal(stop, self._received) for stop in ours}

    def _received(self, *_: object) -> None:
        if not self.shielded:
            self.shielded = True
            raise KeyboardInterrupt
        with suppress(Exception):
            self._tell("t90 is already stopping. A lamp that is lit must ramp down first: please wait.")

    def restore(self) -> None:
        for stop, handler in self._before.items():
            signal.signal(stop, handler)
