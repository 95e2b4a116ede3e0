"""Reading a table: which of the file's lines are its rows."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import dropwhile, islice, takewhile
from pathlib import Path

from schemas.errors import Refusal, suggest
from schemas.files import in_pieces
from schemas.findings import warning
from schemas.tables.choices import Choices, current_choices
from schemas.tables.column_units import settle_units
from schemas.tables.grid import RESULT_LIMITS, Grid, Limits, Line, Merged
from schemas.tables.headers import SPELLINGS, Spellings, Wanted, match, places_named, plain
from schemas.tables.locating import Located, is_figure, is_sub_header, locate, option, over
from schemas.tables.marks import without_dittos, without_rejected
from schemas.tables.table import Row, Table
from schemas.tables.texts import text_grids
from schemas.tables.workbooks import OLD_EXCEL, ZIP, workbook_grids

_EVERY_ROW = range(1, 2**31)
_SAMPLE_ROWS = 2000
_SUMMARY = re.compile(
    r"(mean|average|avg|mittelwert|moyenne|median|st(an)?d(ard)?(dev(iation)?|error)?|stdev|sd|range|spread|min(imum)?"
    r"|max(imum)?|total|sum)(value|w|r|of\w+)?|(final|reported)value|σ"
)
_REMARKS = re.compile(r"(remark|comment|note|method|source|origin)s?")


def _grids(path: Path, limits: Limits) -> tuple[list[Grid], str]:
    pieces = in_pieces(path, limits.megabytes)
    if next(pieces(), b"").startswith((ZIP, OLD_EXCEL)):
        data = b"".join(pieces())
        return workbook_grids(data, path, limits), hashlib.sha256(data).hexdigest()
    return text_grids(pieces, path, limits)


def _rows_chosen(where: Mapping[str, str]) -> range:
    if "rows" not in where:
        return _EVERY_ROW
    if not (span := re.fullmatch(r"(\d+)-(\d*)", where["rows"])):
        raise Refusal("--where rows takes the first and the last row, as in --where rows=5-20.")
    return range(int(span[1]), int(span[2]) + 1 if span[2] else _EVERY_ROW.stop)


@dataclass
class Source:
    """A table's lines in its file. `table.rows` are only the first of them, until `read_table` has read them all."""

    table: Table
    grid: Grid
    wanted: Wanted
    rows: range
    where: dict[int, str]
    sub_header: list[str]
    fields: int  # of the header, with those at its end that have no name

    @staticmethod
    def is_chosen(text: str, value: str) -> bool:
        if value == "*" or text.lower() == value.lower():
            return True
        try:
            return float(text) == float(value)
        except ValueError:
            return False

    def lines(self) -> Iterator[Line]:
        lines = dropwhile(lambda line: line[0] < self.rows.start, self.grid.lines())
        return lines if self.rows.stop == _EVERY_ROW.stop else takewhile(lambda line: line[0] < self.rows.stop, lines)

    def _is_header_again(self, number: int, cells: list[str]) -> bool:
        table, names = self.table, [plain(cell) for cell in cells[: len(self.table.header)]]
        if any(names == [plain(cell) for cell in each[: len(names)]] for each in (table.header, self.sub_header)):
            return sum(map(bool, names)) > 1 or len(table.header) == 1 or cells == self.sub_header
        found = match(cells, self.wanted, {})
        if len(found) > max(len(self.wanted.required), 1) and set(self.wanted.required) <= set(found):
            first, second = (
                f"{self.rows.start}-{number - 1}",
                f"{max(table.headings, default=0) if number - 1 in table.headings else number}-",
            )
            raise table.refusal(
                f"another table begins at row {number}. Choose with --where rows={first} or --where rows={second}."
            )
        return False

    def _why_passed_over(self, number: int, cells: list[str]) -> str | None:
        table, own = self.table, [cell for cell in cells if cell and not isinstance(cell, Merged)]
        if re.match(r"#(\s|$)", cells[0]):
            table.headings.setdefault(-number, " ".join(own))
            return "comments"
        if not any(map(is_figure, own)):
            if self._is_header_again(number, cells):
                table.restarts.append(number)
                return "the header again"
            if (
                not any(map(str.isalnum, "".join(own)))
                and len(table.header) > 1
                and re.search("[-=_─]{3}", "".join(own))
            ):
                return "rules"
        is_words = len(own) == 1 < len(table.header) and not is_figure(own[0])
        if is_words or (
            len(own) == 1 and re.fullmatch(r"-?[\d.]+ ?°?[CK]", own[0]) and cells[0] and len(table.header) > 3
        ):
            table.headings[number] = own[0]
            return "headings and notes"
        return None

    def kept(self, lines: Iterable[Line]) -> Iterator[Row]:
        table, width = self.table, len(self.table.header)
        for line in lines:
            if not any(cells := self.grid.tidy(line)):
                continue
            row = Row(table, line[0], cells)
            if why := self._why_passed_over(row.number, cells):
                table.pass_over(row.number, why)
            elif not all(self.is_chosen(row.at(at), value) for at, value in self.where.items()):
                table.pass_over(row.number, "not chosen by --where")
            elif any(cells[width if self.grid.may_split else self.fields :]) and self.grid.sheet is None:
                raise row.refusal(
                    f"it has more fields than the header's {width}. A decimal comma or a comma in a name may have "
                    "split one: put it in quotes, or separate the columns with semicolons."
                )
            else:
                if self.grid.is_spaced and len(cells) < width:
                    message = "It has fewer fields than the header. The last ones are taken to be the blank ones."
                    table.note(warning("short-row", message, row.number))
                for how, numbers in (("hidden", self.grid.hidden_rows), ("struck through", self.grid.struck_rows)):
                    if row.number in numbers:
                        message = f"It is {how} in the workbook, and is read all the same."
                        table.note(warning("hidden-row", message, row.number))
                yield row


