"""From a setup file to the results of a comparison, as data and as a document."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from analysis.grouping import grouped
from schemas.comparison import At, Drift, Outcome
from schemas.errors import Refusal
from schemas.findings import Finding, warning
from schemas.sheets.finding import find_protocol, id_of
from schemas.toml_file import read_toml
from submit.archive import Password
from submit.document import Chart, Document, Grid, Matrix, Section, Trace, file_stem
from submit.labels import keyed_grid, label
from submit.pilot import from_file
from submit.pilot.protocols import PILOTS
from submit.sheets.protocols import title_of


class Comparison(NamedTuple):
    protocol: str
    title: str
    outcome: Outcome
    findings: list[Finding]
    marks: list[str]

    def data(self) -> dict[str, Any]:
        lists = self.outcome.model_dump(mode="json", exclude={"details", "bands_mk"})
        return {"protocol": self.protocol, "marks": self.marks, **lists, **self.outcome.details}


def compare(path: Path, password: Password) -> Comparison:
    given = read_toml(path)
    if "protocol" not in given:
        raise Refusal(f"{path}: 'protocol' is missing. Add it, as in protocol = \"cct-k3\".")
    chosen = find_protocol(str(given["protocol"]), path.parent)
    protocol = given["protocol"] = id_of(chosen)
    given |= {
        key: str(path.parent / given[key])
        for key in ("uncertainties", "cold_resistances")
        if isinstance(given.get(key), str)
    }
    evaluate = PILOTS[chosen] if isinstance(chosen, str) else partial(from_file.evaluate, chosen)
    entries, outcome, exclusions, findings = evaluate(given, path, password)
    asked = {exclusion.reason for exclusion in exclusions}
    for reason, rows in grouped(outcome.details.get("excluded", []), lambda row: row["excluded"]).items():
        which = dict.fromkeys(
            f"{row['lab']} at {row.get('point') or format(row['nominal_c'], 'g') + ' °C'}" for row in rows
        )
        findings += [warning("not-compared", f"{reason}, so these are not compared: {', '.join(which)}.")] * (
            reason not in asked
        )
    marks = sorted({mark for entry in entries if entry.sheet for mark in entry.sheet.marks}, reverse=True)
    return Comparison(protocol, title_of(chosen), outcome, findings, marks)


def _where(at: At) -> str:
    return at.point or f"{at.nominal_c:g} °C" + (f", {at.wavelength_nm:g} nm" if at.wavelength_nm else "")


def _difference_charts(outcome: Outcome) -> Iterator[Chart]:
    bands = {_where(at): half for at, half in outcome.bands_mk}
    for where, rows in grouped(outcome.differences, _where).items():
        # One result that is far off must not flatten the rest, so it goes off the scale, with its value in its label.
        reach = 2 * max((abs(d.dt_mk) + 2 * d.u_mk for d in rows if not d.excluded), default=math.inf)
        labels = {d.lab: d.lab + f" ({d.dt_mk:+.0f})" * (abs(d.dt_mk) > reach) for d in rows}
        limits = (-reach, reach) if any(abs(d.dt_mk) > reach for d in rows) else None
        traces = [
            Trace(
                name,
                [labels[d.lab] for d in own],
                [d.dt_mk for d in own],
                "flagged" if out else "points",
                [2 * d.u_mk for d in own],
            )
            for name, out in (("counted", False), ("excluded", True))
            if (own := [d for d in rows if bool(d.excluded) == out])
        ]
        title, y_label = f"Each laboratory minus {outcome.against}, at {where}", "ΔT with U (k = 2) / mK"
        yield Chart(
            file_stem(f"differences {where}"),
            title,
            "Laboratory",
            y_label,
            traces,
            limits,
            band=bands.get(where, 0),
            wide=True,
        )


def _matrices(outcome: Outcome) -> Iterator[Matrix | Grid]:
    for where, pairs in grouped(outcome.pairs, _where).items():
        labs, found = list(dict.fromkeys(pair.lab for pair in pairs)), {(p.lab, p.other): p.dt_mk for p in pairs}
        values = [[found.get((lab, other)) for other in labs] for lab in labs]
        yield Matrix(file_stem(f"pairs {where}"), f"Pairs at {where}", labs, values, "mK")


def _stability_charts(drifts: list[Drift]) -> Iterator[Chart]:
    for where, rows in grouped(drifts, _where).items():
        traces = [
            Trace(f"{artefact} at {lab}", [row.visit for row in own], [row.dt_mk for row in own], "both")
            for (artefact, lab), own in grouped(rows, lambda row: (row.artefact, row.lab)).items()
        ]
        yield Chart(file_stem(f"stability {where}"), f"Stability at {where}", "Visit", "Change / mK", traces, wide=True)


def document(comparison: Comparison) -> Document:
    outcome, data = comparison.outcome, comparison.data()
    decimals = {"apmp-t-s6": 1, "cct-k5": 0}.get(comparison.protocol, 2 if comparison.protocol in PILOTS else 3)

    def table(key: str, title: str | None = None, printed: bool = True) -> Grid:
        return replace(keyed_grid(key.replace("_", "-"), title or label(key), data[key], decimals), printed=printed)

    differences = table("differences", f"Each laboratory minus {outcome.against}")
    sections = [
        Section("Differences", [differences, *_difference_charts(outcome)]),
        *(Section(label(key), [table(key, printed=len(rows) <= 50)]) for key, rows in outcome.details.items()),
        Section("Pairs", [table("pairs", "Lab minus other", len(outcome.pairs) <= 50), *_matrices(outcome)]),
        Section("Stability", [table("stability", printed=False), *_stability_charts(outcome.stability)]),
    ]
    return Document(comparison.title, "Degrees of equivalence", sections, comparison.marks)
