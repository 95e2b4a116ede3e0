"""Dates and clock times as programs write them, many at once.

Stamps that differ only in their digits have one shape. Each shape is matched once, and its digits are read as columns.
"""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

DateOrder = Literal["day-first", "month-first"]
Integers = NDArray[np.int64]
DAY_US = 86_400_000_000
_CLOCK = (
    r"(?P<hour>0{1,4})(?::|(?<=[ T]00)\.)(?P<minute>00)(?:[:.](?P<second>00)(?:[.,:](?P<fraction>0+))?)?"
    r"\s*(?P<half>[ap]\.?m\.?)?"
    r"\s*(?P<zone>z|(?:utc|gmt)?(?:(?P<sign>[+-])(?P<zone_hour>0{1,2}):?(?P<zone_minute>00)?)|utc|gmt)?"
)
_DATE = r"(?:[a-z]{3},? )?(?P<first>0{1,4})[./ -](?P<middle>0{1,2}|[a-z]{3,9})[./ -](?P<last>0{1,4})"
_NAMED_FIRST = r"(?:[a-z]{3,9},? )?(?P<middle>[a-z]{3,9})\.? (?P<first>0{1,2}),? (?P<last>0000)"
_PACKED = r"(?P<first>0000)(?P<middle>00)(?P<last>00)[T_ ]" + _CLOCK.replace(
    r"{1,4})(?::|(?<=[ T]00)\.)", "{2}):?"
).replace("(?:[:.]", "(?:[:.]?")
_SHAPES = [
    re.compile(each, re.IGNORECASE)
    for each in (*(rf"{date}(?:[ T_,-]+{_CLOCK})?" for date in (_DATE, _NAMED_FIRST)), _CLOCK, _PACKED)
]
_ZEROS = str.maketrans("123456789", "000000000")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class NoStamp(ValueError):
    """The text at this place is not a date or a time."""

    def __init__(self, at: int) -> None:
        self.at = at


class Shape(NamedTuple):
    """The stamps at `places`, with the code of each character."""

    places: Integers
    match: re.Match[str]
    codes: NDArray[np.uint8]

    def text(self, name: str) -> str:
        return self.match.groupdict().get(name) or ""

    def number(self, name: str, most_digits: int = 6) -> Integers:
        start, count = self.match.start(name) if self.text(name) else 0, min(len(self.text(name)), most_digits)
        return (self.codes[:, start : start + count] - 48).astype(np.int64) @ 10 ** np.arange(count)[::-1]

    @property
    def needs_order(self) -> bool:
        return self.text("middle").isdigit() and len(self.text("first")) < 4

    def _refuse(self, is_wrong: NDArray[np.bool_]) -> None:
        if is_wrong.any():
            raise NoStamp(int(self.places[is_wrong.argmax()]))

    def days(self, order: DateOrder | None) -> Integers:
        """Since 1970."""
        year, day = self.number("last"), self.number("first")
        if len(self.text("first")) == 4:
            year, day = day, year
        elif len(self.text("last")) <= 2:
            year += 2000
        if self.text("middle").isdigit():
            month = self.number("middle")
            month, day = (day, month) if self.needs_order and order == "month-first" else (month, day)
        else:
            name = self.text("middle")[:3].lower()
            month = np.full_like(day, _MONTHS.index(name) + 1 if name in _MONTHS else 0)
        months = 12 * (year - 1970) + month - 1
        first, following = (
            each.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) for each in (months, months + 1)
        )
        self._refuse((month < 1) | (month > 12) | (day < 1) | (day > following - first) | (year < 1900) | (year > 2200))
        return np.asarray(first + day - 1)

    def clock_us(self) -> Integers:
        hour, minute, second = map(self.number, ("hour", "minute", "second"))
        self._refuse(
            (minute > 59) | (second > 60) | (hour > (12 if self.text("half") else 24 if self.text("first") else 9999))
        )
        if half := self.text("half").lower():
            hour = hour % 12 + 12 * half.startswith("p")
        digits = len(self.text("fraction"))
        if digits and self.match.string[self.match.start("fraction") - 1] == ":":  # a count of milliseconds
            digits = max(digits, 3)
        return np.asarray(
            ((hour * 60 + minute) * 60 + second) * 10**6 + self.number("fraction") * 10 ** max(6 - digits, 0)
        )

    def offset_us(self) -> Integers:
        minutes = 60 * self.number("zone_hour") + self.number("zone_minute")
        return (-60_000_000 if self.text("sign") == "-" else 60_000_000) * minutes


def shapes(texts: list[str]) -> Iterator[Shape]:
    patterns = "\n".join(texts).translate(_ZEROS).split("\n")
    if len(patterns) != len(texts):
        raise NoStamp(next(at for at, text in enumerate(texts) if "\n" in text))
    distinct = dict.fromkeys(patterns)
    for pattern in distinct:
        places = np.arange(len(texts)) if len(distinct) == 1 else np.flatnonzero(list(map(pattern.__eq__, patterns)))
        if not pattern.isascii() or not (
            match := next(filter(None, (each.fullmatch(pattern) for each in _SHAPES)), None)
        ):
            raise NoStamp(int(places[0]))
        own = texts if len(distinct) == 1 else [texts[at] for at in places]
        yield Shape(places, match, np.frombuffer("".join(own).encode("ascii"), np.uint8).reshape(len(own), -1))
