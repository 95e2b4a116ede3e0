"""What the protocols have in common: annealing, realizing a point, and reading a thermometer in a cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from acquire.climate import zone_entry
from acquire.steps import Do, Heat, Measure, Procedure, Wait
from analysis.its90 import POINTS
from analysis.runs.fixed_point import Resistance, resistance
from drivers.sim.hands import Hands
from schemas.bench import Bench
from schemas.records import RunRecord, Setup, Visit, and_back
from schemas.sheets.settings import Settings

HOUR = 3600.0
QUENCH_BELOW_C = 500.0  # an SPRT that is hotter must not meet the air


class Segment(NamedTuple):
    t_c: float
    over_s: float = 0
    hold_s: float = 0

    def __str__(self) -> str:
        ramp = f"to {self.t_c:g} °C over {_span(self.over_s)}" if self.over_s else f"at {self.t_c:g} °C"
        return ramp + f", hold {_span(self.hold_s)}" * bool(self.hold_s)


def _span(seconds: float) -> str:
    return f"{seconds / HOUR:.3g} h" if seconds >= HOUR else f"{seconds / 60:g} min"


@dataclass(frozen=True)
class Routines:
    bench: Bench
    settings: Settings

    def _measure(self, key: str, title: str, **setup: Any) -> Measure:
        usual = {"readings": self.settings.readings, "settle_s": self.settings.settle_s}
        return Measure(key, title, Setup(**(usual | setup)), self.settings.equilibrate_s)

    def zero_power(self, key: str, thermometer: str, cell: str, **labels: Any) -> Procedure[Resistance | None]:
        title = f"R({self.bench.cell(cell).point}) of {thermometer} in {cell}, at two currents"
        record = yield self._measure(
            key, title, kind="zero-power", thermometer=thermometer, visits=[Visit(cell=cell)], **labels
        )
        return resistance(record) if record else None

    def immersion(self, key: str, thermometer: str, cell: str, heights_mm: Sequence[float], **labels: Any) -> Measure:
        visits = and_back(cell, heights_mm)
        return self._measure(
            key,
            f"Immersion profile of {thermometer} in {cell}",
            kind="immersion",
            thermometer=thermometer,
            visits=visits,
            **labels,
        )

    def pair(self, key: str, thermometer: str, own: str, transfer: str, **labels: Any) -> Measure:
        visits = [Visit(cell=own), Visit(cell=transfer)]
        return self._measure(
            key,
            f"{thermometer} in {own}, then in {transfer}",
            kind="cells",
            thermometer=thermometer,
            visits=visits,
            **labels,
        )

    def plateau(
        self, key: str, thermometer: str, cell: str, whole: bool = False, melt: bool | None = None, **labels: Any
    ) -> Measure:
        melt = self.bench.cell(cell).melts if melt is None else melt
        title = (
            f"Log the {'melt' if melt else 'freeze'} of {cell} with {thermometer}, "
            f"{'to its end' if whole else 'until it is flat'}"
        )
        setup = Setup(
            kind="plateau",
            thermometer=thermometer,
            visits=[Visit(cell=cell)],
            until="end" if whole else "flat",
            interval_s=60 if whole else 30,
            melt=melt,
            **labels,
        )
        return Measure(key, title, setup)

    def heat_treat(
        self, key: str, verb: str, thermometers: Sequence[str], schedule: Sequence[Segment], out: bool = True
    ) -> Procedure[None]:
        """A furnace with a controller runs the schedule by itself; otherwise the operator is given it whole."""
        furnace = next((name for name, entry in self.bench.furnaces.items() if entry.anneals), "the annealing furnace")
        names, moves = " and ".join(thermometers), tuple(thermometers)
        hottest = max(segment.t_c for segment in schedule)
        automatic = bool(zone_entry(self.bench, furnace).controller)

        def put_in(hands: Hands) -> None:
            for name in thermometers:
                hands.place(name, f"zone:{furnace}")
            if not automatic:
                hands.heat(furnace, hottest)

        if automatic:
            yield Heat(f"{key}/ready", f"Bring {furnace} to {schedule[0].t_c:g} °C", furnace, schedule[0].t_c)
            yield Do(f"{key}/in", f"{verb} {names}: put into {furnace}.", put_in, moves)
            for number, segment in enumerate(schedule, 1):
                if segment.over_s:
                    yield Heat(
                        f"{key}/ramp-{number}", f"{furnace} to {segment.t_c:g} °C", furnace, segment.t_c, segment.over_s
                    )
                if segment.hold_s:
                    yield Wait(
                        f"{key}/hold-{number}", f"Hold {segment.t_c:g} °C for {_span(segment.hold_s)}", segment.hold_s
                    )
        else:
            yield Do(f"{key}/in", f"{verb} {names} in {furnace}: in {'; '.join(map(str, schedule))}.", put_in, moves)
            total = sum(segment.over_s + segment.hold_s for segment in schedule)
            yield Wait(f"{key}/wait", f"{names} in {furnace}, {_span(total)}", total)
        if out:
            yield Do(
                f"{key}/out",
                f"Take {names} out into the air, to cool.",
                lambda hands: list(map(hands.place, thermometers)),
                moves,
                anneals=verb == "Anneal",
            )

    def _hot_c(self, cell: str) -> float | None:
        t_c = POINTS[self.bench.cell(cell).point].t_c
        return float(int(t_c)) if t_c > QUENCH_BELOW_C else None

    def preheat(self, key: str, thermometers: Sequence[str], cell: str) -> Procedure[None]:
        if hot_c := self._hot_c(cell):
            yield from self.heat_treat(key, "Preheat", thermometers, [Segment(500), Segment(hot_c, HOUR)], out=False)

    def park(self, key: str, thermometer: str, cell: str) -> Procedure[None]:
        if hot_c := self._hot_c(cell):
            yield Do(
                key,
                f"Move {thermometer} straight to the annealing furnace at {hot_c:g} °C.",
                lambda hands: hands.place(thermometer),
                (thermometer,),
            )

    def cool_down(self, key: str, thermometers: Sequence[str], cell: str) -> Procedure[None]:
        if hot_c := self._hot_c(cell):
            schedule = [Segment(hot_c, hold_s=HOUR), Segment(500, max(round((hot_c - 500) / 80), 4) * HOUR, HOUR)]
            yield from self.heat_treat(key, "Cool", thermometers, schedule)

    def furnace(self, key: str, cell: str, above_k: float, k_per_min: float | None = None) -> Heat:
        entry = self.bench.cell(cell)
        t_c, zone = round(POINTS[entry.point].t_c + above_k, 1), entry.furnace or f"the furnace of {cell}"
        return Heat(key, f"Bring {zone} to {t_c:g} °C", zone, t_c, k_per_min=k_per_min)

    def ready(
        self, key: str, cells: Sequence[str], melt: bool | None = None, above_k: float = 5, hours: float = 10
    ) -> Procedure[None]:
        """All liquid and just above the point, for a freeze; all solid and just below it, for a melt."""
        first = self.bench.cell(cells[0])
        melt, names = first.melts if melt is None else melt, " and ".join(cells)
        if POINTS[first.point].t_c < 100:
            yield Do(
                f"{key}/prepare",
                f"{'Freeze' if melt else 'Melt'} {names} completely, "
                f"and hold just {'below' if melt else 'above'} the point.",
            )
            return
        for cell in cells:
            yield self.furnace(f"{key}/{'freeze' if melt else 'melt'}-{cell}", cell, -above_k if melt else above_k)
        yield Wait(f"{key}/through", f"{names}: {hours:g} h to {'freeze' if melt else 'melt'} through", hours * HOUR)
        for cell in cells:
            yield self.furnace(f"{key}/near-{cell}", cell, -2 if melt else 2)
        yield Wait(f"{key}/settle", f"{names}: 1 h to settle", HOUR)

    def start(self, key: str, cell: str, melt: bool | None = None) -> Procedure[datetime | None]:
        entry = self.bench.cell(cell)
        melts = entry.melts if melt is None else melt
        if entry.furnace and self.bench.furnaces[entry.furnace].controller and POINTS[entry.point].t_c > 100:
            yield self.furnace(f"{key}-furnace", cell, 1 if melts else -1)
        if melts:
            title = f"Start the melt of {cell}: hold it about 1 K above the point, and melt a film around the well."
        else:
            title = (
                f"Nucleate {cell}, with its furnace about 1 K below the point, "
                "and form the inner interface (two silica rods, 2 min each)."
            )
        started: datetime | None = yield Do(key, title, lambda hands: hands.realize(cell, melts))
        return started

    def whole_curve(
        self, key: str, thermometer: str, cell: str, melt: bool | None = None
    ) -> Procedure[RunRecord | None]:
        yield from self.start(f"{key}/start", cell, melt)
        record: RunRecord | None = yield self.plateau(f"{key}/log", thermometer, cell, whole=True, melt=melt)
        return record
