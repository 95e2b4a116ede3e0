"""A run as a curve of a few thousand points, kept up to date in bounded memory."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.its90 import POINTS, ZERO_C_K, reference_slope, reference_w
from analysis.plateau import BAND_MK, extremes, find_plateau
from analysis.statistics import fit_line, noise
from db.logbook import Logbook
from db.reading import LAST, load_readings
from schemas.errors import Refusal
from schemas.records import Readings, RunRecord, as_readings
from submit.document import Chart, Trace

POINTS_KEPT = 4000
_CHUNK, _RECENT = 20_000, 60
_SHORTEST_DRIFT_S = 60.0  # over less, a slope is noise


def pieces(book: Logbook, run: int, first: int = 1, last: int = LAST) -> Iterator[Readings]:
    while first <= last and len(piece := load_readings(book, run, first, min(first + _CHUNK - 1, last))):
        yield piece
        first = int(piece["number"][-1]) + 1


class RunTrace:
    """Keeps the lowest and highest reading of each kind in each stretch, so that no spike is thinned away."""

    def __init__(self, record: RunRecord, first: int = 1) -> None:
        setup, self.record, self.count = record.setup, record, first - 1
        self.source = setup.thermometer or next(iter(setup.pyrometers), None)
        self.kept = self._recent = as_readings([])
        self._stretch, self.last_us = 1, 0
        t_k = POINTS[record.bench.cell(setup.cell).point].t_k if setup.cell else (setup.nominal_c or 20) + ZERO_C_K
        # A relative change of a platinum thermometer's reading, in mK.
        self.mk_per_relative = float(1e3 * reference_w(t_k) / reference_slope(t_k)) if setup.thermometer else None

    def update(self, book: Logbook, last: int = LAST) -> None:
        for piece in pieces(book, self.record.run.id, self.count + 1, last):
            self.count, self.last_us = int(piece["number"][-1]), int(piece["time_us"][-1])
            self.source = self.source or piece["source"][-1]
            new = piece[piece["source"] == self.source]
            for event in (event for event in self.record.exclusions if "first" in event.data):
                new["status"][(new["number"] >= event.data["first"]) & (new["number"] <= event.data["last"])] = (
                    "excluded"
                )
            self._recent = np.concatenate([self._recent, new[new["status"] == "ok"][-_RECENT:]])[-_RECENT:]
            self.kept = np.concatenate([self.kept, new])
            while len(self.kept) > POINTS_KEPT:
                kind = 2 * (self.kept["status"] != "ok") + (self.kept["block"] % 3 == 1)
                self.kept = self.kept[
                    extremes(4 * (self.kept["number"] // self._stretch) + kind, np.nan_to_num(self.kept["value"]))
                ]
                self._stretch *= 2 if len(self.kept) > POINTS_KEPT * 0.75 else 1

    @property
    def level(self) -> float | None:
        """The median reading; of a curve that has not yet stayed anywhere for long, the latest."""
        good = self.kept["value"][self.kept["status"] == "ok"]
        if not len(good):
            return None
        middle = float(np.median(good))
        near = np.abs(good - middle) * (self.mk_per_relative or 0) <= BAND_MK * abs(middle)
        return middle if near.mean() > 0.3 else float(np.median(good[-5:]))

    def scale(self) -> dict[str, Any]:
        """What is drawn is (value − level) × factor."""
        if self.mk_per_relative and (level := self.level):
            return {"level": level, "factor": self.mk_per_relative / level, "label": "T − T(plateau) / mK"}
        quantity = self.kept["quantity"][-1] if len(self.kept) else "value"
        return {"level": 0, "factor": 1, "label": f"{self.source or 'Reading'} / {quantity}"}

    def _of_plateau(self, scale: dict[str, Any]) -> dict[str, float]:
        """The approach and the run-off are no part of it."""
        good = self.kept[self.kept["status"] == "ok"]
        mk = (good["value"] - scale["level"]) * scale["factor"]
        try:
            found = find_plateau(good["elapsed_s"], mk, self.record.setup.melt)
        except Refusal:
            return {}
        on = self._recent[(self._recent["elapsed_s"] >= found.start_s) & (self._recent["elapsed_s"] <= found.end_s)]
        if found.complete or len(on) < 4:
            drift_mk_per_h, noise_mk = found.slope_mk_per_h, found.noise_mk
        else:
            on = on[len(on) // 3 :] if len(on) < _RECENT else on  # a young plateau's first part is still arriving
            on_mk = (on["value"] - scale["level"]) * scale["factor"]
            drift_mk_per_h, noise_mk = 3600 * fit_line(on["elapsed_s"], on_mk).slope, noise(on_mk)
        return {"drift_mk_per_h": drift_mk_per_h, "noise_mk": noise_mk, "plateau_s": found.end_s - found.start_s}

    def figures(self) -> dict[str, float]:
        """Drift and noise of the latest readings at one current, and the time spent near the curve's level."""
        if not (self.mk_per_relative and len(self._recent) > 3 and (scale := self.scale())["level"]):
            return {}
        if self.record.setup.kind in ("plateau", "log"):
            return self._of_plateau(scale)
        last = self._recent[-1]
        here = (self._recent["block"] // 3 == last["block"] // 3) | (self.record.setup.kind == "bath")
        recent = self._recent[here & (np.nan_to_num(self._recent["current_ma"]) == np.nan_to_num(last["current_ma"]))]
        if len(recent) < 4 or np.ptp(recent["elapsed_s"]) < _SHORTEST_DRIFT_S:
            return {}
        mk, good = (recent["value"] - scale["level"]) * scale["factor"], self.kept[self.kept["status"] == "ok"]
        on = good["elapsed_s"][np.abs((good["value"] - scale["level"]) * scale["factor"]) < BAND_MK]
        return {
            "drift_mk_per_h": 3600 * fit_line(recent["elapsed_s"], mk).slope,
            "noise_mk": noise(mk),
            "plateau_s": float(np.ptp(on)) if len(on) else 0.0,
        }

    def points(self, after: int = 0) -> dict[str, list[Any]]:
        new = self.kept[self.kept["number"] > after]
        value = np.where(new["status"] == "overload", np.nan, new["value"])
        return {name: new[name].tolist() for name in ("number", "elapsed_s", "current_ma", "status")} | {
            "value": value.tolist()
        }

    def chart(self, whole: bool) -> Chart:
        scale, kept, run = self.scale(), self.kept[self.kept["status"] != "overload"], self.record.run
        y, good = (kept["value"] - scale["level"]) * scale["factor"], kept["status"] == "ok"
        per, unit = (3600, "h") if len(kept) and kept["elapsed_s"].max() > 7200 else (60, "min")
        x, currents = kept["elapsed_s"] / per, np.nan_to_num(kept["current_ma"])
        traces = [
            Trace(f"{ma:.4g} mA", x[good & (currents == ma)], y[good & (currents == ma)], "points")
            for ma in np.unique(currents[good])
        ]
        traces += [Trace("not averaged", x[~good], y[~good], "flagged")] * bool((~good).any() or not traces)
        near = y[good & (np.abs(y) < BAND_MK)]
        limits = None
        if self.record.setup.kind == "plateau" and len(near) > 10 and len(near) < good.sum() and not whole:
            low, high = np.quantile(near, [0.05, 1.0])
            limits = (float(low - (high - low) - 0.05), float(high + (high - low) / 2 + 0.05))
        title = f"Run {run.id}: {self.record.setup.kind}" + f", {self.source}" * bool(self.source)
        return Chart(
            "run",
            title + f" in {self.record.setup.cell}" * bool(self.record.setup.cell),
            f"Time / {unit}",
            scale["label"],
            traces,
            limits,
            wide=True,
        )
