"""The parts that sheets share. Thermometers and lamps go by their serials."""

import datetime
from collections.abc import Iterator
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from schemas.base import Model, Positive
from schemas.budget import Budget
from schemas.findings import Finding


class Breach(Model):
    """A rule of the protocol that the sheet does not keep. With a reason, it is a deviation that the lab chose."""

    rule: str
    message: str
    reason: str | None = None


class Result(Model):
    """A figure that the protocol asks for. `expanded` is in the unit of the value."""

    name: str
    quantity: Literal["W", "cell difference", "ratio", "radiance temperature"]
    unit: Literal["1", "mK", "°C"]
    value: float
    expanded: float | None = None
    k: float | None = None
    expanded_mk: float | None = None
    artefact: str
    point: str | None = None
    stage: str | None = None
    nominal_c: float | None = None
    wavelength_nm: float | None = None


class Detail(Model):
    label: str
    value: bool | float | str | None


class Equipment(Model):
    """A piece of equipment, or a form."""

    title: str
    details: list[Detail]


class TitledBudget(Model):
    title: str
    unit: Literal["mK", "K"] = "mK"
    budget: Budget
    lacking: list[str] = Field(default_factory=list)
    dropped: list[str] = Field(default_factory=list)


class Remark(Model):
    kind: str
    subject: str
    text: str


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
    duration_h: float
    at_40_mk: float
    at_60_mk: float
    slope_mk_per_h: float
    range_mk: float
    time_h: list[float]
    mk: list[float]


class ImmersionRow(Model):
    height_mm: float
    depth_mm: float
    r_ohm: float
    measured_mk: float
    theory_mk: float
    departure_mk: float


class Profile(Model):
    """An immersion profile."""

    run: int
    cell: str
    point: str
    thermometer: str
    stage: str | None
    rows: list[ImmersionRow]
    heat_flux_mk: float

    def covers(self, heights_mm: tuple[float, ...]) -> bool:
        return set(heights_mm) <= {row.height_mm for row in self.rows}


class CellCorrection(Model):
    """What was added to a thermometer's readings in a cell, in mK."""

    cell: str
    point: str
    thermometer: str
    stage: str | None
    depth_mm: float
    head_mk: float
    u_head_mk: float
    pressure_kpa: float | None
    pressure_mk: float
    u_pressure_mk: float | None
    isotopes_mk: float
    assigned_mk: float


class WValue(Model):
    """One realization. Without the TPW reading that must follow it there is no W."""

    thermometer: str
    point: str
    stage: str | None
    number: int
    run: int
    date: datetime.date | None = None
    imported: bool = False
    r_ohm: Positive | None
    r_tpw_ohm: Positive | None
    w: Positive | None
    w_as_found: Positive | None = None
    self_heating_mk: float | None = None
    on_plateau: bool = True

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
        yield from broken("on-plateau", f"{what} was not read on the plateau.", not value.on_plateau)


class Sheet(Model):
    """A sheet that is not a draft lacks nothing, and breaks no rule without a reason."""

    protocol: str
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
    variants: list[str]
    results: list[Result]
    equation: list[str]
    budgets: list[TitledBudget]
    curves: list[Curve] = Field(default_factory=list)
    immersions: list[Profile] = Field(default_factory=list)
    corrections: list[CellCorrection] = Field(default_factory=list)
    equipment: list[Equipment]
    forms: list[Equipment]
    remarks: list[Remark]
    findings: list[Finding]
    missing: list[str]
    breaches: list[Breach] = Field(default_factory=list)
    runs: list[RunDigest]

    def rules(self) -> Iterator[Breach]:
        """What this sheet breaks; a protocol adds its own."""
        for finding in self.findings:
            yield from broken(finding.code, finding.message, finding.severity == "error")

    def open_points(self) -> list[str]:
        excused = {breach.rule for breach in self.breaches if breach.reason}
        return [
            f"[{breach.rule}] {breach.message}" for breach in self.rules() if breach.rule not in excused
        ] + self.missing

    @model_validator(mode="after")
    def _keeps_the_protocol(self) -> Self:
        if not self.draft and (points := self.open_points()):
            raise ValueError("the sheet does not keep its protocol: " + " ".join(points))
        return self
