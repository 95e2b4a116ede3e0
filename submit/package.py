"""Making a package."""

import hashlib
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import NamedTuple

from analysis.checks.replies import check_replies
from schemas.errors import Refusal
from schemas.findings import Finding, warning
from schemas.manifest import PACKAGE_FORMAT, Manifest
from schemas.records import RunRecord
from schemas.sheets.common import Sheet
from schemas.sheets.protocols import stored_protocol
from schemas.version import __version__
from submit.archive import lock, pack
from submit.certificates.files import pdf_files, text_files
from submit.document import file_stem
from submit.dossier import Context, Dossier, json_bytes, raw_files, read_dossier
from submit.render.dcc import certificate, country_findings
from submit.render.figures import figure_files
from submit.render.pdf import report
from submit.render.text import table_files
from submit.render.workbook import workbook
from submit.sheets.protocols import build_sheet, document

MANIFEST, SHEET, SCHEMA = "manifest.json", "sheet.json", "sheet.schema.json"
WORKBOOK, REPORT, DCC, PROTOCOL = "sheet.xlsx", "report.pdf", "dcc.xml", "protocol.toml"


class Package(NamedTuple):
    path: Path
    sha256: str
    sheet: Sheet
    findings: list[Finding]


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def dcc_of(sheet: Sheet, title: str, release: str) -> bytes:
    identifier = f"{sheet.protocol}-{sha256(''.join(run.sha256 for run in sheet.runs).encode())[:16]}"
    return certificate(sheet, title, release, identifier)


def protocol_file(sheet: Sheet) -> dict[str, bytes]:
    protocol = stored_protocol(sheet.protocol, sheet.settings)
    return {} if isinstance(protocol, str) else {PROTOCOL: protocol.data}


def _refuse_altered_values(dossier: Dossier) -> None:
    if altered := check_replies(dossier.records):
        raise Refusal(
            "The logbook has been altered: it holds values that are not what the instrument replied.\n"
            + "".join(f"  - {finding.message}\n" for finding in altered)
            + "Put back a copy made by `t90 backup`, or `t90 exclude` these runs and measure them again."
        )


def _refuse_open_points(sheet: Sheet) -> None:
    if points := sheet.open_points():
        raise Refusal(
            "The campaign is not ready to be submitted:\n"
            + "".join(f"  - {point}\n" for point in points)
            + 'A [rule] that you depart from on purpose needs rule = "the reason" under [sheet.deviations] in '
            "bench.toml. `t90 campaign repeat` measures a step again. `t90 submit --draft` writes the package as it is."
        )


def draft_sheet(context: Context, records: list[RunRecord]) -> Sheet:
    """What `submit` would make of it now, without the cost of a package."""
    return build_sheet(Dossier(context, records, dict.fromkeys((record.run.id for record in records), "")), draft=True)


def package_files(
    context: Context, records: list[RunRecord], draft: bool, logo: bytes | None = None
) -> tuple[dict[str, bytes], Sheet, list[Finding]]:
    raw = raw_files(context, records)
    dossier = read_dossier(raw)
    _refuse_altered_values(dossier)
    sheet = build_sheet(dossier, draft)
    if not draft:
        _refuse_open_points(sheet)
    laid_out = document(sheet)
    content = json_bytes(sheet.model_dump(mode="json", exclude={"findings": {"__all__": {"advice"}}}))
    figures = figure_files(laid_out)
    signers = {"Calibrated by": sheet.calibrated_by, "Checked by": sheet.checked_by}
    footer = f"t90 {__version__} · SHA-256 of {SHEET}: {sha256(content)}"
    pdf, findings = report(laid_out, figures, signers, footer)
    certificates, on_certificates = pdf_files(sheet, footer, logo)
    findings += [found for found in dict.fromkeys(on_certificates) if found not in findings]
    files = {
        SHEET: content,
        SCHEMA: json_bytes({"$comment": " ".join(sheet.marks), **type(sheet).model_json_schema()}),
        WORKBOOK: workbook(laid_out),
        REPORT: pdf,
        DCC: dcc_of(sheet, laid_out.title, __version__),
        **table_files(laid_out),
        **figures,
        **raw,
        **protocol_file(sheet),
        **certificates,
        **text_files(sheet, __version__),
    }
    manifest = Manifest(
        format_version=PACKAGE_FORMAT,
        method=sheet.method,
        software=f"t90 {__version__}",
        protocol=sheet.protocol,
        lab=sheet.acronym,
        created=datetime.now(UTC),
        draft=draft,
        simulated=sheet.simulated,
        marks=sheet.marks,
        files={name: sha256(data) for name, data in files.items()},
    )
    findings += [found for found in sheet.findings if found.severity == "warning"]
    findings += country_findings(sheet)
    findings += [warning("open-point", point) for point in sheet.open_points()]
    return {MANIFEST: json_bytes(manifest.model_dump(mode="json")), **files}, sheet, findings


def write_package(
    folder: Path,
    context: Context,
    records: list[RunRecord],
    draft: bool,
    password: str | None = None,
    logo: bytes | None = None,
) -> Package:
    """Under a new name each time: no package is ever overwritten."""
    files, sheet, findings = package_files(context, records, draft, logo)
    data = lock(pack(files), password) if password else pack(files)
    stem = "-".join([sheet.protocol, file_stem(sheet.acronym), *sheet.marks, *["locked"] * bool(password)])
    folder.mkdir(parents=True, exist_ok=True)
    path = next(path for number in count(1) if not (path := folder / f"{stem}-{number:02d}.zip").exists())
    partial = path.with_suffix(".partial")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return Package(path, sha256(data), sheet, findings)
