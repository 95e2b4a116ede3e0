"""The three questions: is a package intact, do its figures follow from its readings, and what does this release say?"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from analysis.checks.replies import check_replies
from schemas.errors import Refusal
from schemas.findings import Finding, error, has_errors, warning
from schemas.manifest import PACKAGE_FORMAT, Manifest
from schemas.method import CURRENT, Revision
from schemas.sheets.common import AS_STATED, Sheet
from schemas.sheets.protocols import protocol_of, stored_protocol
from schemas.toml_file import describe, validate
from submit.archive import Password, unpack
from submit.dossier import Dossier, read_dossier, run_file
from submit.package import MANIFEST, SHEET, sha256
from submit.sheets.protocols import build_sheet
from submit.sheets.remarks import REMARKED
from submit.verifying.figures import departures, revised_results
from submit.verifying.written import Written

_MOST = 12  # findings of one kind
_ANY_CHANGE = (ValueError, LookupError, TypeError, ArithmeticError)  # raw/ may have been changed in any way


@dataclass
class Verified:
    """An answer is None where the question could not be answered."""

    manifest: Manifest
    sheet: Sheet | None = None
    intact: bool = False
    follows: bool | None = None
    passes_today: bool | None = None
    unchecked: list[str] = field(default_factory=list)
    today: list[dict[str, Any]] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def answer(self, findings: Iterator[Finding]) -> bool:
        found = list(findings)
        self.findings += found
        return not has_errors(found)


def _json(files: Mapping[str, bytes], name: str) -> dict[str, Any]:
    try:
        found = json.loads(files[name])
    except KeyError:
        raise Refusal(f"{name} is missing.") from None
    except (ValueError, RecursionError) as fault:
        raise Refusal(f"{name} is not JSON ({fault}).") from None
    if not isinstance(found, dict):
        raise Refusal(f"{name} does not hold what t90 writes there.")
    return found


def _manifest(files: Mapping[str, bytes], path: Path) -> Manifest:
    try:
        data = _json(files, MANIFEST)
    except Refusal as refusal:
        raise Refusal(f"{path} is not a t90 package: {refusal}") from None
    for key, what, newest in (("format_version", "format", PACKAGE_FORMAT), ("method", "method", int(CURRENT))):
        if isinstance(stated := data.get(key), int) and stated > newest:
            raise Refusal(
                f"{path} has {what} {stated}, from a newer release; this one reads up to {newest}. Update t90."
            )
    return validate(Manifest, data, f"{path}: {MANIFEST}", strict=False)


def _stated_sheet(files: Mapping[str, bytes], manifest: Manifest) -> Sheet:
    stated = _json(files, SHEET)
    settings = stated["settings"] if isinstance(stated.get("settings"), dict) else {}
    model = protocol_of(stored_protocol(manifest.protocol, settings)).sheet
    try:
        return model.model_validate(stated, context=AS_STATED)
    except ValidationError as invalid:
        raise Refusal(f"{SHEET}: {' '.join(describe(invalid, model)[:_MOST])}") from None


def _hashes(files: Mapping[str, bytes], manifest: Manifest) -> Iterator[Finding]:
    for name in sorted({*files, *manifest.files} - {MANIFEST}):
        if name not in files:
            yield error("missing-file", f"{name} is in the manifest and not in the package.")
        elif name not in manifest.files:
            yield error("extra-file", f"{name} is in the package and not in the manifest.")
        elif sha256(files[name]) != manifest.files[name]:
            yield error("hash", f"{name} has changed: its SHA-256 is not the manifest's.")


def _manifest_against(sheet: Sheet, manifest: Manifest) -> Iterator[Finding]:
    said = {key: getattr(sheet, key) for key in ("protocol", "method", "draft", "simulated", "marks")}
    for key, value in (said | {"lab": sheet.acronym}).items():
        if getattr(manifest, key) != value:
            yield error("disagrees", f"{MANIFEST}: {key} is {getattr(manifest, key)}, and {SHEET} gives {value}.")
    if (manifest.format_version == 1) == ("method" in sheet.model_fields_set):
        yield error("disagrees", f"{MANIFEST}: {SHEET} is not of format {manifest.format_version}.")


def _raw_against(sheet: Sheet, dossier: Dossier) -> Iterator[Finding]:
    digests = {run.id: run.sha256 for run in sheet.runs}
    for run, digest in dossier.digests.items():
        if digests.get(run) != digest:
            yield error(
                "raw", f"{run_file(run, 'csv')} or {run_file(run, 'json')} is not what the sheet was made from."
            )


def _remarks_against(sheet: Sheet, derived: Sheet, dossier: Dossier) -> Iterator[Finding]:
    """However a remark is worded, the lab's own words are in it."""
    events = [event for record in dossier.records for event in record.run.events] + dossier.context.events
    reasons = [entry.reason or "" for entry in dossier.context.steps]
    stated, due = (" ".join(remark.text for remark in each.remarks) for each in (sheet, derived))
    for words in dict.fromkeys([*(event.text for event in events if event.kind in REMARKED), *reasons]):
        if words in due and words not in stated:
            yield error("figure", f"{SHEET} leaves out a remark that the raw data hold: {words[:120]}")


