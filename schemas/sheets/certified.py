"""What a calibration's sheet holds for each certificate."""

import datetime
from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field

from schemas.base import Model
from schemas.certificate import Certificate
from schemas.issuing import Customer, IecClass
from schemas.sheets import from_file
from schemas.sheets.common import Breach, Conditions
from schemas.units import WORDS, Coefficient, Current, Factor, Kelvin, Millikelvin, Ohm, Ratio

# On a comparison's sheet these are warnings. A certificate claims traceability, so there they need a reason.
_AGAINST_TRACEABILITY = ("out-of-date", "outside-range")
_LEAST_COVERAGE = 0.9


class Coefficients(Model):
    """With the digits that are printed, and no more. `r_ohm` is R(TPW), or for Callendar-Van Dusen R(0 °C)."""

    current_ma: Current
    r_ohm: Ohm
    values: dict[str, Coefficient]
    min_c: Kelvin | None = None
    max_c: Kelvin | None = None

    @property
    def is_cvd(self) -> bool:
        return "a" in self.values

    def as_keys(self) -> dict[str, float]:
        """Those of a thermometer's certificate in bench.toml."""
        rest = self.model_dump(include={"current_ma", "min_c", "max_c"}, exclude_none=True)
        return {"r0_ohm" if self.is_cvd else "r_tpw_ohm": self.r_ohm, **self.values, **rest}

    def certificate(self) -> Certificate:
        return Certificate.model_validate(self.as_keys())


class Point(Model):
    """`w` has one value for each set of coefficients. The residual is from the first of them."""

    point: str | None = None
    t_c: Kelvin
    r_ohm: Ohm | None = None
    w: list[Ratio]
    expanded_mk: Millikelvin | None
    k: Factor | None
    residual_mk: Millikelvin | None = None
    change_mk: Millikelvin | None = None
    iec_error_mk: Millikelvin | None = None
    iec_tolerance_mk: Millikelvin | None = None
    verdict: Literal["pass", "fail", "undecided"] | None = None


class Span(Model):
    """A sub-range, or all that the baths cover, with the total expanded uncertainty along it."""

    subrange: int | None = None
    t_c: list[Kelvin]
    expanded_mk: list[Millikelvin]


class Issue(Model):
    """A certificate's entry in the logbook, with what a later calibration is held against."""

    number: str
    date: datetime.date
    replaces: str | None
    name: str
    serial: str
    maker: str | None
    model: str | None
    customer: str | None
    kind: str
    simulated: bool
    digest: str
    coefficients: list[Coefficients]
    points: list[Point]
    difference_mk: Millikelvin | None


class Change(Model):
    """Since an earlier certificate: of R(TPW) as received, of R(0 °C), or of a cell's temperature."""

    number: str | None
    date: datetime.date | None
    mk: Millikelvin | None


class Certified(Model):
    """One item. A draft has no `issue`. The first set of coefficients is the one for use."""

    name: str
    serial: str
    maker: str | None
    model: str | None
    condition: str | None
    received: datetime.date | None
    dates: list[datetime.date]  # the first and the last; none if its results are imported with no date
    conditions: Conditions
    imported: bool
    customer: Customer | None
    issue: Issue | None
    standards: Annotated[list[str], WORDS]
    departures: Annotated[list[str], WORDS] = Field(default_factory=list)
    coefficients: list[Coefficients] = Field(default_factory=list)
    points: list[Point] = Field(default_factory=list)
    spans: list[Span] = Field(default_factory=list)
    iec_class: IecClass | None = None
    nominal_ohm: Ohm | None = None
    difference_mk: Millikelvin | None = None
    change: Change | None = None


class Issuer(Model):
    address: str | None
    authorized_by: str | None
    traceability: str | None
    wording: list[str]


class Sheet(from_file.Sheet):
    issuer: Issuer
    certificates: list[Certified]

    def unnumbered(self) -> Self:
        certificates = [each.model_copy(update={"issue": None}) for each in self.certificates]
        return self.model_copy(update={"certificates": certificates})

    def rules(self) -> Iterator[Breach]:
        yield from super().rules()
        for each in (each for each in self.findings if each.code in _AGAINST_TRACEABILITY):
            yield Breach(rule=each.code, message=each.message, advice=each.advice, run=each.run)
        if (least := min((each.coverage or 1 for each in self.results), default=1)) < _LEAST_COVERAGE:
            advice = "A certificate's U is for about 95 %. Take coverage_factor out of [sheet]."
            yield Breach(rule="coverage", message=f"U covers only {100 * least:.0f} %.", advice=advice)
