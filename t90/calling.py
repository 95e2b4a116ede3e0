"""Messages to the operator's phone, mail or chat. Each goes out on a thread of its own, and names no address."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec

from schemas.bench import Bench
from schemas.findings import Finding, warning
from t90 import screen

_PATIENCE_S = 15.0  # for what is still on its way when t90 ends


def _silence_apprise() -> None:
    """Its log quotes the addresses."""
    logger = logging.getLogger("apprise")
    logger.handlers, logger.propagate = [logging.NullHandler()], False


def _named(number: int) -> str:
    return f"address {number} of lab.notify in bench.toml"


class Caller:
    def __init__(self, bench: Bench) -> None:
        self._addresses, self._after_s = bench.lab.notify, 60 * bench.lab.notify_after_min
        self._title = f"t90 at {bench.lab.acronym}, {bench.name}"
        self._sending: list[threading.Thread] = []

    def faults(self) -> list[Finding]:
        """What would keep a message from going out, as far as that shows without sending one."""
        if not self._addresses:
            return []
        if not find_spec("apprise"):
            advice = 'In the folder of t90, run: pip install ".[notify]"'
            return [warning("notify", "Nobody will be called: lab.notify needs Apprise.", advice=advice)]
        import apprise

        _silence_apprise()
        return [
            warning("notify", f"Nobody will be called at {_named(number)}: Apprise cannot read it.")
            for number, address in enumerate(self._addresses, 1)
            if not apprise.Apprise().add(address)
        ]

    def _has_reached(self, address: str, message: str) -> bool:
        with suppress(Exception):
            import apprise

            _silence_apprise()
            service = apprise.Apprise()
            return bool(service.add(address) and service.notify(body=message, title=self._title))
        return False

    def _deliver(self, number: int, address: str, message: str) -> None:
        if not self._has_reached(address, message):
            screen.say(f"Warning: a message could not be sent to {_named(number)}.")

    def send(self, message: str) -> None:
        """Returns at once."""
        self._sending = [thread for thread in self._sending if thread.is_alive()]
        for number, address in enumerate(self._addresses, 1):
            thread = threading.Thread(target=self._deliver, args=(number, address, message), daemon=True)
            thread.start()
            self._sending.append(thread)

    def test(self) -> list[Finding]:
        if not self._addresses:
            return [warning("notify", "No message was sent: bench.toml has no lab.notify.")]
        return [
            warning("notify", f"The test message could not be sent to {_named(number)}.")
            for number, address in enumerate(self._addresses, 1)
            if not self._has_reached(address, "This is a test, from `t90 check --notify`.")
        ]

    @contextmanager
    def if_unanswered(self, question: str) -> Iterator[None]:
        timer = threading.Timer(self._after_s, self.send, [f"Waiting for the operator: {question}"])
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def finish(self) -> None:
        deadline = time.monotonic() + _PATIENCE_S
        for thread in self._sending:
            thread.join(max(deadline - time.monotonic(), 0))
