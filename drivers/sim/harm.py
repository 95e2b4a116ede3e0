"""What a move or a ramp does to an artefact. The limits are the simulator's own, and wider than the rules."""

from drivers.sim.world import World

_HOT_C = 520.0
_SHOCK_K = 100.0
_FASTEST_COOLING_K_PER_MIN = 2.5
_FASTEST_CELL_K_PER_MIN = 5.0
_IN_THE_AIR_S = 600.0  # until a warm thermometer is at room temperature


def of_move(world: World, thermometer: str, to: str) -> list[str]:
    probe, found = world.state.probes[thermometer], []
    from_c, to_c = world.place_c(probe.place), world.place_c(to)
    if not probe.place and world.now_s - probe.moved_s < _IN_THE_AIR_S and to.startswith("cell:") and abs(to_c) < 1:
        from_c = probe.came_from_c
    if from_c > _HOT_C and to_c < from_c - _SHOCK_K:
        found.append(f"{thermometer} was quenched from {from_c:.0f} °C")
    if to_c > _HOT_C and from_c < to_c - _SHOCK_K:
        found.append(f"{thermometer} went cold into {to_c:.0f} °C")
    if to.startswith("cell:") and abs(to_c) < 1 and from_c > 60:
        found.append(f"{thermometer} went into water at {from_c:.0f} °C")
    if to.startswith("cell:") and any(other.place == to for other in world.state.probes.values()):
        found.append(f"{thermometer} went into a well that was not empty")
    if probe.place.startswith("zone:"):
        zone = world.zone(probe.place.removeprefix("zone:"))
        ramps = (ramp for ramp in zone.ramps if ramp.at_s > probe.moved_s and ramp.from_c > max(ramp.to_c, _HOT_C))
        if any(ramp.k_per_min > _FASTEST_COOLING_K_PER_MIN for ramp in ramps):
            found.append(f"{thermometer} was quenched by its furnace")
    return found


def harm_done(world: World) -> list[str]:
    too_fast = [
        f"{cell} was heated too fast"
        for cell in world.bench.cells
        if any(ramp.k_per_min > _FASTEST_CELL_K_PER_MIN for ramp in world.zone(world.bench.furnace_of(cell)).ramps)
    ]
    return world.state.harm + too_fast
