"""The one door from the bench to the simulator."""

from collections.abc import Callable

from drivers.sim.simulation import Over, Simulation
from drivers.sim.twins.meters import GenericTwin
from drivers.sim.twins.twin import SIMULATED

__all__ = ["SIMULATED", "Over", "Simulation", "typist"]


def typist(simulation: Simulation, name: str) -> Callable[[str, str], str]:
    """The simulated operator reads a manual instrument's display."""
    twin = GenericTwin(simulation.world, name)

    def read_the_display(quantity: str, _question: str) -> str:
        simulation.clock.sleep(5)
        return twin.shows(quantity)

    return read_the_display
