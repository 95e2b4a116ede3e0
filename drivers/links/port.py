"""The small interface that every kind of wire offers."""

import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import Self

from schemas.instruments import Instrument


class LinkError(Exception):
    """An exchange failed. It may work the next time."""


class Lost(LinkError):
    """The port is gone, or cannot be opened."""


@dataclass(frozen=True)
class Wiring:
    """A model's usual settings, each of which bench.toml can override."""

    write_termination: str = "\n"
    read_termination: str = "\n"
    timeout_s: float = 10
    baud: int = 9600
    data_bits: int = 8
    parity: str = "N"
    stop_bits: int = 1
    handshake: str = "none"
    gap_s: float = 0

    def overridden(self, entry: Instrument) -> Self:
        given = {field.name: getattr(entry, field.name, None) for field in fields(self)}
        return replace(self, **{name: value for name, value in given.items() if value is not None})


class Port(ABC):
    # Whether bytes arrive by themselves. On GPIB reading is a request, so nothing is read on the off chance.
    streams = True
    is_serial = False

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    @abstractmethod
    def read(self, timeout_s: float) -> bytes:
        """Whatever has arrived, as soon as anything has; nothing after the timeout."""

    def clear(self) -> None:  # noqa: B027 (only a bus has one)
        """A device clear."""

    def has_message(self) -> bool:
        """A serial poll, on a bus that has one."""
        return True

    def now(self) -> float:
        """The time in which this port's timeouts run."""
        return time.monotonic()
