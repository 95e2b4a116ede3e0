"""CCT-K4.1: a travelling silver cell against the lab's own."""

import datetime
from collections.abc import Iterator, Sequence
from typing import ClassVar, Self

from schemas.base import Model, NotNegative
from schemas.bench import Bench
from schemas.points import PointName
from schemas.sheets import common, settings
from schemas.sheets.common import Breach, broken
from schemas.sheets.components import Listed
from schemas.sheets.settings import Repeats, chosen_cell, chosen_thermometers
from schemas.units import Millikelvin, Ohm, Words

HEIGHTS_MM = (0.0, 20.0, 40.0, 60.0, 0.0)
IMPURITY = "Reference cell: impurity"


def _of_cell(which: str) -> tuple[Listed, ...]:
    words = {
        "conduction": "conduct|heat.?fl|immersion",
        "hydrostatic head": r"hydrostat|\bhead",
        "self-heating": "self.?heat",
        "pressure": "pressure",
    }
    return tuple(
        Listed(f"{which} cell: {name}", f"{which}.*({pattern})", from_readings=True) for name, pattern in words.items()
    )


COMPONENTS = (
    Listed(IMPURITY, "^(?!.*transfer).*impur"),
    *_of_cell("Reference"),
    *_of_cell("Transfer"),
    Listed("Difference: bridge differential linearity", "linear"),
    Listed("Difference: type A", "type a|mean|repeatab", "A", from_readings=True),
    Listed("Difference: plateau flatness", "plateau|flat", from_readings=True),
    Listed("Difference: SPRT stability", "stab"),
    Listed("Difference: rounding", "round"),
)


class Settings(settings.Settings):
    prescribed: ClassVar = {"point": "Point"}

    thermometers: list[str] | None = None
    point: PointName = "Ag"
    cell: str | None = None
    transfer_cell: str | None = None
    mantles: Repeats = 3
    stagger_s: NotNegative = 1800

    def resolved(self, bench: Bench) -> Self:
        return self.model_copy(
            update={
                "thermometers": chosen_thermometers(bench, self.thermometers),
                "cell": chosen_cell(bench, self.cell, self.point, "cell"),
                "transfer_cell": chosen_cell(bench, self.transfer_cell, self.point, "transfer_cell", transfer=True),
            }
        )

    def plan(self, bench: Bench) -> "Plan":
        return Plan.model_validate(self.resolved(bench).model_dump())

    def budget_files(self, bench: Bench) -> dict[str, Sequence[Listed]]:
        return {"cells": COMPONENTS}


class Plan(Settings):
    """The settings with every choice made."""

    thermometers: list[str]
    cell: str
    transfer_cell: str


class Pair(Model):
    """Zero-power resistances as found in the two cells. A pair with a `comment` does not count."""

    run: int
    date: datetime.date | None
    mantle: int | None
    thermometer: str
    data_file: str
    reference_ohm: Ohm
    transfer_ohm: Ohm
    dr_ohm: Ohm
    dt_mk: Millikelvin
    comment: Words | None


class Sheet(common.Sheet):
    point: str
    thermometers: list[str]
    cell: str
    transfer_cell: str
    pairs: list[Pair]
    dt_mk: Millikelvin | None
    standard_error_mk: Millikelvin | None

    def rules(self) -> Iterator[Breach]:
        yield from super().rules()
        counted = [pair for pair in self.pairs if pair.comment is None]
        mantles = len({pair.mantle or -pair.run for pair in counted})
        sprts = len({pair.thermometer for pair in counted})
        yield from broken("mantles", f"{mantles} mantles count; the protocol asks for 3.", mantles < 3)
        yield from broken("two-sprts", f"{sprts} SPRT gave pairs that count; the protocol asks for 2.", sprts < 2)
        for cell in (self.cell, self.transfer_cell):
            for thermometer in self.thermometers:
                profiles = [p for p in self.immersions if (p.cell, p.thermometer) == (cell, thermometer)]
                yield from broken(
                    "immersion",
                    f"{thermometer} has no immersion profile at 0, 2, 4 and 6 cm in the {self.cell_title(cell)}.",
                    not any(profile.covers(HEIGHTS_MM) for profile in profiles),
                )
            for melt, name in ((False, "freezing"), (True, "melting")):
                whole = any(curve.whole and (curve.cell, curve.melt) == (cell, melt) for curve in self.curves)
                yield from broken("curves", f"The {self.cell_title(cell)} has no whole {name} curve.", not whole)
