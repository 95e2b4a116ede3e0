"""Excel's workbooks from before 2007."""

import io
from itertools import pairwise
from pathlib import Path
from typing import Any

import xlrd

from schemas.tables.grid import Grid, Limits
from schemas.tables.workbooks.cells import Sheet, number_text, raised, time_text, too_many_cells

_SUPERSCRIPT = 1


def _text(book: Any, worksheet: Any, row: int, column: int) -> str:
    cell = worksheet.cell(row, column)
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return time_text(moment.time() if cell.value < 1 else moment)
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        value = int(cell.value) if cell.value.is_integer() else cell.value
        return number_text(value, number_format.format_str if number_format else "")
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    text, parts = str(cell.value), []
    runs = [(0, None), *worksheet.rich_text_runlist_map.get((row, column), ()), (len(text), None)]
    for (start, font), (end, _) in pairwise(runs):
        is_raised = font is not None and book.font_list[font].escapement == _SUPERSCRIPT
        parts.append(raised(text[start:end]) if is_raised else text[start:end])
    return "".join(parts).strip()


def grids(data: bytes, path: Path, limits: Limits) -> list[Grid]:
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    if sum(each.row_len(row) for each in book.sheets() for row in range(each.nrows)) > limits.cells_in_a_workbook:
        raise too_many_cells(path, limits)
    found = []
    for worksheet in book.sheets():
        sheet = Sheet(worksheet.name, bool(worksheet.visibility))
        for row in range(worksheet.nrows):
            for column in range(worksheet.row_len(row)):
                sheet.put(row + 1, column, _text(book, worksheet, row, column))
        sheet.hidden_rows = {row + 1 for row, about in worksheet.rowinfo_map.items() if about.hidden}
        sheet.merges = [(column, first + 1, last) for first, last, column, _ in worksheet.merged_cells]
        found.append(sheet.grid())
    return found
