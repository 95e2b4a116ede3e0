"""What is to be shown, apart from how: the same sections make the workbook, the tables, the PDF and the terminal."""

import datetime
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar

T = TypeVar("T")


class Fixed(NamedTuple):
    """A number that keeps all its digits, and is shown with so many decimals; with −1, to the nearest ten."""

    value: float
    decimals: int


Value: TypeAlias = str | float | bool | datetime.date | Fixed | None
# A heading, an attribute's name or a function, and the decimals to show.
Column: TypeAlias = tuple[str, str | Callable[[Any], Value]] | tuple[str, str | Callable[[Any], Value], int]


@dataclass(frozen=True)
class Grid:
    """`name` is the stem of its files. The last `totals` rows stand out. One that is not `printed` skips the PDF."""

    name: str
    title: str
    header: list[str]
    rows: list[list[Value]]
    note: str = ""
    totals: int = 0
    printed: bool = True

    @property
    def lines(self) -> list[Sequence[Value]]:
        return [self.header, *self.rows]


@dataclass(frozen=True)
class Trace:
    label: str
    x: Any
    y: Any
    style: Literal["line", "points", "both", "guide", "flagged", "bars"] = "line"
    errors: Sequence[float] | None = None


@dataclass(frozen=True)
class Chart:
    """`band` shades so much on either side of zero; `marks` are vertical lines."""

    name: str
    title: str
    x_label: str
    y_label: str
    traces: list[Trace]
    y_range: tuple[float, float] | None = None
    band: float | None = None
    marks: Sequence[Any] = ()
    wide: bool = False
    logarithmic: bool = False


@dataclass(frozen=True)
class Matrix:
    name: str
    title: str
    labels: list[str]
    values: list[list[float | None]]
    unit: str


Part: TypeAlias = Grid | Chart | Matrix | str


@dataclass(frozen=True)
class Section:
    """One worksheet, and one heading of the report."""

    title: str
    parts: Sequence[Part]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    sections: list[Section]
    marks: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        kept = [Section(each.title, [part for part in each.parts if _has_content(part)]) for each in self.sections]
        self.sections[:] = [section for section in kept if section.parts]

    def parts(self, *kinds: type[T]) -> Iterator[T]:
        return (part for section in self.sections for part in section.parts if isinstance(part, kinds))


def _has_content(part: Part) -> bool:
    return bool(part.rows if isinstance(part, Grid) else part.traces if isinstance(part, Chart) else part)


def file_stem(text: str) -> str:
    return re.sub(r"[^a-z0-9.]+", "-", text.lower().replace("−", "minus ")).strip("-.")[:80] or "x"


def grid(name: str, title: str, items: Iterable[Any], columns: Sequence[Column], note: str = "") -> Grid:
    """One row for each item, which may be an object or a dict. A column with nothing in it is left out."""

    def value(item: Any, column: Column) -> Value:
        key = column[1]
        found: Value = key(item) if callable(key) else item.get(key) if isinstance(item, dict) else getattr(item, key)
        return Fixed(found, column[2]) if len(column) == 3 and isinstance(found, float | int) else found

    rows = [[value(item, column) for column in columns] for item in items]
    used = [at for at in range(len(columns)) if any(row[at] not in (None, "") for row in rows)]
    return Grid(name, title, [columns[at][0] for at in used], [[row[at] for at in used] for row in rows], note)


def facts(name: str, title: str, pairs: Iterable[tuple[str, Value]]) -> Grid:
    return Grid(name, title, ["Item", "Value"], [[label, value] for label, value in pairs if value is not None])


def like(value: float | None, uncertainty: float | None, otherwise: int = 3, digits: int = 2) -> Fixed | None:
    """A value shown to the same place as its uncertainty, which has two significant digits."""
    if value is None or not math.isfinite(value):
        return None
    if not uncertainty:
        return Fixed(value, otherwise)
    return Fixed(value, min(digits - 1 - int(f"{uncertainty:.{digits - 1}e}".split("e")[1]), 14))


def fixed(value: float | None, decimals: int) -> Fixed | None:
    return None if value is None else Fixed(value, decimals)


def dof_value(dof: float | None) -> Value:
    return "∞" if dof is None or dof >= 9999.5 else Fixed(dof, 0 if dof >= 100 or dof == round(dof) else 1)


def _rounded(number: Fixed) -> str:
    if number.decimals < 0:
        return f"{round(number.value, number.decimals):z.0f}"
    return f"{number.value:z.{number.decimals}f}"


def _general(value: float) -> str:
    return re.sub(r"\.?0*e", "e", f"{value:.9e}") if 0 < abs(value) < 1e-3 else f"{value:.12g}"


def shown(value: Value, gap: str = "", minus: str = "-") -> str:
    """With a `gap`, digits go in groups of three; four on their own stay together."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int) or not isinstance(value, Fixed | float):
        return "" if value is None else str(value)
    text = _rounded(value) if isinstance(value, Fixed) else _general(value)
    if gap and "e" not in text:
        whole, point, fraction = text.partition(".")
        whole = f"{int(whole):,}".replace(",", gap) if len(whole.lstrip("-")) > 4 else whole
        text = whole + point + (gap.join(re.findall(r"\d{1,3}", fraction)) if len(fraction) > 4 else fraction)
    return text.replace("-", minus)


def is_number(value: Value) -> bool:
    return isinstance(value, Fixed | float | int) and not isinstance(value, bool)


def numeric_columns(table: Grid) -> list[bool]:
    return [
        all(is_number(row[at]) or row[at] in (None, "", "∞") for row in table.rows) for at in range(len(table.header))
    ]
