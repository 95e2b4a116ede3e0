"""Keeping watch in a second thread while the first waits for the operator."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def meanwhile(watch: Callable[[], None], on_trouble: Callable[[Exception], None]) -> Iterator[None]:
    """The body must not touch the instruments. Leaving it waits for the watch, and raises what that raised."""
    answered, ended, faults = threading.Event(), threading.Event(), list[BaseException]()

    def keep_watch() -> None:
        try:
            while not answered.wait(1):
                watch()
        except Exception as fault:
            faults.append(fault)
            on_trouble(fault)
        finally:
            ended.set()

    threading.Thread(target=keep_watch).start()
    try:
        yield
    finally:
        answered.set()
        while not ended.is_set():
            try:
                ended.wait(0.2)
            except KeyboardInterrupt as interruption:
                faults.append(interruption)
        if faults:
            raise faults[0]
