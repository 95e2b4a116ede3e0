"""An SPRT's calibration that was measured with other software."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from analysis.checks.typed_in import doubt_the_rounding
from analysis.checks.w import impossible_w
from analysis.its90 import POINTS, ZERO_C_K, reference_w
from schemas.bench import Bench
from schemas.findings import Finding, warning
from schemas.points import point_name
from schemas.records import Setup
from schemas.sheets.calibrations import SprtSettings
from schemas.tables.marks import doubt_the_order
from schemas.tables.numbers import Printed
from schemas.tables.reading import read_table
from schemas.tables.table import Row
from submit.sheets.imports import Imported, known_thermometer, own_rows

_NEAR_K = 0.5
_COLUMNS = ["r_tpw_ohm", "r_ohm", "w", "thermometer", "point", "t_c", "current_ma", "lab"]


def _place(row: Row) -> tuple[str | None, float]:
    """The fixed point, if the row is at one, and its temperature as given."""
    if (t_c := row.optional("t_c")) is None:
        return (point := row.parse("point", point_name)), POINTS[point].t_c
    near = next((name for name, each in POINTS.items() if abs(each.t_c - t_c) < _NEAR_K), None)
    if row.text("point") and row.parse("point", point_name) != near:
        raise row.refusal(f"{t_c:g} °C is not a temperature of {row.text('point')}. Correct it.")
    return near, t_c


def _wr(t_c: float) -> float:
    return float(reference_w(t_c + ZERO_C_K))


def _water_ohm(row: Row, own: list[Row]) -> float | None:
    """Its own; else that of the TPW row which follows it, or of the last one."""
    waters = [(each, t_c) for each in own for point, t_c in [_place(each)] if point == "TPW"]
    if row.text("r_tpw_ohm") or not waters:
        return row.optional("r_tpw_ohm", positive=True)
    water, t_c = next((each for each in waters if each[0].number > row.number), waters[-1])
    if (water.optional("current_ma") or 0) != (row.optional("current_ma") or 0):
        raise row.refusal(f"it is at another current than the TPW of row {water.number}, and their ratio is no W.")
    return water.value("r_ohm", positive=True) / (1 if abs(t_c - POINTS["TPW"].t_c) < 1e-6 else _wr(t_c))


def _result(row: Row, own: list[Row], point: str, t_c: float) -> dict[str, float | str | None]:
    r_ohm, r_tpw_ohm = row.optional("r_ohm", positive=True), _water_ohm(row, own)
    if not (w := r_ohm / r_tpw_ohm if r_ohm and r_tpw_ohm else row.optional("w", positive=True)):
        raise row.refusal("it needs r_ohm and R(TPW), or w. Give R(TPW) as a row at 0.01 °C, or as r_tpw_ohm.")
    given = {"point": point, "r_ohm": r_ohm if r_tpw_ohm else None, "r_tpw_ohm": r_tpw_ohm, "w": w}
    if abs(t_c - POINTS[point].t_c) > 1e-7:
        at_point = 1 + (w - 1) * (POINTS[point].wr - 1) / (_wr(t_c) - 1)
        given |= {"r_ohm": None, "w": at_point, "given_c": t_c, "given_w": w}
    return {**given, "current_ma": row.optional("current_ma")}


def read_results(path: Path, bench: Bench, where: Mapping[str, str], settings: SprtSettings) -> Imported:
    table = read_table(path, [], _COLUMNS)
    table.one_of("point", "t_c")
    table.one_of("r_ohm", "w")
    if "r_tpw_ohm" not in table and "r_ohm" in table:
        doubt_the_order(table)
    rows, setups, count = own_rows(table, bench, where), [], Counter[tuple[str, str]]()
    if "thermometer" not in table and len(settings.thermometers or []) != 1:
        raise table.refusal("it does not say which thermometer it is of. Add a column thermometer, with the serial.")
    findings: list[Finding] = table.unread()
    for row in rows:
        point, t_c = _place(row)
        doubt_the_rounding(row)
        if point not in (*settings.content.points, "TPW"):
            findings.append(
                warning("no-fixed-point", f"{t_c:g} °C is none of the points, and is left out.", row.number)
            )
        elif point and point != "TPW":
            said = row.name("thermometer") if "thermometer" in table else (settings.thermometers or [""])[0]
            own = [each for each in rows if each.text("thermometer") == row.text("thermometer")]
            result, name = _result(row, own, point, t_c), known_thermometer(bench, said)
            findings += impossible_w(point, Printed(float(result["w"] or 0)), row.number)
            count[name, point] += 1
            stage = settings.content.stages[0]
            setups.append(Setup(kind="result", thermometer=name, stage=stage, number=count[name, point], result=result))
    if not setups:
        raise table.refusal("it has no row at a fixed point other than the TPW.")
    if "current_ma" not in table:
        advice = "If they are not, `t90 exclude` them, and add a column current_ma."
        findings.append(
            warning("zero-power", "The table gives no current, so its values count as zero-power.", None, advice)
        )
    return Imported(table, setups, findings)
