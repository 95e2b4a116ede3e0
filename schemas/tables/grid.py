"""A file as rows of text, before anything is known about its columns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

Line = tuple[int, list[str]]  # with its number, as in a spreadsheet
MOST_COLUMNS = 500


class Limits(NamedTuple):
    megabytes: int
    rows: int
    cells_in_a_workbook: int


RESULT_LIMITS = Limits(10, 100_000, 300_000)
LOG_LIMITS = Limits(300, 3_000_000, 2_000_000)


class Exact(str):
    """A spreadsheet's own number, whose point is a decimal point whatever the rest of the file uses."""


class Unstored(str):
    """A formula whose value the workbook does not hold."""


class Merged(Exact):
    """What a cell that is merged with the one above it shows."""


def _as_they_are(line: Line) -> list[str]:
    return line[1]


@dataclass(frozen=True)
class Grid:
    """One way to read a file: a sheet of a workbook, or a text with one kind of separator.

    `lines` are quick and raw, and `tidy` gives the cells of one.
    """

    lines: Callable[[], Iterator[Line]]
    tidy: Callable[[Line], list[str]] = _as_they_are
    sheet: str | None = None
    is_hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    struck_rows: frozenset[int] = frozenset()
    is_spaced: bool = False  # so that a blank cell leaves no trace
    may_split: bool = False  # a number at its decimal comma, or at the gaps between its digits
    ends_whole: bool = True  # with the end of a line

    def tidied(self) -> Iterator[Line]:
        return ((line[0], self.tidy(line)) for line in self.lines())
