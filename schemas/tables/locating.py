"""Finding a table in a file: its sheet or separator, its header, and the column for each role."""

import re
import shlex
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import dropwhile, islice, takewhile, zip_longest
from pathlib import Path
from typing import NamedTuple

from schemas.errors import Refusal, suggest
from schemas.tables.grid import MOST_COLUMNS, Grid, Line, Merged
from schemas.tables.headers import Wanted, match, name_and_unit, places_named, plain
from schemas.tables.numbers import is_number

_HEADER_WITHIN, _DATA_LOOKED_AT = 60, 20
_STAMP = re.compile(r"\d{1,4}[-./:]\w{1,9}[-./:]\d|\d:\d\d")


def is_figure(text: str) -> bool:
    return bool(text) and any(map(str.isdigit, text[:3])) and (is_number(text) or bool(_STAMP.match(text)))


def option(name: str, value: str) -> str:
    """As it has to be typed."""
    return f"{name} {value}" if shlex.quote(value) == value else f'{name} "{value}"'


class Located(NamedTuple):
    """`row` is the header's last, and 0 if there is none. `above` are the lines before it."""

    grid: Grid
    row: int
    header: list[str]
    found: dict[str, list[int]]
    above: list[Line]
    is_whole: bool  # it has every column that is required or chosen
    is_even: bool  # the rows below are as wide as it is

    @property
    def score(self) -> tuple[bool, int, bool]:
        return self.is_whole and (self.is_even or not self.grid.is_spaced), len(self.found), self.is_even


def over(above: Sequence[str], width: int) -> list[str]:
    """What stands over each column. A heading over several is written in the first of them."""
    cells = [*above, *[""] * width][:width]
    for at in range(1, width):
        cells[at] = cells[at] or cells[at - 1]
    return cells


def _headers(lines: list[Line]) -> Iterator[tuple[int, list[str]]]:
    """Each line that could be a header, by its place in the list; and each two that could be one together."""
    for index, (_, cells) in enumerate(lines[:_HEADER_WITHIN]):
        yield index, cells
        upper = lines[index - 1][1] if index else []
        if sum(map(bool, upper)) > 1 and not any(map(is_figure, cells)):
            pairs = list(zip_longest(upper, cells, fillvalue=""))
            yield index, [low or high for high, low in pairs]
            both = zip(pairs, over(upper, len(pairs)), strict=True)
            yield index, [f"{wide} {low}" if low and low != high else high for (high, low), wide in both]


def _width(cells: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell), default=0)


def _located(
    grid: Grid, lines: list[Line], index: int, header: list[str], wanted: Wanted, chosen: Mapping[str, str]
) -> Located:
    taken = {role: places for role, text in chosen.items() if (places := places_named(header, text))}
    found = match(header, wanted, taken)
    widths = Counter(len(cells) for _, cells in lines[index + 1 :][:_DATA_LOOKED_AT] if any(map(is_figure, cells)))
    is_even = len(header) in widths if grid.is_spaced else bool(widths) and max(widths) >= _width(header) > 1
    is_whole = bool(found) and set(wanted.required) <= set(found) and set(chosen) <= set(taken)
    return Located(grid, lines[index][0] if index >= 0 else 0, header, found, lines[: max(index, 0)], is_whole, is_even)


def _by_numbers(grid: Grid, lines: list[Line], wanted: Wanted, chosen: Mapping[str, str]) -> Located | None:
    """Columns that are chosen by number need no header. If there is one, it stands over the first row of figures."""
    places = [int(text) - 1 for text in chosen.values()]
    for index, (_, cells) in enumerate(lines[:_HEADER_WITHIN]):
        if max(places) < len(cells) and any(is_figure(cells[at]) for at in places):
            if index and len(above := lines[index - 1][1]) > max(places) and above[max(places)]:
                return _located(grid, lines, index - 1, above, wanted, chosen)
            width = max(len(cells) for _, cells in lines[index:])
            bare = _located(grid, lines[index:], -1, [str(at + 1) for at in range(width)], wanted, chosen)
            return bare._replace(row=lines[index][0] - 1, above=lines[:index], is_even=width > 1)
    return None


