"""A log's columns, some thousands of rows at a time. Only a block with something odd in it is gone through by rows."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from schemas.findings import warning
from schemas.tables.grid import Line
from schemas.tables.numbers import has_only
from schemas.tables.reading import Source, is_summary
from schemas.tables.table import Row, Table

_ROWS, _LAST = 4000, 10


class Block(NamedTuple):
    """`cells` are by role. With `is_cut`, the file ends in the middle of its last reading."""

    rows: list[int]
    cells: dict[str, list[str]]
    is_cut: bool = False


def _is_plain(table: Table, role: str, cells: list[str], is_reading: bool) -> bool:
    joined = "".join(cells)
    if is_reading:
        return all(cells) and has_only(joined, "0123456789.,eE+-") and table.heading_of(role) not in cells
    ends_in_words = role == "time" and not all(any(map(str.isdigit, cell)) for cell in cells[-_LAST:])
    return not (ends_in_words or any(mark in joined for mark in '="\n\u200b'))


def _has_labels(table: Table, rows: Sequence[list[str]]) -> bool:
    """Whether one has words where the log has a running number, as the statistics below it do."""
    if 0 in table.columns.values() or not table.rows[0].at(0).isdecimal():
        return False
    firsts = list(map(itemgetter(0), rows))
    return not "".join(firsts).isdecimal() and any(first.strip()[:1].isalpha() for first in firsts)


def _plainly(source: Source, lines: list[Line], roles: Sequence[str], column: str) -> Block | None:
    """If every line is as wide as the header, and has a number for its reading."""
    table, cells = source.table, list(map(itemgetter(1), lines))
    widths = set(map(len, cells))
    if source.grid.sheet is not None or len(widths) > 1 or not max(table.columns.values()) < (width := widths.pop()):
        return None
    beyond = (any(map(itemgetter(at), cells)) for at in range(len(table.header), width))
    if "#" in "".join(map(itemgetter(0), cells)) or any(beyond) or _has_labels(table, cells):
        return None
    for at, value in source.where.items():
        same = {text for text in set(map(itemgetter(at), cells)) if source.is_chosen(text.strip(), value)}
        lines = [line for line in lines if line[1][at] in same]
        cells = list(map(itemgetter(1), lines))
    columns = {role: list(map(str.strip, map(itemgetter(table.columns[role]), cells))) for role in roles}
    if not all(_is_plain(table, role, each, role == column) for role, each in columns.items()):
        return None
    return Block(list(map(itemgetter(0), lines)), columns)


def _by_rows(source: Source, lines: list[Line], roles: Sequence[str]) -> Block:
    rows = []
    for row in source.kept(lines):
        is_named = row.cells[0][:1].isalpha() and is_summary(Row(source.table, row.number, row.cells[:1]))
        if is_named or _has_labels(source.table, [row.cells]):
            source.table.pass_over(row.number, "means and totals")
            if not is_named:
                message = f"It has '{row.at(0)}' in place of a running number, and is left out."
                source.table.note(warning("not-numbered", message, row.number, "If it is a reading, give it a number."))
        else:
            rows.append(row)
    source.table.headings.clear()
    source.table.restarts.clear()
    return Block([row.number for row in rows], {role: [row.raw(role) for row in rows] for role in roles})


def _ended(source: Source, block: Block, last: Line, column: str) -> Block:
    """The last line of a text may have been cut off, by a crash or because the logger is still writing."""
    table, count = source.table, len(source.grid.tidy(last))
    if source.grid.ends_whole or block.rows[-1:] != [last[0]] or len(table.rows) < 2:
        return block
    usual = min(len(row.cells) for row in table.rows if row.number != last[0])
    if count < usual and count <= max(table.columns[role] + (role != column) for role in block.cells):
        table.note(warning("cut-off", "The last line is cut off, and is left out.", last[0]))
        return Block(block.rows[:-1], {role: cells[:-1] for role, cells in block.cells.items()})
    decimals = {len(re.split("[.,]", row.text(column))[-1]) for row in table.rows if row.number != last[0]}
    text, is_at_the_end = block.cells[column][-1], table.columns[column] == count - 1
    has_marks = all(re.search("[.,]", row.text(column)) for row in table.rows if row.number != last[0])
    is_short = has_marks and len(decimals) == 1 and len(re.sub("^[^.,]*[.,]?", "", text)) < decimals.pop()
    if is_at_the_end and (count < usual or is_short):
        table.note(warning("cut-off", f"The last line seems cut off, so its {text} is no good reading.", last[0]))
        return block._replace(is_cut=True)
    return block


def blocks(source: Source, roles: Sequence[str], column: str) -> Iterator[Block]:
    lines = source.lines()
    following = list(islice(lines, _ROWS))
    while some := following:
        following = list(islice(lines, _ROWS))
        block = _plainly(source, some, roles, column) or _by_rows(source, some, roles)
        if (block := block if following else _ended(source, block, some[-1], column)).rows:
            yield block
