"""A file of the kind fixed-points: W of one or more SPRTs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

from schemas.base import Model
from schemas.bench import Bench
from schemas.deeds import Segment
from schemas.errors import Refusal
from schemas.protocol_file import Anneal, FixedPointsFile, Key, segments
from schemas.sheets import from_file
from schemas.sheets.cct_k3 import TPW_COMPONENTS, point_components
from schemas.sheets.common import Breach, WValue, broken, w_rules
from schemas.sheets.components import Listed
from schemas.sheets.settings import Repeats, chosen_cell
from schemas.units import Dof, Millikelvin, Ohm, Ratio


class Annealing(NamedTuple):
    schedule: tuple[Segment, ...]
    limit_mk: float
    at_most: int


def annealing(anneal: Anneal | None) -> Annealing | None:
    return Annealing(segments(anneal.schedule), anneal.limit_mk, anneal.at_most) if anneal else None


class Settings(from_file.Settings):
    tpw: str | None = None
    cells: list[str] | None = None
    stages: list[Key] | None = None
    realizations: Repeats | None = None

    @property
    def content(self) -> FixedPointsFile:
        content = self.file.content
        assert isinstance(content, FixedPointsFile)
        return content

    def _cells(self, bench: Bench, points: Sequence[str], optional: Sequence[str]) -> list[str]:
        """`cells` need name only those of which the lab has several."""
        named = {bench.cell(name).point: name for name in self.cells or []}
        if len(named) < len(self.cells or []) or set(named) - set(self.content.points):
            raise Refusal(f"cells takes at most one cell for each of {', '.join(self.content.points)}.")
        had = [point for point in points if point not in optional or point in named or bench.cells_at(point)]
        if not had:
            raise Refusal(f"This protocol needs a cell of {' or '.join(points)}, and bench.toml has none.")
        return [chosen_cell(bench, named.get(point), point, "cells") for point in had]

    def _points(self, bench: Bench, names: Sequence[str]) -> tuple[list[str], list[str]]:
        """Those that the thermometers go to, and which of them a lab may leave out."""
        return self.content.points, self.content.optional

    def resolved(self, bench: Bench) -> Self:
        if self.stages not in (None, self.content.stages) and len(self.stages or []) != 1:
            raise Refusal(f'stages must be {self.content.stages}, or one stage, as in ["pilot"].')
        names = self._thermometers(bench)
        return self.model_copy(
            update={
                "thermometers": names,
                "tpw": chosen_cell(bench, self.tpw, "TPW", "tpw"),
                "cells": self._cells(bench, *self._points(bench, names)),
                "stages": self.stages or self.content.stages,
                "realizations": self.realizations or self.content.realizations,
            }
        )

    def plan(self, bench: Bench) -> "Plan":
        """The cells are those that the campaign began with, whatever the bench has gained."""
        chosen = self.resolved(bench).model_dump(include=set(Plan.model_fields))
        return Plan.model_validate(chosen | ({"cells": self.cells} if self.cells else {}))

    def points_of(self, bench: Bench, thermometer: str) -> list[str]:
        return [bench.cell(name).point for name in self.cells or []]

    def annealing_of(self, bench: Bench, thermometer: str) -> Annealing | None:
        return annealing(self.content.anneal)

    def check_thermometer(self, bench: Bench, cell: str) -> str | None:
        """The one that logs each plateau in this cell, and is read on it last."""
        return None

    def departures(self) -> list[str]:
        found, content = super().departures(), self.content
        if self.realizations not in (None, content.realizations):
            found.append(f"Realizations: {self.realizations} (the protocol has {content.realizations})")
        if self.stages not in (None, content.stages, ["pilot"]):
            found.append(f"Stages: {', '.join(self.stages or [])} (the protocol has {', '.join(content.stages)})")
        return found

    def components_at(self, point: str) -> tuple[Listed, ...]:
        not_measured = [] if self.content.immersion_mm else ["Heat flux"]
        if point == "TPW":
            return self.listing(TPW_COMPONENTS, not_measured)
        if (self.realizations or self.content.realizations) < 2:
            not_measured.append("Realization repeatability")
        return self.listing(point_components(point), not_measured)

    def budget_files(self, bench: Bench) -> dict[str, Sequence[Listed]]:
        points = [bench.cell(name).point for name in self.cells or []]
        return {point.lower(): self.components_at(point) for point in (*points, "TPW")}


class Plan(Settings):
    """The settings with every choice made."""

    thermometers: list[str]
    tpw: str
    cells: list[str]
    stages: list[str]
    realizations: int


class Stay(Model):
    """One SPRT in one stage. `anneal_shifts_mk` are the changes of R(TPW), anneal by anneal."""

    stage: str
    thermometer: str
    name: str
    points: list[str]
    imported: bool
    anneal_limit_mk: Millikelvin | None
    anneal_shifts_mk: list[Millikelvin]
    first_r_tpw_ohm: Ohm | None
    final_r_tpw_ohm: Ohm | None


class Mean(Model):
    stage: str
    thermometer: str
    name: str
    point: str
    w: list[Ratio]
    w_mean: Ratio
    range_mk: Millikelvin
    u_mk: Millikelvin | None
    u_random_mk: Millikelvin
    dof_random: Dof | None


class Sheet(from_file.Sheet):
    stays: list[Stay]
    values: list[WValue]
    means: list[Mean]

    def _rules_for(self, stay: Stay, wanted: Settings) -> Iterator[Breach]:
        what, shifts, heights = f"{stay.thermometer} ({stay.stage})", stay.anneal_shifts_mk, wanted.content.immersion_mm
        if stay.anneal_limit_mk:
            yield from broken("anneal", f"{what} has no R(TPW) from before and after an anneal.", not shifts)
            if shifts and abs(shifts[-1]) >= stay.anneal_limit_mk:
                yield from broken("anneal", f"The last anneal of {what} moved R(TPW) by {shifts[-1]:+.2f} mK.")
        needed = wanted.realizations or wanted.content.realizations
        for point in stay.points:
            place = (stay.thermometer, stay.stage, point)
            count = sum((each.thermometer, each.stage, each.point) == place for each in self.values if each.w)
            yield from broken("realizations", f"{what} has {count} of {needed} values of W({point}).", count < needed)
            profiles = [each for each in self.immersions if (each.thermometer, each.stage, each.point) == place]
            has_profile = not heights or any(profile.covers(tuple(heights)) for profile in profiles)
            yield from broken("immersion", f"{what} has no whole immersion profile at {point}.", not has_profile)

    def wanted(self) -> Settings:
        return Settings.model_validate(self.settings)

    def rules(self) -> Iterator[Breach]:
        yield from super().rules()
        yield from w_rules(self.values)
        for stay in self.stays:
            yield from self._rules_for(stay, self.wanted())
