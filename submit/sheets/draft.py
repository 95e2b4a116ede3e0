"""A sheet in the making: its runs, and what is found or missing on the way."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.findings import Finding, error, warning
from schemas.records import RunRecord
from schemas.sheets import protocol_module
from schemas.sheets.common import Equipment, Remark, RunDigest, Sheet, TitledBudget
from schemas.sheets.settings import parse_settings
from schemas.toml_file import validate
from submit.dossier import Dossier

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
            self.note(error("unusable-run", f"Run {record.run.id} cannot be used. {refusal}"))
            return None

    def serial(self, thermometer: str | None) -> str:
        entry = self.bench.thermometers.get(thermometer or "")
        return entry.serial if entry else thermometer or ""

    def _remarks(self) -> list[Remark]:
        remarks = []
        for record in self.records:
            subject = f"Run {record.run.id}" + f" ({record.run.step})" * bool(record.run.step)
            if record.run.state != "complete":
                remarks.append(Remark(kind="not used", subject=subject, text=f"The run is {record.run.state}."))
            for event in record.run.events:
                data, what = event.data, ""
                if event.kind == "amendment":
                    what = f"{data['key']} = {data['value']}: "
                elif "first" in data:
                    what = f"Readings {data['first']} to {data['last']}: "
                if event.kind in ("note", "exclusion", "amendment"):
                    remarks.append(Remark(kind=event.kind, subject=subject, text=what + event.text))
        files = sorted({record.setup.file for record in self.records if record.setup.file})
        remarks += [Remark(kind="imported", subject=file, text="Measured with other software.") for file in files]
        last = {entry.key: entry for entry in self.context.steps}
        remarks += [
            Remark(kind="skipped", subject=key, text=entry.reason or "")
            for key, entry in last.items()
            if entry.state == "skipped"
        ]
        notes = (event for event in self.context.events if event.kind == "note")
        return remarks + [Remark(kind="note", subject=str(event.time.date()), text=event.text) for event in notes]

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
            message = (
                f"{key} in bench.toml is not what it was for {len(runs)} of the runs from {runs[0]} to {runs[-1]}. "
                "Each run is reduced with its own value; if that was wrong, use `t90 amend`."
            )
            self.note(warning("bench-changed", message))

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
            "remarks": self._remarks(),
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
                message = (
                    f"Run {record.run.id} lacks readings of {sensor}. Where it has none, bench.toml's value stands in."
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
