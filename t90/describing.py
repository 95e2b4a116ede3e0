"""A protocol's file in plain words, for the pilot to check before sending it."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from acquire.prompts import schedule_in_words
from acquire.steps import Measure
from analysis.cvd import Cvd, shape_shows
from schemas.findings import Finding, warning
from schemas.protocol_file import HOT_TO_COLD, BathsFile, CellsFile, FileCopy, FixedPointsFile, ProtocolFile, segments
from schemas.sheets.protocols import new_settings
from schemas.text import counted
from t90.demo import demo_bench
from t90.planning import Outlook, outlook_before

WEEK = "Mon-Fri 08:00-17:00"
_A_MONDAY = datetime(2026, 1, 5, 8, tzinfo=UTC)


def _of_a_calibration(content: ProtocolFile) -> Iterator[str]:
    yield "This is a calibration: each item gets a certificate."
    if isinstance(content, FixedPointsFile) and (asked := content.certificate):
        more = ", and one more as a check" if asked.redundant_point else ""
        yield f"Each SPRT takes the points of its sub-ranges{more}, in this order: {', '.join(content.points)}."
        for point, anneal in asked.anneal_for.items():
            yield f"One that goes to {point} has its own anneal: {schedule_in_words(segments(anneal.schedule))}."
    if isinstance(content, BathsFile) and content.certificate:
        yield f"The fit is {content.certificate.fit}, and the decision rule {content.certificate.decision_rule}."


def _of_fixed_points(content: FixedPointsFile) -> Iterator[str]:
    sprts = counted(content.thermometers, "SPRT")
    if len(content.stages) > 1:
        yield f"Each laboratory measures {sprts} of its own, before and after a visit to the pilot."
    else:
        yield f"Each laboratory in turn measures {sprts}, which the pilot sends round."
    yield f"The points are {', '.join(content.points)}, in this order, with a TPW first and after each."
    if content.optional:
        yield f"A laboratory with no cell of {' or '.join(content.optional)} leaves that out."
    yield f"The series is done {counted(content.realizations, 'time')}."


def _of_cells(content: CellsFile) -> Iterator[str]:
    how = "side by side" if content.method == "direct" else "in turn, each with a TPW after it"
    sprts = counted(content.thermometers, "SPRT")
    yield f"A transfer cell of {content.point} is compared with each laboratory's own, {how}, with {sprts}."
    if content.point == "TPW":
        mantles, days = counted(content.realizations, "pair"), counted(content.days, "day")
        yield f"It takes {mantles} of mantles. Each is aged for {content.mantle_age_days:g} days, and read on {days}."
        yield "The laboratory's own cell is corrected for its isotopes."
    else:
        yield f"It takes {counted(content.realizations, 'realization')} of each cell."


def _of_baths(content: BathsFile) -> Iterator[str]:
    order = ", ".join(f"{t_c:g}" for t_c in content.order_c)
    yield f"Each laboratory reads {counted(content.thermometers, 'thermometer')} against its reference, at {order} °C."
    yield "The spread of the ice points gives the hysteresis."
    if content.raised_mm:
        yield f"Each is also read raised by {content.raised_mm:g} mm, to test its immersion."


def in_words(file: FileCopy) -> Iterator[str]:
    content = file.content
    yield from _of_a_calibration(content) if content.certificate else ()
    if isinstance(content, FixedPointsFile):
        yield from () if content.certificate else _of_fixed_points(content)
    else:
        yield from _of_cells(content) if isinstance(content, CellsFile) else _of_baths(content)
    if not isinstance(content, CellsFile) and (anneal := content.anneal):
        yield (
            f"First comes an anneal: {schedule_in_words(segments(anneal.schedule))}. It is repeated until it moves the "
            f"thermometer by less than {anneal.limit_mk:g} mK, {counted(anneal.at_most, 'time')} at most."
        )
    if not isinstance(content, BathsFile) and content.immersion_mm:
        heights = ", ".join(f"{height:g}" for height in sorted(content.immersion_mm))
        yield f"Each cell gets an immersion profile, at {heights} mm above the bottom."
    if content.components:
        yield f"Each budget must also hold: {'; '.join(content.components)}."
    if content.forms:
        yield f"Forms are filled in on {' and on '.join(content.forms)}."
    for what, days in content.deadlines.items():
        yield f"{what}: due {counted(days, 'day')} after receipt."
    if method := content.evaluation.reference:
        yield f"The reference value is by the method {method}."
    elif not content.certificate:
        yield "There is no reference value."


def on_a_usual_bench(file: FileCopy) -> Outlook:
    bench = demo_bench(file)
    bench = bench.model_copy(update={"lab": bench.lab.model_copy(update={"hours": WEEK, "zone": "UTC"})})
    return outlook_before(bench, new_settings(file, bench, {}), _A_MONDAY)


def step_rows(outlook: Outlook, every: bool) -> list[dict[str, Any]]:
    days = {row["key"]: outlook.hours.working_days(outlook.now, row["start_utc"]) for row in outlook.steps()}
    steps = (standing.step for standing in outlook.standings)
    return [
        {"day": days[step.key], "key": step.key, "title": step.title}
        for step in steps
        if every or isinstance(step, Measure) or step.changes_for_good
    ]


def _unguarded(content: BathsFile) -> Iterator[Finding]:
    t_c = [each for each in content.order_c if each]
    if alone := [f"{each:g}" for each, shows in zip(t_c, shape_shows(Cvd().w(t_c)), strict=True) if shows < 0.4]:
        message = f"temperatures_c: a slip at {', '.join(alone)} °C would hardly show against the other points."
        yield warning("unguarded", message, advice="Add a temperature near it, or visit it twice.")


def doubts(file: FileCopy, outlook: Outlook) -> list[Finding]:
    content, found = file.content, outlook.findings()
    if isinstance(content, FixedPointsFile) and content.points != sorted(content.points, key=HOT_TO_COLD.index):
        found.append(warning("order", "points: they do not go from hot to cold, as the CCT's Guide advises."))
    if isinstance(content, BathsFile):
        found += _unguarded(content)
    late = [each for each in outlook.planned if each.needs_operator and not outlook.hours.is_open(each.end)]
    if late:
        found.append(warning("hours", f"It needs somebody after hours, first for this: {late[0].title}"))
    return found
