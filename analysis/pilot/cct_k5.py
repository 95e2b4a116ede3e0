"""CCT-K5: two loops of lamps, tied together by their pilots, and a median as the reference value."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

from analysis.grouping import grouped
from analysis.pilot.common import pairwise, require
from analysis.radiance import BASE_C
from analysis.statistics import Estimate, deviation, en, fit_line, median, rss
from schemas.comparison import At, Difference, Drift, Outcome, Setup5, reason_to_exclude
from schemas.errors import Refusal


class Radiance(NamedTuple):
    loop: str
    lab: str
    visit: str
    lamp: str
    wavelength_nm: float
    nominal_c: float
    t_c: float
    u_k: float


class Cold(NamedTuple):
    lab: str
    lamp: str
    when: str
    cold_ohm: float
    base_c: float


def _at_20_c(colds: Sequence[Cold]) -> list[dict[str, Any]]:
    """Each lamp's cold resistances, moved to 20 °C along the straight line that fits them all."""
    rows = []
    for own in grouped(colds, lambda cold: cold.lamp).values():
        slope = fit_line([cold.base_c for cold in own], [cold.cold_ohm for cold in own]).slope
        moved = [cold.cold_ohm + slope * (BASE_C - cold.base_c) for cold in own]
        for cold, ohm in zip(own, moved, strict=True):
            rows.append({**cold._asdict(), "at_20_c_ohm": ohm, "from_mean_ppm": round(1e6 * (ohm / fmean(moved) - 1))})
    return rows


def _between_pilots(lamps: dict[str, list[Radiance]], pilots: list[str]) -> Estimate | None:
    """D, the mean of all differences loop 1's pilot − loop 2's pilot on the same lamp, with u(D) = s/√2."""
    if len(pilots) == 1:
        return Estimate(0, 0)
    gaps = [a.t_c - b.t_c for rows in lamps.values() for a in rows for b in rows if [a.lab, b.lab] == pilots]
    return Estimate(fmean(gaps), deviation(gaps) / math.sqrt(2)) if gaps else None


def _unpiloted(rows: list[Radiance]) -> list[dict[str, Any]]:
    keys = ("lab", "lamp", "nominal_c", "wavelength_nm", "t_c")
    return [
        {key: getattr(row, key) for key in keys} | {"excluded": "A pilot has no result on this lamp here"}
        for row in rows
    ]


def _at(rows: list[Radiance], setup: Setup5) -> Outcome | None:
    at: dict[str, Any] = {"nominal_c": rows[0].nominal_c, "wavelength_nm": rows[0].wavelength_nm}
    reasons = {row: reason for row in rows if (reason := reason_to_exclude(setup.exclude, row))}
    lamps = grouped((row for row in rows if row not in reasons), lambda row: row.lamp)
    own = {lamp: [row for row in seen if row.lab == setup.pilots[int(row.loop) - 1]] for lamp, seen in lamps.items()}
    own = {lamp: visits for lamp, visits in own.items() if visits}
    if (d := _between_pilots(lamps, setup.pilots)) is None or not own:
        return None
    unpiloted, rows = [row for row in rows if row.lamp not in own], [row for row in rows if row.lamp in own]
    # What loop 1's pilot would have found on each lamp. In loop 2 that lies D above the lamp's own pilot.
    level = {lamp: fmean(row.t_c for row in visits) + d.value * (visits[0].loop == "2") for lamp, visits in own.items()}
    labs, excluded, by_lab = {}, {}, grouped(rows, lambda row: row.lab)
    for lab, seen in by_lab.items():
        used = [row for row in seen if row not in reasons] or seen
        labs[lab] = Estimate(
            1e3 * fmean(row.t_c - level[row.lamp] for row in used), 1e3 * fmean(row.u_k for row in used)
        )
        excluded[lab] = reasons.get(used[0])
    if not (counted := [each.value for lab, each in labs.items() if not excluded[lab]]):
        raise Refusal(f"Every result at {at['nominal_c']:g} °C is excluded, so there is no reference value.")
    centre, loops = median(counted), {lab: {row.loop for row in seen} for lab, seen in by_lab.items()}
    against = {lab: (x - centre.value, rss((u, centre.u))) for lab, (x, u) in labs.items()}
    return Outcome(
        against="the reference value",
        differences=[
            Difference(lab=lab, dt_mk=dt, u_mk=u, en=en(dt, u), excluded=excluded[lab], **at)
            for lab, (dt, u) in against.items()
        ],
        pairs=list(pairwise(labs, lambda a, b: 0 if loops[a] & loops[b] else 1e3 * d.u, **at)),
        stability=[
            Drift(artefact=lamp, lab=row.lab, visit=row.visit, dt_mk=1e3 * (row.t_c - visits[0].t_c), **at)
            for lamp, visits in own.items()
            for row in (visits if len(visits) > 1 else ())
        ],
        bands_mk=[(At(**at), 2 * centre.u)],
        details={
            "reference": [
                {"lamp": lamp, **at, "t_c": t + centre.value / 1e3, "u_mk": centre.u} for lamp, t in level.items()
            ],
            "between_pilots": [{**at, "dt_mk": 1e3 * d.value, "u_mk": 1e3 * d.u}] * (len(setup.pilots) > 1),
            "excluded": [
                {"lab": row.lab, "lamp": row.lamp, **at, "t_c": row.t_c, "excluded": reason}
                | {"dt_mk": 1e3 * (row.t_c - level[row.lamp]) - centre.value}
                for row, reason in reasons.items()
                if row.lamp in level
            ]
            + _unpiloted(unpiloted),
        },
    )


def compare(results: Sequence[Radiance], colds: Sequence[Cold], setup: Setup5) -> Outcome:
    for number, pilot in enumerate(setup.pilots, 1):
        require(pilot, "pilot", [row.lab for row in results if row.loop == str(number)], f" in loop {number}")
        visits = {
            lab: len({row.visit for row in results if (row.lab, row.loop) == (lab, str(number))})
            for lab in setup.pilots
        }
        if visits[pilot] < max(visits.values()):
            raise Refusal(
                f"{pilot} made fewer visits in loop {number} than the other pilot. 'pilots' names loop 1's first."
            )
    if odd := {row.loop for row in results} - {"1", str(len(setup.pilots))}:
        raise Refusal(f"There is no pilot for loop {min(odd)}. 'pilots' names that of loop 1, then that of loop 2.")
    groups = dict(sorted(grouped(results, lambda row: (row.wavelength_nm, row.nominal_c)).items()))
    found = {key: _at(rows, setup) for key, rows in groups.items()}
    if not (outcomes := list(filter(None, found.values()))):
        raise Refusal("Each lamp needs results from its own pilot, and one lamp results from both pilots.")
    details = {key: [row for each in outcomes for row in each.details[key]] for key in outcomes[0].details}
    details["excluded"] += _unpiloted([row for key in groups if not found[key] for row in groups[key]])
    details["cold_resistances"] = _at_20_c(colds)
    lists = ("differences", "pairs", "stability", "bands_mk")
    joined: dict[str, Any] = {name: [item for each in outcomes for item in getattr(each, name)] for name in lists}
    return Outcome(against=outcomes[0].against, details=details, **joined)
