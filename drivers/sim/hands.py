"""The automatic operator's hands: each thing that a person is asked to do, done to the simulated bench."""

from drivers.sim.cells import Realization, plateau_s
from drivers.sim.thermometers import is_industrial
from drivers.sim.world import World


class Hands:
    def __init__(self, world: World) -> None:
        self._world, self._state = world, world.state

    def _leave(self, thermometer: str) -> None:
        world, probe = self._world, self._state.probes[thermometer]
        if probe.place.startswith("zone:"):
            zone = world.zone(probe.place.removeprefix("zone:"))
            hottest = max(zone.peak_c, zone.temperature_c(world.now_s))
            if hottest > 400:
                probe.strain_left *= 0 if world.hidden.ideal else 0.03
            if is_industrial(world.bench.thermometers[thermometer]):
                probe.hysteresis_k = world.hidden.flaw(f"{thermometer}/hysteresis", 1e-6, 3e-6) * zone.target_c

    def place(self, thermometer: str, place: str = "", height_mm: float = 0) -> None:
        probe = self._state.probes[thermometer]
        if probe.place != place:
            self._leave(thermometer)
            if place.startswith("cell:"):
                self._state.realizations[place.removeprefix("cell:")].insertions += 1
            if place.startswith("zone:"):
                zone = self._world.zone(place.removeprefix("zone:"))
                zone.peak_c = zone.temperature_c(self._world.now_s)
        probe.place, probe.height_mm = place, height_mm

    def realize(self, cell: str, melt: bool = False) -> None:
        self._state.realizations[cell] = Realization(self._state.realizations[cell].number + 1, self._world.now_s, melt)

    def keep_on_plateau(self, cell: str, anew: bool = False) -> None:
        """For a run outside a campaign, where the operator comes with a plateau that is ready."""
        state = self._state.realizations[cell]
        if anew or (
            state.number and not 1800 < self._world.now_s - state.started_s < plateau_s(self._world.hidden, cell) / 2
        ):
            self.realize(cell, self._world.bench.cells[cell].melts)
            self._state.realizations[cell].started_s -= 3600

    def heat(self, zone: str, t_c: float) -> None:
        self._world.zone(zone).go_to(t_c, None, self._world.now_s)

    def heat_and_wait(self, zone: str, t_c: float) -> None:
        """As if it had been set long ago."""
        self.heat(zone, t_c)
        self._world.zone(zone).since_s -= 86400

    def travel(self, thermometer: str) -> None:
        self.place(thermometer)
        probe = self._state.probes[thermometer]
        probe.trips, probe.strain_left = probe.trips + 1, 1.0

    def set_panel(self, bridge: str, channel: int, current_ma: float) -> None:
        panel = self._state.panels[bridge]
        panel.channel, panel.currents_ma[channel] = channel, current_ma
        if name := self._world.thermometer_on(bridge, channel):
            self._world.excite(name, current_ma)

    def wire_check(self, bridge: str, check: str | None) -> None:
        self._state.panels[bridge].check = check

    def view(self, lamp: str | None, off_axis: float = 0) -> None:
        self._state.viewed, self._state.off_axis = lamp, off_axis

    def shutter(self, is_open: bool) -> None:
        self._state.shutter_open = is_open

    def leave_ready(self) -> None:
        """For a bench that no operator will touch: each SPRT in the first cell, and the first lamp in view."""
        bench = self._world.bench
        for name, entry in bench.thermometers.items():
            if bench.cells and not entry.certificate:
                self.place(name, f"cell:{next(iter(bench.cells))}")
        self.view(next(iter(bench.lamps), None))
