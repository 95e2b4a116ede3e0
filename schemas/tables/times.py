"""Time stamps in other programs' logs."""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Literal

from schemas.errors import Refusal
from schemas.tables.table import Row, Table

DateOrder = Literal["day-first", "month-first"]
_STAMP = re.compile(
    r"(\d{1,4})[./ -](\d{1,2}|[a-z]{3,9})[./ -](\d{1,4})"
    r"(?:[ T_,-]+(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]m)?\s*(z|utc)?)?",
    re.IGNORECASE | re.ASCII,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def _order_shown(rows: list[tuple[Row, str]]) -> DateOrder | None:
    for _, text in rows:
        if (match := _STAMP.fullmatch(text)) and len(match[1]) <= 2 and match[2].isdigit():
            if int(match[1]) > 12:
                return "day-first"
            if int(match[2]) > 12:
                return "month-first"
    return None


def _parse(text: str, order: DateOrder | None) -> datetime:
    match = _STAMP.fullmatch(text)
    if not match:
        if text.isdigit():
            raise ValueError(text)
        return datetime.fromisoformat(text)
    first, second, third, hour, minute, seconds, half, utc = match.groups()
    middle = int(second) if second.isdigit() else _MONTHS.index(second[:3].lower()) + 1
    if len(first) == 4:
        year, month, day = int(first), middle, int(third)
    else:
        year, month, day = int(third) + (2000 if len(third) <= 2 else 0), middle, int(first)
        if second.isdigit() and order is None and month != day:
            raise Refusal(f"'{text}' is ambiguous: is the day or the month first? Add --day-first or --month-first.")
        if second.isdigit() and order == "month-first":
            month, day = day, month
    hours = int(hour or 0) % 12 + 12 * (half.lower() == "pm") if half else int(hour or 0)
    stamp = datetime(year, month, day, hours, int(minute or 0), tzinfo=UTC if utc else None)
    return stamp + timedelta(seconds=float((seconds or "0").replace(",", ".")))


def read_times(
    table: Table, column: str, order: DateOrder | None = None, zone: tzinfo = UTC, date_column: str | None = None
) -> list[datetime]:
    """The column in UTC. `zone` is for stamps that name none; the hour that autumn repeats is followed through."""
    rows = [(row, " ".join(row.name(name) for name in (date_column, column) if name)) for row in table]
    if date_column:
        rows = [(row, text.replace("T00:00:00 ", " ")) for row, text in rows]
    dates = [match.groups()[:3] for _, text in rows if (match := _STAMP.fullmatch(text))]
    if (
        not order
        and dates
        and len(dates[0][0] + dates[0][2]) <= 4
        and dates[0][0] == dates[-1][0]
        and dates[0][2] != dates[-1][2]
    ):
        raise rows[0][0].refusal("the year seems to come first, in two digits. Write it in four.", column)
    order = order or _order_shown(rows)
    times: list[datetime] = []
    for row, text in rows:
        try:
            stamp = _parse(text, order)
            time = stamp.replace(tzinfo=stamp.tzinfo or zone).astimezone(UTC)
        except Refusal as refusal:
            raise row.refusal(str(refusal), column) from None
        except (ValueError, OverflowError):
            raise row.refusal(
                f"'{text}' is not a date and time. Write it as 2026-03-01 14:30:00, "
                "or give --start if it counts seconds.",
                column,
            ) from None
        if times and time < times[-1] and stamp.tzinfo is None:
            time = stamp.replace(tzinfo=zone, fold=1).astimezone(UTC)
        times.append(time)
    return times


def read_elapsed(table: Table, column: str, start: datetime | None) -> list[datetime]:
    """A column that counts from `start`, in seconds unless its header says otherwise; or Unix time."""
    unit_s = 60 if re.search(r"(?i)(\b|_)min", column) else 3600 if re.search(r"(?i)(\b|_)(h|hours?)\b", column) else 1
    if start is None or table.rows[0].value(column) > 1e9:
        start, unit_s = datetime(1970, 1, 1, tzinfo=UTC), 1
    for row in table:
        if abs(unit_s * row.value(column)) > 4e9:
            raise row.refusal("this is too large to be a time in seconds.", column)
    return [start.astimezone(UTC) + timedelta(seconds=unit_s * row.value(column)) for row in table]


def parse_duration(text: str) -> float:
    """Seconds, from the like of 90, 45min, 10h or 1h30m."""
    units = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
    part = r"(\d+(?:\.\d+)?)\s*(min|[smhd]|$)\s*"
    if not re.fullmatch(f"(?:{part})+", text.lower()):
        raise Refusal(f"'{text}' is not a duration. Write it as 90s, 45min or 10h.")
    return sum(float(number) * units[unit] for number, unit in re.findall(part, text.lower()))
