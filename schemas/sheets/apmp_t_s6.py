"""APMP.T-S6: an industrial platinum thermometer against a reference SPRT, in baths from −50 °C to 400 °C."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Annotated, ClassVar, Self

from pydantic import Field

from schemas.base import Model, Positive
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.limits import SHAPE_LIMIT_MK
from schemas.sheets import common, settings
from schemas.sheets.common import Breach, broken
from schemas.sheets.components import Listed
from schemas.sheets.settings import chosen_cell, chosen_reference, chosen_thermometers, the_one
from schemas.units import (
    Coefficient,
    Current,
    Factor,
    Kelvin,
    Length,
    Millikelvin,
    Ohm,
    Ratio,
)

POINTS_C = (-50.0, -30.0, 100.0, 200.0, 300.0, 400.0)
LARGEST_FALL_OHM = 0.002
LEAST_IMMERSION_MM = 200

COMPONENTS = (
    Listed("IPRT: ice-point drift", r"\bice\b|hyster", from_readings=True),
    Listed("IPRT: self-heating", "^(?!ref).*self.?heat", from_readings=True),
    Listed("IPRT: reading", r"^(i?prt|dut)\b.*reading", "A", from_readings=True),
    Listed("IPRT: indicator calibration", "^(i?prt|dut).*indicator.*calib|^calib.*indicator"),
    Listed("IPRT: indicator drift", "^(i?prt|dut).*indicator.*drift|^drift.*indicator"),
    Listed("IPRT: conduction", "conduct|immersion"),
    Listed("Reference: reading", "(ref|sprt).*reading", "A", from_readings=True),
    Listed("Reference: indicator calibration", "indicator.*calib"),
    Listed("Reference: indicator drift", "indicator.*drift"),
    Listed("Reference: calibration", "calib"),
    Listed("Reference: drift", "drift"),
    Listed("Bath: axial uniformity", "axial"),
    Listed("Bath: radial uniformity", "radial"),
    Listed("Bath: instability", "stability", from_readings=True),
    Listed("Interpolation", "interpol", from_readings=True),
)


def in_order(points_c: Sequence[float]) -> list[float]:
    """0, the cold points from the coldest up, 0, the warm points upward, 0."""
    cold, warm = sorted(t for t in set(points_c) if t < 0), sorted(t for t in set(points_c) if t > 0)
    return [0.0, *cold, *[0.0] * bool(cold and warm), *warm, 0.0]


class Settings(settings.Settings):
    prescribed: ClassVar = {"points_c": "Points / °C"}

    thermometer: str | None = None
    reference: str | None = None
    points_c: list[float] = Field(default_factory=lambda: list(POINTS_C), min_length=2)
    tpw: str | None = None
    raised_mm: Annotated[float, Field(ge=0, le=100)] = 20
    shape_limit_mk: Positive = SHAPE_LIMIT_MK

    def variants(self) -> list[str]:
        changed = f"Limit changed. Distance from the shape of platinum / mK: {self.shape_limit_mk}"
        return super().variants() + [changed] * (self.shape_limit_mk != SHAPE_LIMIT_MK)

    def resolved(self, bench: Bench) -> Self:
        reference = chosen_reference(bench, self.reference)
        others = [name for name in chosen_thermometers(bench, None) if name != reference]
        points = [t for t in self.points_c if bench.bath_for(t) or "points_c" in self.model_fields_set]
        for t_c in points:
            if not bench.bath_for(t_c):
                raise Refusal(f"No bath in bench.toml reaches {t_c:g} °C. Add one, or leave it out of points_c.")
        if len(set(points) - {0}) < 2:
            raise Refusal("The baths in bench.toml reach fewer than two of the protocol's points. Add [baths.NAME].")
        return self.model_copy(
            update={
                "thermometer": self.thermometer or the_one(others, "industrial thermometer", "thermometer"),
                "reference": reference,
                "points_c": points,
                "tpw": chosen_cell(bench, self.tpw, "TPW", "tpw") if self.tpw or not bench.bath_for(0) else None,
            }
        )

    def due(self, bench: Bench, started: date) -> dict[str, date]:
        sent = bench.sheet.dispatch.date
        return {"Results": sent + timedelta(14)} if sent else {}

    def plan(self, bench: Bench) -> "Plan":
        return Plan.model_validate(self.resolved(bench).model_dump())

    def budget_files(self, bench: Bench) -> dict[str, Sequence[Listed]]:
        return {"bath": COMPONENTS}


class Plan(Settings):
    """The settings with every choice made. With no `tpw`, 0 °C is an ice bath."""

    thermometer: str
    reference: str


class IcePoint(Model):
    """Moved to 0 °C: at the working current, at √2 times it, and at zero power."""

    purpose: str
    run: int
    r_ohm: Ohm
    r_high_ohm: Ohm
    r_zero_ohm: Ohm


class Row(Model):
    """`w` is R(t)/R(0 °C) at the reference's temperature, both at `current_ma`."""

    run: int
    nominal_c: Kelvin
    t_c: Kelvin
    t_s_mk: Millikelvin | None = None
    t_n: int | None = None
    r_ohm: Ohm | None
    r_s_ohm: Ohm | None = None
    r_n: int | None = None
    current_ma: Current | None = None
    immersion_mm: Length | None
    w: Ratio | None
    w_nominal: Ratio | None = None
    expanded_c: Kelvin | None = None
    k: Factor | None = None
    shape_mk: Millikelvin | None = None


class Sheet(common.Sheet):
    thermometer: str
    ice_points: list[IcePoint]
    anneal_changes_ohm: list[Ohm]
    rows: list[Row]
    hysteresis_mk: Millikelvin | None
    cvd: dict[str, Coefficient]

    def wanted(self) -> Settings:
        return Settings.model_validate(self.settings)

    def rules(self) -> Iterator[Breach]:
        yield from super().rules()
        changes, wanted = self.anneal_changes_ohm, in_order(Settings.model_validate(self.settings).points_c)
        yield from broken("anneal", "There is no R(0 °C) from before and after an anneal.", not changes)
        if changes and changes[-1] < -LARGEST_FALL_OHM:
            yield from broken("anneal", f"The last anneal lowered R(0 °C) by {-1e3 * changes[-1]:.1f} mΩ.")
        taken = [0.0 if abs(row.nominal_c) < 0.1 else row.nominal_c for row in self.rows]
        taken = [t for index, t in enumerate(taken) if taken[index - 1 : index] != [t]]
        lacking = sorted(set(wanted) - set(taken))
        yield from broken("points", f"Not measured: {', '.join(f'{t:g}' for t in lacking)} °C.", lacking)
        order = ", ".join(f"{t:g}" for t in in_order(taken))
        yield from broken(
            "order", f"The points were not taken in the order {order} °C.", taken and taken != in_order(taken)
        )
        yield from broken(
            "final-ice-point",
            "The final ice point at both currents is missing.",
            not any(ice.purpose == "final" for ice in self.ice_points),
        )
        currents = {row.current_ma for row in self.rows if row.current_ma}
        yield from broken("one-current", "R(t) and R(0 °C) were taken at different currents.", len(currents) > 1)
        shallow = [row for row in self.rows if row.immersion_mm is not None and row.immersion_mm < LEAST_IMMERSION_MM]
        for depth in sorted({row.immersion_mm for row in shallow if row.immersion_mm is not None}):
            where = ", ".join(f"{row.nominal_c:g}" for row in shallow if row.immersion_mm == depth)
            yield from broken(
                "immersion",
                f"The immersion is {depth:g} mm at {where} °C; the protocol asks for {LEAST_IMMERSION_MM} mm.",
            )
