"""A file as rows of text, before anything is known about its columns."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import date, time
from functools import partial
from pathlib import Path
from typing import Any

from schemas.errors import Refusal
from schemas.files import MEGABYTE, decode

Grid = Callable[[], Iterator[list[str]]]
_UNPACKED_RATIO = 10
_MAX_COLUMNS = 500


class Exact(str):
    """A spreadsheet's own number, whose point is a decimal point whatever the rest of the file uses."""


class Unstored(str):
    """A formula whose value the workbook does not hold."""


def _text_rows(text: str, delimiter: str, path: Path) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, row in enumerate(reader, 1):
            if any(cell.count("\n") > 3 for cell in row) and delimiter in max(row, key=len):
                raise Refusal(f'{path}, row {number}: a quote (") opens here and swallows the rows below. Close it.')
            yield [
                cell.strip().strip("\u200b").removeprefix('="').removesuffix('"')
                if cell[:2] == '="'
                else cell.strip().strip("\u200b")
                for cell in row
            ]
    except csv.Error as fault:
        raise Refusal(f"{path}, row {reader.line_num}: this is not a table ({fault}). Save it as CSV.") from None


def _cell_text(cell: Any, formula: Any) -> str:
    value = cell.value
    if value is None:
        return Unstored(formula.value) if formula.data_type == "f" and cell.data_type != "str" else ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    # A format such as 0.000 tells how many digits were meant, trailing zeros included.
    shown = re.fullmatch(r"[#,0 ]*\.(0+)", cell.number_format or "")
    padded = f"{value:.{len(shown[1])}f}" if shown else ""
    return Exact(padded if padded and float(padded) == value else repr(value))


def _workbook_grids(data: bytes, path: Path, limit_mb: int, max_rows: int) -> list[Grid]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            limit = _UNPACKED_RATIO * limit_mb
            if sum(member.file_size for member in archive.infolist()) > limit * MEGABYTE:
                raise Refusal(f"{path} unpacks to more than the limit of {limit} MB. Save the table alone, as CSV.")
            books = [openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)]
            sheets = []
            for values, formulas in zip(books[0].worksheets, books[1].worksheets, strict=True):
                rows: list[list[str]] = []
                for sheet in (values, formulas):
                    sheet.reset_dimensions()
                for row, twin in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
                    rows.append(list(map(_cell_text, row[:_MAX_COLUMNS], twin)))
                    if len(rows) > max_rows:
                        raise Refusal(f"{path} has more than the limit of {max_rows} rows. Split it.")
                sheets.append(rows)
    except Refusal:
        raise
    except Exception as fault:  # openpyxl lets through whatever its zip and XML readers raise
        raise Refusal(f"{path} is not a readable xlsx workbook ({fault}). Save it again as xlsx or CSV.") from None
    return [partial(iter, rows) for rows in sheets]


def grids(data: bytes, path: Path, limit_mb: int, max_rows: int) -> tuple[list[Grid], bool]:
    """Each way to read the file (a workbook's sheets, a text's separators), and whether it is a workbook."""
    if data.startswith(b"PK\x03\x04"):
        return _workbook_grids(data, path, limit_mb, max_rows), True
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise Refusal(f"{path} is an old or password-protected Excel file. Save it as xlsx or CSV.")
    text = decode(data, path)
    if text.count("\n") > max_rows:
        raise Refusal(f"{path} has more than the limit of {max_rows} rows. Split it.")
    used = [delimiter for delimiter in "\t;,| " if delimiter in text]
    # A table of one column has no separator, and its commas are decimal commas.
    return [partial(_text_rows, text, delimiter, path) for delimiter in ("\x1f", *used)], False