def _columns_chosen(choices: Choices, wanted: Wanted, named: Mapping[str, str], is_strict: bool) -> dict[str, str]:
    for role in (role for role in choices.columns if role not in wanted.roles and is_strict):
        raise Refusal(f"--column: this command has no role '{role}'. {suggest(role, wanted.roles)}")
    return {**named, **{role: text for role, text in choices.columns.items() if role in wanted.roles}}


def _where(table: Table, where: Mapping[str, str], is_strict: bool) -> dict[int, str]:
    places = {}
    for name, value in where.items():
        if found := [table.columns[name]] if name in table else places_named(table.header, name):
            places[found[0]] = value
        elif name != "rows" and is_strict:
            raise table.refusal(f"--where cannot choose by '{name}'. Choose from: {', '.join(table.header)}.")
    return places


def _source(table: Table, best: Located, wanted: Wanted, rows: range, where: dict[int, str]) -> Source:
    source = Source(
        table, best.grid, wanted, range(max(best.row + 1, rows.start), rows.stop), where, [], len(best.header)
    )
    below = dropwhile(lambda line: line[0] <= best.row, best.grid.tidied())
    first = list(islice((line for line in below if any(line[1])), 30))
    if first and is_sub_header(first[0][1], table.columns, [cells for _, cells in first[1:]]):
        table.pass_over(first[0][0], "the header's second row")
        source.rows, source.sub_header = range(max(first[0][0] + 1, rows.start), rows.stop), first[0][1]
    return source


