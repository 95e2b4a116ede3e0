"""What the protocols in baths share: one thermometer's rows, curve, budgets and results."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from analysis.checks.iprt import Curve, check_sheet, ratios
from analysis.cvd import Cvd, at_zero
from analysis.grouping import grouped
from analysis.runs.bath import BathPoint, bath_point, bath_row
from analysis.statistics import coverage
from schemas.errors import Refusal
from schemas.method import Revision
from schemas.records import RunRecord, Setup
from schemas.sheets.apmp_t_s6 import Row
from schemas.sheets.common import Result, TitledBudget
from schemas.sheets.components import Listed
from schemas.tables import results as tables
from schemas.tables.numbers import Printed
from submit.document import Chart, Column, Part, Trace, Value, facts, file_stem, fixed, grid, like
from submit.sheets.budgets import Computed, add_budget
from submit.sheets.draft import AnyDraft
from submit.sheets.in_cells import SELF_HEATING_LEFT

_SLOPE_KNOWN_TO = 1e-3
BATH_EQUATION = [
    "t: the reference SPRT through its ITS-90 certificate, interpolated to the times of the IPRT's readings",
    "W = R(t)/R(0 °C), both at the same current, with the nearest ice point moved to 0 °C",
    "W = 1 + A·t + B·t² + C·(t − 100)·t³ by least squares, C below 0 °C only",
    "W(nominal) = W + (dW/dt)·(nominal − t)",
]


def _as_row(record: RunRecord) -> tables.BathRow:
    if not (stored := record.setup.result):
        return bath_row(record)
    numbers: dict[str, Any] = {key: value for key, value in stored.items() if not key.endswith("_rounding")}
    for key in ("r", "w"):
        numbers[key] = numbers[key] and Printed(numbers[key], float(stored[f"{key}_rounding"] or 0))
    return tables.BathRow(record.run.id, **numbers)


def _instability_mk(point: BathPoint, method: Revision) -> float:
    """Read in blocks, the reference may have met the bath at one end of its range and the IPRT at the other.

    That can happen once more while the reference's self-heating is found.
    """
    if point.alternated or method < Revision.BATH_IN_BLOCKS:
        return point.instability_mk / math.sqrt(12)
    return point.instability_mk / math.sqrt(3) * (1 if method < Revision.BATH_RIPPLE else math.hypot(1, point.lever))


def _computed(
    point: BathPoint | None, row: tables.BathRow, w: float, hysteresis_mk: float, method: Revision
) -> dict[str, Computed]:
    # A ratio is to the nearest ice point, which may lie at either end of the spread.
    half_width_mk = hysteresis_mk / 2 if method < Revision.ICE_POINT else hysteresis_mk
    computed = {
        "IPRT: ice-point drift": Computed(w * half_width_mk / math.sqrt(3)),
        "Interpolation": Computed(1e3 * _SLOPE_KNOWN_TO * abs(row.t_c - row.nominal_c)),
    }
    if point:
        computed |= {
            "IPRT: reading": Computed(point.u_pairing_mk, point.correlation.dof(point.r_n - 1)),
            "IPRT: self-heating": Computed(SELF_HEATING_LEFT * abs(point.self_heating_mk) / math.sqrt(3)),
            "Reference: reading": Computed(point.u_reference_mk, point.correlation.dof(point.t_n - 1)),
            "Bath: instability": Computed(_instability_mk(point, method)),
        }
    return computed


def stored_row(row: tables.BathRow, thermometer: str | None = None) -> Setup:
    stored = {key: value for key, value in asdict(row).items() if key != "row"}
    for key, number in (("r", row.r), ("w", row.w)):
        stored |= {key: number and number.value, f"{key}_rounding": number and number.rounding}
    return Setup(kind="result", thermometer=thermometer, purpose="point", nominal_c=row.nominal_c, result=stored)


class Calibration(NamedTuple):
    rows: list[Row]
    hysteresis_mk: float | None
    cvd: dict[str, float]
    results: list[Result]


@dataclass(frozen=True)
class InBaths:
    """In a batch, each title and finding names the thermometer."""

    draft: AnyDraft
    serial: str
    components: Sequence[Listed]
    shape_limit_mk: float
    in_batch: bool = False

    def _title(self, nominal_c: float) -> str:
        return f"{nominal_c:g} °C, {self.serial}" if self.in_batch else f"{nominal_c:g} °C"

    def _budget_at(self, nominal_c: float) -> TitledBudget | None:
        return next((each for each in self.draft.budgets if each.title == self._title(nominal_c)), None)

    def _row(self, record: RunRecord, row: tables.BathRow, w: float | None, hysteresis_mk: float) -> Row:
        point = bath_point(record) if record.setup.kind == "bath" else None
        fields = {key: value for key, value in asdict(row).items() if key not in ("row", "r", "w", "t_rounding_k")}
        if point:
            fields |= {key: getattr(point, key) for key in ("t_s_mk", "t_n", "r_s_ohm", "r_n")}
        if not record.run.imported:
            fields["current_ma"] = record.bench.thermometer(record.setup.thermometer).current_ma
        if w and not row.expanded_c:
            budget = self._budget_at(row.nominal_c) or add_budget(
                self.draft,
                self._title(row.nominal_c),
                [f"bath-{row.nominal_c:g}", "bath"],
                self.components,
                _computed(point, row, w, hysteresis_mk, self.draft.method),
            )
            fields |= {"expanded_c": budget.budget.expanded / 1e3 or None, "k": budget.budget.k}
        return Row(run=row.row, r_ohm=row.r and row.r.value, w=w, **fields)

    def _result(self, rows: Sequence[Row], cvd: Cvd) -> Result:
        """Of a temperature that was visited more than once, it is the mean, and the range is in its uncertainty."""
        row, w = rows[0], [each.w_nominal or 0 for each in rows]
        slope, budget = float(cvd.slope(row.nominal_c)), self._budget_at(row.nominal_c)
        expanded_c = row.expanded_c and math.hypot(row.expanded_c, (row.k or 2) * (max(w) - min(w)) / slope / 12**0.5)
        name = f"R({row.nominal_c:g} °C)/R(0 °C)"
        return Result(
            name=f"{name} of {self.serial}" if self.in_batch else name,
            quantity="ratio",
            unit="1",
            value=fmean(w),
            expanded=expanded_c and expanded_c * slope,
            expanded_mk=expanded_c and 1e3 * expanded_c,
            k=row.k,
            coverage=row.k and coverage(row.k, budget.budget.dof if budget else None),
            artefact=self.serial,
            nominal_c=row.nominal_c,
        )

    def _fitted(self, read: list[tables.BathRow]) -> Curve:
        curve = check_sheet(read, self.shape_limit_mk, strict=self.in_batch)
        for found in curve.findings:
            place = [self.serial] * self.in_batch + [f"Run {found.row}"] * bool(found.row)
            message = ": ".join([*place, found.message])
            self.draft.note(found.model_copy(update={"row": None, "run": found.row, "message": message}))
        return curve

    def calibrated(self, records: Sequence[RunRecord]) -> Calibration:
        draft = self.draft
        points = [(r, at) for r in records if r.setup.purpose == "point" and (at := draft.reduce(r, _as_row))]
        # A point that was repeated takes the place of the run that it replaces.
        places = {record.run.step or record.run.id: record.run.id for record in reversed(draft.records)}
        points.sort(key=lambda point: places[point[0].run.step or point[0].run.id])
        read = [row for _, row in points]
        zeros = [at_zero(row.r.value, row.t_c) for row in read if row.is_zero and row.r]
        hysteresis_mk = 1e3 * float(np.ptp(zeros)) / (zeros[0] * Cvd().a) if len(zeros) > 1 else None
        w: list[float | None] = [None] * len(read)
        cvd, shape, fitted = Cvd(), {}, {}
        try:
            w = [*ratios(read)]
            if not self.in_batch or len({row.nominal_c for row in read if not row.is_zero}) > 1:
                curve = self._fitted(read)
                cvd, shape = curve.cvd, {row.row: mk for row, mk in zip(curve.rows, curve.shape_mk, strict=True)}
                fitted = asdict(cvd)
        except Refusal as refusal:
            draft.missing.append(f"There is no curve yet: {refusal}")
        rows = []
        for (record, each), ratio in zip(points, w, strict=True):
            row = self._row(record, each, ratio, hysteresis_mk or 0)
            if ratio and not each.is_zero:
                nominal = cvd.to_nominal(ratio, row.t_c, row.nominal_c)
                row = row.model_copy(update={"w_nominal": nominal, "shape_mk": shape.get(row.run)})
            rows.append(row)
        results = grouped(
            (row for row in rows if row.w_nominal), lambda row: row.nominal_c if self.in_batch else row.run
        )
        return Calibration(rows, hysteresis_mk, fitted, [self._result(each, cvd) for each in results.values()])


def curve_parts(
    points: Sequence[Row], cvd: Mapping[str, float], hysteresis_mk: float | None, limit_mk: float, whose: str = ""
) -> list[Part]:
    rows: list[Column] = [
        ("Nominal / °C", "nominal_c"),
        ("t / °C", "t_c", 4),
        ("s / mK", "t_s_mk", 1),
        ("n", "t_n"),
        ("R / Ω", "r_ohm", 5),
        ("s / mΩ", lambda row: row.r_s_ohm and 1e3 * row.r_s_ohm, 2),
        ("n", "r_n"),
        ("U / °C", lambda row: like(row.expanded_c, row.expanded_c)),
        ("k", "k", 2),
        ("Immersion / mm", "immersion_mm", 0),
        ("R(t)/R(0 °C)", "w", 7),
    ]
    curve: list[tuple[str, Value]] = [(name.upper(), float(f"{value:.7e}")) for name, value in cvd.items()]
    curve.append(("Spread of the ice points / mK", fixed(hysteresis_mk, 1)))
    shaped = [row for row in points if row.shape_mk is not None]
    errors = [1e3 * (row.expanded_c or 0) for row in shaped]
    shape = [Trace("", [row.nominal_c for row in shaped], [row.shape_mk for row in shaped], "points", errors)] * bool(
        shaped
    )
    stem, of = (f"-{file_stem(whose)}", f" of {whose}") if whose else ("", "")
    return [
        grid(f"points{stem}", f"Each point{of}", points, rows),
        facts(f"curve{stem}", f"Callendar-Van Dusen curve{of}, t in °C", curve),
        Chart(f"shape{stem}", f"Shape check{of}, with U", "t / °C", "Residual / mK", shape, band=limit_mk),
    ]
