"""When somebody is at the bench. Times go in and come out in UTC; the hours themselves are on the wall clock."""

import re
from collections.abc import Collection, Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from schemas.errors import Refusal

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_EXAMPLE = 'Write it as in "Mon-Fri 08:00-17:00", or "Mon-Thu 08:00-17:00, Fri 08:00-12:00".'
_TOKEN = re.compile(r"(\d\d?)(?:[:.](\d\d))?-(\d\d?)(?:[:.](\d\d))?|([a-z]+)(?:-([a-z]+))?")
_DAY = timedelta(days=1)
_LONGEST_CLOSURE_DAYS = 400


class Shift(NamedTuple):
    """From midnight of its weekday. One that passes midnight ends after more than a day."""

    weekday: int
    opens: timedelta
    closes: timedelta


class Window(NamedTuple):
    opens: datetime
    closes: datetime


def _weekday(word: str) -> int:
    for number, name in enumerate(DAYS):
        if len(word) >= 2 and name.lower().startswith(word):
            return number
    raise ValueError(f"'{word}' is no day of the week. {_EXAMPLE}")


def _clock_time(hours: str, minutes: str | None) -> timedelta:
    found = timedelta(hours=int(hours), minutes=int(minutes or 0))
    if found > _DAY or int(minutes or 0) > 59:
        raise ValueError(f"{hours}:{minutes or '00'} is no time of day. {_EXAMPLE}")
    return found


@lru_cache(maxsize=16)
def shifts(text: str) -> tuple[Shift, ...]:
    """Days are followed by their times. Raises ValueError."""
    found: list[Shift] = []
    days: list[int] = []
    days_have_times = False
    for word in re.sub(r"\s*[-–—]\s*", "-", text.lower()).replace(",", " ").replace(";", " ").split():
        if not (match := _TOKEN.fullmatch(word)) or not (days or match[5]):
            raise ValueError(f"'{word}' cannot be read there. {_EXAMPLE}")
        if match[5]:
            first, last = _weekday(match[5]), _weekday(match[6] or match[5])
            days = [] if days_have_times else days
            days += [(first + ahead) % 7 for ahead in range((last - first) % 7 + 1)]
            days_have_times = False
            continue
        opens, closes = _clock_time(match[1], match[2]), _clock_time(match[3], match[4])
        if closes <= opens:
            if closes == opens or opens <= timedelta(hours=12):
                raise ValueError(f"'{word}' ends before it begins. Use the 24-hour clock, as in 08:00-17:00.")
            closes += _DAY
        found += [Shift(day, opens, closes) for day in days]
        days_have_times = True
    if not days_have_times:
        raise ValueError(f"it needs days, and after them their times. {_EXAMPLE}")
    return tuple(sorted(set(found)))


def time_zone(name: str | None) -> tzinfo | None:
    """None is the computer's own. Raises ValueError."""
    try:
        return ZoneInfo(name) if name is not None else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f'\'{name}\' is no time zone. Name it as in "Europe/Berlin", or "UTC".') from None


class Hours:
    """With no `text`, somebody is always there."""

    def __init__(self, text: str | None, zone: str | None = None, holidays: Collection[date] = ()) -> None:
        self.are_limited = text is not None
        self._shifts = shifts(text) if text is not None else ()
        self._zone, self._holidays = time_zone(zone), set(holidays)
        self._of_day: dict[date, list[Window]] = {}

    def local(self, moment: datetime) -> datetime:
        return moment.astimezone(self._zone)

    def _on(self, day: date) -> list[Window]:
        """A sum with a time of day stays on the wall clock, so summer time moves the window in UTC."""
        if day not in self._of_day:
            midnight = datetime.combine(day, time(), self._zone)
            self._of_day[day] = [
                Window((midnight + shift.opens).astimezone(UTC), (midnight + shift.closes).astimezone(UTC))
                for shift in self._shifts
                if shift.weekday == day.weekday() and day not in self._holidays
            ]
        return self._of_day[day]

    def windows(self, moment: datetime) -> Iterator[Window]:
        """The one that `moment` lies in, if any, and those after it. Windows that touch are one, for a month."""
        if not self.are_limited:
            return
        first, current = self.local(moment).date() - _DAY, None
        for window in (each for ahead in range(_LONGEST_CLOSURE_DAYS) for each in self._on(first + ahead * _DAY)):
            if current and window.opens <= current.closes < moment + 30 * _DAY:
                current = Window(current.opens, max(current.closes, window.closes))
                continue
            if current and current.closes > moment:
                yield current
            current = window

    def next_open(self, moment: datetime) -> datetime:
        """`moment` itself, if somebody is there then."""
        if not self.are_limited:
            return moment
        return max(next(self.windows(moment), Window(moment, moment)).opens, moment)

    def last_open(self, moment: datetime, since: datetime, spare: timedelta) -> datetime:
        """The last time up to `moment` at which somebody is there for `spare` more; `since`, if there is none."""
        if not self.are_limited:
            return max(moment, since)
        windows = takewhile(lambda window: window.opens <= moment, self.windows(since))
        return max([since, *(max(min(moment, window.closes - spare), window.opens) for window in windows)])

    def next_opening(self, moment: datetime) -> datetime | None:
        """When somebody next arrives."""
        return next((window.opens for window in self.windows(moment) if window.opens > moment), None)

    def is_open(self, moment: datetime) -> bool:
        return self.next_open(moment) == moment

    def working_days(self, start: datetime, end: datetime) -> int:
        """From the first day to the last, both included."""
        first, last = self.local(start).date(), self.local(end).date()
        days = (first + ahead * _DAY for ahead in range((last - first).days + 1))
        return sum(not self.are_limited or bool(self._on(day)) for day in days)

    def day_named(self, moment: datetime) -> str:
        local = self.local(moment)
        return f"{DAYS[local.weekday()][:3]} {local.day} {MONTHS[local.month - 1]}"

    def spoken(self, moment: datetime, now: datetime) -> str:
        """As in "at 08:00 on Tuesday"."""
        local = self.local(moment + timedelta(seconds=30))
        days = (local.date() - self.local(now).date()).days
        day = "today" if days == 0 else f"on {DAYS[local.weekday()]}"
        return f"at {local:%H:%M} {day}" + ("" if 0 <= days < 7 else f" {local.day} {MONTHS[local.month - 1]}")


def parse_duration(text: str) -> float:
    """Seconds, from the like of 90, 45min, 10h or 1h30m."""
    units = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
    part = r"(\d+(?:\.\d+)?)\s*(min|[smhd]|$)\s*"
    if not re.fullmatch(f"(?:{part})+", text.lower()):
        raise Refusal(f"'{text}' is not a duration. Write it as 90s, 45min or 10h.")
    return sum(float(number) * units[unit] for number, unit in re.findall(part, text.lower()))