def open_table(
    path: Path,
    wanted: Wanted,
    limits: Limits,
    named: Mapping[str, str] | None = None,
    sample: int | None = _SAMPLE_ROWS,
    peek: bool = False,
) -> Source:
    """`named` are columns that the command's own options have chosen. To `peek` is not yet to read."""
    choices, (grids, digest) = current_choices(), _grids(path, limits)
    is_strict, rows = not (choices.several or peek), _rows_chosen(choices.where)
    chosen = _columns_chosen(choices, wanted, named or {}, is_strict)
    sheet = choices.sheet if is_strict or any(grid.sheet == choices.sheet for grid in grids) else None
    best, columns = locate(grids, path, wanted, chosen, sheet, rows)
    header = best.header[: max(*columns.values(), *(at for at, cell in enumerate(best.header) if cell)) + 1]
    table = Table(path, digest, header, columns, best.grid.sheet, best.row, settled={*chosen, *choices.where})
    for number, _ in best.above:
        table.pass_over(number, "above the header")
    source = _source(table, best, wanted, rows, _where(table, choices.where, is_strict))
    table.rows = list(islice(source.kept(source.lines()), sample))
    if not table.rows:
        cause = (
            "no row is left. Check --where." if choices.where else "it has a header and no rows. Add the data below it."
        )
        raise table.refusal(cause)
    upper = best.above[-1][1] if best.above else []
    is_title = sum(map(bool, upper)) == 1 and bool(upper[0])
    notes = (text for number, text in table.headings.items() if abs(number) > table.rows[-1].number)
    sentences = [" ".join(cells) for _, cells in best.above[: None if is_title else -1]] + list(notes)
    around = (source.sub_header, [] if is_title else over(upper, len(header)), sentences)
    settle_units(table, wanted, choices.units, is_strict, around)
    if not peek:
        choices.tables.append(table)
    return source


def is_summary(row: Row) -> bool:
    words = (
        cell for name, cell in zip(row.table.header, row.cells, strict=False) if not _REMARKS.fullmatch(plain(name))
    )
    return any(cell[:1].isalpha() and _SUMMARY.fullmatch(plain(cell)) for cell in words)


def _under_headings(table: Table, wanted: Wanted) -> None:
    """Rows under different headings may be different things. Where a stage is wanted, the heading is that."""
    inner = {number: text for number, text in table.headings.items() if 0 < number < table.rows[-1].number}
    if "rows" in table.settled or "stage" in table or not any(number > table.rows[0].number for number in inner):
        return
    if "stage" in wanted.roles and "point" in wanted.roles:
        table.columns["stage"] = len(table.header)
        table.header = [*table.header, "(the heading above)"]
        for row in table:
            heading = inner.get(max((number for number in inner if number < row.number), default=0), "")
            row.cells = [*map(row.at, range(table.columns["stage"])), heading]
        return
    starts = sorted({table.rows[0].number, *(number for number in inner if number > table.rows[0].number)})
    raise table.refusal(
        f"its rows stand under several headings. {choose_rows(table, starts)} For all, --where rows=1-."
    )


def choose_rows(table: Table, starts: Sequence[int]) -> str:
    ends = [*(start - 1 for start in starts[1:]), max(table.rows[-1].number, *table.headings, 0)]
    return f"Choose with {' or '.join(f'--where rows={a}-{b}' for a, b in zip(starts[:8], ends, strict=False))}."


def choose_value(table: Table, at: int, values: Iterable[str]) -> str:
    name = table.header[at] or str(at + 1)
    return f"Choose with {' or '.join(option('--where', f'{name}={value}') for value in islice(values, 6))}."


def read_table(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    spellings: Spellings = SPELLINGS,
    limits: Limits = RESULT_LIMITS,
    any_unit: Mapping[str, str] | None = None,
) -> Table:
    """A table of results, without its rows of means and totals."""
    wanted = Wanted(required, optional, spellings, any_unit or {})
    table = open_table(path, wanted, limits, sample=None).table
    if kept := [row for row in table if not is_summary(row)]:
        for number in sorted({row.number for row in table} - {row.number for row in kept}):
            table.pass_over(number, "means and totals")
        table.rows = kept
    without_dittos(table)
    without_rejected(table)
    _under_headings(table, wanted)
    return table
