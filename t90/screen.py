"""Standard error, written by a thread of its own. A terminal that takes no output must hold up no lamp and no log."""

import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from queue import SimpleQueue

from schemas.text import printable

_MOST_WAITING = 10_000  # beyond that, lines are dropped; the logbook has the readings and the events
_jobs: SimpleQueue[Callable[[], object]] = SimpleQueue()


def _write_for_ever() -> None:
    while True:
        job = _jobs.get()
        with suppress(Exception):  # a closed terminal must not cost a plateau
            job()


_writer = threading.Thread(target=_write_for_ever, daemon=True)


def is_behind() -> bool:
    return not _jobs.empty()


def post(job: Callable[[], object]) -> None:
    """Returns at once. A signal's handler may call this too."""
    if _writer.ident is None:
        with suppress(RuntimeError):  # another thread was first
            _writer.start()
    if _jobs.qsize() < _MOST_WAITING:
        _jobs.put(job)


def say(message: str) -> None:
    post(partial(print, printable(message), file=sys.stderr, flush=True))


def catch_up() -> None:
    """Wait until all is written. Only for when no lamp depends on this thread."""
    if _writer.is_alive():
        _jobs.put((written := threading.Event()).set)
        while not written.wait(0.2):
            pass
