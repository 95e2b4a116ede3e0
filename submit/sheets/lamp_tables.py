"""Tables A and B of a lamp, and its budget at each current."""

import math
from collections.abc import Sequence
from statistics import fmean

from analysis import radiance
from analysis.runs.lamp import humidity_findings, lamp_state, lamp_temperature, optics, reference_before, signal
from analysis.statistics import mean, rss
from schemas.records import RunRecord
from schemas.sheets.cct_k5 import COMPONENTS, Measurement, TableA
from schemas.sheets.common import TitledBudget
from submit.sheets.budgets import Computed, add_budget
from submit.sheets.draft import AnyDraft


class LampTables:
    """Of one lamp, seen by one pyrometer."""

    def __init__(self, draft: AnyDraft, lamp: str, pyrometer: str) -> None:
        self.draft, self.lamp, self.pyrometer = draft, lamp, pyrometer
        self.reference_nm = draft.bench.pyrometer(pyrometer).reference_nm
        self._records = {record.run.id: record for record in draft.records}

    def _reference(self, record: RunRecord) -> RunRecord:
        return reference_before(record, self.draft.records, self.pyrometer)

    def _table_a(self, record: RunRecord) -> TableA:
        lamp_state(record)
        return lamp_temperature(record, self._reference(record), self.pyrometer)

    def measurements(self, purpose: str = "series", k_per_a: float | None = None) -> list[Measurement]:
        runs = self.draft.runs("lamp", lamp=self.lamp, purpose=purpose)
        found = [(run, a, lamp_state(run)) for run in runs if (a := self.draft.reduce(run, self._table_a))]
        slopes = radiance.current_slopes([state.current_a for _, _, state in found], [a.t_dry_c for _, a, _ in found])
        rows = []
        for (record, a, state), slope in zip(found, slopes, strict=True):
            self.draft.note(*(damp := humidity_findings([record, self._reference(record)], self.pyrometer)))
            prescribed = record.setup.current_a or 0
            k_per_k = radiance.interpolate(record.bench.lamp(self.lamp).base_slopes, a.t_dry_c)
            base_c = radiance.BASE_C if state.base_c is None else state.base_c
            b = radiance.table_b(a, self.reference_nm, k_per_k, base_c, k_per_a or slope, state.current_a - prescribed)
            rows.append(
                Measurement(
                    run=record.run.id,
                    lamp=self.draft.bench.lamp_serial(self.lamp),
                    reference_nm=self.reference_nm,
                    series=record.setup.number or 0,
                    index=sum(current < prescribed for current, _ in record.bench.lamp_points(self.lamp)),
                    current_a=prescribed,
                    current_set_a=state.current_a,
                    readings=signal(record, self.pyrometer).n,
                    waited_s=state.waited_s,
                    base_c=state.base_c,
                    dried=not damp,
                    **a.model_dump(),
                    **b.model_dump(),
                )
            )
        return rows

    def restabilization_k(self, series: Sequence[Measurement]) -> float | None:
        """The change at the fifth current, both sides moved to the reference conditions."""
        slope = next((row.k_per_a for row in series if row.index == 4), None)
        before, after = (self.measurements(f"{when} restabilizing", slope) for when in ("before", "after"))
        return after[-1].t_c - before[-1].t_c if before and after else None

    def budget(self, title: str, rows: Sequence[Measurement], nominal_c: float, drift_k: float | None) -> TitledBudget:
        records, last = [self._records[row.run] for row in rows], rows[-1]
        t_c, nm = fmean(row.t_c for row in rows), last.wavelength_nm
        reference_c = optics(records[-1], self.pyrometer).reference_c
        per_relative = radiance.kelvin_per_relative_signal(t_c, nm)
        causes = {
            "K": 1.0,
            "K at the reference": radiance.kelvin_per_reference_kelvin(t_c, reference_c),
            "relative": per_relative,
            "nm": radiance.kelvin_per_nm(t_c, reference_c, nm),
            "A": last.k_per_a,
            "K of the base": last.k_per_k,
        }

        signals = [signal(each, self.pyrometer) for record in records for each in (record, self._reference(record))]
        noise = per_relative * rss(each.relative_u for each in signals) / len(rows)
        computed = {
            "Signal ratio: noise": Computed(noise, sum(each.dof for each in signals)),
            "Lamp: stability": Computed(mean([row.t_c for row in rows]).u, len(rows) - 1) if len(rows) > 1 else None,
            "Lamp: drift": None if drift_k is None else Computed(abs(drift_k) / math.sqrt(12)),
            "Conversion to reference conditions": Computed(0.1 * abs(last.wavelength_k)),
        }
        special = (f"{self.lamp}-{nominal_c:g}", f"{nominal_c:g}", self.lamp, f"{self.reference_nm:g}nm")
        files = [*(f"lamp-{name}" for name in special), "lamp"]
        return add_budget(self.draft, title, files, COMPONENTS, computed, causes=causes, unit="K")
