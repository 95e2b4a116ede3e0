"""What the three kinds of workbook share: a cell as text, and a sheet in the making."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from pathlib import Path

from schemas.errors import Refusal
from schemas.tables.grid import MOST_COLUMNS, Exact, Grid, Limits, Line, Merged
from schemas.tables.units import unit_named

_RAISED = str.maketrans("0123456789-−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻")


def raised(text: str) -> str:
    """A superscript must not run into the number before it. Its letters are a footnote's mark."""
    return text if text.strip() in ("o", "°") else re.sub(r"[^⁰¹²³⁴⁵⁶⁷⁸⁹⁻\s]+", "*", text.translate(_RAISED))


def number_text(value: float, number_format: str) -> Exact:
    """A format such as 0.000 "mK" tells the unit, and how many digits were meant, trailing zeros included."""
    first = number_format.partition(";")[0]
    unit = unit_named("".join(quoted or escaped for quoted, escaped in re.findall(r'"([^"]*)"|\\(.)', first)))
    shown = re.fullmatch(r"[#,0 ]*\.(0+) *", re.sub(r'"[^"]*"|\\.', "", first))
    padded = f"{value:.{len(shown[1])}f}" if shown else ""
    digits = padded if padded and float(padded) == value else repr(value)
    bound = "<" if re.match(r'"< ?"|\\<', first) else ""
    return Exact(f"{bound}{digits} {unit}" if unit else f"{bound}{digits}")


def time_text(value: date | time | timedelta) -> str:
    if not isinstance(value, timedelta):
        return value.isoformat()
    minutes, seconds = divmod(value.total_seconds(), 60)
    return f"{int(minutes // 60)}:{int(minutes % 60):02d}:{seconds:06.3f}"


def too_many_cells(path: Path, limits: Limits) -> Refusal:
    most = limits.cells_in_a_workbook
    return Refusal(f"{path} has more than the limit of {most} cells in a workbook. Save the table alone, as CSV.")


@dataclass
class Sheet:
    """Rows count from 1, and columns from 0."""

    name: str
    is_hidden: bool
    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)
    merges: list[tuple[int, int, int]] = field(default_factory=list)  # the column, the first row and the last

    def put(self, row: int, column: int, text: str) -> None:
        if text and column < MOST_COLUMNS:
            self.rows.setdefault(row, {})[column] = type(text)(unicodedata.normalize("NFC", text))

    def _lines(self) -> Iterator[Line]:
        for number in sorted(self.rows):
            cells = [""] * (max(self.rows[number]) + 1)
            for column, text in self.rows[number].items():
                cells[column] = text
            yield number, cells

    def grid(self) -> Grid:
        numbers = sorted(self.rows)
        for column, first, last in self.merges:
            if text := self.rows.get(first, {}).get(column):
                for number in numbers[bisect_right(numbers, first) : bisect_right(numbers, last)]:
                    self.rows[number][column] = Merged(text)
        return Grid(
            self._lines,
            sheet=self.name,
            is_hidden=self.is_hidden,
            hidden_rows=frozenset(self.hidden_rows),
            struck_rows=frozenset(self.struck_rows),
        )
