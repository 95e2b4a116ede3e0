"""What `t90 verify` says of a package."""

from pathlib import Path
from typing import Any

from analysis.grouping import grouped
from schemas.findings import has_errors
from schemas.manifest import PACKAGE_FORMAT
from schemas.method import CURRENT
from schemas.text import counted, one_line
from submit.document import Column, Grid, grid, like
from submit.package import REPORT
from submit.verifying.questions import Verified

_ANSWERS = {True: "yes", False: "NO", None: "this could not be answered"}


def _unchecked(found: Verified) -> str:
    folders = grouped(found.unchecked, lambda name: name.partition("/")[0])
    names = [files[0] if len(files) == 1 else f"{len(files)} files in {folder}/" for folder, files in folders.items()]
    text = f"Known by their hashes only: {', '.join(names)}."
    if found.manifest.format_version < PACKAGE_FORMAT:
        return f"{text} They are in an older layout."
    certificates = " and each certificate" if any(name.startswith("certificates/") for name in found.unchecked) else ""
    return f"{text} Of {REPORT}{certificates}, the footer is checked as well." if found.follows else text


def _today(found: Verified) -> Grid:
    def figure(key: str) -> Any:
        return lambda row: like(row[key], min(filter(None, (row["expanded"], row["stated_expanded"])), default=0), 8, 3)

    columns: list[Column] = [
        ("Result", "name"),
        ("Stated", figure("stated_value")),
        ("U", figure("stated_expanded")),
        ("Today", figure("value")),
        ("U", figure("expanded")),
        ("Unit", lambda row: row["unit"].strip("1")),
    ]
    title = f"Where today's method (revision {CURRENT}) differs from the package's (revision {found.manifest.method})"
    return grid("today", title, found.today, columns)


def told(path: Path, digest: str, found: Verified) -> tuple[dict[str, Any], list[Grid | str]]:
    manifest, sheet, verified = found.manifest, found.sheet, not has_errors(found.findings)
    follows = _ANSWERS[found.follows]
    if sheet and found.follows:
        follows += f", from {counted(len(sheet.runs), 'run')} and {sum(run.readings for run in sheet.runs)} readings"
    data = {
        "verified": verified,
        "intact": found.intact,
        "follows": found.follows,
        "passes_today": found.passes_today,
        "sha256": digest,
        "protocol": manifest.protocol,
        "lab": manifest.lab,
        "marks": manifest.marks,
        "method": int(manifest.method),
        "results": sheet.results if sheet and verified else [],
        "unchecked": found.unchecked,
        "today": found.today,
    }
    whose = one_line(f"{manifest.protocol}, from {manifest.lab}, made by {manifest.software}")
    return data, [
        f"{path} {'verifies' if verified else 'does NOT verify'}: {whose}.",
        f"  Is it intact? {_ANSWERS[found.intact]}",
        f"  Do its figures follow from its readings? {follows}",
        f"  Does it pass today's checks? {_ANSWERS[found.passes_today]}",
        one_line(_unchecked(found)),
        f"Its SHA-256 is {digest}\n",
        _today(found),
    ]
