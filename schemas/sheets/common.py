"""The parts that sheets share. Thermometers and lamps go by their serials."""

import datetime
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from schemas.base import Model
from schemas.budget import Budget, Component
from schemas.findings import Finding
from schemas.method import Revision
from schemas.units import (
    WORDS,
    Current,
    Duration,
    Factor,
    InOwnUnit,
    Kelvin,
    Length,
    Millikelvin,
    Ohm,
    Pressure,
    Ratio,
    Since,
    Slope,
    Words,
)

# As the context of a validation: read a sheet as it stands, without holding it to this release's rules.
AS_STATED = object()


class Breach(Model):
    """A rule of the protocol that the sheet does not keep. With a reason, it is a deviation that the lab chose."""

    rule: str
    message: str
    reason: str | None = None
    run: int | None = None
    advice: str = Field(default="", exclude=True)
    slip: bool = Field(default=False, exclude=True)


class Result(Model):
    """A figure that the protocol asks for. `expanded` is in the unit of the value."""

    name: Words
    quantity: Literal["W", "cell difference", "ratio", "radiance temperature"]
    unit: Literal["1", "mK", "°C"]
    value: InOwnUnit
    expanded: InOwnUnit | None = None
    k: Factor | None = None
    coverage: Annotated[Factor | None, Since(2)] = None  # the probability that this k gives
    expanded_mk: Millikelvin | None = None
    artefact: str
    point: str | None = None
    stage: str | None = None
    nominal_c: Kelvin | None = None
    wavelength_nm: Length | None = None

    @property
    def subject(self) -> tuple[object, ...]:
        """What it is a result of, in whatever words it is named."""
        return self.quantity, self.artefact, self.point, self.stage, self.nominal_c, self.wavelength_nm


class Detail(Model):
    label: str
    value: bool | float | str | None


class Equipment(Model):
    """A piece of equipment, or a form."""

    title: str
    details: list[Detail]


class TitledBudget(Model):
    title: Words
    unit: Literal["mK", "K"] = "mK"
    budget: Budget
    # For each component, the one of the protocol's list that it stands for; none, if the lab added it.
    listed: Annotated[list[str | None], WORDS] = Field(default_factory=list)
    lacking: Annotated[list[str], WORDS] = Field(default_factory=list)
    dropped: list[str] = Field(default_factory=list)

    def standing_for(self, name: str) -> tuple[list[Component], list[Component]]:
        """The components that stand for one listed component, and the rest."""
        pairs = list(zip(self.budget.components, self.listed, strict=True))
        return [part for part, listed in pairs if listed == name], [part for part, listed in pairs if listed != name]


class Remark(Model):
    kind: str
    subject: str
    text: str


class Conditions(Model):
    """The measuring currents, and the least and most of the room's temperature and humidity."""

    currents_ma: list[Current] = Field(default_factory=list)
    ambient_c: list[Kelvin] = Field(default_factory=list)
    humidity_percent: list[Factor] = Field(default_factory=list)


class RunDigest(Model):
    """Ties the sheet to one run under raw/."""

    id: int
    kind: str
    readings: int
    sha256: str


class Curve(Model):
    """A plateau, thinned for drawing; mK are from its maximum."""

    run: int
    cell: str
    point: str
    thermometer: str
    melt: bool
    whole: bool
    duration_h: Duration
    at_40_mk: Millikelvin
    at_60_mk: Millikelvin
    slope_mk_per_h: Slope
    range_mk: Millikelvin
    time_h: list[Duration]
    mk: list[Millikelvin]


class ImmersionRow(Model):
    height_mm: Length
    depth_mm: Length
    r_ohm: Ohm
    measured_mk: Millikelvin
    theory_mk: Millikelvin
    departure_mk: Millikelvin


class Profile(Model):
    """An immersion profile."""

    run: int
    cell: str
    point: str
    thermometer: str
    stage: str | None
    rows: list[ImmersionRow]
    drift_mk: Annotated[Millikelvin | None, Since(2)] = None
    heat_flux_mk: Millikelvin

    def covers(self, heights_mm: tuple[float, ...]) -> bool:
        """One that states its drift must also hold the return that found it."""
        heights = [row.height_mm for row in self.rows]
        return set(heights_mm) <= set(heights) and (self.drift_mk is None or heights[0] == heights[-1])


class CellCorrection(Model):
    """What was added to a thermometer's readings in a cell, in mK."""

    cell: str
    point: str
    thermometer: str
    stage: str | None
    depth_mm: Length
    head_mk: Millikelvin
    u_head_mk: Millikelvin
    pressure_kpa: Pressure | None
    pressure_mk: Millikelvin
    u_pressure_mk: Millikelvin | None
    isotopes_mk: Millikelvin
    assigned_mk: Millikelvin


