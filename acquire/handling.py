"""The rules that protect thermometers and cells. Every move and every set point of a campaign passes through here.

What is needed first follows from the whereabouts, so it holds whatever was repeated, skipped or interrupted.
"""

from collections.abc import Sequence

from acquire.climate import carry_out
from acquire.furnace_watch import rely_on
from acquire.station import Station
from acquire.whereabouts import ROOM_C
from acquire.zones import is_run_by_hand, read_c
from analysis.its90 import POINTS
from schemas.deeds import AIR, Deed, Move, Place, RunSchedule, Segment, SetZone, in_cell
from schemas.findings import Finding, warning

HOUR = 3600.0
QUENCH_C = 500.0  # an SPRT that is hotter must not meet the air
COOLING_K_PER_H = 80.0
CELL_K_PER_MIN = 4.0
_NEAR_K = 5.0
_PREHEATED_WITHIN_K = 30.0
_TRUSTED_FOR_S = 12 * HOUR  # after that, the operator is asked about a furnace that t90 cannot read
_FORGOTTEN_AFTER_S = 72 * HOUR  # and after that, it may have been switched off


def is_hot(t_c: float) -> bool:
    return t_c > QUENCH_C + _NEAR_K


def cooling_s(from_c: float) -> float:
    """Down to where the air does no harm: whole hours, and four at least."""
    return max(round((from_c - QUENCH_C) / COOLING_K_PER_H), 4) * HOUR


