"""How the pilot of each protocol reads the results and evaluates them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar, TypeVarTuple

from analysis.pilot import apmp_t_k4_2, apmp_t_s6, cct_k3, cct_k4_1, cct_k5
from schemas.comparison import Exclusion, Outcome, Setup, Setup3, Setup5, Setup6, Setup41, Setup42
from schemas.errors import Refusal
from schemas.findings import Finding, warning
from schemas.toml_file import validate
from submit.archive import Password
from submit.pilot import apmp_t_k4_2 as k42
from submit.pilot import apmp_t_s6 as s6
from submit.pilot import cct_k3 as k3
from submit.pilot import cct_k4_1 as k41
from submit.pilot import cct_k5 as k5
from submit.pilot.sources import Entry, open_entries

S = TypeVar("S", bound=Setup)
R = TypeVar("R")
M = TypeVarTuple("M")


class Evaluated(NamedTuple):
    entries: list[Entry]
    outcome: Outcome
    exclusions: list[Exclusion]
    findings: list[Finding]


def unused_exclusions(exclusions: list[Exclusion], results: list[R]) -> list[Finding]:
    findings = []
    for exclusion in exclusions:
        covered = {getattr(result, "nominal_c", None) for result in results if exclusion.covers(result)}
        idle = ", ".join(f"{t_c:g} °C" for t_c in exclusion.nominal_c or () if t_c not in covered)
        if idle or not covered:
            where = f" at {idle}" if covered else ""
            message = f"The exclusion of {exclusion.lab} ({exclusion.reason}) matches no result{where}."
            findings.append(warning("exclusion", message))
    return findings


@dataclass(frozen=True)
class Pilot(Generic[S, R, *M]):
    """`read` gives the results, and whatever more the evaluation needs."""

    setup: type[S]
    read: Callable[[list[Entry], S, list[Finding]], tuple[list[R], *M]]
    compare: Callable[[list[R], *M, S], Outcome]

    def __call__(self, given: Mapping[str, Any], path: Path, password: Password) -> Evaluated:
        setup = validate(self.setup, given, path)
        entries, findings = open_entries(path.parent, setup, password)
        read = self.read(entries, setup, findings)
        if not (results := read[0]):
            raise Refusal(f"{path}: the files that it names hold no result to compare.")
        findings += unused_exclusions(setup.exclude, results)
        return Evaluated(entries, self.compare(*read, setup), setup.exclude, findings)


PILOTS: dict[str, Callable[[Mapping[str, Any], Path, Password], Evaluated]] = {
    "apmp-t-k4.2": Pilot(Setup42, k42.read, apmp_t_k4_2.compare),
    "cct-k3": Pilot(Setup3, k3.read, cct_k3.compare),
    "cct-k4.1": Pilot(Setup41, k41.read, cct_k4_1.compare),
    "apmp-t-s6": Pilot(Setup6, s6.read, apmp_t_s6.compare),
    "cct-k5": Pilot(Setup5, k5.read, cct_k5.compare),
}
