"""Finding the header, and reading cells with refusals that name the row."""

import hashlib
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TypeVar

from schemas.errors import Refusal
from schemas.files import read_bytes
from schemas.findings import Finding, warning
from schemas.tables import numbers
from schemas.tables.grid import Exact, Grid, Unstored, grids
from schemas.tables.headers import SPELLINGS, Spellings, plain
from schemas.tables.numbers import Printed

T = TypeVar("T")
RESULT_LIMITS = (10, 100_000)  # MB, rows
LOG_LIMITS = (300, 3_000_000)
_HEADER_WITHIN = 60
_COUNTERS = {"", "no", "n", "nr", "number", "row", "run", "freeze", "date"}
_INFINITE = {"∞", "inf", "infinite", "infinity", "+inf", "+∞", "oo"}


@dataclass
class Table:
    path: Path
    digest: str
    header: list[str]
    columns: dict[str, int]
    rows: list["Row"] = field(default_factory=list)
    _thousands: dict[str, bool] = field(default_factory=dict)

    def __iter__(self) -> Iterator["Row"]:
        return iter(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def refusal(self, cause: str) -> Refusal:
        return Refusal(f"{self.path}: {cause}")

    def one_of(self, *columns: str) -> str:
        for column in columns:
            if column in self:
                return column
        raise self.refusal(f"it needs a column {' or '.join(columns)}; its header has {', '.join(self.header)}.")

    def unread(self) -> list[Finding]:
        """A warning that names the columns of numbers which were not recognised."""
        names = [
            name
            for at, name in enumerate(self.header)
            if at not in self.columns.values() and plain(name) not in _COUNTERS
            if any(
                re.fullmatch(r"[-+−]?[\d.,\s]+([eE][-+]?\d+)?", cell)
                for row in self.rows[:50]
                for cell in row.cells[at : at + 1]
            )
        ]
        message = f"These columns of numbers are not used: {'; '.join(names)}."
        return [warning("unread-columns", message, advice="If one should be, rename it.")] * bool(names)

    @cached_property
    def _marks(self) -> set[str]:
        return numbers.shown_marks(cell for row in self for cell in row.cells if not isinstance(cell, Exact))

    def decimal_mark(self, text: str, column: str) -> str:
        """How to read the like of 1,234, which the rest of the file has to settle."""
        if isinstance(text, Exact) or not numbers.is_ambiguous(text):
            return "."
        own = "," if "," in text else "."
        if self._marks == {own} or (own == "." and not self._marks):
            return own
        if len(self._marks) == 1:
            (mark,) = self._marks
            if column not in self._thousands:
                self._thousands[column] = numbers.marks_group_thousands((row.text(column) for row in self), mark)
            if self._thousands[column]:
                return mark
        raise Refusal(
            f"'{text}' is ambiguous: is '{own}' a decimal mark, or does it group thousands? "
            f"Write {text}0 for the one or {text.replace(own, '')} for the other."
        )


@dataclass(slots=True)
class Row:
    table: Table
    number: int
    cells: list[str]

    def refusal(self, cause: str, column: str | None = None) -> Refusal:
        place = f", column '{self.table.header[self.table.columns[column]]}'" if column in self.table.columns else ""
        return Refusal(f"{self.table.path}, row {self.number}{place}: {cause}")

    def raw(self, column: str) -> str:
        index = self.table.columns.get(column, len(self.cells))
        text = self.cells[index] if index < len(self.cells) else ""
        if isinstance(text, Unstored):
            raise self.refusal(f"the formula {text} has no stored value. Open and save the file in Excel.", column)
        return text

    def text(self, column: str) -> str:
        """The cell, with '' for any way of writing a blank."""
        text = self.raw(column)
        return "" if numbers.is_blank(text) else text

    def parse(self, column: str, parser: Callable[[str], T]) -> T:
        """A cell that must be there."""
        if not (text := self.text(column)):
            raise self.refusal(f"{column} is blank. Fill it in, or delete the row.")
        try:
            return parser(text)
        except Refusal as refusal:
            raise self.refusal(str(refusal), column) from None

    def name(self, column: str) -> str:
        return self.parse(column, lambda text: " ".join(text.split()))

    def _number(self, text: str, column: str) -> Printed:
        return numbers.parse_number(text, self.table.decimal_mark(text, column))

    def printed(self, column: str, positive: bool = False) -> Printed | None:
        if not self.text(column):
            return None
        number = self.parse(column, lambda text: self._number(text, column))
        if positive and number.value <= 0:
            raise self.refusal(f"{self.text(column)} must be above zero. Correct it.", column)
        if number.value and not 1e-30 < abs(number.value) < 1e15:
            raise self.refusal(f"{self.text(column)} is an overload or a slip, not a measurement. Correct it.", column)
        return number

    def optional(self, column: str, positive: bool = False) -> float | None:
        number = self.printed(column, positive)
        return None if number is None else number.value

    def value(self, column: str, positive: bool = False) -> float:
        value = self.optional(column, positive)
        return self.parse(column, float) if value is None else value

    def reading(self, column: str) -> float:
        """A logged value, which may be an overload."""
        return self.parse(column, lambda text: self._number(text, column)).value

    def dof(self, column: str) -> float:
        """Degrees of freedom: blank is infinite, and '>100' counts as 100."""
        text = self.text(column)
        if not text or text.lower() in _INFINITE:
            return math.inf
        dof = self.parse(column, lambda text: self._number(text.lstrip(">≥= ") if text[0] in ">≥" else text, column))
        if dof.value < 1:
            raise self.refusal(f"{text} degrees of freedom is below 1. Leave it blank for infinite.", column)
        return dof.value


def _match(header: Sequence[str], wanted: Sequence[str], spellings: Spellings) -> dict[str, list[int]]:
    """The places of each wanted column. The closest spelling wins; a tie stays in, to be refused."""
    names = [plain(cell[:80]) for cell in header]
    found: dict[str, list[int]] = {}
    tests: list[Callable[[str, int], object]] = [
        lambda column, at: header[at] == column,
        lambda column, at: names[at] == plain(column) != "",
        lambda column, at: column in spellings and re.fullmatch(spellings[column], names[at]),
    ]
    for test in tests:
        for column in wanted:
            taken = {at for places in found.values() for at in places}
            if column not in found and (at := [i for i in range(len(header)) if i not in taken and test(column, i)]):
                found[column] = at
    return found


def _locate(
    candidates: list[Grid], wanted: Sequence[str], required: Sequence[str], spellings: Spellings
) -> list[tuple[tuple[bool, int], Grid, int, list[str], dict[str, list[int]]]]:
    """Each grid's likeliest header, best first."""
    best = []
    for grid in candidates:
        headers = []
        try:
            for number, cells in enumerate(islice(grid(), _HEADER_WITHIN), 1):
                found = _match(cells[:500], wanted, spellings)
                if any(cells):
                    headers.append(((all(name in found for name in required), len(found)), grid, number, cells, found))
        except Refusal:
            pass  # with the wrong separator anything can happen; with the right one it comes up again below
        if headers:
            best.append(max(headers, key=lambda header: (header[0], -header[2])))
    return sorted(
        best, key=lambda header: (header[0], sum(map(bool, header[3])) if not header[0][1] else 0), reverse=True
    )


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    spellings: Spellings = SPELLINGS,
    limits: tuple[int, int] = RESULT_LIMITS,
) -> Table:
    """CSV, TSV or xlsx. Columns that are not asked for are ignored."""
    data = read_bytes(path, limits[0])
    candidates, workbook = grids(data, path, *limits)
    located = _locate(candidates, [*required, *optional], required, spellings)
    if not located:
        raise Refusal(f"{path} is empty. It needs a header and rows below it.")
    score, grid, header_row, header, found = located[0]
    if not score[0] or not found:
        lacking = [column for column in required if column not in found] or optional
        raise Refusal(
            f"{path}: no header has the column {', '.join(lacking)}. Row {header_row} has: "
            f"{', '.join(filter(None, header))[:600]}. Rename or add the column."
        )
    if workbook and len(located) > 1 and located[1][0] == score:
        raise Refusal(f"{path}: more than one worksheet holds such a table. Save the one that you mean by itself.")
    for column, places in found.items():
        if len(places) > 1:
            raise Refusal(
                f"{path}, row {header_row}: columns {' and '.join(str(at + 1) for at in places)} "
                f"could each be '{column}'. Rename all but one."
            )
    width = max(at for at, cell in enumerate(header) if cell) + 1
    columns = {column: places[0] for column, places in found.items()}
    table = Table(path, hashlib.sha256(data).hexdigest(), header[:width], columns)
    first, repeated = min(columns.values()), [plain(cell) for cell in table.header]
    for number, cells in enumerate(islice(grid(), header_row, None), header_row + 1):
        if not any(cells) or re.match(r"#(\s|$)", cells[0]):
            continue
        maybe_header = first < len(cells) and cells[first].lower() == header[first].lower()
        if maybe_header and [plain(cell) for cell in cells[:width]] == repeated:
            continue
        if any(cells[width:]):
            raise Refusal(
                f"{path}, row {number}: it has more fields than the header's {width}. A decimal comma or a comma in "
                "a name may have split one: put it in quotes, or separate the columns with semicolons."
            )
        table.rows.append(Row(table, number, cells))
    if not table.rows:
        raise Refusal(f"{path} has a header and no rows. Add the data below it.")
    return table
