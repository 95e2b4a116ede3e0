"""When each row of a log was read: from stamps, a clock, a count since a start or an epoch, or its place."""

import re
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, tzinfo
from typing import NamedTuple

import numpy as np

from schemas.errors import Refusal
from schemas.findings import warning
from schemas.records import from_microseconds, to_microseconds
from schemas.tables.choices import EPOCHS, current_choices
from schemas.tables.headers import plain
from schemas.tables.locating import option
from schemas.tables.logs.blocks import Block
from schemas.tables.logs.stamps import DAY_US, DateOrder, Integers, NoStamp, Shape, shapes
from schemas.tables.logs.values import numbers_in, unit_of
from schemas.tables.logs.zones import Local, zone_in
from schemas.tables.numbers import is_number
from schemas.tables.table import Row, Table
from schemas.tables.units import UNITS, unit_named


class Timing(NamedTuple):
    """`start` is in the log's zone. With `is_relative`, only the differences between the times matter."""

    order: DateOrder | None = None
    zone: tzinfo | None = None
    start: datetime | None = None
    interval_s: float | None = None
    is_relative: bool = False


class Count(NamedTuple):
    """A column of numbers: the seconds in one, and the time at zero, if that is not the start."""

    seconds: float
    zero_us: int | None = None
    is_local: bool = False


_UNIX = Count(1, 0)
_EPOCHS = dict(
    zip(
        EPOCHS,
        (_UNIX, Count(1, -24107 * DAY_US), Count(86400, -25569 * DAY_US, True), Count(86400, -40587 * DAY_US)),
        strict=True,
    )
)
_EXCEL_DAYS, _LATER_DAYS = (32874, 54789), 70000  # 1990 to 2050; a modified Julian date is in the second range


