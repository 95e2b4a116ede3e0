"""Laying a known table out as people do."""

import zipfile
from xml.sax.saxutils import escape

import openpyxl
import xlwt

_ODS = (
    '<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
    'xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0" '
    'xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"><office:body><office:spreadsheet>'
    '<table:table table:name="Data">{}</table:table></office:spreadsheet></office:body></office:document-content>'
)
KINDS = ("csv", "semicolons", "tabs", "aligned", "spaces", "xlsx", "xls", "ods")


def _typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


def ods(path, rows_xml):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", _ODS.format(rows_xml))
    return path


def _ods_cell(cell):
    value = f' office:value="{cell}"' if isinstance(_typed(cell), float) else ""
    return f"<table:table-cell{value}><text:p>{escape(cell)}</text:p></table:table-cell>"


def _text(rows, kind):
    if kind == "aligned":
        widths = [max(len(row[at]) for row in rows if len(row) > max(at, 1)) for at in range(max(map(len, rows)))]
        return ["   ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=False)) for row in rows]
    separator = {"csv": ",", "semicolons": ";", "tabs": "\t", "spaces": " "}[kind]
    if kind == "semicolons":
        rows = [[cell.replace(".", ",") if cell[:1].isdigit() else cell for cell in row] for row in rows]
    return [separator.join(f'"{c}"' if separator in c and kind != "spaces" else c for c in row) for row in rows]


def saved(folder, rows, kind, decoy=None):
    """`decoy` is a hidden sheet before it."""
    path = folder / f"table.{kind if kind in ('xlsx', 'xls', 'ods') else 'txt'}"
    sheets = {"old": decoy, "Data": rows} if decoy else {"Data": rows}
    if kind == "ods":
        return ods(path, "".join(f"<table:table-row>{''.join(map(_ods_cell, row))}</table:table-row>" for row in rows))
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for name, own in sheets.items():
            sheet = book.create_sheet(name)
            sheet.sheet_state = "hidden" if name == "old" else "visible"
            for row in own:
                sheet.append([_typed(cell) for cell in row])
        book.save(path)
    elif kind == "xls":
        book = xlwt.Workbook()
        for name, own in sheets.items():
            sheet = book.add_sheet(name)
            sheet.visibility = int(name == "old")
            for number, row in enumerate(own):
                for at, cell in enumerate(row):
                    sheet.write(number, at, _typed(cell))
        book.save(str(path))
    else:
        path.write_text("\n".join(_text(rows, kind)) + "\n", encoding="utf-8")
    return path
