"""The files that are written out from a sheet, held against it. This is only possible in the present layout.

A figure, a serial or a mark that differs is an error. Other words that differ are a warning.
"""

import datetime
import io
import math
import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import islice, zip_longest
from typing import Any

from schemas.findings import Finding, error, warning
from schemas.sheets.common import Sheet
from schemas.tables.numbers import NUMBER
from schemas.text import one_line
from submit.certificates.files import stems, text_files
from submit.document import Document
from submit.package import DCC, REPORT, SCHEMA, SHEET, WORKBOOK, dcc_of, protocol_file, sha256
from submit.render.figures import charts_by_file
from submit.render.text import ASCII_ABOVE_ROWS, table_files, tables_by_file
from submit.render.workbook import stored, worksheets
from submit.sheets.protocols import document

_MOST = 12


def _lines(content: bytes) -> list[str]:
    return content.decode("utf-8-sig", "replace").splitlines()


def _quoted(text: object) -> str:
    return "nothing" if text is None else one_line(str(text))[:200]


class Written:
    def __init__(self, files: Mapping[str, bytes], sheet: Sheet, release: str) -> None:
        self._files, self._sheet, self._release = files, sheet, release
        self._document: Document = document(sheet)
        self._certificates = text_files(sheet, release)
        self._reworded: list[str] = []
        of_results = (name for each in sheet.results for name in (each.artefact, each.point, each.stage) if name)
        self._whose = {sheet.lab, sheet.acronym, *sheet.marks} - {""}
        names = sorted({*self._whose, *of_results}, key=len, reverse=True)
        self._figure = re.compile("|".join([*(rf"(?<!\w){re.escape(name)}(?![\w.])" for name in names), NUMBER]))

    @property
    def checked(self) -> set[str]:
        return {WORKBOOK, DCC, *tables_by_file(self._document), *protocol_file(self._sheet), *self._certificates}

    @property
    def pdfs(self) -> list[str]:
        return [REPORT, *(f"{stem}.pdf" for stem in stems(self._sheet))]

    def _agree(self, file: str, have: object, want: object, is_caption: bool) -> bool:
        """A caption (a title, a header or a note) need only say whose data these are."""
        if have is None or want is None:
            return have is want
        one, other = str(have), str(want)
        if one.split() == other.split():
            return True
        if is_caption:
            agree = all(name in one for name in self._whose if name in other)
        else:
            agree = self._figure.findall(one) == self._figure.findall(other)
        if agree and file not in self._reworded:
            self._reworded.append(file)
        return agree

    def _text(self, name: str, wanted: bytes, agree: Callable[[int, Any, Any], bool]) -> Iterator[Finding]:
        for row, (have, want) in enumerate(zip_longest(_lines(self._files.get(name, b"")), _lines(wanted)), 1):
            if not agree(row, have, want):
                yield error(
                    "disagrees", f"{name}, line {row}, has: {_quoted(have)}; {SHEET} gives: {_quoted(want)}", row
                )
                return

    def _line_of_table(self, name: str, rows: int, row: int, have: str | None, want: str | None) -> bool:
        if name.endswith(".csv"):
            return self._agree(name, have, want, is_caption=row == 1)
        return self._agree(name, have, want, is_caption=not 0 < row - ASCII_ABOVE_ROWS <= rows)

    def _line_for_programs(self, name: str, _row: int, have: str | None, want: str | None) -> bool:
        is_prose = all(re.fullmatch(r"\s*<dcc:content[^<]*</dcc:content>|# .*", line or "") for line in (have, want))
        return self._agree(name, have, want, is_caption=False) if is_prose else have == want

    def _tables(self) -> Iterator[Finding]:
        wanted, tables = table_files(self._document), tables_by_file(self._document)
        for name in sorted({*wanted, *(name for name in self._files if name.startswith("tables/"))}):
            rows = len(tables[name].rows) if name in tables else 0
            yield from self._text(name, wanted.get(name, b""), partial(self._line_of_table, name, rows))

    def _workbook(self) -> Iterator[Finding]:
        from openpyxl import load_workbook
        from openpyxl.utils import get_column_letter

        try:
            book = load_workbook(io.BytesIO(self._files.get(WORKBOOK, b"")), read_only=True)
            found = {
                (page, row, column): value.date() if isinstance(value, datetime.datetime) else value
                for page, sheet in enumerate(book)
                for row, values in enumerate(sheet.iter_rows(min_row=1, min_col=1, values_only=True), 1)
                for column, value in enumerate(values, 1)
                if value is not None
            }
        except Exception as fault:  # openpyxl lets through whatever its zip and XML readers raise
            yield error("disagrees", f"{WORKBOOK}: it cannot be read ({fault}).")
            return
        pages = worksheets(self._document)
        titles = dict(enumerate(pages)) | dict(enumerate(book.sheetnames))
        wanted = {(page, each.row, each.column): each for page, cells in enumerate(pages.values()) for each in cells}
        for place in {**wanted, **found}:
            cell = wanted.get(place)
            have, want = found.get(place), stored(cell.value) if cell else None
            if isinstance(have, float | int) and isinstance(want, float | int):
                agree = math.isclose(have, want, rel_tol=1e-14)
            else:
                agree = self._agree(WORKBOOK, have, want, is_caption=bool(cell and cell.role not in ("body", "total")))
            if not agree:
                where = f"'{titles[place[0]]}'!{get_column_letter(place[2])}{place[1]}"
                yield error("disagrees", f"{WORKBOOK}: {where} is {_quoted(have)}, and {SHEET} gives {_quoted(want)}.")

    def footer(self, name: str) -> Iterator[Finding]:
        import pypdf

        try:
            pages = [page.extract_text() for page in pypdf.PdfReader(io.BytesIO(self._files[name])).pages]
        except Exception as fault:  # a damaged PDF raises whatever its parser meets
            yield error("disagrees", f"{name} cannot be read ({fault}).")
            return
        digest = sha256(self._files[SHEET])
        if not pages or not all(digest in "".join(page.split()) for page in pages):
            yield error("disagrees", f"{name} is another package's: its footer lacks the SHA-256 of this {SHEET}.")
        elif (item := stems(self._sheet).get(name.removesuffix(".pdf"))) and (
            item.issue
            and item.issue.number.isascii()
            and "".join(item.issue.number.split()) not in "".join(pages[0].split())
        ):
            yield error("disagrees", f"{name} is not certificate {item.issue.number}, which is that of {item.serial}.")

    def findings(self) -> Iterator[Finding]:
        yield from self._tables()
        for name, content in protocol_file(self._sheet).items():
            if self._files.get(name) != content:
                yield error("disagrees", f"{name} is not the file that the campaign followed.")
        for name, wanted in {
            DCC: dcc_of(self._sheet, self._document.title, self._release),
            **self._certificates,
        }.items():
            yield from self._text(name, wanted, partial(self._line_for_programs, name))
        yield from islice(self._workbook(), _MOST)
        if self._reworded:
            yield warning("wording", f"Worded otherwise than this release would: {', '.join(self._reworded)}.")

    def absent(self) -> list[str]:
        return sorted({*self.pdfs, SCHEMA, *charts_by_file(self._document)} - set(self._files))
