"""A campaign within working hours, its plan, and leaving it."""

import subprocess
from datetime import UTC, date, datetime, time, timedelta
from itertools import groupby

import pytest
from icalendar import Calendar
from support import WEEK, data, demo_lab, edit, eventually, set_clock, simulator_state, spawned, t90

from acquire.console import Console
from acquire.progress import Progress
from acquire.runner import begin, run_campaign
from acquire.station import Station
from db.reading import find_events, step_entries
from schemas.hours import Hours
from schemas.records import from_microseconds
from schemas.sheets.protocols import new_settings
from t90.lab import Lab
from t90.planning import outlook_of

MONDAY = "2026-01-05T08:00+00:00"
ONE_STAGE = 'stages = ["before"]\nfreezes = 2\nanneal_limit_mk = 5'


def at(text):
    return datetime.fromisoformat(text)


@pytest.fixture
def week(tmp_path):
    set_clock(lab := demo_lab(tmp_path, "apmp-t-k4.2", ONE_STAGE, hours=WEEK), MONDAY)
    return lab


def start(lab, *words, **options):
    return t90("campaign", "start", "apmp-t-k4.2", *words, "--lab", lab, **options)


@pytest.mark.parametrize(
    ("protocol", "most_days"), [("apmp-t-k4.2", 12), ("cct-k3", 24), ("cct-k4.1", 14), ("apmp-t-s6", 3), ("cct-k5", 5)]
)
def test_no_demo_needs_anybody_out_of_hours(tmp_path, protocol, most_days):
    found = data("demo", protocol, "--hours", WEEK, "--dir", tmp_path)
    assert (found["out_of_hours"], simulator_state(tmp_path)["harm"]) == (0, [])
    assert found["working_days"] <= most_days
    assert all(abs(each["value"] - each["truth"]) < 1.5 * each["expanded"] for each in found["results"])


@pytest.mark.parametrize(
    ("protocol", "settings"),
    [("apmp-t-k4.2", ONE_STAGE), ("cct-k3", 'cells = ["zn", "sn", "ga"]\ntransfer_cells = []'), ("apmp-t-s6", "")],
)
def test_each_mornings_plan_is_right_to_half_an_hour(tmp_path, protocol, settings):
    set_clock(demo_lab(tmp_path, protocol, settings, hours=WEEK), MONDAY)
    lab, planned = Lab(tmp_path), {}

    class Mornings(Console):
        def step(self, title, number, total):
            today = station.now.date()
            if station.now.time() >= time(8) and today not in planned:
                steps = outlook_of(lab, Progress(book, lab.bench, campaign)).steps()
                planned[today] = [
                    each for each in steps if each["needs_operator"] and each["start_utc"].date() == today
                ]

    with lab.logbook(writable=True) as book, Station(tmp_path, lab.bench, book, Mornings()) as station:
        campaign = begin(station, protocol, new_settings(protocol, lab.bench, {}), "bench")
        run_campaign(station, campaign)
        progress = Progress(book, lab.bench, campaign)
        ended = {entry.key: entry.time for entry in step_entries(book, 1) if entry.state == "done"}
        ended |= {key: record.run.ended for key, record in progress.runs.items()}
    errors = {each["key"]: abs(each["end_utc"] - ended[each["key"]]) for day in planned.values() for each in day}
    assert len(errors) > 12
    assert {key: str(error) for key, error in errors.items() if error > timedelta(minutes=30)} == {}


def test_a_melt_runs_beside_the_anneal_and_the_order_of_measurements_is_kept(week, tmp_path_factory):
    start(week, "--yes")
    with Lab(week).logbook() as book:
        done = [entry.key for entry in step_entries(book, 1) if entry.state == "done"]
    assert done.index("before/freeze-1/melt-al") < done.index("before/anneal-1/out")
    in_protocol = [step["run"] for step in data("campaign", "status", "--lab", week)["steps"] if step["run"]]
    assert in_protocol == sorted(in_protocol)


