"""A file of the kind baths: thermometers against a reference, at any list of temperatures."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Self

from schemas.base import Model
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.protocol_file import BathsFile
from schemas.sheets import from_file
from schemas.sheets.apmp_t_s6 import COMPONENTS, Row
from schemas.sheets.common import Breach, broken
from schemas.sheets.components import Listed
from schemas.sheets.settings import chosen_reference
from schemas.units import Coefficient, Millikelvin


class Settings(from_file.Settings):
    reference: str | None = None

    @property
    def content(self) -> BathsFile:
        content = self.file.content
        assert isinstance(content, BathsFile)
        return content

    def resolved(self, bench: Bench) -> Self:
        for t_c in (t_c for t_c in self.content.order_c if not bench.bath_for(t_c)):
            raise Refusal(f"No bath in bench.toml reaches {t_c:g} °C. Add a [baths.NAME].")
        reference = chosen_reference(bench, self.reference, self.thermometers or ())
        return self.model_copy(update={"reference": reference, "thermometers": self._thermometers(bench, [reference])})

    def plan(self, bench: Bench) -> "Plan":
        return Plan.model_validate(self.resolved(bench).model_dump())

    def components(self) -> tuple[Listed, ...]:
        return self.listing(COMPONENTS)

    def budget_files(self, bench: Bench) -> dict[str, Sequence[Listed]]:
        return {"bath": self.components()}


class Plan(Settings):
    """The settings with every choice made."""

    thermometers: list[str]
    reference: str


class Calibrated(Model):
    """One thermometer. `hysteresis_mk` is the spread of its ice points."""

    thermometer: str
    name: str
    anneal_shifts_mk: list[Millikelvin]
    rows: list[Row]
    hysteresis_mk: Millikelvin | None
    cvd: dict[str, Coefficient]


class Sheet(from_file.Sheet):
    thermometers: list[Calibrated]

    def wanted(self) -> Settings:
        return Settings.model_validate(self.settings)

    def rules(self) -> Iterator[Breach]:
        yield from super().rules()
        content = self.wanted().content
        for each in self.thermometers:
            what, shifts = each.thermometer, each.anneal_shifts_mk
            if content.anneal:
                yield from broken("anneal", f"{what} has no ice point from before and after an anneal.", not shifts)
                if shifts and abs(shifts[-1]) >= content.anneal.limit_mk:
                    yield from broken("anneal", f"The last anneal of {what} moved R(0 °C) by {shifts[-1]:+.1f} mK.")
            taken = [0.0 if abs(row.nominal_c) < 0.1 else row.nominal_c for row in each.rows]
            lacking = ", ".join(f"{t_c:g}" for t_c in Counter(content.order_c) - Counter(taken))
            yield from broken("points", f"{what} lacks a measurement at {lacking} °C.", lacking)
            is_disordered = not lacking and len(taken) == len(content.order_c) and taken != content.order_c
            if is_disordered:
                message = f"The points of {what} were not taken in the protocol's order."
                advice = "To replace an imported row, exclude all of its thermometer's, and import the whole table."
                yield Breach(rule="order", message=message, advice=advice if self.imported else "")
            currents = {row.current_ma for row in each.rows if row.current_ma}
            yield from broken("one-current", f"{what} was read at different currents.", len(currents) > 1)
