"""A sheet in the making: its runs, and what is found or missing on the way."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from analysis.checks.runs import check_run
from analysis.checks.serials import changed_serials
from analysis.its90 import Floats
from analysis.runs.quantities import logged
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.findings import Finding, error, located, warning
from schemas.naming import source_title, title_of
from schemas.records import RunRecord, only_imported
from schemas.sheets.common import Breach, Conditions, Equipment, RunDigest, Sheet, TitledBudget
from schemas.sheets.settings import Settings
from schemas.toml_file import validate
from submit.dossier import Dossier
from submit.sheets.consistency import changed_constants, out_of_date, stages_out_of_order
from submit.sheets.remarks import remarks

T = TypeVar("T")
H = TypeVar("H", bound=Sheet)
S_co = TypeVar("S_co", bound=Settings, covariant=True)
# No reason makes these right: the sheet would give a result under the wrong name.
_BEYOND_EXCUSE = ("serial-changed", "stage-order")


class Draft(Generic[S_co]):
    def __init__(self, dossier: Dossier, settings: S_co) -> None:
        self.dossier, self.context = dossier, dossier.context
        self.protocol, self.method = self.context.campaign.protocol, dossier.method
        self.bench = validate(Bench, self.context.bench, "The campaign's bench", strict=False)
        self.settings = settings
        self.records = [record for record in dossier.records if record.run.campaign == self.context.campaign.id]
        self.findings: list[Finding] = []
        self.missing: list[str] = []
        self.budgets: list[TitledBudget] = []
        self.equipment: list[Equipment] = []
        self.forms: list[Equipment] = []

    def runs(self, kind: str, **labels: object) -> list[RunRecord]:
        """Those that count, in order."""
        return [
            record
            for record in self.records
            if record.counts
            and record.setup.kind == kind
            and all(getattr(record.setup, key) == value for key, value in labels.items())
        ]

    @cached_property
    def only_imported(self) -> bool:
        return only_imported(self.records)

    def note(self, *findings: Finding) -> None:
        self.findings += [finding for finding in findings if finding not in self.findings]

    def reduce(self, record: RunRecord, reduction: Callable[[RunRecord], T]) -> T | None:
        """A run that cannot be reduced is an error on the sheet, not the end of it."""
        try:
            return reduction(record)
        except Refusal as refusal:
            self.note(
                error("unusable-run", f"Run {record.run.id}: It cannot be used.", advice=str(refusal)).model_copy(
                    update={"run": record.run.id}
                )
            )
            return None

    def serial(self, thermometer: str | None) -> str:
        entry = self.bench.thermometers.get(thermometer or "")
        return entry.serial if entry else thermometer or ""

    def cell_title(self, name: str | None) -> str:
        return title_of(self.bench, "cells", name)

    def room(self, quantity: str, records: Sequence[RunRecord] | None = None) -> Floats:
        """Every reading of the room's "celsius" or "percent_rh"."""
        return np.concatenate([[], *(logged(each, each.bench.ambient(), quantity) for each in records or self.records)])

    def dates(self, records: Sequence[RunRecord]) -> tuple[date, date]:
        times = [time for record in records for time in (record.run.started, record.run.ended) if time]
        times = times or [self.context.campaign.started]
        return min(times).date(), max(times).date()

    def conditions(self, records: Sequence[RunRecord]) -> Conditions:
        def extremes(quantity: str, middle: float | None, half: float | None) -> list[float]:
            if len(values := self.room(quantity, records)):
                return [float(values.min()), float(values.max())]
            return [] if middle is None else [middle - (half or 0), middle + (half or 0)]

        forms = self.bench.sheet
        measured = (record for record in records if record.counts and not record.run.imported)
        currents = {
            r.bench.thermometer(r.setup.thermometer).current_ma
            for r in measured
            if r.setup.thermometer and not r.setup.lamp
        }
        return Conditions(
            currents_ma=sorted(currents),
            ambient_c=extremes("celsius", forms.ambient_c, forms.ambient_range_k),
            humidity_percent=extremes("percent_rh", forms.humidity_percent, forms.humidity_range_percent),
        )

    def _check_runs(self) -> None:
        for index, record in enumerate(self.records):
            if record.counts:
                self.note(
                    *located(f"Run {record.run.id}", check_run(record, self.records[:index], self.settings.limits))
                )
        measured = [record for record in self.records if record.counts and not record.run.imported]
        self.note(*changed_serials(self.bench, measured), *stages_out_of_order(measured))
        self.note(*changed_constants(self.bench, measured), *out_of_date(measured))

    def _reason(self, breach: Breach) -> str | None:
        """From `campaign accept`, or else from [sheet.deviations]. A curve that was kept stands for a whole one."""
        if breach.rule in _BEYOND_EXCUSE:
            return None
        for record in (record for record in self.records if record.counts and record.acceptance):
            if record.run.id == breach.run or (
                breach.rule == "curves"
                and record.setup.until == "end"
                and self.cell_title(record.setup.cell) in breach.message
            ):
                return record.acceptance
        return self.bench.sheet.deviations.get(breach.rule, "").strip() or None

    def _common(self) -> dict[str, Any]:
        lab, forms = self.bench.lab, self.bench.sheet
        first_date, last_date = self.dates(self.records)
        return {
            "protocol": self.protocol,
            "method": self.method,
            "lab": lab.name,
            "acronym": lab.acronym,
            "country": lab.country,
            "contact": lab.contact,
            "pilot": forms.pilot,
            "calibrated_by": forms.calibrated_by,
            "checked_by": forms.checked_by,
            "simulated": any(record.run.simulated for record in self.records),
            "imported": any(record.run.imported for record in self.records),
            "first_date": first_date,
            "last_date": last_date,
            "settings": self.context.campaign.settings,
            "variants": [] if self.only_imported else self.settings.variants(),
            "remarks": remarks(self.bench, self.context, self.records),
            "cell_titles": {name: self.cell_title(name) for name in self.bench.cells},
            "conditions": self.conditions(self.records),
            "runs": [
                RunDigest(
                    id=r.run.id, kind=r.setup.kind, readings=len(r.readings), sha256=self.dossier.digests[r.run.id]
                )
                for r in self.dossier.records
            ],
        }

    def finish(self, model: type[H], fields: dict[str, Any]) -> H:
        self._check_runs()
        for record in (record for record in self.records if record.counts):
            for sensor in {event.data["sensor"] for event in record.events("fault") if "sensor" in event.data}:
                silent = source_title(record.bench, sensor)
                message = (
                    f"Run {record.run.id} lacks readings of the {silent}. "
                    "Where it has none, the stated value stands in."
                )
                self.note(warning("sensor-silent", message))
        if len({record.run.simulated for record in self.records}) > 1:
            self.note(error("simulated-among-real", "The campaign holds both simulated and real runs."))
        if not fields["results"]:
            self.missing.append("There is no result yet.")
        common = self._common()
        sheet = model(
            **common,
            **fields,
            draft=True,
            marks=[*["SIMULATED"] * common["simulated"], "DRAFT"],
            budgets=self.budgets,
            equipment=self.equipment,
            forms=self.forms,
            findings=self.findings,
            missing=list(dict.fromkeys(self.missing)),
        )
        breaches = [breach.model_copy(update={"reason": self._reason(breach)}) for breach in sheet.rules()]
        return sheet.model_copy(update={"breaches": breaches})


AnyDraft = Draft[Settings]