class Clock:
    def __init__(self, table: Table, timing: Timing, blocks: Callable[[], Iterator[Block]]) -> None:
        self._table, self._timing, self._blocks, self._order = table, timing, blocks, timing.order
        self._header = table.heading_of("time") if "time" in table else ""
        self._said = " ".join(table.around.get(role, "") for role in ("date", "time")).lower()
        if not self._order and (pattern := re.search(r"(dd|tt|jj)\W?mm|(?<!h.)mm\W?dd\W?y", self._said)):
            self._order = "day-first" if pattern[1] else "month-first"
        self._zone = self._chosen_zone()
        self._local, self._done, self._days, self._last_us = Local(self._zone), 0, 0, None
        self._is_elapsed: bool | None = None
        is_counted = "time" in table and "date" not in table and is_number(table.rows[0].text("time"))
        self._count = self._counted() if is_counted else None

    def _chosen_zone(self) -> tzinfo:
        titles = [text for text in self._table.sentences if re.search(r"(?i)zone|times? (are )?in", text)]
        in_cells = {row.text("time_zone") for row in self._table} - {""}
        texts = [self._table.around.get("time", self._header), *titles]
        said = next(filter(None, map(zone_in, texts)), None)
        if in_cells and "after_time" not in self._table:
            said = (len(in_cells) == 1 and zone_in(min(in_cells))) or " and ".join(sorted(in_cells))
        given = self._timing.zone
        if isinstance(said, str):
            if not (given or self._timing.is_relative):
                raise self._table.refusal(
                    f"its times are in '{said}'. Say which zone that is, as in --zone Europe/Berlin."
                )
            return given or UTC
        if said and given and str(said) != str(given):
            self._table.note(
                warning("zone", f"The header says {said}, and --zone {given}. The times are taken in {given}.")
            )
        return given or said or UTC

    def _start_us(self, why: str) -> int:
        if self._timing.start:
            return to_microseconds(self._timing.start.replace(tzinfo=self._zone))
        if self._timing.is_relative:
            return 0
        raise self._table.refusal(f"'{self._header}' {why}. Give the start, as in --start \"2026-03-01 14:30:00\".")

    def _epoch(self, first: float, step: float, unit: str | None) -> str | None:
        if chosen := current_choices().epoch or next((name for name in EPOCHS if name in plain(self._header)), None):
            return chosen
        if first > 1e9 and (unit not in ("ms", "µs", "ns") or first * UNITS[unit].size > 1e9):
            return "labview" if 3e9 < first < 5e9 else "unix"
        if unit in (None, "d") and step < 0.5 and _EXCEL_DAYS[0] < first < _EXCEL_DAYS[1]:
            return "excel"
        if unit is None and 0 < step < 0.02 and (_EXCEL_DAYS[1] < first < _LATER_DAYS or 10 * step < first < 1):
            raise self._table.refusal(f"'{self._header}' may count days. Say with --unit time=d, time=mjd or time=s.")
        return None

    def _counted(self) -> Count:
        table = self._table
        unit = table.units.get("time") or unit_named(self._header) or ("unit" not in table and unit_of(table, "time"))
        unit = unit if unit and UNITS[unit].kind == "time" else None
        rows = table.rows[:100]
        sample = numbers_in(table, "time", [row.raw("time") for row in rows], [row.number for row in rows])[0]
        first, steps = float(sample[0]), np.abs(np.diff(sample[~np.isnan(sample)]))
        epoch = self._epoch(first, float(np.median(steps)) if len(steps) else 0.0, unit)
        if not (epoch or unit) and (unknown := re.search(r"[(\[]\s*([^\W\d]{2,})\s*[)\]]", self._header)):
            raise self._table.refusal(f"'{unknown[1]}' is no unit of time that t90 knows. Say it, as in --unit time=h.")
        self._table.units["time"] = epoch or unit or "s"
        if not epoch:
            return Count(UNITS[unit or "s"].size)
        if self._timing.start and not current_choices().epoch:
            message = f"'{self._header}' is read as {epoch} time, so --start is not used."
            self._table.note(warning("epoch", message, advice="If it counts from the start, add --unit time=s."))
        thousands = max(int(np.log10(max(first, 1)) - 9) // 3, 0) if epoch == "unix" else 0
        return _EPOCHS[epoch]._replace(seconds=_EPOCHS[epoch].seconds / 1000**thousands)

    def _refusal(self, block: Block, at: int, cause: str) -> Refusal:
        return Row(self._table, block.rows[at], []).refusal(cause, "time")

    def _from_counts(self, block: Block, count: Count) -> Integers:
        seconds = count.seconds * numbers_in(self._table, "time", block.cells["time"], block.rows)[0]
        for at in np.flatnonzero(~(np.abs(seconds) < 7e9))[:1].tolist():
            raise self._refusal(block, at, f"'{block.cells['time'][at]}' is no time.")
        counted_us = np.round(1e6 * seconds, -3 if count.seconds > 3600 and count.zero_us else 0).astype(np.int64)
        times_us = counted_us + (self._start_us("counts from a start") if count.zero_us is None else count.zero_us)
        return self._local.to_utc(times_us) if count.is_local else times_us

    def _texts(self, block: Block) -> list[str]:
        """Each row's date and time as one stamp, with what the header says of its form taken in."""
        texts = block.cells["time"]
        is_a_stopwatch = re.fullmatch(r"0+:00[.,]0+", self._table.rows[0].text("time"))
        if is_a_stopwatch or re.search(r"(?<!h:)\bmm:ss", self._said):
            texts = [re.sub(r"^\d+", lambda m: "{}:{:02d}".format(*divmod(int(m[0]), 60)), text) for text in texts]
        if "date" in block.cells:
            texts = [
                f"{day.removesuffix('T00:00:00')} {text}" for day, text in zip(block.cells["date"], texts, strict=True)
            ]
        if "after_time" in block.cells:
            texts = list(map(" ".join, zip(texts, block.cells["after_time"], strict=True)))
        return [f"20{text}" for text in texts] if re.search(r"\byy\W?mm", self._said) else texts

    def _find_order(self, block: Block, shape: Shape) -> DateOrder | None:
        """A day above 12 anywhere in the file settles it."""
        first, last = shape.number("first"), shape.number("last")
        if len(shape.text("last")) <= 2 and first[0] == first[-1] and last[0] != last[-1]:
            raise self._refusal(block, 0, "the year seems to come first, in two digits. Write it in four.")
        if len(shape.text("last")) <= 2 and max(last[0], 12) < first[0] <= datetime.now(UTC).year % 100:
            message = f"The year is taken to stand last, which makes it {2000 + last[0]}."
            self._table.note(warning("year-last", message, advice="If it stands first, put (yy/mm/dd) in the header."))
        unsure = None
        for each in self._blocks():
            for found in (found for found in shapes(self._texts(each)) if found.needs_order):
                one, other = found.number("first"), found.number("middle")
                if max(one.max(), other.max()) > 12:
                    return "day-first" if one.max() > 12 else "month-first"
                if unsure is None and (one != other).any():
                    at = int(found.places[(one != other).argmax()])
                    cause = "is ambiguous: is the day or the month first? Add --day-first or --month-first."
                    unsure = self._refusal(each, at, f"'{self._texts(each)[at]}' {cause}")
        if unsure:
            raise unsure
        return "day-first"

    def _from_clock(self, clock_us: Integers) -> Integers:
        """With no date, a clock that goes back has passed midnight. One that begins at zero is a stopwatch."""
        if self._is_elapsed is None:
            self._is_elapsed = bool(clock_us[0] == 0 or re.search("(?i)elapsed|run|rel", self._header))
        start_us = self._start_us("has no dates")
        back = np.diff(clock_us, prepend=clock_us[0] if self._last_us is None else self._last_us) < -DAY_US // 2
        days, self._last_us = self._days + np.cumsum(back), clock_us[-1]
        self._days = int(days[-1])
        if self._is_elapsed or not (start := self._timing.start):
            return np.asarray(start_us + clock_us + DAY_US * days)
        midnight_us = to_microseconds(start.replace(tzinfo=UTC)) // DAY_US * DAY_US
        return self._local.to_utc(midnight_us + clock_us + DAY_US * days)

    def _note_dates_alone(self, times_us: Integers) -> None:
        table = self._table
        if len(set(times_us.tolist())) < len(times_us):
            clocks = (table.header[at] for at, cell in enumerate(table.rows[0].cells) if re.match(r"\d+:\d\d", cell))
            advice = f"Give {option('--date', self._header)} {option('--time', next(clocks, 'COLUMN'))}."
            table.note(warning("dates-only", f"'{self._header}' has dates and no time of day.", advice=advice))

    def _from_stamps(self, block: Block) -> Integers:
        found, times_us = list(shapes(self._texts(block))), np.empty(len(block.rows), np.int64)
        is_local = np.zeros(len(times_us), bool)
        for shape in found:
            if bool(shape.text("first")) != bool(found[0].text("first")):
                raise NoStamp(int(shape.places[0]))
            if shape.needs_order and not self._order:
                self._order = self._find_order(block, shape)
            days = shape.days(self._order) if shape.text("first") else 0
            times_us[shape.places] = DAY_US * days + shape.clock_us() - shape.offset_us()
            is_local[shape.places] = not shape.text("zone")
        if not found[0].text("first"):
            return self._from_clock(times_us)
        if not any(shape.text("hour") for shape in found):
            self._note_dates_alone(times_us)
        if is_local.any():
            times_us[is_local] = self._local.to_utc(times_us[is_local])
        return times_us

    def _from_places(self, count: int) -> Integers:
        table, (start, interval_s) = self._table, (self._timing.start, self._timing.interval_s)
        start_us = self._start_us("") if start else int(1e6 * table.path.stat().st_mtime)
        if not (interval_s and (start or self._timing.is_relative)):
            first = f"{from_microseconds(start_us):%Y-%m-%d %H:%M} UTC"
            message = f"With no --time, the rows are put {interval_s or 1:g} s apart, from {first}."
            table.note(warning("no-time", f"{message} --start and --interval say otherwise."))
        self._done += count
        return start_us + np.round(1e6 * (interval_s or 1) * np.arange(self._done - count, self._done)).astype(np.int64)

    def times_us(self, block: Block) -> Integers:
        if "time" not in self._table:
            return self._from_places(len(block.rows))
        if self._count:
            return self._from_counts(block, self._count)
        try:
            return self._from_stamps(block)
        except NoStamp as fault:
            at = min(fault.at, len(block.rows) - 1)
            cause = f"'{self._texts(block)[at][:60]}' is not a date and time. Write it as 2026-03-01 14:30:00."
            raise self._refusal(block, at, cause) from None

    def finish(self) -> None:
        if self._local.is_unsure:
            message = "Some times lie in the hour that autumn repeats. They are taken as its first time round."
            self._table.note(warning("repeated-hour", message, advice="A fixed zone settles it, as in --zone UTC+1."))
