"""CCT-K3: a travelling SPRT from the argon point to the aluminium point, and travelling Ga and Cd cells."""

import datetime
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import ClassVar, Literal, Self

from pydantic import Field

from schemas.base import Model
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.sheets import common, settings
from schemas.sheets.common import Breach, Result, WValue, broken, w_rules
from schemas.sheets.components import Listed
from schemas.sheets.settings import Repeats, chosen_cell, chosen_thermometers, the_one
from schemas.units import (
    Dof,
    Millikelvin,
    Ohm,
    Ratio,
    Words,
)

ORDER = ("Al", "Zn", "Cd", "Sn", "In", "Ga", "Hg", "Ar")
FIRST_FALL_MK, SECOND_FALL_MK = 0.5, 0.2

_HEAD = Listed("Hydrostatic head", r"hydrostat|\bhead", from_readings=True)
_SELF_HEATING = Listed("SPRT self-heating", "self.?heat", from_readings=True)
_HEAT_FLUX = Listed("Heat flux", "heat.?fl|immersion|conduction", from_readings=True)
_MOISTURE = Listed("Moisture", "moist")
_REPEATABILITY = Listed("Realization repeatability", "repeatab|reproducib", "A", from_readings=True)
_EVERYWHERE = (
    Listed("Bridge repeatability", "bridge.*repeat|repeat.*bridge|noise", "A", from_readings=True),
    _REPEATABILITY,
    Listed("Chemical impurities", "impur"),
    _HEAD,
    Listed("Bridge: resistor changes", r"\brs\b|resistor"),
    Listed("Bridge non-linearity", "linear"),
    Listed("Bridge: quadrature", "quadrature"),
    _SELF_HEATING,
    _HEAT_FLUX,
    _MOISTURE,
)
TPW_COMPONENTS = (*_EVERYWHERE, Listed("Isotopes", "isotop"), Listed("Residual gas", "gas"))
CELL_COMPONENTS = (_REPEATABILITY, _HEAD, _HEAT_FLUX, _SELF_HEATING, Listed("Bridge", "bridge"), _MOISTURE)


def point_components(point: str) -> tuple[Listed, ...]:
    return (
        *_EVERYWHERE,
        Listed("Propagated from TPW", "propagat|triple.point.of.water|tpw", from_readings=True),
        *([] if point in ("Hg", "Ar") else [Listed("Gas pressure", "pressure", from_readings=True)]),
        Listed("Slope of plateau", "plateau", from_readings=True),
        *([Listed("Insulation at high temperature", "insulation|leak")] if point in ("Ag", "Al", "Zn") else []),
    )


class Settings(settings.Settings):
    deadlines: ClassVar = {"Progress report": 28, "All results": 56}

    added: ClassVar = {"own_thermometer": ""}

    thermometer: str | None = None
    own_thermometer: str | None = None  # "" says that the lab has none
    tpw: str | None = None
    cells: list[str] | None = None
    transfer_cells: list[str] | None = None
    series: Repeats = 1
    comparison: Literal["direct", "indirect"] = "direct"
    comparisons: Repeats = 3

    def _own_thermometer(self, bench: Bench, travelling: str) -> str:
        if self.own_thermometer is None:
            watchers = {entry.temperature_from for entry in bench.resistors.values()}
            sprts = (
                name
                for name, entry in bench.thermometers.items()
                if entry.sensor_midpoint_mm is not None and not entry.is_industrial
            )
            return next((name for name in sprts if name not in (travelling, *watchers)), "")
        if self.own_thermometer:
            chosen_thermometers(bench, [travelling, self.own_thermometer])
        return self.own_thermometer

    def resolved(self, bench: Bench) -> Self:
        own = self.cells or [chosen_cell(bench, None, point, "cells") for point in ORDER if bench.cells_at(point)]
        points = [bench.cell(name).point for name in own]
        if not points or len(set(points)) < len(points) or set(points) - set(ORDER):
            raise Refusal(f"CCT-K3 takes one cell for each point that the lab has, among {', '.join(ORDER)}.")
        transfer = [name for point in ("Ga", "Cd") for name in bench.cells_at(point, transfer=True)]
        travelling = chosen_thermometers(bench, [self.thermometer] if self.thermometer else None)
        thermometer = the_one(travelling, "SPRT", "thermometer")
        return self.model_copy(
            update={
                "thermometer": thermometer,
                "own_thermometer": self._own_thermometer(bench, thermometer),
                "tpw": chosen_cell(bench, self.tpw, "TPW", "tpw"),
                "cells": sorted(own, key=lambda name: ORDER.index(bench.cell(name).point)),
                "transfer_cells": transfer if self.transfer_cells is None else self.transfer_cells,
            }
        )

    def own_cells(self, bench: Bench) -> dict[str, str]:
        return {bench.cell(name).point: name for name in self.cells or []}

    def compared(self, bench: Bench) -> list[tuple[str, str]]:
        """(own, transfer) for each travelling cell whose point the lab has."""
        own = self.own_cells(bench)
        return [(own[point], name) for name in self.transfer_cells or [] if (point := bench.cell(name).point) in own]

    def plan(self, bench: Bench) -> "Plan":
        return Plan.model_validate(self.resolved(bench).model_dump())

    def variants(self) -> list[str]:
        no_own = "The laboratory's own cells are characterized with the travelling SPRT (the protocol has its own SPRT)"
        return super().variants() + ([] if self.own_thermometer else [no_own])

    def budget_files(self, bench: Bench) -> dict[str, Sequence[Listed]]:
        files: dict[str, Sequence[Listed]] = {point.lower(): point_components(point) for point in self.own_cells(bench)}
        files |= {f"cells-{bench.cell(own).point.lower()}": CELL_COMPONENTS for own, _ in self.compared(bench)}
        return {**files, "tpw": TPW_COMPONENTS}


