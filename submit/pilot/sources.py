"""The files that a setup names: packages, which are verified first, and plain tables."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from analysis.checks.w import check_w
from schemas.comparison import Setup, Source
from schemas.errors import Refusal
from schemas.findings import Finding, as_warning, located, warning
from schemas.sheets.common import Sheet
from schemas.tables.results import WRow, read_w
from submit.archive import Password
from submit.verifying.questions import verify

T = TypeVar("T")
H = TypeVar("H", bound=Sheet)


@dataclass(frozen=True)
class Entry:
    """`sheet` is a package's; a table has none."""

    path: Path
    source: Source
    position: int
    sheet: Sheet | None = None

    def sheet_as(self, model: type[H]) -> H | None:
        return self.sheet if isinstance(self.sheet, model) else None

    def needs_uncertainty(self, u: float | None) -> float:
        if not u:
            raise Refusal(f"{self.path} has a result with no uncertainty. Its budget is still to be filled in.")
        return u


def open_entries(folder: Path, setup: Setup, password: Password) -> tuple[list[Entry], list[Finding]]:
    entries, findings = list[Entry](), []
    for position, source in enumerate(setup.results, 1):
        path, sheet = folder / source.file, None
        if path.suffix.lower() == ".zip":
            verified = verify(path, password)
            manifest, sheet = verified.manifest, verified.sheet
            if errors := [each.message for each in verified.findings if each.severity == "error"]:
                raise Refusal(f"{path} does not verify: {errors[0]} `t90 verify` gives the rest. Ask for it again.")
            if manifest.protocol != setup.protocol:
                raise Refusal(f"{path} is a package of {manifest.protocol}, and this comparison is {setup.protocol}.")
            if verified.today:
                message = f"{source.file} is taken as it stands. Today's method gives other figures: see `t90 verify`."
                findings.append(warning("revised-method", message))
            if manifest.draft:
                findings.append(
                    warning("draft", f"{source.file} is a draft of {manifest.lab}. Its results may change.")
                )
            for twin in (each for each in entries if each.sheet and sheet and each.sheet.runs == sheet.runs):
                if twin.source.visit != source.visit:
                    raise Refusal(f"{source.file} holds the same runs as {twin.source.file}, and is no other visit.")
        elif any(each.path == path and each.source.visit != source.visit for each in entries):
            raise Refusal(f"{source.file} is given twice, and one table is no two visits.")
        entries.append(Entry(path, source, position, sheet))
    simulated = [entry.source.file for entry in entries if entry.sheet and entry.sheet.simulated]
    if simulated and len(simulated) < len(entries):
        real = next(entry.source.file for entry in entries if entry.source.file not in simulated)
        raise Refusal(f"{simulated[0]} is SIMULATED, and {real} is not. Simulated and real data are never compared.")
    return entries, findings


def w_rows(entry: Entry, findings: list[Finding]) -> list[WRow]:
    """A W that is misprinted beside its resistances changes no result, so here it is only a warning."""
    rows = read_w(entry.path)[1]
    for found in located(entry.source.file, check_w(rows)[1]):
        findings.append(as_warning(found) if found.code == "w-mismatch" else found)
    return rows


def once(found: Iterable[tuple[Entry, tuple[Hashable, ...], T]]) -> list[T]:
    """The results, unless two files give one under the same key. A key starts with the lab."""
    seen: dict[tuple[Hashable, ...], Entry] = {}
    results = []
    for entry, key, result in found:
        if (first := seen.setdefault((*key, entry.source.visit), entry)) is not entry:
            raise Refusal(
                f"{key[0]} is given twice, in {first.source.file} and in {entry.source.file}. "
                "Take one out of 'results'; "
                f'or, if they are two visits, write {{ file = "{entry.source.file}", visit = 2 }}.'
            )
        results.append(result)
    return results