def _first_lines(grid: Grid, rows: range) -> list[Line]:
    lines: list[Line] = []
    with suppress(Refusal):  # with the wrong separator anything can happen; with the right one it comes up again
        inside = takewhile(lambda line: line[0] < rows.stop, dropwhile(lambda line: line[0] < rows.start, grid.lines()))
        tidied = ((line[0], grid.tidy(line)[:MOST_COLUMNS]) for line in inside)
        lines.extend(islice((line for line in tidied if any(line[1])), _HEADER_WITHIN + _DATA_LOOKED_AT))
    return lines


def _is_data(best: Located | None, wanted: Wanted, chosen: Mapping[str, str]) -> bool:
    """A row with a figure in a chosen column is no header just because one of its cells, such as K, names a role."""
    if best is None or set(wanted.required) - set(chosen) or set(chosen.values()) <= set(best.header):
        return False
    return any(is_figure(best.header[int(text) - 1]) for text in chosen.values())


def _in_grid(grid: Grid, wanted: Wanted, chosen: Mapping[str, str], rows: range) -> Located | None:
    lines, by_name = _first_lines(grid, rows), {role: text for role, text in chosen.items() if not text.isdecimal()}
    headers = ((index, header) for index, header in _headers(lines) if not all(is_figure(c) for c in header if c))
    candidates = [_located(grid, lines, index, header, wanted, chosen) for index, header in headers]
    best = max(candidates, key=lambda each: each.score[:2], default=None)
    if chosen and not by_name:
        is_named = (
            best and best.is_whole and (len(best.found) > len(chosen) or set(chosen.values()) <= set(best.header))
        )
        best = best if is_named and not _is_data(best, wanted, chosen) else _by_numbers(grid, lines, wanted, chosen)
    if rows.start > 1 and not (best and best.is_whole and len(best.found) > len(chosen)):
        earlier = _in_grid(grid, wanted, chosen, range(1, rows.stop))
        best = earlier if earlier and earlier.is_whole else best
    if best and not best.found:  # the widest line is the one to show in the refusal
        best = max(candidates, key=lambda each: sum(map(bool, each.header)), default=best)
    return best or (_located(grid, lines, 0, lines[0][1], wanted, chosen) if lines else None)


def _sheets_chosen(grids: list[Grid], path: Path, sheet: str | None) -> list[Grid]:
    if sheet is None:
        return grids
    if not (names := [grid.sheet for grid in grids if grid.sheet is not None]):
        raise Refusal(f"{path} is a text file, and has no sheets. Leave out --sheet.")
    named = [grid for grid in grids if (grid.sheet or "").lower() == sheet.lower()]
    if not (chosen := named or (grids[int(sheet) - 1 : int(sheet)] if sheet.isdecimal() else [])):
        raise Refusal(f"{path} has no sheet '{sheet}'. {suggest(sheet, names)}")
    return chosen


def _one_sheet(located: list[Located], path: Path, wanted: Wanted) -> Located:
    """No sheet is taken for being likelier than another, and a hidden one only if it is asked for."""
    best = max(located, key=lambda each: (each.is_whole, each.is_whole and not each.grid.is_hidden, each.score))
    rivals = [
        each
        for each in located
        if each.is_whole and (len(each.found) > len(wanted.required) or each.score >= best.score)
    ]
    shown = [each for each in rivals if not each.grid.is_hidden]
    if rivals and len(shown) != 1:
        options = " or ".join(option("--sheet", each.grid.sheet or "") for each in shown or rivals)
        cause = "more than one sheet holds such a table" if shown else "only a hidden sheet holds such a table"
        raise Refusal(f"{path}: {cause}. Choose with {options}.")
    return shown[0] if shown else best


