"""The report. Everything reaches the template as data, so nothing that a user typed is ever run as markup."""

import json
import shutil
import tempfile
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from schemas.findings import Finding, warning
from schemas.text import code_of, printable
from submit.document import Document, Grid, Part, numeric_columns, shown

_TEMPLATE = Path(__file__).with_name("report.typ")
_GAP = "\u00a0"


class Letterhead(NamedTuple):
    """Of a certificate. `logo` is a PNG, and `end` its last words."""

    address: str | None
    logo: bytes | None
    end: str


def _table(table: Grid) -> dict[str, Any]:
    rows = [[printable(shown(value, _GAP, "−")) for value in row] for row in table.rows]
    right = numeric_columns(table)
    lengths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return {
        "kind": "table",
        "title": printable(table.title),
        # A quantity above its unit keeps a column of numbers narrow.
        "header": [
            text.replace(" / ", "\n/ ", 1) if number else text
            for text, number in zip(map(printable, table.header), right, strict=True)
        ],
        "rows": rows,
        "right": right,
        "wraps": [length > 36 and not number for length, number in zip(lengths, right, strict=True)],
        "formulas": table.name == "equation",
        "totals": table.totals,
        "note": printable(table.note),
    }


def _parts(parts: Sequence[Part], figures: list[str]) -> list[dict[str, Any]]:
    found: list[dict[str, Any]] = []
    for is_chart, run in groupby(parts, lambda part: not isinstance(part, Grid | str)):
        if is_chart:
            found.append({"kind": "figures", "files": [figures.pop(0) for _ in run]})
            continue
        for part in run:
            if isinstance(part, str):
                found.append({"kind": "text", "text": printable(part)})
            elif isinstance(part, Grid) and part.printed:
                found.append(_table(part))
    return found


def _without_glyphs(characters: list[str], fonts: Any) -> list[str]:
    """PDF/A refuses a character that no font has, which is how these are found."""
    import typst

    if not characters:
        return []
    try:
        text = {"text": " ".join(characters)}
        typst.compile(b"#sys.inputs.text", sys_inputs=text, font_paths=fonts, pdf_standards="a-2b", timestamp=1)
    except typst.TypstError:
        half = len(characters) // 2
        return (
            _without_glyphs(characters[:half], fonts) + _without_glyphs(characters[half:], fonts)
            if half
            else characters
        )
    return []


def report(
    document: Document,
    figures: dict[str, bytes],
    signers: dict[str, str | None],
    footer: str,
    letterhead: Letterhead | None = None,
) -> tuple[bytes, list[Finding]]:
    import typst

    names = list(figures)
    sections = [
        {"title": printable(section.title), "parts": _parts(section.parts, names)} for section in document.sections
    ]
    content = {
        "title": printable(document.title),
        "subtitle": printable(document.subtitle),
        "marks": document.marks,
        "sections": [section for section in sections if section["parts"]],
        "signers": [[role, printable(name or "")] for role, name in signers.items()],
        "footer": footer,
        "letterhead": letterhead
        and {
            "address": [printable(line) for line in (letterhead.address or "").splitlines()],
            "logo": bool(letterhead.logo),
            "end": letterhead.end,
        },
    }
    data, fonts = json.dumps(content, ensure_ascii=False), typst.Fonts()
    lacking = _without_glyphs(sorted({each for each in data if each > "\x7e" and not each.isspace()}), fonts)
    data = data.translate({ord(each): code_of(each) for each in lacking})
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "figures").mkdir()
        for file, picture in figures.items():
            (folder / file).write_bytes(picture)
        if letterhead and letterhead.logo:
            (folder / "logo.png").write_bytes(letterhead.logo)
        shutil.copyfile(_TEMPLATE, folder / _TEMPLATE.name)
        pdf: bytes = typst.compile(str(folder / _TEMPLATE.name), sys_inputs={"report": data}, font_paths=fonts)
    message = (
        f"No font on this computer has {''.join(lacking[:40])}, so the PDF shows their codes, as [U+…]. "
        "Install a font for that script and submit again. The other files have the text as typed."
    )
    return pdf, [warning("pdf-font", message)] * bool(lacking)