def _follows(
    files: Mapping[str, bytes], sheet: Sheet, derived: Sheet, dossier: Dossier, found: Verified
) -> Iterator[Finding]:
    manifest = found.manifest
    yield from _manifest_against(sheet, manifest)
    faults = [*_raw_against(sheet, dossier), *check_replies(dossier.records)]
    figures = departures(sheet, derived, manifest.format_version, dossier.context.bench.get("lamps", ()))
    faults += [error("figure", f"{SHEET}: {text}.") for text in islice(figures, _MOST)]
    faults += _remarks_against(sheet, derived, dossier)
    yield from faults
    if manifest.format_version == PACKAGE_FORMAT and not faults:
        written = Written(files, sheet, manifest.software.removeprefix("t90 "))
        found.unchecked = [name for name in found.unchecked if name not in written.checked]
        yield from (
            error("missing-file", f"{name} is missing.") for name in written.absent() if name not in manifest.files
        )
        yield from written.findings()
        for name in (name for name in written.pdfs if name in files):
            if sha256(files[name]) == manifest.files.get(name):
                yield from written.footer(name)


def _today(derived: Sheet, today: Sheet) -> Iterator[Finding]:
    """`derived` has today's checks with the package's own method. What only the revised method finds is a warning."""
    for breach in derived.unexcused():
        yield (warning if derived.draft and not breach.slip else error)(breach.rule, breach.message)
    if not derived.draft:
        yield from (error("incomplete", text) for text in derived.missing)
    yield from (
        warning("deviation", f"{each.message} The lab's reason: {each.reason}")
        for each in derived.breaches
        if each.reason
    )
    yield from (finding for finding in today.findings if finding.severity == "warning")
    known = derived.open_points()
    yield from (
        warning("revised-method", f"By today's method: {text}") for text in today.open_points() if text not in known
    )


def verify(path: Path, password: Password) -> Verified:
    files = unpack(path, password)
    found = Verified(_manifest(files, path), unchecked=sorted(set(files) - {MANIFEST}))
    method: Revision = found.manifest.method
    found.intact = found.answer(_hashes(files, found.manifest))
    try:
        found.sheet = sheet = _stated_sheet(files, found.manifest)
    except Refusal as refusal:
        found.findings.append(error("sheet", str(refusal)))
        return found
    try:
        dossier = read_dossier(files)
        derived = build_sheet(dossier.by(method), sheet.draft)
        today = derived if method == CURRENT else build_sheet(dossier, sheet.draft)
    except _ANY_CHANGE as fault:
        found.findings.append(error("raw", f"No sheet follows from raw/: {' '.join(str(fault).split())[:400]}"))
        return found
    found.unchecked = [name for name in found.unchecked if name not in {SHEET, *dossier.files}]
    found.follows = found.answer(_follows(files, sheet, derived, dossier, found))
    found.passes_today = found.answer(_today(derived, today))
    found.today = revised_results(sheet, today)
    found.findings += [warning(mark.lower(), f"The package is marked {mark}.") for mark in sheet.marks]
    return found
