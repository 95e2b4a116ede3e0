"""Tables as CSV, with every digit, and as plain ASCII, rounded for reading."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Collection

from schemas.text import one_line, printable
from submit.document import Document, Fixed, Grid, Value, numeric_columns, shown

_ASCII = str.maketrans(
    {"Ω": "ohm", "°": "deg", "Δ": "d", "δ": "d", "λ": "lambda", "ν": "dof", "µ": "u", "−": "-", "×": "x", "·": "*"}
    | {"√": "sqrt", "∞": "inf", "±": "+/-", "‰": "per mil", "α": "alpha", "β": "beta", "ε": "eps", "²": "^2", "³": "^3"}
)
# What a spreadsheet would take for a formula; a signed number, with or without a unit or status letter, is none.
_FORMULA = re.compile(r"'*(?![+-][\d.,]+(?:[eE][+-]?\d+)?[ A-Za-z]*\Z)\s*[=+\-@]")


def defused(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def restored(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _cell(text: str) -> str:
    return defused(printable(text))


def _exact(value: Value) -> str:
    value = value.value if isinstance(value, Fixed) else value
    return repr(float(value)) if isinstance(value, float) else _cell(shown(value))


def as_csv(table: Grid, marks: list[str]) -> str:
    text = io.StringIO()
    writer, mark = csv.writer(text, lineterminator="\n"), [" ".join(marks)] * bool(marks)
    writer.writerow([*map(_cell, table.header), *["Mark"] * bool(marks)])
    writer.writerows([*map(_exact, row), *mark] for row in table.rows)
    return text.getvalue()


ASCII_ABOVE_ROWS = 5  # lines: the heading, the title, a blank, the header and its rule


def _ascii(text: str) -> str:
    plain = unicodedata.normalize("NFKC", one_line(text).translate(_ASCII)).translate(_ASCII)
    return plain.encode("ascii", "backslashreplace").decode()


def aligned(table: Grid, spelt: Callable[[str], str], rule: str) -> list[str]:
    """The header, a rule and the rows, in columns."""
    rows = [[spelt(shown(value)) for value in row] for row in table.lines]
    widths, right = [max(map(len, column)) for column in zip(*rows, strict=True)], numeric_columns(table)
    return [
        "  ".join(cell.rjust(w) if r else cell.ljust(w) for cell, w, r in zip(row, widths, right, strict=True)).rstrip()
        for row in (rows[0], [rule * width for width in widths], *rows[1:])
    ]


def as_ascii(table: Grid, heading: str) -> str:
    lines = aligned(table, _ascii, rule="-")
    return "\n".join(
        [_ascii(heading), _ascii(table.title), "", *lines, *["", _ascii(table.note)] * bool(table.note), ""]
    )


def unique_name(taken: Collection[str], stem: str, suffix: str) -> str:
    names = (f"{stem}{f'-{number}' if number > 1 else ''}.{suffix}" for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def tables_by_file(document: Document) -> dict[str, Grid]:
    files: dict[str, Grid] = {}
    for table in document.parts(Grid):
        for suffix in ("csv", "txt"):
            files[unique_name(files, f"tables/{table.name}", suffix)] = table
    return files


def table_files(document: Document) -> dict[str, bytes]:
    heading = " | ".join([*document.marks, document.title, document.subtitle])
    return {
        name: as_csv(table, document.marks).encode("utf-8-sig")
        if name.endswith(".csv")
        else as_ascii(table, heading).encode()
        for name, table in tables_by_file(document).items()
    }
