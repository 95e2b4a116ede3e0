"""Excel's workbooks since 2007."""

import io
import re
import warnings
import zipfile
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.cell.rich_text import CellRichText

# Its public rows are padded to the farthest cell, and tell nothing of merged cells or hidden rows.
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from schemas.tables.grid import Grid, Limits, Unstored
from schemas.tables.workbooks.cells import Sheet, number_text, raised, time_text, too_many_cells

_CELL_OR_ROW = re.compile(rb"<(?:\w+:)?(?:c|si)[ >/]|<(?:\w+:)?row[^>]*/>")


class _Parser(WorkSheetParser):
    def parse_cell(self, element: Any) -> Any:
        cell, formula = super().parse_cell(element), element.find(FORMULA_TAG)
        if formula is not None and cell["value"] is None and element.get("t") != "str":
            cell["value"] = Unstored(f"={formula.text or ''}")
        return cell


def _text(worksheet: Any, cell: Any) -> str:
    if (value := cell["value"]) is None or isinstance(value, Unstored):
        return value or ""
    if isinstance(value, CellRichText):
        is_raised = (getattr(getattr(part, "font", None), "vertAlign", None) == "superscript" for part in value)
        return "".join(
            raised(str(part)) if up else str(part) for part, up in zip(value, is_raised, strict=True)
        ).strip()
    if isinstance(value, date | time | timedelta):
        return time_text(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    return number_text(value, ReadOnlyCell(worksheet, **cell).number_format or "" if cell["style_id"] else "")


def _grid(book: Any, worksheet: Any) -> Grid:
    sheet = Sheet(worksheet.title, worksheet.sheet_state != "visible")
    struck = {at for at, style in enumerate(book._cell_styles) if book._fonts[style.fontId].strike}
    with worksheet._get_source() as source:
        formats = (book._date_formats, book._timedelta_formats)
        parser: Any = _Parser(source, worksheet._shared_strings, True, book.epoch, *formats, rich_text=True)
        for row, cells in parser.parse():
            for cell in cells:
                sheet.put(row, cell["column"] - 1, _text(worksheet, cell))
                if cell["style_id"] in struck and cell["value"] is not None:
                    sheet.struck_rows.add(row)
    sheet.hidden_rows = {
        int(row) for row, about in parser.row_dimensions.items() if about.get("hidden") in ("1", "true")
    }
    merges = parser.merged_cells.mergeCell if parser.merged_cells else ()
    sheet.merges = [(each.min_col - 1, each.min_row, each.max_row) for each in merges]
    return sheet.grid()


def grids(archive: zipfile.ZipFile, data: bytes, path: Path, limits: Limits) -> list[Grid]:
    parts = (archive.read(name) for name in archive.namelist() if name.endswith(".xml"))
    if sum(1 for part in parts for _ in _CELL_OR_ROW.finditer(part)) > limits.cells_in_a_workbook:
        raise too_many_cells(path, limits)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, rich_text=True)
        return [_grid(book, worksheet) for worksheet in book.worksheets]