class Plan(Settings):
    """The settings with every choice made."""

    thermometer: str
    own_thermometer: str
    tpw: str
    cells: list[str]
    transfer_cells: list[str]


class Check(Model):
    """R(TPW) and R(Ga) on receipt (number 0) and after each anneal. A fall is positive."""

    number: int
    r_tpw_ohm: Ohm
    r_ga_ohm: Ohm | None
    w_ga: Ratio | None
    fall_mk: Millikelvin | None


class PointMean(Model):
    """u² = S_A²/n + S_B², S_A being the repeatability of one realization."""

    thermometer: str
    point: str
    n: int
    w_mean: Ratio
    range_mk: Millikelvin
    s_a_mk: Millikelvin
    dof_a: Dof | None
    s_b_mk: Millikelvin
    dof_b: Dof | None


class CellDifference(Model):
    point: str
    transfer: str
    own: str
    method: str
    differences_mk: list[Millikelvin]
    dt_mk: Millikelvin | None


class Due(Model):
    what: Words
    date: datetime.date


class Sheet(common.Sheet):
    points: list[str]
    needed_curves: list[str]
    checks: list[Check]
    started_with_tpw: bool
    values: list[WValue]
    means: list[PointMean]
    differences: list[CellDifference]
    accepted: bool | None
    coefficients: dict[str, Ratio] = Field(default_factory=dict)
    cd_residual_mk: Millikelvin | None = None
    due: list[Due]

    def reported(self) -> list[Result]:
        on_receipt = [
            Result(
                name="W(Ga) on receipt",
                quantity="W",
                unit="1",
                value=check.w_ga,
                artefact="SPRT",
                point="Ga",
                stage="receipt",
            )
            for check in self.checks
            if check.number == 0 and check.w_ga
        ]
        return self.results + on_receipt

    def rules(self) -> Iterator[Breach]:
        yield from super().rules()
        yield from w_rules(self.values)
        wanted = Settings.model_validate(self.settings)
        receipt = [check for check in self.checks if check.number == 0 and check.r_ga_ohm]
        yield from broken("receipt", "R(TPW) and R(Ga) on receipt are missing.", not receipt)
        falls = [check.fall_mk for check in self.checks if check.fall_mk is not None]
        yield from broken("anneal", "There is no TPW and Ga from before and after an anneal.", not falls)
        if falls and (falls[-1] >= FIRST_FALL_MK if len(falls) == 1 else falls[-1] > SECOND_FALL_MK):
            yield from broken("anneal", f"The last anneal lowered the resistance by {falls[-1]:.2f} mK.")
        yield from broken("tpw-first", "A series does not start with a TPW.", not self.started_with_tpw)
        for first, second in pairwise(self.values):
            same_series = (first.thermometer, first.number) == (second.thermometer, second.number)
            if same_series and ORDER.index(second.point) < ORDER.index(first.point):
                yield from broken("order", f"{second.point} came after {first.point}; the order is {', '.join(ORDER)}.")
        for point in self.points:
            count = sum(value.point == point and value.w is not None for value in self.values)
            yield from broken("points", f"{point} has {count} of {wanted.series} values of W.", count < wanted.series)
        for cell in self.needed_curves:
            yield from broken(
                "curves",
                f"The {self.cell_title(cell)} has no whole curve.",
                not any(c.whole and c.cell == cell for c in self.curves),
            )
            yield from broken(
                "immersion",
                f"The {self.cell_title(cell)} has no immersion profile.",
                cell not in {p.cell for p in self.immersions},
            )
        for difference in self.differences:
            yield from broken(
                "cell-comparison",
                f"The {self.cell_title(difference.transfer)} has not been compared with the laboratory's own.",
                difference.dt_mk is None,
            )
