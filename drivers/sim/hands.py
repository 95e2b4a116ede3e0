"""The automatic operator's hands: each deed that a person is asked to do, done to the simulated bench."""

from drivers.sim import harm
from drivers.sim.cells import Realization, plateau_s
from drivers.sim.mishaps import OVERNIGHT_S, USUAL_MK, Trouble, applies
from drivers.sim.world import World
from drivers.sim.zones import Ramp
from schemas import deeds
from schemas.records import Setup

_PLACES = {"cell": "cell:{}", "furnace": "zone:{}", "bath": "zone:{}", "air": ""}


class Hands:
    """On a `virtual` clock the operator waits for a furnace; otherwise it is as if it had been set long ago."""

    def __init__(self, world: World, virtual: bool = False) -> None:
        self._world, self._state, self._virtual = world, world.state, virtual

    def do(self, deed: deeds.Deed) -> None:
        state = self._state
        match deed:
            case deeds.Move():
                self.place(deed.thermometer, _PLACES[deed.to.kind].format(deed.to.name), deed.height_mm)
            case deeds.Travel():
                for thermometer in deed.thermometers:
                    self._travel(thermometer)
            case deeds.SetZone():
                self._set_zone(deed)
            case deeds.RunSchedule():
                self._run_schedule(deed)
            case deeds.Start():
                self._start(deed)
            case deeds.SetPanel():
                self._set_panel(deed)
            case deeds.WireCheck():
                state.panels[deed.bridge].check = deed.check
            case deeds.Aim():
                state.viewed, state.off_axis, state.centred_at_a = deed.lamp, 0, None
            case deeds.Centre():
                state.off_axis = deed.off
                state.centred_at_a = state.outputs[self._world.bench.lamp(deed.lamp).supply].set_a
            case deeds.Shutter():
                state.shutter_open = deed.is_open

    def _leave(self, thermometer: str) -> None:
        world, probe = self._world, self._state.probes[thermometer]
        if probe.place.startswith("zone:"):
            zone = world.zone(probe.place.removeprefix("zone:"))
            if max(zone.temperature_c(world.now_s), zone.peak_c) > 400:
                left = 0 if world.hidden.ideal else 0.03
                probe.strain_left, probe.knock_k = left * probe.strain_left, left * probe.knock_k
            if world.bench.thermometers[thermometer].is_industrial:
                probe.hysteresis_k = world.hidden.flaw(f"{thermometer}/hysteresis", 1e-6, 3e-6) * zone.target_c

    def place(self, thermometer: str, place: str = "", height_mm: float = 0) -> None:
        world, probe = self._world, self._state.probes[thermometer]
        if probe.place != place:
            self._state.harm += harm.of_move(world, thermometer, place)
            self._leave(thermometer)
            probe.moved_s, probe.came_from_c = world.now_s, world.place_c(probe.place)
            if place.startswith("cell:"):
                self._state.realizations[place.removeprefix("cell:")].insertions += 1
                if self._state.trouble.name == "unsettled-water":
                    self._state.trouble.since_s = world.now_s
            if place.startswith("zone:"):
                zone = world.zone(place.removeprefix("zone:"))
                zone.peak_c = zone.temperature_c(world.now_s)
        probe.place, probe.height_mm = place, height_mm

    def _realize(self, cell: str, melt: bool) -> None:
        self._state.realizations[cell] = Realization(self._state.realizations[cell].number + 1, self._world.now_s, melt)
        self._state.trouble.next_realization(cell)

    def _start(self, deed: deeds.Start) -> None:
        inside = [name for name, probe in self._state.probes.items() if probe.place == f"cell:{deed.cell}"]
        self._state.harm += [f"{name} was in {deed.cell} when the rods went in" for name in inside]
        self._realize(deed.cell, deed.melt)
        is_tin = self._world.bench.cell(deed.cell).point == "Sn"
        self._state.realizations[deed.cell].supercooled = is_tin and not (deed.melt or deed.lifted)

    def _set_zone(self, deed: deeds.SetZone) -> None:
        world, zone = self._world, self._world.zone(deed.zone)
        span_k = abs(deed.t_c - zone.temperature_c(world.now_s))
        rate = deed.k_per_min or (60 * span_k / deed.over_s if deed.over_s else None)
        zone.go_to(deed.t_c, rate, world.now_s)
        if deed.from_c is not None:
            return
        if not self._virtual:
            zone.since_s -= 86400
        elif span_k > 0.1:
            world.clock.sleep(zone.takes_s)

    def _run_schedule(self, deed: deeds.RunSchedule) -> None:
        zone, at_s = self._world.zone(deed.zone), self._world.now_s
        from_c, ramps = zone.temperature_c(at_s), []
        for t_c, over_s, hold_s in deed.schedule:
            ramps.append(Ramp(at_s, from_c, t_c, 60 * abs(t_c - from_c) / over_s if over_s else 0))
            from_c, at_s = t_c, at_s + over_s + hold_s
        zone.to_come = ramps

    def _travel(self, thermometer: str) -> None:
        self.place(thermometer)
        probe = self._state.probes[thermometer]
        probe.trips, probe.strain_left = probe.trips + 1, 1.0

    def _set_panel(self, deed: deeds.SetPanel) -> None:
        entry = self._world.bench.thermometer(deed.thermometer)
        panel = self._state.panels[entry.bridge]
        panel.channel, panel.currents_ma[entry.channel] = entry.channel, deed.current_ma
        if name := self._world.thermometer_on(entry.bridge, entry.channel):
            self._world.excite(name, deed.current_ma)

    def _keep_on_plateau(self, cell: str, anew: bool) -> None:
        state = self._state.realizations[cell]
        age_s = self._world.now_s - state.started_s
        if anew or (state.number and not 1800 < age_s < plateau_s(self._world.hidden, cell) / 2):
            self._realize(cell, self._world.bench.cells[cell].melts)
            self._state.realizations[cell].started_s -= 3600

    def begin(self, step: str | None, setup: Setup) -> None:
        """A run is about to start. Outside a campaign, the operator comes with a plateau that is ready."""
        world, settings = self._world, self._world.bench.simulator
        for cell in (visit.cell for visit in setup.visits if visit.cell and step is None):
            self._keep_on_plateau(cell, anew=setup.kind == "plateau")
        self._state.trouble.next_run(setup)
        is_due = not settings.mishap_step or f"{step}/".startswith(f"{settings.mishap_step.strip('/')}/")
        mishap = None if self._state.trouble.happened else settings.mishap
        if not (mishap and is_due and applies(mishap, world.bench, setup)):
            return
        size_k = (settings.mishap_mk or USUAL_MK[mishap]) / 1e3
        if mishap == "solid-cell" and self._virtual:
            world.clock.sleep(OVERNIGHT_S)
        if mishap == "knock":
            self._state.probes[setup.thermometer or ""].knock_k += size_k
        self._state.trouble = Trouble(
            mishap, step, True, size_k, world.now_s, setup.thermometer, setup.cell, setup.reference, others=setup.others
        )

    def leave_ready(self) -> None:
        """For a bench that no operator will touch: each SPRT in the first cell, and the first lamp in view."""
        bench = self._world.bench
        for name, entry in bench.thermometers.items():
            if bench.cells and not entry.certificate:
                self.place(name, f"cell:{next(iter(bench.cells))}")
        self._state.viewed = next(iter(bench.lamps), None)
