"""A text file as grids. It is read in pieces, so that a long log takes no more memory than a short one."""

import csv
import hashlib
import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path

from schemas.errors import Refusal
from schemas.files import decoded_pieces, encoding_of
from schemas.tables.grid import Grid, Limits, Line

Pieces = Callable[[], Iterator[bytes]]
_SAMPLE_LINES = 300
_UNIT_AFTER = r"(?: (?:\([^()]*\)|\[[^][]*\]|/ ?\S+))*"
_WORD = re.compile(rf'"([^"]*)"|((?:^[#%] +)?\S+{_UNIT_AFTER})')
_WORD_OR_STAMP = re.compile(
    rf'"([^"]*)"|(\d+[-./]\w+[-./]\d+ \d\d?:\d\d\S*(?: [AaPp][Mm])?|(?:^[#%] +)?\S+{_UNIT_AFTER})'
)


def _separated(lines: Callable[[], Iterator[str]], delimiter: str, path: Path) -> Iterator[Line]:
    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from enumerate(reader, 1)
    except csv.Error as fault:
        raise Refusal(f"{path}, row {reader.line_num}: this is not a table ({fault}). Save it as CSV.") from None


def _tidy(delimiter: str, path: Path, line: Line) -> list[str]:
    number, cells = line
    if any(cell.count("\n") > 3 for cell in cells) and delimiter in max(cells, key=len):
        raise Refusal(f'{path}, row {number}: a quote (") opens here and swallows the rows below. Close it.')
    stripped = (cell.strip().strip("\u200b") for cell in cells)
    return [cell[2:].removesuffix('"') if cell[:2] == '="' else cell for cell in stripped]


def _spaced(lines: Callable[[], Iterator[str]], word: re.Pattern[str]) -> Iterator[Line]:
    for number, line in enumerate(lines(), 1):
        is_plain = not re.search(r'["#%(\[/:]', line)
        yield number, line.split() if is_plain else [quoted or bare for quoted, bare in word.findall(line.strip())]


def _gutters(sample: list[str]) -> list[int]:
    """Where each column starts, if all the lines that have columns at all leave the same two places blank before it."""
    lines = [line.rstrip() for line in sample if re.search(r"\S  +\S", line) and len(line) < 2000]
    filled = "".join(
        "x" if any(line[at : at + 1].strip() for line in lines) else " "
        for at in range(max(map(len, lines), default=0))
    )
    return [found.end() - 1 for found in re.finditer(r"(?<=x)  +", filled)]


def _aligned(lines: Callable[[], Iterator[str]], starts: list[int]) -> Iterator[Line]:
    spans = list(zip([0, *starts], [*starts, None], strict=True))
    for number, line in enumerate(lines(), 1):
        if any(line[at - 1 : at].strip() and line[at : at + 1].strip() for at in starts):
            yield number, re.split(r"  +", line.strip())
        else:
            yield number, [line[start:end].strip() for start, end in spans]


def text_grids(pieces: Pieces, path: Path, limits: Limits) -> tuple[list[Grid], str]:
    """And the file's SHA-256."""
    encoding, digest, count, last = encoding_of(pieces, path), hashlib.sha256(), 0, ""
    for piece in pieces():
        digest.update(piece)
    for last in decoded_pieces(pieces(), encoding, path):
        count += last.count("\n")
    if count > limits.rows:
        raise Refusal(f"{path} has more than the limit of {limits.rows} rows. Split it.")

    def lines() -> Iterator[str]:
        return chain.from_iterable(map(io.StringIO, decoded_pieces(pieces(), encoding, path)))

    sample = list(islice(lines(), _SAMPLE_LINES))
    head, grid = "".join(sample), partial(Grid, ends_whole=last.endswith("\n"))
    # A table of one column has no separator, and its commas are decimal commas.
    delimiters = ["\x1f", *(delimiter for delimiter in "\t;,|" if delimiter in head)]
    grids = [
        grid(partial(_separated, lines, each, path), partial(_tidy, each, path), may_split=each == ",")
        for each in delimiters
    ]
    if "\t" not in head and (starts := _gutters(sample)):
        grids.append(grid(partial(_aligned, lines, starts)))
    if " " in head:
        grids += [
            grid(partial(_spaced, lines, word), is_spaced=True, may_split=True) for word in (_WORD, _WORD_OR_STAMP)
        ]
    return grids, digest.hexdigest()
