"""What the protocols have in common: annealing, realizing a point, and reading a thermometer in a cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from acquire.climate import zone_entry
from acquire.handling import HOUR, QUENCH_C, cooling_s, is_hot
from acquire.measurements.setups import Labels, Plateau, ZeroPower
from acquire.prompts import prompt, span
from acquire.steps import Do, Heat, Held, Measure, Park, Preheat, Procedure, PutIn, StartPlateau, TakeOut, Wait, marked
from analysis.its90 import POINTS
from analysis.runs.fixed_point import Resistance, resistance
from schemas.bench import Bench
from schemas.deeds import Segment, Start
from schemas.errors import Refusal
from schemas.records import RunRecord, Visit, and_back
from schemas.sheets.settings import Settings

_UNLABELLED = Labels()
_MELT_THROUGH_S = 10 * HOUR


@dataclass(frozen=True)
class Routines:
    bench: Bench
    settings: Settings

    # Readings.

    def _in_blocks(
        self, kind: Literal["zero-power", "immersion", "cells"], thermometer: str, visits: list[Visit], labels: Labels
    ) -> ZeroPower:
        return ZeroPower(
            kind=kind,
            thermometer=thermometer,
            visits=visits,
            labels=labels,
            readings=self.settings.readings,
            settle_s=self.settings.settle_s,
            equilibrate_s=self.settings.equilibrate_s,
        )

    def zero_power(self, key: str, thermometer: str, cell: str, labels: Labels) -> Procedure[Resistance | None]:
        title = f"R({self.bench.cell(cell).point}) of {thermometer} in {cell}, at two currents"
        record = yield Measure(key, title, self._in_blocks("zero-power", thermometer, [Visit(cell=cell)], labels))
        try:
            return resistance(record) if record else None
        except Refusal:  # the checks say why
            return None

    def immersion(
        self, key: str, thermometer: str, cell: str, heights_mm: Sequence[float], labels: Labels = _UNLABELLED
    ) -> Measure:
        setup = self._in_blocks("immersion", thermometer, and_back(cell, heights_mm), labels)
        return Measure(key, f"Immersion profile of {thermometer} in {cell}", setup)

    def pair(self, key: str, thermometer: str, own: str, transfer: str, labels: Labels) -> Measure:
        setup = self._in_blocks("cells", thermometer, [Visit(cell=own), Visit(cell=transfer)], labels)
        return Measure(key, f"{thermometer} in {own}, then in {transfer}", setup)

    def _melts(self, cell: str, melt: bool | None) -> bool:
        return self.bench.cell(cell).melts if melt is None else melt

    def plateau(self, key: str, thermometer: str, cell: str, labels: Labels, melt: bool | None = None) -> Measure:
        melt = self._melts(cell, melt)
        within_s = self.settings.limits.flat_within_h * HOUR
        setup = Plateau(
            thermometer=thermometer,
            cell=cell,
            until="flat",
            interval_s=30,
            duration_s=within_s,
            melt=melt,
            labels=labels,
        )
        return Measure(
            key, f"Log the {'melt' if melt else 'freeze'} of {cell} with {thermometer}, until it is flat", setup
        )

    def whole_curve(
        self, key: str, thermometer: str, cell: str, melt: bool | None = None
    ) -> Procedure[RunRecord | None]:
        melt = self._melts(cell, melt)
        yield from self.start(f"{key}/start", cell, [thermometer], melt)
        setup = Plateau(thermometer=thermometer, cell=cell, until="end", interval_s=60, melt=melt)
        title = f"Log the {'melt' if melt else 'freeze'} of {cell} with {thermometer}, to its end"
        record: RunRecord | None = yield Measure(f"{key}/log", title, setup)
        return record

    # The annealing furnace. These are the protocols' own schedules; what safety needs besides is acquire.handling's.

    def _heat_treat(
        self, key: str, title: str, thermometers: Sequence[str], schedule: Sequence[Segment], anneals: bool = False
    ) -> Procedure[Held | None]:
        """A furnace with a controller runs the schedule by itself; otherwise the operator is given it whole."""
        furnace, names, first_c = self.bench.annealer(), tuple(thermometers), schedule[0].t_c
        if not zone_entry(self.bench, furnace).controller:
            since = yield PutIn(f"{key}/in", title, names, first_c, tuple(schedule), anneals)
            total_s = sum(segment.over_s + segment.hold_s for segment in schedule)
            yield Wait(f"{key}/wait", f"{' and '.join(names)} in {furnace}, {span(total_s)}", total_s)
            return Held(names, max(segment.t_c for segment in schedule), total_s, since) if anneals else None
        yield Heat(f"{key}/ready", f"Bring {furnace} to {first_c:g} °C", furnace, first_c)
        since, held = (yield PutIn(f"{key}/in", title, names, first_c, anneals=anneals)), None
        for number, (t_c, over_s, hold_s) in enumerate(schedule, 1):
            if over_s:
                since = yield Heat(f"{key}/ramp-{number}", f"{furnace} to {t_c:g} °C", furnace, t_c, over_s, after=held)
            if hold_s:
                yield Wait(f"{key}/hold-{number}", f"Hold {t_c:g} °C for {span(hold_s)}", hold_s, zones=(furnace,))
            held = Held(names, t_c, hold_s, since) if anneals else None
        return held

    def anneal(
        self, key: str, thermometers: Sequence[str], schedule: Sequence[Segment], because: str = ""
    ) -> Procedure[None]:
        names = " and ".join(thermometers)
        title = f"{because} Anneal {names} in {self.bench.annealer()}".strip()
        held = yield from self._heat_treat(key, title, thermometers, schedule, anneals=True)
        yield TakeOut(f"{key}/out", f"Take {names} out into the air", tuple(thermometers), anneals=True, after=held)

    def _hot_c(self, cell: str) -> float | None:
        t_c = POINTS[self.bench.cell(cell).point].t_c
        return float(int(t_c)) if is_hot(t_c) else None

    def preheat(self, key: str, thermometers: Sequence[str], cell: str) -> Procedure[None]:
        if hot_c := self._hot_c(cell):
            title = f"Preheat {' and '.join(thermometers)} in {self.bench.annealer()}"
            yield from self._heat_treat(key, title, thermometers, [Segment(QUENCH_C), Segment(hot_c, HOUR)])

    def park(self, key: str, thermometer: str, cell: str) -> Procedure[None]:
        if hot_c := self._hot_c(cell):
            yield Park(key, f"Move {thermometer} straight to the annealing furnace at {hot_c:g} °C", thermometer)

    def cool_down(self, key: str, thermometers: Sequence[str], cell: str) -> Procedure[None]:
        if hot_c := self._hot_c(cell):
            names = " and ".join(thermometers)
            schedule = [Segment(hot_c, hold_s=HOUR), Segment(QUENCH_C, cooling_s(hot_c), HOUR)]
            title = f"Cool {names} in {self.bench.annealer()}"
            yield from marked(self._heat_treat(key, title, thermometers, schedule), cools=tuple(thermometers))
            yield TakeOut(f"{key}/out", f"Take {names} out into the air", tuple(thermometers))

    # Cells.

    def furnace(self, key: str, cell: str, above_k: float, first: Preheat | None = None) -> Heat:
        t_c, zone = round(POINTS[self.bench.cell(cell).point].t_c + above_k, 1), self.bench.furnace_of(cell)
        return Heat(key, f"Bring {zone} to {t_c:g} °C", zone, t_c, first=first)

    def ready(self, key: str, cells: Sequence[str], melt: bool | None = None, above_k: float = 5) -> Procedure[None]:
        """All liquid and just above the point, for a freeze; all solid and just below it, for a melt."""
        melt, names = self._melts(cells[0], melt), " and ".join(cells)
        verb, side = ("freeze", -1) if melt else ("melt", 1)
        if POINTS[self.bench.cell(cells[0]).point].t_c < 100:
            words = f"{verb.capitalize()} {names} completely, and hold just {'below' if melt else 'above'} the point."
            yield Do(f"{key}/prepare", words)
            return
        for cell in cells:
            yield self.furnace(f"{key}/{verb}-{cell}", cell, side * above_k)
        zones = tuple(map(self.bench.furnace_of, cells))
        yield Wait(
            f"{key}/through",
            f"{names}: {span(_MELT_THROUGH_S)} to {verb} through",
            _MELT_THROUGH_S,
            zones=zones,
            rests=True,
        )
        for cell in cells:
            yield self.furnace(f"{key}/near-{cell}", cell, side * 2)
        yield Wait(f"{key}/settle", f"{names}: 1 h to settle", HOUR)

    def start(
        self, key: str, cell: str, thermometers: Sequence[str], melt: bool | None = None
    ) -> Procedure[datetime | None]:
        """`thermometers` are all that will be read on this plateau."""
        entry, melt = self.bench.cell(cell), self._melts(cell, melt)
        if entry.furnace and self.bench.furnaces[entry.furnace].controller and POINTS[entry.point].t_c > 100:
            yield self.furnace(f"{key}-furnace", cell, 1 if melt else -1, first=Preheat(tuple(thermometers), cell))
        deed = Start(cell=cell, melt=melt, lifted=entry.point == "Sn" and not melt)
        started: datetime | None = yield StartPlateau(key, prompt(deed, self.bench), deed, tuple(thermometers))
        return started
