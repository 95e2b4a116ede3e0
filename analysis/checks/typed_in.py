"""An SPRT's calibration that was measured elsewhere. With no readings, its values are held against each other."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from analysis.checks.runs.agreement import ON_THE_CURVE, off_the_curve
from analysis.corrections import ohm_per_mk
from analysis.its90 import POINTS
from schemas.findings import Finding, error, warning
from schemas.limits import Limits
from schemas.tables.table import Row

_ADVICE = "Check the digits."


def purity(point: str, w: float) -> float:
    """(W − 1)/(Wr − 1), which is nearly the same at every point."""
    return (w - 1) / (POINTS[point].wr - 1)


def doubt_the_rounding(row: Row) -> None:
    """419.53 °C may be zinc's 419.527 °C, and is 3 mK from it."""
    if not (t_c := row.printed("t_c")):
        return
    point = min(POINTS, key=lambda name: abs(POINTS[name].t_c - t_c.value))
    off_k = abs(POINTS[point].t_c - t_c.value)
    if off_k > 1e-6 and (off_k <= t_c.rounding or (row.text("point") and t_c.value.is_integer())):
        message = f"{t_c.value:g} °C is taken as the real temperature, and {point} is at {POINTS[point].t_c:g} °C."
        advice = "If it is only rounded, name the point and leave this blank."
        row.table.note(warning("off-nominal", message, row.number, advice))


def check_repeats(w: Mapping[str, Sequence[float]], limits: Limits) -> Iterator[Finding]:
    for point, values in w.items():
        if (range_mk := POINTS[point].mk(max(values) - min(values))) > limits.repeats_at(point):
            message = f"Its values of W({point}) span {range_mk:.1f} mK, and are averaged."
            yield error("far-from-repeats", message, advice=f"{_ADVICE} `t90 exclude` those of another calibration.")


def check_calibration(w: Mapping[str, float], tpw_ohms: Sequence[float], limits: Limits) -> Iterator[Finding]:
    """`tpw_ohms` are in the order measured."""
    for point in (point for point in w if purity(point, w[point]) < limits.least_purity):
        message = f"(W − 1)/(Wr − 1) is {purity(point, w[point]):.5f} at {point}, below {limits.least_purity}."
        yield error("impossible-w", message, advice=_ADVICE)
    if len(warm := {point: value for point, value in w.items() if point in ON_THE_CURVE}) > 1:
        point, (off_mk, limit_mk) = max(
            off_the_curve(warm, limits).items(), key=lambda each: abs(each[1][0]) / each[1][1]
        )
        if abs(off_mk) > limit_mk:
            message = (
                f"W({point}) is {off_mk:+.1f} mK from the curve of the other points. A neighbour may be the wrong one."
            )
            yield error("off-the-curve", message, advice=_ADVICE)
    steps_mk = [(after - before) / ohm_per_mk("TPW", before) for before, after in pairwise(tpw_ohms)]
    if abs(step_mk := max(steps_mk, key=abs, default=0.0)) > limits.tpw_step_hot_mk:
        yield error("tpw-step", f"R(TPW) moves by {step_mk:+.1f} mK from one point to the next.", advice=_ADVICE)