@pytest.mark.parametrize("timers", ["true", "false"])
def test_a_cell_is_not_molten_over_the_weekend(week, timers):
    edit(week / "bench.toml", "timers = true", f"timers = {timers}")
    set_clock(week, "2026-01-08T08:00+00:00")  # the anneal is on Thursday, and Friday is too short for all
    start(week, "--yes")
    with Lab(week).logbook() as book:
        deeds = [(event.time, event.data["deed"]) for event in find_events(book, "deed")]
    since, molten_h = None, []
    for moment, deed in deeds:
        if deed["deed"] == "schedule":
            since = moment + timedelta(seconds=deed["schedule"][0][2])
        elif deed.get("t_c") == 670.3:
            since = moment
        elif deed["deed"] == "start":
            molten_h.append((moment - since) / timedelta(hours=1))
    assert len(molten_h) == 2
    assert all(10 < hours < 36 for hours in molten_h)


def test_a_plateau_is_not_begun_late_unless_the_operator_insists(week):
    start(week, "--yes", "--until", "before/freeze-1/settle")
    set_clock(week, "2026-01-06T16:00+00:00")
    nucleate = "before/freeze-1/nucleate"
    (planned,) = (step for step in data("campaign", "plan", "--lab", week)["steps"] if step["key"] == nucleate)
    assert at(planned["start_utc"]).date() == date(2026, 1, 7)
    assert "next needed at 08:00 on Wednesday" in t90("campaign", "status", "--lab", week).out
    t90("campaign", "continue", "--yes", "--insist", "--until", "before/freeze-1/point-sprt1", "--lab", week)
    assert from_microseconds(simulator_state(week)["time_us"]) < at("2026-01-06T19:00+00:00")


def test_the_plan_and_its_calendar_follow_summer_time(week):
    edit(week / "bench.toml", 'zone = "UTC"', 'zone = "Europe/Berlin"')
    set_clock(week, "2026-03-26T07:00+00:00")  # the clocks go forward on Sunday the 29th
    found = data("campaign", "plan", "--ics", week / "plan.ics", "--lab", week)
    assert all(step["start_utc"] and step["end_utc"] for step in found["steps"])
    events = Calendar.from_ical((week / "plan.ics").read_bytes()).walk("VEVENT")
    starts = [event["dtstart"].dt.astimezone(UTC) for event in events]
    mornings = {day: min(each).time() for day, each in groupby(starts, datetime.date)}
    assert (mornings[date(2026, 3, 27)], mornings[date(2026, 3, 30)]) == (time(7), time(6))
    assert all(map(Hours(WEEK, "Europe/Berlin").is_open, starts))


def test_the_plan_warns_of_a_deadline(tmp_path):
    set_clock(lab := demo_lab(tmp_path, "cct-k3", 'cells = ["ga"]', hours="Mon 08:00-17:00"), "2031-01-06T08:00+00:00")
    assert [finding["code"] for finding in data("campaign", "plan", "--lab", lab)["findings"]] == ["deadline"]


def test_leaving_finishes_the_plateau_and_leaves_nothing_hot(week):
    start(week, "--yes", "--until", "before/freeze-1/point-sprt2")
    found = data("campaign", "leave", "--yes", "--lab", week)
    states = {step["key"]: step["state"] for step in found["steps"]}
    assert (states["before/freeze-1/point-sprt2"], states["before/freeze-2/nucleate"]) == ("done", "pending")
    state = simulator_state(week)
    assert (
        [probe["place"] for probe in state["probes"].values() if "furnace" in str(probe["place"])],
        state["harm"],
    ) == ([], [])
    assert data("campaign", "continue", "--yes", "--lab", week)["complete"]


def test_a_campaign_at_a_prompt_lends_its_bridge_and_can_be_asked_to_leave(week):

    with spawned("campaign", "start", "apmp-t-k4.2", "--lab", week, stdin=subprocess.PIPE) as process:
        print("\n", file=process.stdin, flush=True)
        eventually(lambda: "Put sprt2 (1805)" in t90("campaign", "status", "--lab", week, status=None).out)
        t90("measure", "zero-power", "--thermometer", "sprt1", "--cell", "tpw", "--yes", "--lab", week)
        assert data("campaign", "leave", "--lab", week)["asked"]
        out, _ = process.communicate("\n" * 20, timeout=60)
    assert (process.returncode, "Next: " in out) == (0, True)
    assert len(data("runs", "--lab", week)["runs"]) == 3
