"""A sheet in the making: its runs, and what is found or missing on the way."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from analysis.its90 import Floats
from analysis.runs.quantities import logged
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.findings import Finding, error, warning
from schemas.naming import source_title, title_of
from schemas.records import RunRecord
from schemas.sheets import protocol_module
from schemas.sheets.common import Conditions, Equipment, RunDigest, Sheet, TitledBudget
from schemas.sheets.settings import parse_settings
from schemas.toml_file import validate
from submit.dossier import Dossier
from submit.sheets.remarks import key_named, remarks, runs_named

T = TypeVar("T")
# The keys of bench.toml that a figure rests on. A run keeps them as they were when it was measured.
_CALCULATED_WITH = {
    "resistors": "ohm certificate_c alpha_per_k beta_per_k2 temperature_c",
    "thermometers": "sensor_midpoint_mm certificate",
    "cells": "well_depth_mm pressure_kpa triple_point delta_d_permil delta_18o_permil correction_mk",
    "baths": "immersion_mm",
    "lamps": "base_slopes effective_diameter_mm",
    "pyrometers": "wavelength_nm response emissivity gain_ratio size_of_source nonlinearity reference_c",
}


class Draft:
    def __init__(self, dossier: Dossier) -> None:
        self.dossier, self.context = dossier, dossier.context
        self.protocol, self.method = self.context.campaign.protocol, dossier.method
        self.bench = validate(Bench, self.context.bench, "The campaign's bench", strict=False)
        self.settings: Any = parse_settings(self.protocol, self.context.campaign.settings)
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
        return bool(self.records) and all(record.run.imported for record in self.records)

    def note(self, *findings: Finding) -> None:
        self.findings += [finding for finding in findings if finding not in self.findings]

    def reduce(self, record: RunRecord, reduction: Callable[[RunRecord], T]) -> T | None:
        """A run that cannot be reduced is an error on the sheet, not the end of it."""
        try:
            return reduction(record)
        except Refusal as refusal:
            self.note(error("unusable-run", f"Run {record.run.id} cannot be used.", advice=str(refusal)))
            return None

    def serial(self, thermometer: str | None) -> str:
        entry = self.bench.thermometers.get(thermometer or "")
        return entry.serial if entry else thermometer or ""

    def cell_title(self, name: str | None) -> str:
        return title_of(self.bench, "cells", name)

    def room(self, quantity: str) -> Floats:
        """Every reading of the room's "celsius" or "percent_rh"."""
        return np.concatenate([[], *(logged(record, record.bench.ambient(), quantity) for record in self.records)])

    def _conditions(self) -> Conditions:
        def extremes(quantity: str, middle: float | None, half: float | None) -> list[float]:
            if len(values := self.room(quantity)):
                return [float(values.min()), float(values.max())]
            return [] if middle is None else [middle - (half or 0), middle + (half or 0)]

        forms = self.bench.sheet
        measured = (record for record in self.records if record.counts and not record.run.imported)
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

    def _changed_bench(self) -> None:
        changed: dict[str, list[int]] = {}
        for record in self.records:
            setup = record.setup
            used = {setup.thermometer, setup.reference, setup.bath, setup.lamp, *setup.pyrometers}
            used |= {visit.cell for visit in setup.visits}
            used |= {entry.resistor for name, entry in record.bench.thermometers.items() if name in used}
            for table, keys in _CALCULATED_WITH.items() if record.counts and not record.run.imported else ():
                then, now = getattr(record.bench, table), getattr(self.bench, table)
                for name, key in ((name, key) for name in used & set(then) & set(now) for key in keys.split()):
                    if getattr(then[name], key) != getattr(now[name], key):
                        changed.setdefault(f"{table}.{name}.{key}", []).append(record.run.id)
        for key, runs in sorted(changed.items()):
            message = f"{runs_named(runs)}: {key_named(self.bench, key)} was not what is listed, and is used as it was."
            advice = f"{key} in bench.toml has changed since. If the earlier value was wrong, use `t90 amend`."
            self.note(warning("bench-changed", message, advice=advice))

    def _common(self) -> dict[str, Any]:
        lab, forms = self.bench.lab, self.bench.sheet
        times = [time for record in self.records for time in (record.run.started, record.run.ended) if time]
        times = times or [self.context.campaign.started]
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
            "first_date": min(times).date(),
            "last_date": max(times).date(),
            "settings": self.context.campaign.settings,
            "variants": [] if self.only_imported else self.settings.variants(),
            "remarks": remarks(self.bench, self.context, self.records),
            "cell_titles": {name: self.cell_title(name) for name in self.bench.cells},
            "conditions": self._conditions(),
            "runs": [
                RunDigest(
                    id=r.run.id, kind=r.setup.kind, readings=len(r.readings), sha256=self.dossier.digests[r.run.id]
                )
                for r in self.dossier.records
            ],
        }

    def finish(self, fields: dict[str, Any]) -> Sheet:
        self._changed_bench()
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
        sheet: Sheet = protocol_module("schemas.sheets", self.protocol).Sheet(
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
        reasons = {rule: reason for rule, reason in self.bench.sheet.deviations.items() if reason.strip()}
        breaches = [breach.model_copy(update={"reason": reasons.get(breach.rule)}) for breach in sheet.rules()]
        return sheet.model_copy(update={"breaches": breaches})


def build_sheet(dossier: Dossier, draft: bool) -> Sheet:
    """The one function behind both `submit` and `verify`. The caller refuses a final sheet with open points."""
    making = Draft(dossier)
    sheet = making.finish(protocol_module("submit.sheets", making.protocol).build(making))
    return sheet if draft else sheet.model_copy(update={"draft": False, "marks": sheet.marks[:-1]})
