"""A thermometer's control charts, for `t90 history` and the page."""

from typing import Any

from analysis.runs.history import control_charts, out_of_control
from db.logbook import Logbook
from db.reading import find_events, thermometer_runs
from schemas.findings import Finding, located
from submit.document import Chart, Trace


def thermometer_history(book: Logbook, serial: str) -> tuple[dict[str, Any], list[Finding]]:
    records = thermometer_runs(book, serial)
    charts = control_charts(records)
    anneals = [event.time for event in find_events(book, "anneal") if event.data.get("serial") == serial]
    simulated = any(record.run.simulated for record in records)
    return {"serial": serial, "simulated": simulated, "charts": charts, "anneals": anneals}, located(
        serial, out_of_control(charts)
    )


def control_chart(history: dict[str, Any], chart: Any) -> Chart:
    entries, limited = chart.entries, [entry for entry in chart.entries if entry.low_mk is not None]
    traces = [Trace(chart.quantity, [entry.time for entry in entries], [entry.mk for entry in entries], "both")]
    for label, side in (("control limits", "low_mk"), ("", "high_mk")) if limited else ():
        traces.append(
            Trace(label, [entry.time for entry in limited], [getattr(entry, side) for entry in limited], "guide")
        )
    if outside := [entry for entry in entries if entry.outside]:
        traces.append(Trace("outside", [entry.time for entry in outside], [entry.mk for entry in outside], "points"))
    title = f"{chart.quantity} of {history['serial']}"
    return Chart(
        "history", title, "Date (UTC)", "Change from the first value / mK", traces, marks=history["anneals"], wide=True
    )
