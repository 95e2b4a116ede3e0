"""What the user has settled about the tables that one command reads, and which tables those were."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

EPOCHS = ("unix", "labview", "excel", "mjd")


@dataclass
class Choices:
    """`units` are by role; one for no role in particular is under "". With `several`, each table takes what fits it."""

    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, str] = field(default_factory=dict)
    epoch: str | None = None
    several: bool = False
    tables: list[Any] = field(default_factory=list)


_CURRENT: ContextVar[Choices | None] = ContextVar("choices", default=None)


def current_choices() -> Choices:
    return _CURRENT.get() or Choices()


@contextmanager
def choosing(choices: Choices) -> Iterator[Choices]:
    token = _CURRENT.set(choices)
    try:
        yield choices
    finally:
        _CURRENT.reset(token)
