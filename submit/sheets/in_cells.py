"""What the protocols with fixed-point cells share: W values, curves, profiles, corrections and their components."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from statistics import fmean
from typing import Generic

from analysis.corrections import PRESSURE_MK_PER_KPA, head_mk
from analysis.impurities import impurity_u_mk
from analysis.its90 import POINTS
from analysis.plateau import thin
from analysis.runs.fixed_point import (
    Resistance,
    curve,
    immersion,
    no_pressure,
    plateau_of,
    resistances,
    sensor_depth_mm,
)
from analysis.runs.history import control_charts, with_following_tpw
from analysis.statistics import deviation, pooled, rss
from schemas.equipment import Cell
from schemas.errors import Refusal
from schemas.findings import warning
from schemas.method import Revision
from schemas.records import RunRecord
from schemas.sheets.common import CellCorrection, Curve, ImmersionRow, Profile, WValue
from submit.sheets.budgets import Computed
from submit.sheets.draft import Draft, S_co
from submit.sheets.plateau_term import plateau_u_mk, sag_mk

# The part of the self-heating that the extrapolation may leave: the ratio of the currents good to 0.5 %.
SELF_HEATING_LEFT = 0.02
_CURVE_POINTS = 400

W_EQUATION = [
    "R = ratio × Rs, with Rs = R_cert·(1 + α·Δt + β·Δt²)",
    "R(0 mA) = R₁ − I₁²·(R₂ − R₁)/(I₂² − I₁²)",
    "R(point) = R(0 mA) − [(dT/dh)·h + (dT/dp)·(p − 101.325 kPa) + ΔT_isotopes − ΔT_assigned]·R(TPW)·dWr/dT",
    "W = R(point)/R(TPW), with the TPW measured right after the point",
    "The repeatability of the TPW is part of that of W, and is not counted again in the TPW's budget",
]


def _pressure_u_mk(cell: Cell) -> float | None:
    if cell.triple_point or POINTS[cell.point].triple:
        return 0.0
    return None if cell.pressure_u_kpa is None else abs(PRESSURE_MK_PER_KPA[cell.point]) * cell.pressure_u_kpa


class InCells(Generic[S_co]):
    def __init__(self, draft: Draft[S_co], sealed_travellers: bool = False, own_sprt: str | None = None) -> None:
        """With `sealed_travellers`, a transfer cell is compared as it is, at whatever pressure it was sealed.

        The immersion profiles of `own_sprt` stand for those of any other.
        """
        self.draft, self._own_sprt = draft, own_sprt
        self.visits: dict[int, list[Resistance]] = {}
        for record in draft.runs("zero-power") + draft.runs("cells"):
            self.visits[record.run.id] = found = draft.reduce(record, resistances) or []
            for visit in (visit for visit in found if not visit.pressure_known):
                if not (sealed_travellers and record.bench.cell(visit.visit.cell).transfer):
                    draft.note(no_pressure(record.bench, visit.visit.cell or ""))
        self.singles = [found for record in draft.runs("zero-power") for found in self.visits[record.run.id]]
        self.profiles = [profile for run in draft.runs("immersion") if (profile := draft.reduce(run, self._profile))]
        self._began: dict[int, datetime] = {}
        self.curves = list(filter(None, map(self._curve, draft.runs("plateau"))))

    def _profile(self, record: RunRecord) -> Profile:
        setup, found = record.setup, immersion(record)
        rows = [
            ImmersionRow(**row.model_dump(), depth_mm=sensor_depth_mm(record.bench, setup.thermometer, visit))
            for row, visit in zip(found.heights, setup.visits, strict=True)
        ]
        if found.drift_mk is None and record.method >= Revision.IMMERSION_DRIFT:
            message = "An immersion profile that does not return to its first height includes the plateau's drift."
            self.draft.note(warning("immersion-drift", message))
        return Profile(
            drift_mk=found.drift_mk,
            run=record.run.id,
            cell=setup.cell or "",
            point=found.point,
            thermometer=self.draft.serial(setup.thermometer),
            stage=setup.stage,
            rows=rows,
            heat_flux_mk=found.heat_flux_mk,
        )

    def _curve(self, record: RunRecord) -> Curve | None:
        try:
            logged = curve(record)
            features = plateau_of(record)
        except Refusal as refusal:
            self.draft.note(warning("no-plateau", f"Run {record.run.id} shows no plateau.", advice=str(refusal)))
            return None
        self._began[record.run.id] = record.run.started + timedelta(seconds=features.start_s)
        lowest = int(logged.mk[logged.time_s <= features.start_s].argmin())  # the curve is drawn from its supercool on
        kept, top = lowest + thin(logged.mk[lowest:], _CURVE_POINTS), features.maximum_mk
        return Curve(
            run=record.run.id,
            cell=record.setup.cell or "",
            point=record.bench.cell(record.setup.cell).point,
            thermometer=self.draft.serial(record.setup.thermometer),
            melt=features.melt,
            whole=features.complete,
            duration_h=features.duration_h,
            at_40_mk=features.at_40_mk - top,
            at_60_mk=features.at_60_mk - top,
            slope_mk_per_h=features.slope_mk_per_h,
            range_mk=features.range_mk,
            time_h=((logged.time_s[kept] - features.start_s) / 3600).tolist(),
            mk=(logged.mk[kept] - top).tolist(),
        )

    def at(self, point: str, **labels: object) -> list[Resistance]:
        return [
            found
            for found in self.singles
            if found.point == point and all(getattr(found.record.setup, key) == labels[key] for key in labels)
        ]

    def w_values(self) -> list[WValue]:
        """Measured ones, then imported ones."""
        values = []
        for found, tpw in with_following_tpw(self.singles):
            setup = found.record.setup
            if setup.purpose == "point":
                tpw = tpw if tpw and tpw.record.setup.purpose == "point" else None
                values.append(
                    WValue(
                        thermometer=self.draft.serial(setup.thermometer),
                        point=found.point or "",
                        stage=setup.stage,
                        number=setup.number or 1,
                        run=found.record.run.id,
                        date=found.record.run.started.date(),
                        r_ohm=found.r_ohm,
                        r_tpw_ohm=tpw.r_ohm if tpw else None,
                        w=found.r_ohm / tpw.r_ohm if tpw else None,
                        w_as_found=found.raw.r0_ohm / tpw.r_ohm if tpw else None,
                        self_heating_mk=found.self_heating_mk,
                        on_plateau=not found.drifts,
                    )
                )
        for record in self.draft.runs("result"):
            setup = record.setup
            place = {"thermometer": self.draft.serial(setup.thermometer), "stage": setup.stage, "number": setup.number}
            values.append(
                WValue.model_validate({**(setup.result or {}), **place, "run": record.run.id, "imported": True})
            )
        return values

    def corrections(self) -> list[CellCorrection]:
        """As applied to the last reading of each thermometer in each cell and stage."""
        last = {}
        for found in (found for visits in self.visits.values() for found in visits if found.visit.cell):
            setup, name = found.record.setup, found.visit.cell or ""
            cell = self.draft.bench.cells.get(name) or found.record.bench.cell(name)
            last[setup.stage, setup.thermometer, name] = CellCorrection(
                cell=name,
                point=cell.point,
                thermometer=self.draft.serial(setup.thermometer),
                stage=setup.stage,
                depth_mm=found.depth_mm,
                head_mk=found.corrections.head,
                u_head_mk=abs(head_mk(cell.point, cell.depth_u_mm)),
                pressure_kpa=found.pressure_kpa if found.pressure_known and not POINTS[cell.point].triple else None,
                pressure_mk=found.corrections.pressure,
                u_pressure_mk=_pressure_u_mk(cell),
                isotopes_mk=found.corrections.isotopes,
                assigned_mk=found.corrections.assigned,
            )
        return list(last.values())

    def _history(self, cell: str | None) -> Computed | None:
        """The scatter of the cell's check thermometer."""
        entry = self.draft.bench.cells.get(cell or "")
        if entry and entry.check_thermometer:
            serial = self.draft.serial(entry.check_thermometer)
            history = [
                record
                for record in self.draft.dossier.records
                if record.setup.kind == "zero-power"
                and record.bench.thermometer(record.setup.thermometer).serial == serial
            ]
            for chart in control_charts(history):
                if chart.point == entry.point and chart.dof:
                    return Computed(chart.s_mk, chart.dof)
        return None

    def repeatability(self, cell: str | None, values_mk: Sequence[float]) -> Computed | None:
        """Of one realization. A history adds degrees of freedom, and cannot explain away the scatter that was seen."""
        history, s_mk, dof = self._history(cell), deviation(values_mk), len(values_mk) - 1
        if history and (dof < 1 or self.draft.method < Revision.CHECK_THERMOMETER):
            return history
        if history and history.dof and history.u > s_mk:
            return Computed(pooled([(s_mk, dof), (history.u, history.dof)]), dof + history.dof)
        return Computed(s_mk, dof) if dof > 0 else None

    def _plateau(self, found: Sequence[Resistance], ahead_s: float) -> Computed | None:
        if found[0].point == "TPW":  # no curve is logged in water: the drift during the readings stands for it
            ranges = [abs(each.drift_mk_per_h) * each.record.readings["elapsed_s"][-1] / 3600 for each in found]
        elif self.draft.method < Revision.PLATEAU_SAG:
            ranges = [each.range_mk for each in self.curves if each.cell == found[0].visit.cell and not each.whole]
        else:
            sags = [sag for each in found if (sag := sag_mk(each, self.curves, self._began, ahead_s)) is not None]
            return Computed(plateau_u_mk(sags)) if sags else None
        return Computed(fmean(ranges) / math.sqrt(12)) if ranges else None

    def components(self, found: Sequence[Resistance], ahead_s: float = 0) -> dict[str, Computed | None]:
        """What these readings in one cell say about their own mean. `ahead_s` is its lead in a staggered start."""
        if not found:
            return {}
        name, stage = found[0].visit.cell or "", found[0].record.setup.stage
        cell = self.draft.bench.cells.get(name) or found[0].record.bench.cell(name)
        serials = {self.draft.serial(each.record.setup.thermometer) for each in found}
        serials |= {self.draft.serial(self._own_sprt)} if self._own_sprt else set()
        flux = [
            p.heat_flux_mk for p in self.profiles if (p.cell, p.stage) == (name, stage) and p.thermometer in serials
        ]
        pressure, dof = _pressure_u_mk(cell), sum(each.raw.dof for each in found)
        heating, assay = fmean(abs(each.self_heating_mk) for each in found), self.draft.context.assays.get(name)
        return {
            "Bridge repeatability": Computed(rss(each.u_mk for each in found) / len(found), dof) if dof else None,
            "Hydrostatic head": Computed(abs(head_mk(cell.point, cell.depth_u_mm))),
            "Chemical impurities": Computed(impurity_u_mk(cell.point, assay), origin="assay") if assay else None,
            "Heat flux": Computed(fmean(flux)) if flux else None,
            "Gas pressure": None if pressure is None else Computed(pressure),
            "Slope of plateau": self._plateau(found, ahead_s),
            "SPRT self-heating": Computed(SELF_HEATING_LEFT * heating / math.sqrt(3)),
        }

    def fields(self) -> dict[str, object]:
        """Where a cell has a whole curve, the sheet shows that one alone."""
        whole = {each.cell for each in self.curves if each.whole}
        curves = [each for each in self.curves if each.whole or each.cell not in whole]
        return {"curves": curves, "immersions": self.profiles, "corrections": self.corrections()}


def of_the_mean(single: Computed | None, n: int) -> Computed | None:
    return single and Computed(single.u / math.sqrt(n), single.dof)
