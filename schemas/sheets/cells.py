"""A file of the kind cells: a transfer cell against the laboratory's own."""

import datetime
from collections.abc import Iterator, Sequence
from typing import Self

from schemas.base import Model
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.protocol_file import CellsFile
from schemas.sheets import from_file
from schemas.sheets.cct_k4_1 import COMPONENTS
from schemas.sheets.common import Breach, broken
from schemas.sheets.components import Listed
from schemas.sheets.settings import Repeats, chosen_cell
from schemas.units import Millikelvin, Ohm

_ISOTOPES = Listed("Reference cell: isotopes", "isotop")


class Settings(from_file.Settings):
    cell: str | None = None
    transfer_cell: str | None = None
    tpw: str | None = None  # for the readings between cells that are taken in turn
    realizations: Repeats | None = None

    @property
    def content(self) -> CellsFile:
        content = self.file.content
        assert isinstance(content, CellsFile)
        return content

    def resolved(self, bench: Bench) -> Self:
        point, in_turn = self.content.point, self.content.method == "in-turn"
        own = chosen_cell(bench, self.cell, point, "cell")
        transfer = chosen_cell(bench, self.transfer_cell, point, "transfer_cell", transfer=True)
        if own == transfer:
            raise Refusal(f"cell and transfer_cell are both {own}. Name two cells.")
        if not in_turn and point != "TPW" and bench.furnace_of(own) == bench.furnace_of(transfer):
            raise Refusal(f"A direct comparison needs two furnaces, and {own} and {transfer} name the same one.")
        return self.model_copy(
            update={
                "thermometers": self._thermometers(bench),
                "cell": own,
                "transfer_cell": transfer,
                "tpw": chosen_cell(bench, self.tpw, "TPW", "tpw") if in_turn else None,
                "realizations": self.realizations or self.content.realizations,
            }
        )

    def plan(self, bench: Bench) -> "Plan":
        return Plan.model_validate(self.resolved(bench).model_dump())

    def departures(self) -> list[str]:
        if self.realizations in (None, self.content.realizations):
            return super().departures()
        return [
            *super().departures(),
            f"Realizations: {self.realizations} (the protocol has {self.content.realizations})",
        ]

    def components(self) -> tuple[Listed, ...]:
        content = self.content
        not_measured = [] if content.immersion_mm else ["conduction"]
        if (self.realizations or content.realizations) * content.days < 2:
            not_measured.append("type A")
        usual = [*COMPONENTS, _ISOTOPES] if content.point == "TPW" else COMPONENTS
        return self.listing(usual, not_measured)

    def budget_files(self, bench: Bench) -> dict[str, Sequence[Listed]]:
        return {"cells": self.components()}


class Plan(Settings):
    """The settings with every choice made."""

    thermometers: list[str]
    cell: str
    transfer_cell: str
    realizations: int


class Pair(Model):
    """Zero-power resistances as found in the two cells, and their difference with every correction."""

    run: int
    date: datetime.date | None
    realization: int
    thermometer: str
    reference_ohm: Ohm
    transfer_ohm: Ohm
    dt_mk: Millikelvin


class Sheet(from_file.Sheet):
    """Less `transfer_corrected_mk`, the result is that of the transfer cell as it is, with only its head taken off."""

    point: str
    cell: str
    transfer_cell: str
    pairs: list[Pair]
    transfer_corrected_mk: Millikelvin

    def rules(self) -> Iterator[Breach]:
        yield from super().rules()
        wanted = Settings.model_validate(self.settings)
        needed, content = wanted.realizations or wanted.content.realizations, wanted.content
        each_needs = content.days * len(wanted.thermometers or [None]) if not self.imported else 1
        numbers = [pair.realization for pair in self.pairs]
        count = sum(numbers.count(number) >= each_needs for number in set(numbers))
        yield from broken("realizations", f"{count} of {needed} realizations have all their pairs.", count < needed)
        for cell in (self.cell, self.transfer_cell) if content.immersion_mm else ():
            covered = any(each.cell == cell and each.covers(tuple(content.immersion_mm)) for each in self.immersions)
            yield from broken("immersion", f"The {self.cell_title(cell)} has no whole immersion profile.", not covered)
