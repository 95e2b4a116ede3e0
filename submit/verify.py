"""Checking a package: its hashes, its sheet against its raw readings, and its other files against the sheet."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from schemas.errors import Refusal
from schemas.findings import Finding, error, warning
from schemas.manifest import PACKAGE_FORMAT, Manifest
from schemas.sheets import protocol_module
from schemas.sheets.common import Sheet
from schemas.toml_file import describe, validate
from submit.archive import Password, unpack
from submit.dossier import Dossier, read_dossier, run_file
from submit.package import MANIFEST, SHEET, WORKBOOK, sha256, written_out
from submit.render import workbook
from submit.render.figures import charts_by_file
from submit.sheets.draft import build_sheet
from submit.sheets.layout import document

_MOST = 12  # findings of one kind
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
# Another computer's arithmetic may differ in the last bits. That is all that these allow: resistances and W to
# 1e-12 of their value, and what is found by taking differences of them to a nanokelvin.
_CLOSE = {"rel_tol": 1e-12, "abs_tol": 1e-14}
_DERIVED = re.compile(r"mk|_k\b|_k\.|k_per|dof|budget|coefficients|cvd|expanded|\.k$|current")
_DERIVED_CLOSE = {"rel_tol": 1e-7, "abs_tol": 1e-6}


class Verified(NamedTuple):
    manifest: Manifest
    sheet: Sheet | None
    findings: list[Finding]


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
    if isinstance(version := data.get("format_version"), int) and version > PACKAGE_FORMAT:
        raise Refusal(
            f"{path} has format {version}, from a newer release; this one reads up to {PACKAGE_FORMAT}. Update t90."
        )
    return validate(Manifest, data, f"{path}: {MANIFEST}", strict=False)


def _hashes(files: Mapping[str, bytes], manifest: Manifest) -> Iterator[Finding]:
    for name in sorted({*files, *manifest.files} - {MANIFEST}):
        if name not in files:
            yield error("missing-file", f"{name} is in the manifest and not in the package.")
        elif name not in manifest.files:
            yield error("extra-file", f"{name} is in the package and not in the manifest.")
        elif sha256(files[name]) != manifest.files[name]:
            yield error("hash", f"{name} has changed: its SHA-256 is not the manifest's.")


def _is_close(stated: float, derived: float, place: str) -> bool:
    if "dof" in place:  # a large ν rests on a tiny component
        return math.isclose(1 / (stated or 1e-9), 1 / (derived or 1e-9), rel_tol=1e-6, abs_tol=1e-12)
    if re.search("coefficients|cvd|results.*expanded$", place):
        return math.isclose(stated, derived, rel_tol=1e-7)
    return math.isclose(stated, derived, **_DERIVED_CLOSE if _DERIVED.search(place) else _CLOSE)


def _departures(stated: Any, derived: Any, place: str = "") -> Iterator[str]:
    if isinstance(stated, dict) and isinstance(derived, dict):
        label = next((f" ({derived[key]})" for key in ("name", "title") if isinstance(derived.get(key), str)), "")
        for key in {**derived, **stated}:
            if derived.get("unit") == "mK" and key == "value" and isinstance(stated.get(key), float):
                found = _departures(stated[key], derived[key], f"{place}.value in mk")
            else:
                found = _departures(stated.get(key), derived.get(key), f"{place}.{key}".lstrip("."))
            yield from (text + label for text in found)
    elif isinstance(stated, list) and isinstance(derived, list):
        for index, (one, other) in enumerate(zip_longest(stated, derived)):
            yield from _departures(one, other, f"{place}[{index}]")
    elif not (_is_close(stated, derived, place) if {type(stated), type(derived)} == {float} else stated == derived):
        yield f"{place} is {str(stated)[:120]}, and the raw data give {str(derived)[:120]}"


def _altered_runs(stated: Any, dossier: Dossier) -> Iterator[Finding]:
    digests = (
        {run.get("id"): run.get("sha256") for run in stated if isinstance(run, dict)}
        if isinstance(stated, list)
        else {}
    )
    for record in dossier.records:
        if digests.get(record.run.id) != dossier.digests[record.run.id]:
            odd = [
                f" Reading {number} has the value {value!r} and the reply {raw!r}."
                for number, value, raw in record.readings[["number", "value", "raw"]].tolist()
                if re.fullmatch(f"{_NUMBER}[A-Z]?", raw)
                and value != float(re.sub("[A-Z]$", "", raw))
                and value == value
            ]
            names = f"{run_file(record.run.id, 'csv')} or {run_file(record.run.id, 'json')}"
            yield error("raw", f"{names} is not what the sheet was made from.{''.join(odd[:3])}")


def _against_raw(files: Mapping[str, bytes], stated: dict[str, Any]) -> Iterator[Finding]:
    try:
        dossier = read_dossier(files)
        yield from _altered_runs(stated.get("runs"), dossier)
        derived = build_sheet(dossier, draft=bool(stated.get("draft"))).model_dump(mode="json")
    except (ValueError, LookupError, TypeError, ArithmeticError) as fault:  # raw/ may have been changed in any way
        yield error("raw", f"No sheet follows from raw/: {' '.join(str(fault).split())[:400]}")
        return
    first = {"results": derived["results"]} | derived
    for text in islice(_departures(stated, first), _MOST):
        yield error("figure", f"{SHEET}: {text}.")


def _against_sheet(files: Mapping[str, bytes], manifest: Manifest, sheet: Sheet) -> Iterator[Finding]:
    laid_out = document(sheet)
    for name in sorted({"report.pdf", "sheet.schema.json", *charts_by_file(laid_out)} - {*files, *manifest.files}):
        yield error("missing-file", f"{name} is missing.")
    wanted = written_out(sheet, laid_out, manifest.software.removeprefix("t90 "))
    for name in sorted({*wanted, *(name for name in files if name.startswith("tables/"))}):
        lines = zip_longest(
            *(each.get(name, b"").decode("utf-8-sig", "replace").splitlines() for each in (files, wanted))
        )
        for row, (have, want) in islice(((row, pair) for row, pair in enumerate(lines, 1) if pair[0] != pair[1]), 1):
            have, want = (" ".join((line or "nothing").split())[:200] for line in (have, want))
            yield error("disagrees", f"{name}, line {row}, has: {have}; {SHEET} gives: {want}", row)
    for text in islice(workbook.differences(laid_out, files.get(WORKBOOK, b"")), _MOST):
        yield error("disagrees", f"{WORKBOOK}: {text}.")
    said = {
        "protocol": sheet.protocol,
        "lab": sheet.acronym,
        "draft": sheet.draft,
        "simulated": sheet.simulated,
        "marks": sheet.marks,
    }
    for key, value in said.items():
        if getattr(manifest, key) != value:
            yield error("disagrees", f"{MANIFEST}: {key} is {getattr(manifest, key)}, and {SHEET} gives {value}.")


def verify(path: Path, password: Password) -> Verified:
    files = unpack(path, password)
    manifest = _manifest(files, path)
    model, findings = protocol_module("schemas.sheets", manifest.protocol).Sheet, list(_hashes(files, manifest))
    try:
        stated = _json(files, SHEET)
        findings += _against_raw(files, stated)
        sheet: Sheet = model.model_validate(stated)
    except Refusal as refusal:
        return Verified(manifest, None, [*findings, error("sheet", str(refusal))])
    except ValidationError as invalid:
        return Verified(
            manifest, None, findings + [error("sheet", f"{SHEET}: {line}") for line in describe(invalid, model)[:_MOST]]
        )
    if not any(found.code in ("figure", "raw") for found in findings):
        findings += _against_sheet(files, manifest, sheet)
    findings += [warning(mark.lower(), f"The package is marked {mark}.") for mark in sheet.marks]
    return Verified(manifest, sheet, findings)
