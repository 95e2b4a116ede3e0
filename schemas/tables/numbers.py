"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from schemas.errors import Refusal
from schemas.tables.units import unit_named

NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"  # as instruments and programs write one
_PLAIN = re.compile(r"[+-]?(?=\.?\d)\d*(?:\.(\d*))?(?:[eE]([+-]?\d{1,4}))?", re.ASCII)
_MINUS = str.maketrans(dict.fromkeys("−–‒‐‑﹣－", "-"))
_GROUP_GAP = re.compile(r"(?<=\d)[ \u00a0\u2009\u202f\u2007'’](?=\d)")
_GAPPED = re.compile(r"[+-]?(\d{1,3}(_\d{3})+|\d*)([.,](\d{3}_)*\d+)?([eE][+-]?\d+)?")
_TIMES_TEN = re.compile(r"\s*[×x·*]\s*10\^?([+-]?\d+)$")
_POWER = re.compile(r"[×x·*]\s*10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+(?:$| )|^10[⁻²³⁴⁵⁶⁷⁸⁹]")
_FOOTNOTE = re.compile(r"\s*(?:[*†‡§]+\)?|⁽?[¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈ][⁾)]?|\[\w{1,2}\]|\(\*+\)|(?<=\s)[a-d]\))$")
_UNCERTAINTY = re.compile(r"(?<=[.,]\d)([\d\s]*)\(\s*\d+\s*\)|(?<=\d)\s*(?:±|\+/-)\s*[\d.,\s]*\d")
_AFTER = re.compile(r"(.*\d ?[×x·*] ?10⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+|.*\d\.?)\s*([^\d\s⁰¹²³⁴⁵⁶⁷⁸⁹][^\d]*)")
_SUPERSCRIPT = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_THOUSANDS = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_ROOT = re.compile(r"(?:([\d.,]+)\s*[×*·]?\s*)?(?:√|sqrt|root)\s*\(?\s*([\d.,]+)\s*\)?", re.IGNORECASE)
_BLANKS = {"", "-", "--", "—", "na", "n/a", "n.a.", "n.a", "#n/a", "null"}


class Printed(NamedTuple):
    """A number, and half a unit of its last printed digit: how far rounding may have moved it."""

    value: float
    rounding: float = 0.0

    @property
    def low(self) -> float:
        return max(abs(self.value) - self.rounding, 0.0)

    @property
    def high(self) -> float:
        return abs(self.value) + self.rounding


class Written(NamedTuple):
    """A number's cell, taken apart."""

    digits: str
    unit: str | None = None
    note: str = ""


def without_footnote(text: str) -> str:
    return text if _POWER.search(text) else _FOOTNOTE.sub("", text)


def taken_apart(text: str) -> Written:
    """Without a footnote's mark, and without the uncertainty in 25.543 21(12) or 25.543 ± 0.001."""
    if _PLAIN.fullmatch(text) or len(text) > 200:
        return Written(text)
    rest, note = without_footnote(text), ""
    rest = _UNCERTAINTY.sub(lambda found: (found[1] or "").rstrip(), rest)
    if (found := re.fullmatch(r"(.*\d[^()]*?)\s*\(([^\d()%]{2,})\)", rest)) and not unit_named(found[2]):
        rest, note = found[1], found[2]
    if (found := _AFTER.fullmatch(rest)) and (unit := unit_named(found[2])):
        return Written(found[1], unit, note)
    return Written(rest, None, note)


def is_number(text: str) -> bool:
    try:
        parse_number(taken_apart(text).digits)
    except Refusal:
        return False
    return True


def has_only(text: str, characters: str) -> bool:
    """Quickly, for a whole column at once."""
    return text.isascii() and not text.encode("ascii").translate(None, characters.encode("ascii"))


def is_blank(text: str) -> bool:
    return text.translate(_MINUS).lower() in _BLANKS


def _tidy(text: str) -> str:
    if _POWER.search(text):
        text = re.sub(r"^10(?=⁻)", "1×10", text)
        text = text.translate(_SUPERSCRIPT) if re.search("[×x·*]", text) else text
    text = _TIMES_TEN.sub(r"e\1", text.translate(_MINUS))
    text = re.sub(r"^([+-])\s+", r"\1", text.translate(_MINUS).lstrip("'"))
    gapped = _GROUP_GAP.sub("_", text)
    return gapped.replace("_", "") if "_" not in text and _GAPPED.fullmatch(gapped) else text


def _shown_mark(text: str) -> str | None:
    """The decimal mark that a number proves by itself: 0,5 and 1.234,5 do; 1,234 does not."""
    if _EITHER.fullmatch(text):
        return None
    for mark in ".,":
        if _THOUSANDS[mark].fullmatch(text) or (mark in text and _PLAIN.fullmatch(text.replace(mark, "."))):
            return mark
    return None


def shown_marks(cells: Iterable[str]) -> set[str]:
    marks = set()
    for cell in cells:
        if "," in cell or ("." in cell and "." not in marks):
            marks.add(_shown_mark(_tidy(taken_apart(cell).digits)))
    return {mark for mark in marks if mark}


def marks_group_thousands(column: Iterable[str], mark: str) -> bool:
    """Whether 1,234 can be trusted as a thousand: its column holds whole numbers, or the like of 1,234.5."""
    with_decimals = [text for text in map(_tidy, column) if mark in text]
    return not with_decimals or any(_THOUSANDS[mark].fullmatch(text) for text in with_decimals)


def is_ambiguous(text: str) -> bool:
    return bool(_EITHER.fullmatch(_tidy(text)))


def parse_number(text: str, mark: str = ".") -> Printed:
    """`mark` is the decimal mark to assume where the number itself does not show it."""
    match = None if mark == "," else _PLAIN.fullmatch(text)
    if not match:
        tidy = _tidy(text)
        if root := _ROOT.fullmatch(tidy):
            factor, square = (parse_number(part or "1", mark).value for part in root.groups())
            return Printed(factor * math.sqrt(square))
        mark = _shown_mark(tidy) or mark
        if _THOUSANDS[mark].fullmatch(tidy):
            tidy = tidy.replace("," if mark == "." else ".", "")
        match = _PLAIN.fullmatch(tidy.replace(mark, "."))
    if not match or not math.isfinite(value := float(match[0])):
        raise Refusal(f"'{text[:40]}' is not a number. Write one such as 25.5 or 1.2e-4.")
    return Printed(value, float(f"0.5e{min(int(match[2] or 0) - len(match[1] or ''), 300)}"))
