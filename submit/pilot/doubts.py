"""Slips in the setup of a comparison from a file, which leave it possible to evaluate."""

import math
from collections.abc import Iterator, Sequence

from analysis.grouping import grouped
from analysis.pilot.from_file import AtOnePlace, Measured, place_named
from schemas.comparison import At, Outcome, SetupOfFile
from schemas.findings import Finding, warning


def _place(result: Measured) -> str:
    return result.point or f"{result.nominal_c:g}"


def of_the_results(results: Sequence[Measured], setup: SetupOfFile) -> Iterator[Finding]:
    for lab in setup.u_lab_mk:
        if not any(each.lab == lab and each.u_mk == setup.stated_u(_place(each), lab) for each in results):
            message = f"[u_lab_mk] of {lab} is not used. It serves only results that state no uncertainty."
            yield warning("u-not-used", message)
    for (lab, _, point, nominal_c), visits in grouped(results, lambda each: each[:4]).items():
        range_mk = max(each.mk for each in visits) - min(each.mk for each in visits)
        if lab != setup.pilot and range_mk > 2 * math.sqrt(2) * max(each.u_mk or math.inf for each in visits):
            where = place_named(At(point=point, nominal_c=nominal_c))
            message = f"The visits of {lab} at {where} are {range_mk:.2f} mK apart, and are averaged."
            yield warning("visits-differ", message, advice="If one result replaces the other, keep only that.")


def of_the_outcome(places: Sequence[AtOnePlace], outcome: Outcome, setup: SetupOfFile) -> Iterator[Finding]:
    labs = dict.fromkeys([*filter(None, [setup.pilot]), *(lab for place in places for lab in place.labs)])
    for alike in (each for each in grouped(labs, str.casefold).values() if len(each) > 1):
        yield warning("labs-alike", f"{' and '.join(alike)} are counted as different laboratories.")
    compared = {(each.point, each.nominal_c) for each in outcome.differences}
    for at in (place.at for place in places if (place.at.point, place.at.nominal_c) not in compared):
        yield warning("not-linked", f"{place_named(at)} has no link, so it is compared with the pilot only.")
    for link in setup.links:
        if any(each.excluded and each.lab == link.lab and link.holds_at(each) for each in outcome.differences):
            yield warning("link-excluded", f"{link.lab} is excluded, and still carries its link.")
