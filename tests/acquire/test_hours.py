from datetime import UTC, date, datetime

import pytest
from support import BENCH, make_lab, t90

from schemas.hours import Hours


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "moment", "opens"),
    [
        ("Mon-Fri 08:00-17:00", "2026-01-06 12:00", "2026-01-06 12:00"),
        ("Mon-Fri 08:00-17:00", "2026-01-09 17:00", "2026-01-12 08:00"),
        ("monday – friday 8 - 17", "2026-01-06 07:59", "2026-01-06 08:00"),
        ("Mon-Thu 08:00-17:00, Fri 08:00-12:00", "2026-01-09 12:30", "2026-01-12 08:00"),
        ("Mon, Thu 08:00-12:00 13:00-17:00", "2026-01-05 12:10", "2026-01-05 13:00"),
        ("Mon, Thu 08:00-12:00 13:00-17:00", "2026-01-05 18:00", "2026-01-08 08:00"),
        ("Sun-Thu 07:30-14:30", "2026-01-09 09:00", "2026-01-11 07:30"),
        ("Mon 22:00-06:00", "2026-01-06 05:00", "2026-01-06 05:00"),
        ("Mon-Sun 00:00-24:00", "2026-01-10 00:00", "2026-01-10 00:00"),
    ],
)
def test_when_somebody_is_next_there(text, moment, opens):
    assert Hours(text, "UTC").next_open(utc(moment)) == utc(opens)


def test_summer_time_moves_the_hours_in_utc():
    """In 2026 it lasts from 29 March to 25 October."""
    hours = Hours("Mon-Fri 08:00-17:00", "Europe/Berlin")
    assert hours.next_open(utc("2026-03-26 20:00")) == utc("2026-03-27 07:00")
    assert hours.next_open(utc("2026-03-27 20:00")) == utc("2026-03-30 06:00")
    assert hours.next_open(utc("2026-10-23 15:00")) == utc("2026-10-26 07:00")
    assert hours.spoken(utc("2026-03-30 06:00"), utc("2026-03-27 20:00")) == "at 08:00 on Monday"


def test_a_holiday_is_no_working_day():
    hours = Hours("Mon-Fri 08:00-17:00", "UTC", [date(2026, 1, 6)])
    assert hours.next_open(utc("2026-01-05 18:00")) == utc("2026-01-07 08:00")
    assert hours.working_days(utc("2026-01-05 08:00"), utc("2026-01-12 09:00")) == 5


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ('hours = "Mon-Fri"', "needs days"),
        ('hours = "08:00-17:00"', "cannot be read"),
        ('hours = "Mon-Fry 08:00-17:00"', "'fry' is no day"),
        ('hours = "Mon-Fri 8-5"', "24-hour clock"),
        ('hours = "Mon-Fri 08:00-25:00"', "no time of day"),
        ('zone = "Berlin"', "no time zone"),
    ],
)
def test_hours_that_cannot_be_read_are_refused(tmp_path, line, said):
    lab = make_lab(tmp_path, BENCH.replace("[lab]", f"[lab]\n{line}"))
    assert said in t90("check", "--lab", lab, status=2).err
