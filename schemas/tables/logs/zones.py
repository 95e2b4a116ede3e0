"""From a logger's local time to UTC."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from schemas.errors import Refusal
from schemas.tables.logs.stamps import Integers

_QUARTER_US = 900_000_000
_OFFSET = re.compile(r"(?i)(?:(?:utc|gmt)\s*(?:([+-])\s*(\d\d?):?(\d\d)?)?|([+-])(\d\d):(\d\d))(?![a-z\d])")
_ABBREVIATION = re.compile(r"(?<![A-Za-z])(?:[A-Z]{1,2}[SD]T|[CEW]ET|ME[S]?Z|[Ll]ocal)(?![A-Za-z])")


def zone_named(name: str) -> tzinfo:
    if found := _OFFSET.fullmatch(name):
        sign, hours, minutes = found.groups()[:3] if not found[4] else found.groups()[3:]
        if (offset := timedelta(hours=int(hours or 0), minutes=int(minutes or 0))) < timedelta(hours=15):
            return timezone(-offset if sign == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise Refusal(f"There is no time zone '{name}'. Write it as Europe/Berlin, UTC or UTC+9.") from None


def zone_in(header: str) -> tzinfo | str | None:
    """Text for a zone that is named too loosely to be sure of."""
    if found := _OFFSET.search(header) or re.search(
        r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific)/\w+", header
    ):
        return zone_named(found[0])
    return found[0] if (found := _ABBREVIATION.search(header)) else None


class Local:
    """The hour that autumn repeats is followed through: it is the second time round once the clock has gone back."""

    def __init__(self, zone: tzinfo) -> None:
        self._zone, self._last_us = zone, 0
        self._went_back = set[int]()  # by day
        self._repeated = set[int]()

    @property
    def is_unsure(self) -> bool:
        """Some stamps lie in that hour, and never show which time round."""
        return bool(self._repeated - self._went_back)

    def _offsets_us(self, quarter: int) -> list[int]:
        moment = (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(minutes=15 * quarter)).replace(tzinfo=self._zone)
        return [(moment.replace(fold=fold).utcoffset() or timedelta()) // timedelta(microseconds=1) for fold in (0, 1)]

    def to_utc(self, local_us: Integers) -> Integers:
        if isinstance(self._zone, timezone):
            return local_us - self._offsets_us(0)[0]
        quarters, which = np.unique(local_us // _QUARTER_US, return_inverse=True)
        first, second = np.array([self._offsets_us(int(each)) for each in quarters])[which].T
        for at in np.flatnonzero(first > second).tolist():
            day, before_us = int(local_us[at] // (96 * _QUARTER_US)), local_us[at - 1] if at else self._last_us
            self._repeated.add(day)
            self._went_back |= {day} if local_us[at] < before_us else set()
            first[at] = second[at] if day in self._went_back else first[at]
        self._last_us = int(local_us[-1])
        return np.asarray(local_us - first)
