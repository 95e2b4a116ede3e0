"""OpenDocument spreadsheets. The libraries for them fill in every repeated cell, or do not tell merged ones."""

import re
import zipfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

from lxml import etree

from schemas.tables.grid import MOST_COLUMNS, Exact, Grid, Limits
from schemas.tables.units import unit_named
from schemas.tables.workbooks.cells import Sheet, number_text, raised, too_many_cells

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)


def _words(element: Any, superscripts: Collection[str]) -> str:
    inner = (" " if child.tag == f"{_TEXT}s" else _words(child, superscripts) for child in element)
    text = (element.text or "") + "".join(
        words + (child.tail or "") for words, child in zip(inner, element, strict=True)
    )
    return raised(text) if element.get(f"{_TEXT}style-name") in superscripts else text


def _text(cell: Any, superscripts: Collection[str]) -> str:
    shown = " ".join(_words(paragraph, superscripts) for paragraph in cell.iterchildren(f"{_TEXT}p")).strip()
    if value := cell.get(f"{_OFFICE}value"):
        decimals, unit = re.match(r"[-−\d]*[.,](\d+)", shown), unit_named(re.sub(r"^[-−\d.,\s]+", "", shown))
        number = float(value) if re.search(r"[.eE]", value) else int(value)
        digits = number_text(number, f"0.{'0' * len(decimals[1])}" if decimals else "")
        return Exact(f"{digits} {unit}") if unit else digits
    if clock := re.fullmatch(r"PT(\d+)H(\d\d)M([\d.]+)S", cell.get(f"{_OFFICE}time-value", "")):
        return ":".join(clock.groups())
    return str(cell.get(f"{_OFFICE}date-value") or shown)


def _styles(root: Any, attribute: str, pattern: str) -> set[str]:
    styles = root.iter(f"{_STYLE}style")
    return {s.get(f"{_STYLE}name") for s in styles if any(re.match(pattern, part.get(attribute, "")) for part in s)}


def grids(archive: zipfile.ZipFile, path: Path, limits: Limits) -> list[Grid]:
    content = archive.read("content.xml")
    if content.count(b"table-cell") > 2 * limits.cells_in_a_workbook:
        raise too_many_cells(path, limits)
    root = etree.fromstring(content, etree.XMLParser(resolve_entities=False, remove_comments=True))
    superscripts = _styles(root, f"{_STYLE}text-position", "super|[1-9]")
    hidden, found, count = _styles(root, f"{_TABLE}display", "false"), [], 0
    for table in root.iter(f"{_TABLE}table"):
        sheet, number = Sheet(table.get(f"{_TABLE}name", ""), table.get(f"{_TABLE}style-name") in hidden), 1
        for row in table.iter(f"{_TABLE}table-row"):
            cells, column, times = dict[int, str](), 0, int(row.get(f"{_TABLE}number-rows-repeated", 1))
            for cell in row:
                after = column + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                if cell.tag == f"{_TABLE}table-cell" and (text := _text(cell, superscripts)):
                    cells |= dict.fromkeys(range(column, min(after, MOST_COLUMNS)), text)
                if spanned := int(cell.get(f"{_TABLE}number-rows-spanned", 1)) - 1:
                    sheet.merges.append((column, number, number + spanned))
                column = after
            if (count := count + times * len(cells)) > limits.cells_in_a_workbook:
                raise too_many_cells(path, limits)
            for each in range(number, number + times) if cells else ():
                sheet.rows[each] = dict(cells)
                sheet.hidden_rows |= {each} if row.get(f"{_TABLE}visibility") else set()
            number += times
        found.append(sheet.grid())
    return found
