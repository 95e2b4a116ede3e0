"""What the page shows, read from the logbook."""

import hashlib
import time
from datetime import UTC, datetime
from typing import Any

from acquire.presence import presence
from analysis.runs.lamp import burning_h
from db import reading
from db.logbook import Logbook
from db.reading import RunSummary
from t90.history import thermometer_history
from t90.lab import Lab
from t90.page import ahead
from t90.planning import outlook_of, waiting_prompt
from t90.status import campaign_status, progress_of
from t90.trace import RunTrace

_RUNS_LISTED, _TRACES_KEPT = 300, 8
_QUIET_S, _QUIET_WHILE_MOVING_S = 20, 1800


class View:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._book: Logbook | None = None
        self._traces: dict[int, RunTrace] = {}
        self._seen: tuple[object, float] = (None, 0.0)
        self._abandoned: tuple[str, str | None] = ("", None)
        self._results = ahead.Results()

    @property
    def book(self) -> Logbook:
        self._book = self._book or self._lab.logbook()
        return self._book

    def close(self) -> None:
        if self._book:
            self._book.close()

    def _silence(self, run: RunSummary, prompt: str | None) -> str | None:
        """The warning, if the newest run should be giving readings and is not."""
        if run.state in ("interrupted", "failed"):
            return (
                f"Readings have stopped: run {run.id} {'was interrupted' if run.state == 'interrupted' else 'failed'}."
            )
        if self._seen[0] != (run.id, run.readings, prompt):
            self._seen = ((run.id, run.readings, prompt), time.monotonic())
        moving = len(run.setup.get("visits", [])) > 1 or run.kind == "profile"
        limit_s = max(_QUIET_S, 3 * run.setup.get("interval_s", 30), _QUIET_WHILE_MOVING_S * moving)
        quiet_s = time.monotonic() - self._seen[1]
        if run.state == "running" and not prompt and quiet_s > limit_s + run.setup.get("wait_s", 0):
            return f"Readings have stopped: run {run.id} has logged nothing for {quiet_s:.0f} s."
        return None

    def _lamps(self) -> list[dict[str, Any]]:
        bench, lamps = self._lab.bench, []
        events = reading.find_events(self.book, "lamp") if bench.lamps else []
        for name, lamp in bench.lamps.items():
            if own := [event for event in events if event.data["lamp"] == bench.lamp_serial(name)]:
                virtual = bench.instruments[lamp.supply].address == "sim"
                hours = burning_h(own, bench.lamp_serial(name), None if virtual else datetime.now(UTC))
                lamps.append({"name": name, "current_a": own[-1].data["current_a"], "burning_h": lamp.burnt_h + hours})
        return lamps

    def state(self, known: str | None) -> dict[str, Any]:
        """The lists of runs and steps are sent only when they differ from the version `known`."""
        campaign = self._lab.latest(self.book)
        shared = campaign and not self.book.path and self._lab.bench.lab.bench
        runs = [
            run
            for run in reading.list_runs(self.book, _RUNS_LISTED)
            if not shared or not campaign or run.campaign in (None, campaign.id)
        ]
        prompt = waiting_prompt(self.book, campaign.id if shared and campaign else None)
        entries = len(reading.step_entries(self.book, campaign.id)) if campaign else 0
        there = campaign and presence(self.book, campaign.id)
        deeds = [event.time for event in reading.find_events(self.book, "deed", "acceptance", newest=1)]
        lists = repr((campaign, entries, there, deeds, prompt, [(run.id, run.state, run.excluded) for run in runs]))
        if campaign and self._abandoned[0] != lists:
            self._abandoned = (
                lists,
                ahead.abandoned(outlook_of(self._lab, progress_of(self._lab, self.book, campaign))),
            )
        warnings = [self._silence(runs[-1], prompt) if runs else None, self._abandoned[1]]
        state = {
            "lab": self._lab.bench.lab.name,
            "version": hashlib.sha256(lists.encode()).hexdigest()[:12],
            "prompt": prompt,
            "warning": " ".join(filter(None, warnings)) or None,
            "lamps": self._lamps(),
        }
        if state["version"] == known:
            return state
        return state | {
            "runs": [run.described() for run in runs],
            "campaign": campaign and campaign_status(progress_of(self._lab, self.book, campaign)),
            "serials": reading.thermometer_serials(self.book),
        }

    def bench(self) -> dict[str, Any]:
        if not (campaign := self._lab.latest(self.book)):
            return {}
        outlook = outlook_of(self._lab, progress := progress_of(self._lab, self.book, campaign))
        return {
            "next_needed": outlook.next_needed(),
            "left_s": outlook.left_s(),
            "thermometers": ahead.thermometers(outlook),
            "furnaces": ahead.furnaces(outlook, progress),
            "results": self._results.of(progress),
        }

    def plan(self) -> dict[str, Any]:
        if not (campaign := self._lab.latest(self.book)):
            return {}
        return ahead.timeline(outlook_of(self._lab, progress_of(self._lab, self.book, campaign)))

    def curve(self, run: int, after: int) -> dict[str, Any]:
        record, trace = reading.load_run(self.book, run), self._traces.pop(run, None)
        if trace is None or record.exclusions != trace.record.exclusions:
            trace = RunTrace(record)
        self._traces = dict(list(self._traces.items())[-_TRACES_KEPT:]) | {run: trace}
        trace.update(self.book)
        return {"count": trace.count, "scale": trace.scale(), "figures": trace.figures(), "points": trace.points(after)}

    def zoom(self, run: int, first: int, last: int) -> dict[str, Any]:
        trace = RunTrace(reading.load_run(self.book, run), max(first, 1))
        trace.update(self.book, min(last, reading.LAST))
        return {"points": trace.points()}

    def history(self, serial: str) -> dict[str, Any]:
        return thermometer_history(self.book, serial)[0]
