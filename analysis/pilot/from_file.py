"""A comparison from a file: each lab against the pilot, a reference value, and a link to an earlier comparison."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from analysis.consensus import consensus, consistency
from analysis.grouping import grouped
from analysis.pilot import apmp_t_k4_2
from analysis.pilot.common import pairwise, require
from analysis.statistics import Estimate, en, rss
from schemas.comparison import At, Difference, Drift, LinkAt, Method, Outcome, Setup42, SetupOfFile, reason_to_exclude
from schemas.errors import Refusal, suggest


class Measured(NamedTuple):
    """One visit of a travelling artefact. `mk` is higher where the lab realizes the temperature warmer."""

    lab: str
    thermometer: str  # or the transfer cell
    point: str | None
    nominal_c: float | None
    visit: str
    mk: float
    u_mk: float | None

    @property
    def loop(self) -> str:
        """A loop goes by its artefact."""
        return self.thermometer


class Lab(NamedTuple):
    """Its difference to the pilot, whose `u_mk` is the lab's own and the artefact's."""

    dt_mk: float
    u_mk: float
    excluded: str | None = None


class AtOnePlace(NamedTuple):
    at: At
    labs: dict[str, Lab]
    u_pilot_mk: float | None
    drifts: list[Drift]
    artefacts: list[dict[str, Any]]


def place_named(at: At) -> str:
    return at.point or f"{at.nominal_c:g} °C"


def _u_of(measured: Sequence[Measured], at: At) -> float:
    if not all(each.u_mk for each in measured):
        raise Refusal(f"{measured[0].lab} has no uncertainty at {place_named(at)}. Give it under [u_lab_mk].")
    return fmean(each.u_mk or 0 for each in measured)


def of_travellers(measured: Sequence[Measured], setup: SetupOfFile) -> AtOnePlace:
    """An artefact's value is the mean of the pilot's visits, and their range over √12 is its instability."""
    at, pilot = At(point=measured[0].point, nominal_c=measured[0].nominal_c), setup.pilot
    base: dict[str, Estimate] = {}
    drifts, artefacts = [], []
    for artefact, own in grouped(measured, lambda each: each.thermometer).items():
        if pilot and pilot not in [each.lab for each in own]:
            require(pilot, "pilot", [each.lab for each in measured], f" at {place_named(at)}")
            known = sorted({each.thermometer for each in measured if each.lab == pilot})
            raise Refusal(f"{own[0].lab} has measured {artefact}, and the pilot has not. {suggest(artefact, known)}")
        visits = [each for each in own if each.lab == (pilot or own[0].lab)]
        mk = [each.mk for each in visits]
        base[artefact] = Estimate(fmean(mk), (max(mk) - min(mk)) / math.sqrt(12))
        artefacts.append({"artefact": artefact, "visits": len(mk), "u_change_mk": base[artefact].u})
        drifts += [
            Drift(
                **at.model_dump(),
                artefact=artefact,
                lab=each.lab,
                visit=each.visit or str(number),
                dt_mk=each.mk - mk[0],
            )
            for number, each in enumerate(visits if len(visits) > 1 else (), 1)
        ]
    labs = {}
    for lab, own in grouped((each for each in measured if each.lab != pilot), lambda each: each.lab).items():
        used = [each for each in own if not reason_to_exclude(setup.exclude, each)] or own
        travelled = {each.thermometer for each in used}
        u_change = rss(base[artefact].u for artefact in travelled) / len(travelled)
        dt_mk = fmean(each.mk - base[each.thermometer].value for each in used)
        labs[lab] = Lab(dt_mk, rss((_u_of(used, at), u_change)), reason_to_exclude(setup.exclude, used[0]))
    of_pilot = [each for each in measured if each.lab == pilot]
    u_pilot = _u_of(of_pilot, at) if any(each.u_mk for each in of_pilot) else None
    return AtOnePlace(at, labs, u_pilot, drifts, artefacts)


def of_own_sprts(sprts: Sequence[apmp_t_k4_2.Sprt], u_pilot_mk: float | None, setup: SetupOfFile) -> AtOnePlace:
    """SPRTs that have visited the pilot are evaluated as in APMP.T-K4.2."""
    as_k42 = Setup42(
        **setup.model_dump(include={"protocol", "results", "exclude"}, exclude_none=True), pilot=setup.pilot or ""
    )
    outcome = apmp_t_k4_2.compare(sprts, as_k42)
    labs = {each.lab: Lab(each.dt_mk, each.u_mk, each.excluded) for each in outcome.differences}
    return AtOnePlace(At(point=sprts[0].point), labs, u_pilot_mk, outcome.stability, outcome.details["thermometers"])


class _Subject(NamedTuple):
    lab: str
    point: str | None
    nominal_c: float | None


def _with_pilot(found: AtOnePlace, setup: SetupOfFile) -> dict[str, Lab]:
    """The pilot takes part where its uncertainty is known."""
    if not (setup.pilot and found.u_pilot_mk):
        return found.labs
    excluded = reason_to_exclude(setup.exclude, _Subject(setup.pilot, found.at.point, found.at.nominal_c))
    return {setup.pilot: Lab(0.0, found.u_pilot_mk, excluded), **found.labs}


def _links_at(at: At, setup: SetupOfFile, places: Sequence[At]) -> list[LinkAt]:
    for link in (link for link in setup.links if sum(link.holds_at(place) for place in places) != 1):
        named = ", ".join(map(place_named, places))
        raise Refusal(f"The link through {link.lab} must name its point or nominal_c, one of {named}.")
    return [link for link in setup.links if link.holds_at(at)]


def _rows(at: At, differences: dict[str, Estimate], labs: dict[str, Lab]) -> Iterator[Difference]:
    for lab, (dt_mk, u_mk) in differences.items():
        yield Difference(
            **at.model_dump(), lab=lab, dt_mk=dt_mk, u_mk=u_mk, en=en(dt_mk, u_mk), excluded=labs[lab].excluded
        )


def compare(places: Sequence[AtOnePlace], setup: SetupOfFile, method: Method | None) -> Outcome:
    """The differences are to the reference value, or with no `method` to the pilot. A link adds a table of its own.

    With a link and no method, they are to the earlier comparison's reference value.
    """
    is_linked = bool(setup.links) and not method
    against = (
        "the earlier reference value" if is_linked else "the reference value" if method else f"the pilot, {setup.pilot}"
    )
    outcome = Outcome(against=against, differences=[], pairs=[])
    details: dict[str, list[dict[str, Any]]] = {
        key: [] for key in ("reference", "to_pilot", "link", "linked", "artefacts")
    }
    for found in places:
        at, labs = found.at, _with_pilot(found, setup)
        place, each = at.model_dump(exclude_none=True), {lab: Estimate(dt, u) for lab, (dt, u, _) in labs.items()}
        to_pilot = {lab: Estimate(dt, rss((u, found.u_pilot_mk or 0))) for lab, (dt, u, _) in found.labs.items()}
        link, paths = apmp_t_k4_2.link_through(_links_at(at, setup, [one.at for one in places]), setup.pilot, each)
        linked = {lab: Estimate(dt + link.value, rss((u, link.u))) for lab, (dt, u) in each.items()} if paths else {}
        differences, half_mk = (linked, 2 * link.u) if is_linked else (to_pilot, 0.0)
        if method:
            if len(included := [each[lab] for lab in labs if not labs[lab].excluded]) < 2:
                raise Refusal(f"At {place_named(at)}, fewer than two results count, so there is no reference value.")
            reference = consensus(included, method)
            differences, half_mk = (
                {lab: reference.difference(each[lab], not labs[lab].excluded) for lab in labs},
                2 * reference.u,
            )
            figures = {"minus_pilot_mk": reference.value, "u_mk": reference.u, "tau_mk": reference.tau}
            details["reference"].append({**place, "method": method, **figures, **consistency(included)._asdict()})
        outcome.differences.extend(_rows(at, differences, labs))
        outcome.pairs.extend(pairwise(each, **place))
        outcome.stability.extend(found.drifts)
        outcome.bands_mk.append((at, half_mk))
        for key, estimates in (("to_pilot", to_pilot if setup.pilot else {}), ("linked", linked)):
            details[key] += [{"lab": lab, **place, "dt_mk": dt, "u_mk": u} for lab, (dt, u) in estimates.items()]
        details["link"] += [place | row for row in paths]
        details["artefacts"] += [place | row for row in found.artefacts]
    return outcome.model_copy(update={"details": details})