def _beside(header: list[str], places: list[int], anchor: int) -> list[int]:
    """Of a role's places, the one that goes with the column that was chosen."""
    name = name_and_unit(header[anchor])[0]
    anchors = [at for at, text in enumerate(header) if name_and_unit(text)[0] == name]
    if len(anchors) == 1:
        is_repeated = len({plain(header[at]) for at in places}) == 1
        return [max((at for at in places if at < anchor), default=places[0])] if is_repeated else places
    if len(places) == len(anchors):
        return [places[anchors.index(anchor)]]
    following = next((at for at in anchors if at > anchor), len(header))
    return [at for at in places if anchor < at < following] or [at for at in places if at < anchors[0]]


def _settled(best: Located, path: Path, chosen: Mapping[str, str]) -> dict[str, int]:
    found, header = dict(best.found), best.header
    if anchors := [found[role][0] for role in chosen if len(found[role]) == 1]:
        for role in [role for role, places in found.items() if role not in chosen or len(places) > 1]:
            found[role] = _beside(header, found[role], anchors[-1])
    for role, places in sorted(found.items(), key=lambda each: each[0] != "u"):
        if len(places) > 1:
            headings = over(best.above[-1][1] if best.above else [], len(header))
            described = [
                f"--column {role}={at + 1} ({' '.join(dict.fromkeys([headings[at][:30], header[at]])).strip()})"
                for at in places
            ]
            raise Refusal(
                f"{path}, row {best.row}: several columns could be '{role}'. Choose with {' or '.join(described[:6])}."
            )
    return {role: places[0] for role, places in found.items() if places}


def _refuse_lacking(best: Located, path: Path, wanted: Wanted, chosen: Mapping[str, str]) -> Refusal:
    shown = ", ".join(filter(None, best.header))[:600]
    if best.is_whole:
        return Refusal(
            f"{path}, row {best.row}: the header has more words than the rows have columns. "
            "Choose the columns by number, as in --column ROLE=2; or separate them with tabs."
        )
    for text in (text for text in chosen.values() if not places_named(best.header, text)):
        return Refusal(
            f"{path}: no header has the column {text}. Row {best.row} has: {shown}. Give one of those, or its number."
        )
    lacking = [role for role in wanted.required if role not in best.found]
    return Refusal(
        f"{path}: no header has the column {', '.join(lacking) or ' or '.join(wanted.optional[:4])}. "
        f"Row {best.row} has: {shown}. "
        f"Say which it is with --column {(lacking or wanted.optional)[0]}=HEADER, or by its number."
    )


def locate(
    grids: list[Grid], path: Path, wanted: Wanted, chosen: Mapping[str, str], sheet: str | None, rows: range
) -> tuple[Located, dict[str, int]]:
    located = [found for grid in _sheets_chosen(grids, path, sheet) if (found := _in_grid(grid, wanted, chosen, rows))]
    if not located:
        raise Refusal(f"{path} is empty. It needs a header and rows below it.")
    has_separator = any(each.is_even and not each.grid.is_spaced for each in located)
    if located[0].grid.sheet is not None and sheet is None:
        best = _one_sheet(located, path, wanted)
    else:
        best = max(
            (each for each in located if each.score[0] or not each.grid.is_spaced or not has_separator),
            key=lambda each: (each.score, 0 if each.found else not each.grid.is_spaced and len(each.header)),
        )
    if not best.score[0]:
        raise _refuse_lacking(best, path, wanted, chosen)
    return best, _settled(best, path, chosen)


def is_sub_header(cells: Sequence[str], columns: Mapping[str, int], following: Sequence[Sequence[str]]) -> bool:
    """A second row of the header, with units or symbols: it has words only, and only over columns of figures."""
    own = [at for at, cell in enumerate(cells) if cell and not isinstance(cell, Merged)]
    figures = {at for row in following for at, cell in enumerate(row) if is_figure(cell)}
    if any(is_figure(cell) for cell in cells) or not set(own) & figures:
        return False
    return all(at in figures or at not in columns.values() or not plain(cells[at]) for at in own)
