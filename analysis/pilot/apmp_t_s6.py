"""APMP.T-S6: loops of labs, each with its own thermometer, tied together by linking labs."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean
from statistics import median as middle
from typing import Any, NamedTuple

from analysis.cvd import fit_cvd
from analysis.grouping import grouped
from analysis.pilot.common import pairwise, require
from analysis.statistics import Estimate, birge_outliers, birge_ratio, en, median, rss, weighted_mean
from schemas.comparison import At, Difference, Drift, Outcome, Pair, Setup6, reason_to_exclude
from schemas.errors import Refusal

_BIRGE = "Dropped by the Birge procedure"


class Ratio(NamedTuple):
    loop: str
    lab: str
    visit: str
    nominal_c: float
    t_c: float
    w: float
    u_mk: float


class InLoop(NamedTuple):
    """One temperature of one loop: each lab minus the link."""

    labs: dict[str, Estimate]
    u_link_mk: float
    dropped: dict[str, str]
    stability: list[Drift]


def _averaged(estimates: Iterable[Estimate]) -> Estimate:
    values, uncertainties = zip(*estimates, strict=True)
    return Estimate(fmean(values), fmean(uncertainties))


def _loop(ratios: list[Ratio], setup: Setup6) -> Iterator[tuple[float, InLoop]]:
    loop, sheets = ratios[0].loop, grouped(ratios, lambda ratio: (ratio.lab, ratio.visit)).values()
    for lab in setup.linking_labs:
        require(lab, "linking laboratory", [ratio.lab for ratio in ratios], f" in loop {loop}")
    curves = [
        fit_cvd([r.t_c for r in sheet], [r.w for r in sheet])
        for sheet in sheets
        if len({r.nominal_c for r in sheet}) > 1
    ]
    if not curves:
        raise Refusal(f"No sheet of loop {loop} has the two temperatures that a slope needs.")
    for nominal, rows in grouped(ratios, lambda ratio: ratio.nominal_c).items():
        slope, visits = middle(float(curve.slope(nominal)) for curve in curves), grouped(rows, lambda row: row.lab)
        if not set(setup.linking_labs) <= set(visits):
            continue
        mk = {row: Estimate(1e3 * (row.w / slope + nominal - row.t_c), row.u_mk) for row in rows}
        labs = {lab: _averaged(mk[row] for row in own) for lab, own in visits.items()}
        dropped = {lab: why for lab, own in visits.items() if (why := reason_to_exclude(setup.exclude, own[0]))}
        if not (link := [labs[lab] for lab in setup.linking_labs if lab not in dropped]):
            raise Refusal(
                f"Every linking laboratory is excluded in loop {loop} at {nominal:g} °C, so nothing links it."
            )
        labs = {lab: Estimate(x - fmean(each.value for each in link), u) for lab, (x, u) in labs.items()}
        dropped |= dict.fromkeys(birge_outliers({lab: x for lab, x in labs.items() if lab not in dropped}), _BIRGE)
        stability = [
            Drift(
                artefact=f"loop {loop}",
                lab=lab,
                nominal_c=nominal,
                visit=str(number),
                dt_mk=mk[row].value - mk[own[0]].value,
            )
            for lab, own in visits.items()
            for number, row in enumerate(own if len(own) > 1 else (), 1)
        ]
        yield nominal, InLoop(labs, rss(each.u for each in link) / len(link), dropped, stability)


def _reference(nominal: float, loops: dict[str, InLoop]) -> tuple[dict[str, Any], dict[str, Estimate], dict[str, str]]:
    """The reference value's row, each lab over all its loops, and why any is left out."""
    everywhere = grouped(((lab, loop) for loop in loops.values() for lab in loop.labs), lambda pair: pair[0])
    labs, kept, dropped = {}, {}, {}
    for lab, own in everywhere.items():
        labs[lab] = _averaged(loop.labs[lab] for _, loop in own)
        if sound := [loop.labs[lab] for _, loop in own if lab not in loop.dropped]:
            kept[lab] = _averaged(sound)
        else:
            dropped[lab] = own[0][1].dropped[lab]
    dropped |= dict.fromkeys(birge_outliers(kept), _BIRGE)
    if not (used := [x for lab, x in kept.items() if lab not in dropped]):
        raise Refusal(f"Every result at {nominal:g} °C is excluded, so there is no reference value.")
    centre, values = weighted_mean(used), [x.value for x in used]
    u = rss([centre.u, *(loop.u_link_mk for loop in loops.values())])
    row = {"nominal_c": nominal, "dt_mk": centre.value, "u_mk": u, "expanded_mk": 2 * u, "labs": len(used)}
    return (
        row | {"birge_ratio": birge_ratio(used), "mean_mk": fmean(values), "median_mk": median(values).value},
        labs,
        dropped,
    )


def compare(ratios: Sequence[Ratio], setup: Setup6) -> Outcome:
    at: dict[float, dict[str, InLoop]] = {}
    for name, own in grouped(ratios, lambda ratio: ratio.loop).items():
        for nominal, loop in _loop(own, setup):
            at.setdefault(nominal, {})[name] = loop
    differences, pairs, references, in_loops = [], list[Pair](), [], []
    for nominal, loops in sorted(at.items()):
        reference, labs, dropped = _reference(nominal, loops)
        references.append(reference)

        def against(x: Estimate, reference: dict[str, Any] = reference) -> dict[str, Any]:
            dt, u = x.value - reference["dt_mk"], rss((x.u, reference["u_mk"]))
            return {"nominal_c": reference["nominal_c"], "dt_mk": dt, "u_mk": u, "en": en(dt, u)}

        def links(lab: str, other: str, loops: dict[str, InLoop] = loops) -> float:
            homes = [next(loop for loop in loops.values() if name in loop.labs) for name in (lab, other)]
            together = any({lab, other} <= set(loop.labs) for loop in loops.values())
            return 0.0 if together else rss(loop.u_link_mk for loop in homes)

        for lab, x in labs.items():
            partly = "; ".join(
                f"Loop {name}: {loop.dropped[lab]}" for name, loop in loops.items() if lab in loop.dropped
            )
            remark = None if lab in dropped else partly or None
            differences.append(Difference(lab=lab, excluded=dropped.get(lab), remark=remark, **against(x)))
        pairs += pairwise(labs, links, nominal_c=nominal)
        in_loops += [
            {"loop": name, "lab": lab, **against(x), "excluded": loop.dropped.get(lab)}
            for name, loop in loops.items()
            for lab, x in loop.labs.items()
        ]
    unlinked = [ratio for ratio in ratios if ratio.loop not in at.get(ratio.nominal_c, {})]
    return Outcome(
        against="the reference value",
        differences=differences,
        pairs=pairs,
        stability=[drift for loops in at.values() for loop in loops.values() for drift in loop.stability],
        bands_mk=[(At(nominal_c=row["nominal_c"]), row["expanded_mk"]) for row in references],
        details={
            "reference": references,
            "loops": in_loops,
            "excluded": [
                {**ratio._asdict(), "excluded": "A linking laboratory has no result here"} for ratio in unlinked
            ],
        },
    )
