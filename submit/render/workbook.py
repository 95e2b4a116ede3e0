"""A document as an xlsx workbook: real numbers with formats, and text that stays text."""

import datetime
import io
import math
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from schemas.text import printable
from submit.document import Document, Fixed, Grid, Section, Value, numeric_columns, shown

_WIDEST, _WIDEST_SPAN, _LONG_ROWS, _INK = 48, 85, 22, "1F3A5F"


class Placed(NamedTuple):
    """`span` is how many columns the cell covers."""

    row: int
    column: int
    value: Value
    role: Literal["title", "heading", "header", "body", "total", "note"]
    right: bool = False
    span: int = 1


def _placed(document: Document, section: Section) -> Iterator[Placed]:
    grids = [part for part in section.parts if isinstance(part, Grid)]
    width = max([4, *(len(table.header) for table in grids)])
    yield Placed(1, 1, document.title, "title", span=width)
    yield Placed(2, 1, " | ".join([*document.marks, document.subtitle]), "heading", span=width)
    row = 4
    for part in section.parts:
        if isinstance(part, str):
            yield Placed(row, 1, part, "note", span=width)
            row += 2
        elif isinstance(part, Grid):
            yield Placed(row, 1, part.title, "heading", span=width)
            right = numeric_columns(part)
            for index, cells in enumerate(part.lines):
                role: Any = "header" if not index else "total" if index > len(part.rows) - part.totals else "body"
                for at, value in enumerate(cells):
                    span = width - at if at == len(cells) - 1 and not right[at] else 1
                    yield Placed(row + 1 + index, at + 1, value, role, right[at], span)
            row += len(part.rows) + 2
            if part.note:
                yield Placed(row, 1, part.note, "note", span=width)
            row += 1 + bool(part.note)


def worksheets(document: Document) -> dict[str, list[Placed]]:
    return {
        re.sub(r"[\[\]:*?/\\]", " ", section.title)[:31]: list(_placed(document, section))
        for section in document.sections
        if any(isinstance(part, Grid | str) for part in section.parts)
    }


def stored(value: Value) -> Any:
    value = value.value if isinstance(value, Fixed) else shown(value) if isinstance(value, bool) else value
    return printable(value)[:32_000] or None if isinstance(value, str) else value


def _number_format(value: Value) -> str:
    if isinstance(value, Fixed):
        zeros = "0" * value.decimals
        return f"0.{' '.join(re.findall('0{1,3}', zeros)) if len(zeros) > 4 else zeros}".rstrip(".").replace(" ", "\\ ")
    if isinstance(value, float) and 0 < abs(value) < 1e-3:
        return "0.0######E+00"
    return "yyyy-mm-dd" if isinstance(value, datetime.date) else "General"


def _widths(cells: list[Placed]) -> dict[int, float]:
    """A cell that covers several columns widens the last of them, by what it still lacks."""
    widths = dict.fromkeys(range(1, max(each.span for each in cells) + 1), 8.0)
    for each in sorted(cells, key=lambda each: each.span):
        text, last = shown(each.value, gap=" "), each.column + each.span - 1
        length = max(map(len, text.split(" / ")), default=0) + 1 if each.role == "header" else len(text)
        lacking = min(1.1 * length + 3, _WIDEST if each.span == 1 else _WIDEST_SPAN)
        widths[last] = max(widths[last], lacking - sum(widths[at] for at in range(each.column, last)))
    return widths


def _set_up_printing(sheet: Any, cells: list[Placed], width: float) -> None:
    """One page wide. A long table has its header on every page, or else a page of its own."""
    from openpyxl.worksheet.pagebreak import Break

    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = sheet.PAPERSIZE_A4, 0
    sheet.page_setup.orientation = "landscape" if width > 125 else "portrait"
    headers = sorted({each.row for each in cells if each.role == "header"})
    for before, row in pairwise(headers):
        if row - before > _LONG_ROWS:
            sheet.row_breaks.append(Break(row - 2))
    sheet.print_title_rows = f"1:{headers[0] if len(headers) == 1 else 3}"
    sheet.oddFooter.center.text = "&A, page &P of &N"


def _fill(sheet: Any, cells: list[Placed]) -> None:
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
    from openpyxl.utils import get_column_letter

    fonts = {
        "title": Font("Arial", bold=True, size=13, color=_INK),
        "heading": Font("Arial", bold=True, size=11, color=_INK),
        "header": Font("Arial", bold=True, size=10, color="FFFFFF"),
        "total": Font("Arial", bold=True, size=10),
        "body": Font("Arial", size=10),
        "note": Font("Arial", italic=True, size=9),
    }
    widths = _widths(cells)
    lines: dict[int, float] = {}
    for each in cells:
        cell = sheet.cell(each.row, each.column, stored(each.value))
        if isinstance(cell.value, str):
            cell.data_type = "s"  # or openpyxl takes =1+1 for a formula
            cell.quotePrefix = cell.value[0] in "=+-@"
        cell.font, cell.number_format = fonts[each.role], _number_format(each.value)
        cell.alignment = Alignment(
            horizontal="right" if each.right else "left", vertical="top", wrap_text=True, indent=1
        )
        if each.role == "header":
            cell.fill = PatternFill("solid", fgColor=_INK)
        elif each.role in ("body", "total"):
            cell.border = Border(bottom=Side("hair", color="999999"))
        if each.span > 1:
            sheet.merge_cells(None, each.row, each.column, each.row, each.column + each.span - 1)
        room = sum(widths[each.column + at] for at in range(each.span)) - 2
        scale = 1.45 if each.role == "title" else 1.15 if each.role in ("header", "heading") else 1.0
        needed = sum(math.ceil(scale * len(line) / room) or 1 for line in shown(each.value).split("\n"))
        lines[each.row] = max(lines.get(each.row, 0), needed * (19 if each.role == "title" else 14.5))
    for column, width in widths.items():
        sheet.column_dimensions[get_column_letter(column)].width = width
    for row, height in lines.items():
        sheet.row_dimensions[row].height = min(height, 409)
    sheet.sheet_view.showGridLines = False
    _set_up_printing(sheet, cells, sum(widths.values()))


def workbook(document: Document) -> bytes:
    from openpyxl import Workbook

    book, file = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    book.properties.title, book.properties.creator = " ".join([*document.marks, document.title]), "t90"
    for title, cells in worksheets(document).items():
        _fill(book.create_sheet(title), cells)
    book.save(file)
    return file.getvalue()
