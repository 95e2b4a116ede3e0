"""A table that has been found, and reading its cells with refusals that name the row."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from schemas.errors import Refusal
from schemas.findings import Finding, warning
from schemas.tables import numbers
from schemas.tables.grid import Exact, Unstored
from schemas.tables.headers import K_STATED, plain
from schemas.tables.numbers import Printed
from schemas.tables.units import conversion, fits, unit_named, unit_of_role

T = TypeVar("T")
_COUNTERS = {"", "no", "n", "nr", "number", "row", "run", "freeze", "date", "scan"}
_INFINITE = {"∞", "inf", "infinite", "infinity", "+inf", "+∞", "oo"}
_MOST_LISTED = 200


@dataclass
class Table:
    """`columns` and `units` are by role. A role is in `units` only if the table or the user says its unit."""

    path: Path
    digest: str
    header: list[str]
    columns: dict[str, int]
    sheet: str | None = None
    header_row: int = 0
    units: dict[str, str] = field(default_factory=dict)
    unit_columns: dict[str, int] = field(default_factory=dict)  # those that give each row's unit
    around: dict[str, str] = field(default_factory=dict)  # each header with what stands above and below it
    sentences: list[str] = field(default_factory=list)  # the title and the notes
    settled: set[str] = field(default_factory=set)  # what the user has chosen: "unit", "rows", or a role
    rows: list["Row"] = field(default_factory=list)
    headings: dict[int, str] = field(default_factory=dict)  # the lines of words among the rows, by their numbers
    restarts: list[int] = field(default_factory=list)  # the rows that repeat the header
    passed_over: dict[str, list[int]] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    _thousands: dict[str, bool] = field(default_factory=dict)

    def __iter__(self) -> Iterator["Row"]:
        return iter(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def refusal(self, cause: str) -> Refusal:
        return Refusal(f"{self.path}: {cause}")

    def heading_of(self, column: str) -> str:
        return self.header[self.columns[column]]

    def pass_over(self, number: int, why: str) -> None:
        if len(listed := self.passed_over.setdefault(why, [])) < _MOST_LISTED:
            listed.append(number)

    def note(self, finding: Finding) -> None:
        if finding not in self.findings and len(self.findings) < _MOST_LISTED:
            self.findings.append(finding)

    def one_of(self, *columns: str) -> str:
        for column in sorted(columns, key=lambda column: column not in self.settled):
            if column in self:
                return column
        raise self.refusal(
            f"it needs a column {' or '.join(columns)}; its header has {', '.join(self.header)}. "
            f"Say which it is with {' or '.join(f'--column {column}=HEADER' for column in columns)}."
        )

    def unused(self) -> list[tuple[int, str]]:
        """The place and the header of each column that has no role."""
        return [(at, name) for at, name in enumerate(self.header) if at not in self.columns.values()]

    def _only_counts(self, at: int) -> bool:
        """An n that does not count the rows is a number of readings, and may be meant to divide."""
        if (name := plain(self.header[at])) != "n":
            return name in _COUNTERS
        counts = [int(row.at(at)) for row in self if row.at(at).isdecimal()]
        return counts == list(range(1, len(counts) + 1))

    def unread(self) -> list[Finding]:
        """A warning that names the columns of numbers which were not recognised."""
        names = [
            name
            for at, name in self.unused()
            if not self._only_counts(at)
            if any(numbers.is_number(cell) for row in self.rows[:50] for cell in row.cells[at : at + 1])
        ]
        message = f"These columns of numbers are not used: {'; '.join(names)}."
        return [warning("unread-columns", message, advice="If one should be, use --column ROLE=HEADER.")] * bool(names)

    def read_as(self) -> dict[str, Any]:
        columns = [
            {
                "role": role,
                "header": self.header[at],
                "number": at + 1,
                "unit": self.units.get(role) or unit_of_role(role),
            }
            for role, at in sorted(self.columns.items(), key=lambda each: each[1])
        ]
        passed_over = [{"why": why, "rows": sorted(set(rows))} for why, rows in self.passed_over.items()]
        place = {"file": self.path.name, "sheet": self.sheet, "header_row": self.header_row or None}
        return {**place, "columns": columns, "passed_over": passed_over}

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that the file's numbers prove."""
        return numbers.shown_marks(cell for row in self for cell in row.cells if not isinstance(cell, Exact))

    def decimal_mark(self, text: str, column: str) -> str:
        """How to read the like of 1,234, which the rest of the file has to settle."""
        if not numbers.is_ambiguous(text):
            return "."
        own = "," if "," in text else "."
        if self.marks == {own} or (own == "." and not self.marks):
            return own
        if len(self.marks) == 1:
            (mark,) = self.marks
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
        place = f", column '{self.table.heading_of(column)}'" if column and column in self.table else ""
        return Refusal(f"{self.table.path}, row {self.number}{place}: {cause}")

    def at(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def raw(self, column: str) -> str:
        text = self.at(self.table.columns.get(column, len(self.cells)))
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
            raise self.refusal(f"{column} is blank. Fill it in.")
        try:
            return parser(text)
        except Refusal as refusal:
            raise self.refusal(str(refusal), column) from None

    def name(self, column: str) -> str:
        return self.parse(column, lambda text: " ".join(text.rstrip("*†‡¹²³⁴").split()) or text)

    def quantity(self, text: str, column: str) -> tuple[Printed, str | None]:
        """A number as it is written, and the unit that stands with it."""
        digits, unit, note = numbers.taken_apart(text)
        number = numbers.parse_number(
            digits, "." if isinstance(text, Exact) else self.table.decimal_mark(digits, column)
        )
        if note:
            self.table.note(
                warning("note-in-cell", f"'{text}' is read as {digits}, whatever '{note}' means.", self.number)
            )
        return number, unit

    def _to_its_coverage(self, column: str) -> float:
        """The role u_mk is at k = 1, and an expanded one at the row's k, or 2. The header may say otherwise."""
        table, is_standard = self.table, column == "u_mk"
        header, stated = table.heading_of(column), K_STATED.search(table.around[column])
        if stated:
            return (1 if is_standard else self.optional("k", positive=True) or 2) / float(stated[1].replace(",", "."))
        is_the_other = re.match("U(?![A-Za-z])" if is_standard else r"u(?![A-Za-z\d])", header)
        if is_the_other and not "".join(table.header).isupper():
            advice = "Give its k in the header, as in u (k=1) or U (k=2)."
            if not (is_standard or "k" in table or column in table.settled):
                raise Refusal(f"a small u is a standard uncertainty, and an expanded one is needed. {advice}")
            taken = "a standard" if is_standard else "an expanded"
            table.note(warning("capital-u", f"'{header}' is taken as {taken} uncertainty.", advice=advice))
        return 1

    def _number(self, text: str, column: str) -> Printed:
        """In the unit of its role; or, for a role that has none, in that of its column."""
        number, unit = self.quantity(text, column)
        if column in self.table.unit_columns and not unit and (beside := self.at(self.table.unit_columns[column])):
            unit = unit_named(beside)
            if not unit:
                raise Refusal(f"its unit '{beside}' is not known. Say it with --unit.")
        if column in ("u_mk", "expanded_c", "expanded_mk"):
            number = Printed(*(part * self._to_its_coverage(column) for part in number))
        unit, wanted = unit or self.table.units.get(column), unit_of_role(column) or self.table.units.get(column)
        if unit in (None, wanted):
            return number
        if not (unit and wanted and fits(unit, wanted)):
            raise Refusal(f"'{text}' is in {unit}, which does not fit {column}. Choose another column with --column.")
        zero, factor = conversion(unit, wanted)
        return Printed(float(f"{(number.value + zero) * factor:.14g}"), number.rounding * factor)

    def printed(self, column: str, positive: bool = False) -> Printed | None:
        if not self.text(column):
            return None
        return self.plausible(self.parse(column, lambda text: self._number(text, column)), column, positive)

    def plausible(self, number: Printed, column: str, positive: bool = False) -> Printed:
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
        dof = self.parse(
            column, lambda text: self._number(re.sub("^[>≥]=? *", "", text) if text[0] in ">≥" else text, column)
        )
        if dof.value < 1:
            raise self.refusal(f"{text} degrees of freedom is below 1. Leave it blank for infinite.", column)
        return dof.value
