"""What the protocols have in common: annealing, realizing a point, and reading a thermometer in a cell."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from acquire.furnace_steps import Drive, Heat, Held, Park, Preheat, PutIn, Stand, TakeOut
from acquire.handling import HOUR, QUENCH_C, cooling_s, is_hot
from acquire.measurements.setups import InBath, Labels, Plateau, ZeroPower
from acquire.prompts import prompt, span
from acquire.steps import Do, Insert, Measure, Procedure, StartPlateau, Wait, has_furnace, marked
from acquire.zones import is_run_by_hand
from analysis.its90 import POINTS
from analysis.runs.fixed_point import Resistance, resistance
from schemas.bench import Bench
from schemas.deeds import Segment, Start
from schemas.errors import Refusal
from schemas.records import RunRecord, Visit, and_back
from schemas.sheets.settings import Settings

_UNLABELLED = Labels()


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
        setup = self._in_blocks("zero-power", thermometer, [Visit(cell=cell)], labels)
        record = yield Measure(key, title, setup, cells=(cell,))
        try:
            return resistance(record) if record else None
        except Refusal:  # the checks say why
            return None

    def immersion(
        self, key: str, thermometer: str, cell: str, heights_mm: Sequence[float], labels: Labels = _UNLABELLED
    ) -> Measure:
        setup = self._in_blocks("immersion", thermometer, and_back(cell, heights_mm), labels)
        return Measure(key, f"Immersion profile of {thermometer} in {cell}", setup, cells=(cell,))

    def pair(self, key: str, thermometer: str, own: str, transfer: str, labels: Labels) -> Measure:
        setup = self._in_blocks("cells", thermometer, [Visit(cell=own), Visit(cell=transfer)], labels)
        return Measure(key, f"{thermometer} in {own}, then in {transfer}", setup, cells=(own, transfer))

    def in_bath(
        self, key: str, thermometers: Sequence[str], reference: str, t_c: float, labels: Labels, raised_mm: float = 0
    ) -> Measure:
        if not (bath := self.bench.bath_for(t_c)):
            raise Refusal(f"No bath in bench.toml reaches {t_c:g} °C any more. Put it back.")
        setup = InBath(
            thermometer=thermometers[0],
            others=list(thermometers[1:]),
            reference=reference,
            bath=bath,
            nominal_c=t_c,
            raised_mm=raised_mm,
            labels=labels,
            **self.settings.model_dump(include={"readings", "settle_s", "equilibrate_s"}),
        )
        return Measure(key, f"{', '.join(thermometers)} at {t_c:g} °C, in {bath}", setup)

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
        title = f"Log the {'melt' if melt else 'freeze'} of {cell} with {thermometer}, until it is flat"
        return Measure(key, title, setup, cells=(cell,))

    def whole_curve(
        self, key: str, thermometer: str, cell: str, melt: bool | None = None
    ) -> Procedure[RunRecord | None]:
        melt = self._melts(cell, melt)
        yield from self.start(f"{key}/start", cell, [thermometer], melt)
        yield Insert(f"{key}/insert", f"Put {thermometer} into {cell}", thermometer, cells=(cell,), edition=2)
        setup = Plateau(thermometer=thermometer, cell=cell, until="end", interval_s=60, melt=melt)
        title = f"Log the {'melt' if melt else 'freeze'} of {cell} with {thermometer}, to its end"
        record: RunRecord | None = yield Measure(f"{key}/log", title, setup, cells=(cell,))
        return record

    # The annealing furnace. These are the protocols' own schedules; what safety needs besides is acquire.handling's.

    def _heat_treat(
        self, key: str, title: str, thermometers: Sequence[str], schedule: Sequence[Segment], anneals: bool = False
    ) -> Procedure[Held | None]:
        """A furnace with a controller runs the schedule by itself; otherwise the operator is given it whole."""
        furnace, names, first_c = self.bench.annealer(), tuple(thermometers), schedule[0].t_c
        top_c = max(segment.t_c for segment in schedule)
        if is_run_by_hand(self.bench, furnace):
            yield PutIn(f"{key}/in", title, names, first_c, tuple(schedule), anneals, commits=anneals)
            total_s = sum(segment.over_s + segment.hold_s for segment in schedule)
            yield Wait(f"{key}/wait", f"{' and '.join(names)} in {furnace}, {span(total_s)}", total_s, zones=(furnace,))
            return Held(names, top_c, total_s, schedule[-1].t_c < top_c) if anneals else None
        yield Heat(f"{key}/ready", f"Bring {furnace} to {first_c:g} °C", furnace, first_c)
        yield PutIn(f"{key}/in", title, names, first_c, anneals=anneals, commits=anneals)
        held = None
        for number, (t_c, over_s, hold_s) in enumerate(schedule, 1):
            if over_s:
                yield Heat(f"{key}/ramp-{number}", f"{furnace} to {t_c:g} °C", furnace, t_c, over_s, after=held)
            if hold_s:
                yield Wait(f"{key}/hold-{number}", f"Hold {t_c:g} °C for {span(hold_s)}", hold_s, zones=(furnace,))
            held = Held(names, t_c, hold_s, number == len(schedule) and t_c < top_c) if anneals else None
        return held

    def anneal(
        self, key: str, thermometers: Sequence[str], schedule: Sequence[Segment], because: str = ""
    ) -> Procedure[None]:
        names = " and ".join(thermometers)
        title = f"{because} Anneal {names} in {self.bench.annealer()}".strip()
        held = yield from marked(self._heat_treat(key, title, thermometers, schedule, anneals=True), sitting=key)
        can_wait, title = bool(held and held.has_cooled), f"Take {names} out into the air"
        yield TakeOut(f"{key}/out", title, tuple(thermometers), anneals=True, after=held, sitting=key, alone=can_wait)

    def _hot_c(self, cell: str) -> float | None:
        t_c = POINTS[self.bench.cell(cell).point].t_c
        return float(int(t_c)) if is_hot(t_c) else None

    def preheat(self, key: str, thermometers: Sequence[str], cell: str) -> Procedure[None]:
        if hot_c := self._hot_c(cell):
            title = f"Preheat {' and '.join(thermometers)} in {self.bench.annealer()}"
            schedule = [Segment(QUENCH_C), Segment(hot_c, HOUR)]
            yield from marked(self._heat_treat(key, title, thermometers, schedule), preheats=tuple(thermometers))

    def park(self, key: str, thermometer: str, cell: str) -> Procedure[None]:
        if hot_c := self._hot_c(cell):
            yield Park(key, f"Move {thermometer} straight to the annealing furnace at {hot_c:g} °C", (thermometer,))

    def cool_down(self, key: str, thermometers: Sequence[str], cell: str) -> Procedure[None]:
        if hot_c := self._hot_c(cell):
            names = " and ".join(thermometers)
            schedule = [Segment(hot_c, hold_s=HOUR), Segment(QUENCH_C, cooling_s(hot_c), HOUR)]
            title = f"Cool {names} in {self.bench.annealer()}"
            yield from marked(self._heat_treat(key, title, thermometers, schedule), cools=tuple(thermometers))
            yield TakeOut(f"{key}/out", f"Take {names} out into the air", tuple(thermometers), alone=True)

    # Cells.

    def _set_c(self, cells: Sequence[str], above_k: float) -> dict[str, float]:
        bench = self.bench
        return {bench.furnace_of(cell): round(POINTS[bench.cell(cell).point].t_c + above_k, 1) for cell in cells}

    def drive(self, key: str, cell: str, above_k: float) -> Drive:
        ((zone, t_c),) = self._set_c([cell], above_k).items()
        return Drive(key, f"Set {zone} to {t_c:g} °C", zone, t_c, cells=(cell,), alone=True)

    def stand(self, key: str, cells: Sequence[str], above_k: float, seconds: float, words: str) -> Stand:
        title = f"{' and '.join(cells)}: {words}"
        return Stand(key, title, self._set_c(cells, above_k), seconds, cells=tuple(cells), alone=True)

    def _prepare(
        self, key: str, cells: Sequence[str], melt: bool, above_k: float, meanwhile: Preheat | None
    ) -> Procedure[None]:
        verb, side = ("freeze", -1) if melt else ("melt", 1)
        through_s, settle_s = self.settings.melt_h * HOUR, self.settings.furnace_settle_s
        molten_s = None if melt else self.settings.molten_h * HOUR
        for cell in cells:
            yield replace(self.drive(f"{key}/{verb}-{cell}", cell, side * above_k), leads=True, molten_s=molten_s)
        yield self.stand(f"{key}/through", cells, side * above_k, through_s, f"{span(through_s)} to {verb} through")
        for cell in cells:
            yield self.drive(f"{key}/near-{cell}", cell, side * 2)
        settle = self.stand(f"{key}/settle", cells, side * 2, settle_s, f"{span(settle_s)} to settle")
        yield replace(settle, alone=False, first=meanwhile)

    def ready(
        self,
        key: str,
        cells: Sequence[str],
        melt: bool | None = None,
        above_k: float = 5,
        preheating: Sequence[str] = (),
    ) -> Procedure[None]:
        """All liquid and just above the point, for a freeze; all solid and just below it, for a melt."""
        melt, names = self._melts(cells[0], melt), " and ".join(cells)
        if has_furnace(self.bench, cells[0]):
            meanwhile = Preheat(tuple(preheating), cells[0]) if preheating else None
            yield from marked(self._prepare(key, cells, melt, above_k, meanwhile), prepares=key, cells=tuple(cells))
        elif melt:
            yield Do(f"{key}/prepare", f"Freeze {names} completely, and hold just below the point.", cells=tuple(cells))
        else:
            yield Do(f"{key}/prepare", f"Melt {names} completely, and hold just above the point.", cells=tuple(cells))

    def start(self, key: str, cell: str, thermometers: Sequence[str], melt: bool | None = None) -> Procedure[None]:
        """`thermometers` are all that will be read on this plateau."""
        melt, names = self._melts(cell, melt), tuple(thermometers)
        ((zone, t_c),) = self._set_c([cell], 1 if melt else -1).items()
        if has_furnace(self.bench, cell) and not is_run_by_hand(self.bench, zone):
            title = f"Bring {zone} to {t_c:g} °C"
            yield Heat(f"{key}-furnace", title, zone, t_c, first=Preheat(names, cell), cells=(cell,), commits=True)
        deed = Start(cell=cell, melt=melt, lifted=self.bench.cell(cell).point == "Sn" and not melt)
        yield StartPlateau(key, prompt(deed, self.bench), deed, names, cells=(cell,))

    def profile(self, key: str, thermometer: str, cell: str, heights_mm: Sequence[float]) -> Procedure[None]:
        """An immersion profile, on a plateau that is made for it."""
        yield from self.ready(f"{key}/again", [cell], preheating=[thermometer])
        yield from self.start(f"{key}/start", cell, [thermometer])
        yield self.plateau(f"{key}/plateau", thermometer, cell, Labels(purpose="immersion"))
        yield self.immersion(f"{key}/immersion", thermometer, cell, heights_mm)
        yield from self.cool_down(f"{key}/cool", [thermometer], cell)
