"""What goes wrong at a real bench. A mishap happens once, at the first run that it applies to."""

import math
from dataclasses import dataclass, field

from schemas.bench import Bench, Mishap
from schemas.records import Setup

# The size of each, in mK of what is read.
USUAL_MK: dict[Mishap, float] = {
    "solid-cell": 1500,
    "no-nucleation": 1000,
    "wrong-sprt": 1053,
    "off-plateau": 12,
    "sloping-plateau": 7,  # in six hours
    "unsettled-water": 0.7,
    "spikes": 10,
    "blackbody-off": 1000,
    "wrong-cell": 30_000,
    "wrong-resistor": 50,
    "knock": 2,
    "slow-self-heating": 0,  # it has a time constant, and no size
    "aborted-freeze": 1500,
    "unstable-bath": 100,
    "not-immersed": 200,
}
OVERNIGHT_S = 16 * 3600
_OF_A_REALIZATION = ("solid-cell", "no-nucleation", "off-plateau", "sloping-plateau", "aborted-freeze")


def applies(mishap: Mishap, bench: Bench, setup: Setup) -> bool:
    cell = bench.cells.get(setup.cell or "")
    in_water = cell is not None and cell.point == "TPW"
    in_metal = cell is not None and not in_water
    logs, reads = setup.kind == "plateau", setup.kind in ("zero-power", "cells") and cell is not None
    freezes = cell is not None and in_metal and not (cell.melts if setup.melt is None else setup.melt)
    match mishap:
        case "solid-cell":
            return freezes and reads
        case "off-plateau":
            return in_metal and reads
        case "no-nucleation":  # where there is tin, it is the tin that fails to
            return freezes and logs and (setup.cell in bench.cells_at("Sn") or not bench.cells_at("Sn"))
        case "aborted-freeze":
            return freezes and logs
        case "sloping-plateau":
            return in_metal and logs and setup.until == "flat"
        case "unsettled-water" | "knock":
            return in_water and reads and setup.purpose == "point"
        case "wrong-cell" | "slow-self-heating":
            return reads
        case "wrong-sprt" | "wrong-resistor" | "spikes":
            return reads or setup.kind == "bath"
        case "blackbody-off":
            return setup.kind == "blackbody"
        case "unstable-bath" | "not-immersed":
            return setup.kind == "bath" and bool(setup.nominal_c)


@dataclass
class Trouble:
    """The mishap, from when it happens. `name` is cleared when it is over."""

    name: Mishap | None = None
    step: str | None = None
    happened: bool = False
    size_k: float = 0.0
    since_s: float = 0.0
    thermometer: str | None = None
    cell: str | None = None
    reference: str | None = None
    readings: int = 0
    others: list[str] = field(default_factory=list)

    def next_run(self, setup: Setup) -> None:
        lasts = self.name in _OF_A_REALIZATION or (self.name == "blackbody-off" and setup.purpose == "reference")
        self.name = self.name if lasts else None

    def next_realization(self, cell: str) -> None:
        if self.name in _OF_A_REALIZATION and cell == self.cell:
            self.name = None

    def cell_k(self, cell: str, now_s: float) -> float:
        since_s = now_s - self.since_s
        match self.name if cell == self.cell else None:
            case "solid-cell" | "no-nucleation" | "off-plateau" | "wrong-cell":
                return -self.size_k
            case "sloping-plateau":
                return -self.size_k * since_s / (6 * 3600)
            case "aborted-freeze":
                return -self.size_k / (1 + math.exp(min((3300 - since_s) / 60, 200)))
            case "unsettled-water":  # of this size when the readings begin, a quarter of an hour on
                return self.size_k * math.exp((1000 - since_s) / 1200)
        return 0.0

    def holds_still(self, cell: str) -> bool:
        """With no phase change in it, a cell has no curve of its own."""
        return cell == self.cell and self.name in ("solid-cell", "no-nucleation")

    def bath_k(self, thermometer: str, height_mm: float, above_room: bool, now_s: float) -> float:
        """The stirrer fails once the readings have begun."""
        if self.name == "unstable-bath" and self.readings:
            return self.size_k * math.sin((now_s - self.since_s) / 150) * (2 if thermometer == self.thermometer else 1)
        if self.name == "not-immersed" and thermometer == self.thermometer:
            return self.size_k * math.exp(height_mm / 30) * (-1 if above_room else 1)
        return 0.0

    def apparent_k(self, thermometer: str) -> float:
        """What a wrong connection or a spike adds to the next reading."""
        if thermometer != self.thermometer:  # in a bath, all are read against the same resistor
            is_affected = self.name == "wrong-resistor" and thermometer in (self.reference, *self.others)
            return self.size_k if is_affected else 0.0
        self.readings += 1
        spikes = self.name == "spikes" and self.readings % 30 == 20
        return self.size_k if spikes or self.name in ("wrong-sprt", "wrong-resistor") else 0.0

    def blackbody_k(self) -> float:
        return -self.size_k if self.name == "blackbody-off" else 0.0