class WValue(Model):
    """One realization. Without the TPW reading that must follow it there is no W."""

    thermometer: str
    point: str
    stage: str | None
    number: int
    run: int
    date: datetime.date | None = None
    imported: bool = False
    r_ohm: Annotated[Ohm, Field(gt=0)] | None
    r_tpw_ohm: Annotated[Ohm, Field(gt=0)] | None
    w: Annotated[Ratio, Field(gt=0)] | None
    w_as_found: Annotated[Ratio, Field(gt=0)] | None = None
    self_heating_mk: Millikelvin | None = None
    on_plateau: bool = True
    # Of an imported value: its current, and W where it was given a little off the point.
    current_ma: Annotated[Current | None, Since(2)] = None
    given_c: Annotated[Kelvin | None, Since(2)] = None
    given_w: Annotated[Ratio | None, Since(2)] = None

    @model_validator(mode="after")
    def _is_the_ratio(self) -> Self:
        if self.r_ohm and self.r_tpw_ohm and abs((self.w or 0) - self.r_ohm / self.r_tpw_ohm) > 1e-10:
            raise ValueError(f"w of run {self.run} is not r_ohm / r_tpw_ohm")
        return self


def broken(rule: str, message: str, when: object = True) -> Iterator[Breach]:
    if when:
        yield Breach(rule=rule, message=message)


def w_rules(values: list[WValue]) -> Iterator[Breach]:
    for value in values:
        what = f"{value.point} of {value.thermometer} (run {value.run})"
        yield from broken("tpw-after", f"No TPW was measured right after {what}.", value.w is None)
        if not value.on_plateau:
            yield Breach(rule="on-plateau", message=f"{what} was not read on the plateau.", run=value.run)


class Sheet(Model):
    """A sheet that is not a draft lacks nothing, and breaks no rule without a reason."""

    protocol: str
    method: Annotated[Revision, Since(2)] = Revision.FIRST
    lab: str
    acronym: str
    country: str | None
    contact: str | None
    pilot: str | None
    calibrated_by: str | None
    checked_by: str | None
    draft: bool
    simulated: bool
    imported: bool
    marks: list[str]
    first_date: datetime.date
    last_date: datetime.date
    settings: dict[str, Any]
    variants: Annotated[list[str], WORDS]
    results: list[Result]
    equation: Annotated[list[str], WORDS]
    budgets: list[TitledBudget]
    curves: list[Curve] = Field(default_factory=list)
    immersions: list[Profile] = Field(default_factory=list)
    corrections: list[CellCorrection] = Field(default_factory=list)
    # What each cell is called in the report, by its name in bench.toml.
    cell_titles: Annotated[dict[str, str], WORDS] = Field(default_factory=dict)
    conditions: Annotated[Conditions, Since(2)] = Field(default_factory=Conditions)
    equipment: Annotated[list[Equipment], WORDS]
    forms: Annotated[list[Equipment], WORDS]
    remarks: Annotated[list[Remark], WORDS]
    findings: Annotated[list[Finding], WORDS]
    missing: Annotated[list[str], WORDS]
    breaches: Annotated[list[Breach], WORDS] = Field(default_factory=list)
    runs: list[RunDigest]

    def rules(self) -> Iterator[Breach]:
        """What this sheet breaks; a protocol adds its own."""
        for finding in self.findings:
            if finding.severity == "error":
                yield Breach(
                    rule=finding.code,
                    message=finding.message,
                    advice=finding.advice,
                    run=finding.run,
                    slip=finding.slip,
                )

    def reported(self) -> list[Result]:
        """The results, and any other figure that the protocol has the lab report."""
        return self.results

    def unexcused(self) -> list[Breach]:
        excused = {(breach.rule, breach.run) for breach in self.breaches if breach.reason}
        return [breach for breach in self.rules() if not {(breach.rule, breach.run), (breach.rule, None)} & excused]

    def open_points(self) -> list[str]:
        """As the operator is told them."""
        return [f"[{each.rule}] {each.message} {each.advice}".strip() for each in self.unexcused()] + self.missing

    def cell_title(self, name: str) -> str:
        return self.cell_titles.get(name, "cell")

    @model_validator(mode="after")
    def _keeps_the_protocol(self, info: ValidationInfo) -> Self:
        if info.context is not AS_STATED and not self.draft and (points := self.open_points()):
            raise ValueError("the sheet does not keep its protocol: " + " ".join(points))
        return self
