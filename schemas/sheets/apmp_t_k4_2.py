"""APMP.T-K4.2: W at the aluminium point on the lab's own SPRTs, before and after they visit the pilot."""

from collections.abc import Iterator, Sequence
from typing import ClassVar, Literal, Self

from pydantic import Field

from schemas.base import Model, Positive
from schemas.bench import Bench
from schemas.points import PointName
from schemas.sheets import common, settings
from schemas.sheets.common import Breach, WValue, broken, w_rules
from schemas.sheets.components import Listed
from schemas.sheets.settings import Repeats, chosen_cell, chosen_thermometers
from schemas.units import (
    Dof,
    Millikelvin,
    Ohm,
    Ratio,
)

HEIGHTS_MM = (0.0, 10.0, 20.0, 30.0, 50.0, 70.0)
Stage = Literal["before", "after", "pilot"]
_BOTH: tuple[Stage, ...] = ("before", "after")

_TPW_TERM = Listed("Propagated from TPW", "propagat|triple.point.of.water|tpw", from_readings=True)
_ISOTOPES = Listed("Isotopes", "isotop")
COMPONENTS = (
    Listed("Bridge repeatability", "bridge.*repeat|repeat.*bridge|noise", "A", from_readings=True),
    Listed("Realization repeatability", "repeatab|reproducib", "A", from_readings=True),
    Listed("Chemical impurities", "impur"),
    Listed("Hydrostatic head", r"hydrostat|\bhead", from_readings=True),
    Listed("Heat flux", "heat.?fl|immersion|conduction|thermal effect", from_readings=True),
    Listed("Gas pressure", "pressure", from_readings=True),
    Listed("Slope of plateau", "slope|plateau", from_readings=True),
    _TPW_TERM,
    _ISOTOPES,
    Listed("Bridge non-linearity", "linear|ratio measure"),
    Listed("SPRT self-heating", "self.?heat", from_readings=True),
    Listed("Rs stability", r"\brs\b|resistor"),
    Listed("SPRT leakage", "leak|insulation"),
)
POINT_COMPONENTS = tuple(entry for entry in COMPONENTS if entry is not _ISOTOPES)
TPW_COMPONENTS = tuple(entry for entry in COMPONENTS if entry is not _TPW_TERM and entry.name != "Gas pressure")


class Settings(settings.Settings):
    prescribed: ClassVar = {
        "point": "Point",
        "freezes": "Number of freezes",
        "stages": "Stages",
        "anneal_limit_mk": "Annealing limit / mK",
        "melt_h": "Time to melt through / h",
    }

    thermometers: list[str] | None = None
    point: PointName = "Al"
    cell: str | None = None
    tpw: str | None = None
    stages: list[Stage] = Field(default_factory=lambda: list(_BOTH), min_length=1)
    freezes: Repeats = 3
    anneal_limit_mk: Positive = 0.5
    max_anneals: Repeats = 3

    def resolved(self, bench: Bench) -> Self:
        return self.model_copy(
            update={
                "thermometers": chosen_thermometers(bench, self.thermometers),
                "cell": chosen_cell(bench, self.cell, self.point, "cell"),
                "tpw": chosen_cell(bench, self.tpw, "TPW", "tpw"),
            }
        )

    def plan(self, bench: Bench) -> "Plan":
        return Plan.model_validate(self.resolved(bench).model_dump())

    def budget_files(self, bench: Bench) -> dict[str, Sequence[Listed]]:
        return {self.point.lower(): POINT_COMPONENTS, "tpw": TPW_COMPONENTS}

    def variants(self) -> list[str]:
        count = len(self.thermometers or [])
        return super().variants() + ([] if count == 2 else [f"{count} SPRT{'s' * (count > 1)} (the protocol has 2)"])


class Plan(Settings):
    """The settings with every choice made."""

    thermometers: list[str]
    cell: str
    tpw: str


class Series(Model):
    """Part A for one SPRT in one stage. `anneal_shifts_mk` are the changes of R(TPW), anneal by anneal."""

    stage: str
    thermometer: str
    name: str
    anneal_shifts_mk: list[Millikelvin]
    freezes: list[WValue]
    r_mean_ohm: Ohm | None = None
    r_tpw_mean_ohm: Ohm | None = None
    w_mean: Ratio | None = None
    final_r_tpw_ohm: Ohm | None = None
    u_mk: Millikelvin | None = None
    u_random_mk: Millikelvin | None = None
    dof_random: Dof | None = None
    expanded_mk: Millikelvin | None = None


class Sheet(common.Sheet):
    """Part A is `series`, `corrections` and `immersions`; part B is `budgets`; part C is `equipment`."""

    point: str
    series: list[Series]

    def rules(self) -> Iterator[Breach]:
        yield from super().rules()
        wanted = Settings.model_validate(self.settings)
        for series in self.series:
            what, shifts = f"{series.thermometer} ({series.stage})", series.anneal_shifts_mk
            count = sum(freeze.w is not None for freeze in series.freezes)
            yield from broken("freezes", f"{what} has {count} of {wanted.freezes} freezes.", count < wanted.freezes)
            yield from w_rules(series.freezes)
            yield from broken("anneal", f"{what} has no R(TPW) from before and after an anneal.", not shifts)
            if shifts and abs(shifts[-1]) >= wanted.anneal_limit_mk:
                yield from broken("anneal", f"The last anneal of {what} moved R(TPW) by {shifts[-1]:+.2f} mK.")
            profiles = [
                p
                for p in self.immersions
                if (p.thermometer, p.stage, p.point) == (series.thermometer, series.stage, self.point)
            ]
            yield from broken(
                "immersion",
                f"{what} has no immersion profile at 0, 1, 2, 3, 5 and 7 cm.",
                not any(profile.covers(HEIGHTS_MM) for profile in profiles),
            )