class Handling:
    def __init__(self, station: Station) -> None:
        self._station, self._bench, self._where = station, station.bench, station.whereabouts
        self.annealer = Place(kind="furnace", name=station.bench.annealer())

    def _place(self, thermometer: str) -> Place:
        """A cell that bench.toml has lost since is as good as the room."""
        place = self._where.stay(thermometer).place
        return AIR if place.kind == "cell" and place.name not in self._bench.cells else place

    def inside(self, place: Place) -> list[str]:
        return [name for name in self._where.inside(place) if name in self._bench.thermometers]

    def _set_c(self, zone: str) -> float:
        return self._where.set_c(zone, self._station.now)

    def _zone_c(self, zone: str) -> float:
        read = read_c(self._station, zone)
        return self._set_c(zone) if read is None else read

    def _place_c(self, place: Place, by_reading: bool = True) -> float:
        if place.kind == "cell":
            return POINTS[self._bench.cell(place.name).point].t_c
        if place.kind == "furnace":
            return self._zone_c(place.name) if by_reading else self._set_c(place.name)
        return ROOM_C

    def t_c(self, thermometer: str) -> float:
        """As far as handling goes, a bath is never hot."""
        return self._place_c(self._place(thermometer))

    def _is_mild(self, place: Place) -> bool:
        """Whether a thermometer comes out of it clean, and near enough to room temperature to go anywhere."""
        if place.kind == "bath":
            bath = self._bench.baths.get(place.name)
            return bath is None or bath.min_c == bath.max_c == 0
        cell = self._bench.cells.get(place.name)
        return place.kind == "air" or (place.kind == "cell" and (cell is None or cell.point in ("TPW", "Ga")))

    def _is_next_door(self, one: Place, other: Place) -> bool:
        return one.kind == other.kind == "cell" and self._place_c(one) == self._place_c(other)

    # Furnaces.

    def _ramp(self, zone: str, t_c: float, over_s: float = 0, k_per_min: float | None = None) -> SetZone:
        """Never faster than what is in it can bear."""
        if zone in map(self._bench.furnace_of, self._bench.cells):
            k_per_min = min(k_per_min or CELL_K_PER_MIN, CELL_K_PER_MIN)
        if self.inside(Place(kind="furnace", name=zone)) and is_hot(from_c := self._zone_c(zone)) and t_c < from_c:
            over_s, k_per_min = max(over_s, (from_c - t_c) / COOLING_K_PER_H * HOUR), None
        return SetZone(zone=zone, t_c=t_c, over_s=over_s, k_per_min=k_per_min)

    def set_zone(self, zone: str, t_c: float, over_s: float = 0, k_per_min: float | None = None) -> None:
        """Returns when it is there."""
        carry_out(self._station, self._ramp(zone, t_c, over_s, k_per_min))

    def set_going(self, zone: str, t_c: float, from_c: float, over_s: float = 0, after_s: float = 0) -> None:
        """Returns once the ramp has begun. With `after_s`, the operator sets the furnace's timer to begin it."""
        ramp = self._ramp(zone, t_c, over_s)
        if after_s:
            schedule = (Segment(from_c, hold_s=after_s), Segment(t_c, ramp.ramp_s(from_c)))
            self._station.do(RunSchedule(zone=zone, schedule=schedule))
        else:
            carry_out(self._station, ramp.model_copy(update={"from_c": from_c}))

    def coldest_c(self, zone: str) -> float:
        """What a ramp upward must be taken to start from."""
        setting = self._where.zones.get(zone)
        is_forgotten = setting is None or setting.age_s(self._station.now) > _FORGOTTEN_AFTER_S
        return ROOM_C if is_forgotten and is_run_by_hand(self._bench, zone) else self._zone_c(zone)

    def _stands_at(self, zone: str, t_c: float) -> bool:
        setting = self._where.zones.get(zone)
        if setting is None or abs(self._set_c(zone) - t_c) > _NEAR_K:
            return False
        if (read := read_c(self._station, zone)) is not None:
            if abs(read - t_c) > _NEAR_K:
                self._station.console.alarm(f"{zone} was set to {t_c:g} °C, and is found at {read:g} °C.")
            return abs(read - t_c) <= _NEAR_K
        return 0 <= setting.age_s(self._station.now) <= _TRUSTED_FOR_S

    def ensure(self, zone: str, t_c: float, over_s: float = 0) -> bool:
        """It is read again, or asked about if it was set long ago. Gives whether it was there already."""
        if self._stands_at(zone, t_c):
            rely_on(self._station, zone, t_c)
            return True
        self.set_zone(zone, t_c, over_s)
        return False

    def look_at(self, zone: str) -> None:
        if zone in self._where.zones:
            self.ensure(zone, self._where.zones[zone].final_c)

    # Thermometers.

    def _ask(self, thermometers: Sequence[str], to: Place) -> None:
        if thermometers:
            self._station.do(*(Move(thermometer=name, to=to) for name in thermometers))
        for name in thermometers:
            self._station.arranged.pop(name, None)

    def into_annealer(self, thermometers: Sequence[str], at_c: float = QUENCH_C) -> None:
        """A hot one goes in at its own temperature, and a cold one at 500 °C or less."""
        outside = [name for name in thermometers if self._place(name) != self.annealer]
        cold = [name for name in outside if not is_hot(self.t_c(name))]
        for name in (name for name in outside if name not in cold):
            self.ensure(self.annealer.name, float(int(self.t_c(name))))
            self._ask([name], self.annealer)
        if cold:
            self._through_the_air(cold, self.annealer)
            self.ensure(self.annealer.name, min(at_c, QUENCH_C))
            self._ask(cold, self.annealer)

    def preheat(self, thermometers: Sequence[str], cell: str) -> None:
        if not is_hot(t_c := self._place_c(in_cell(cell))):
            return
        if unready := [name for name in thermometers if abs(self.t_c(name) - t_c) > _PREHEATED_WITHIN_K]:
            self.into_annealer(unready)
        if any(self._place(name) == self.annealer for name in thermometers):
            self.ensure(self.annealer.name, float(int(t_c)), over_s=HOUR if unready else 0)

    def cool(self, thermometers: Sequence[str]) -> None:
        """Until none of them is too hot for the air."""
        if hot := [name for name in thermometers if is_hot(self.t_c(name))]:
            self.into_annealer(hot)
            self.set_zone(self.annealer.name, QUENCH_C, cooling_s(self._zone_c(self.annealer.name)))
            self._station.wait(HOUR, f"{' and '.join(hot)} at {QUENCH_C:g} °C")

    def take_out(self, thermometers: Sequence[str]) -> None:
        self.cool(thermometers)
        self._ask([name for name in thermometers if self._place(name) != AIR], AIR)

    def needs_cooling(self, thermometer: str) -> bool:
        return self._place(thermometer) == self.annealer or is_hot(self.t_c(thermometer))

    def annealer_has_cooled(self) -> bool:
        """Whether it has stood at 500 °C or less for an hour."""
        setting = self._where.zones.get(self.annealer.name)
        return setting is None or (not is_hot(setting.final_c) and setting.age_s(self._station.now) >= HOUR)

    def annealer_stays_hot(self) -> bool:
        """Whether it holds thermometers above 500 °C, until it is set again."""
        setting = self._where.zones.get(self.annealer.name)
        return bool(setting and is_hot(setting.final_c) and self.inside(self.annealer))

    def watch_annealer(self) -> None:
        """If an earlier process has left thermometers in it."""
        if (setting := self._where.zones.get(self.annealer.name)) and self.inside(self.annealer):
            rely_on(self._station, self.annealer.name, setting.final_c)

    def let_annealer_cool(self) -> None:
        """With the thermometers in it, and with nobody waiting."""
        if self.annealer_stays_hot():
            from_c = self._zone_c(zone := self.annealer.name)
            self.set_going(zone, QUENCH_C, from_c, cooling_s(from_c))

    def bring_in(self) -> None:
        """For the night: the hot ones go to the annealing furnace, and those that can, out into the air."""
        names = list(self._bench.thermometers)
        self.park([name for name in names if self._place(name) != self.annealer])
        may_leave = [name for name in names if self._place(name) != self.annealer or self.annealer_has_cooled()]
        self.take_out([name for name in may_leave if not self._is_mild(self._place(name))])

    def rest(self) -> None:
        """Before a long wait: hours above 500 °C age an SPRT."""
        self.take_out([name for name in self._bench.thermometers if self.needs_cooling(name)])

    def park(self, thermometers: Sequence[str]) -> None:
        self.into_annealer([name for name in thermometers if is_hot(self.t_c(name))])

    def clear(self, cell: str, but: str | None = None) -> list[Deed]:
        """Empty the well. Gives the moves that are still to be asked for, since they can share a prompt."""
        self.park([name for name in self.inside(in_cell(cell)) if name != but])
        return [Move(thermometer=name, to=AIR) for name in self.inside(in_cell(cell)) if name != but]

    def _through_the_air(self, thermometers: Sequence[str], to: Place) -> None:
        def can_go_straight(place: Place) -> bool:
            return place == to or self._is_mild(place) or self._is_next_door(place, to)

        self.take_out([name for name in thermometers if not can_go_straight(self._place(name))])
        stays = (self._where.stay(name) for name in thermometers)
        if out := [s.since for s in stays if s.place == AIR and s.since and not self._is_mild(s.came_from)]:
            whole_s = self._station.to_room_s
            left_s = whole_s - (self._station.now - max(out)).total_seconds()
            activity = f"{' and '.join(thermometers)}: coming to room temperature"
            self._station.wait(min(left_s, whole_s), activity, whole_s)

    def ready_for(self, thermometers: Sequence[str], to: Place) -> None:
        """After this, they can be moved into that cell or bath as they are."""
        if is_hot(self._place_c(to)):
            self.park([name for name in self.inside(to) if name not in thermometers])
            self.preheat(thermometers, to.name)
        else:
            self._through_the_air(thermometers, to)

    def objections(self, thermometer: str, to: Place) -> list[Finding]:
        """For a single measurement, where the operator is in charge. It goes by the logbook, and reads no furnace."""
        place = self._place(thermometer)
        from_c, to_c = self._place_c(place, by_reading=False), self._place_c(to)
        last = f"{thermometer} was last put into {place.name}"
        if place == to or self._is_next_door(place, to):
            return []
        if is_hot(to_c) and abs(from_c - to_c) > _PREHEATED_WITHIN_K:
            return [warning("handling", f"{thermometer} may go into {to.name} only preheated.")]
        if is_hot(from_c) and not is_hot(to_c):
            return [warning("handling", f"{last}, at {from_c:.0f} °C. It must be cooled to 500 °C over hours first.")]
        if not is_hot(to_c) and not self._is_mild(place):
            return [warning("handling", f"{last}. It must come to room temperature, and be cleaned and dried.")]
        return []
