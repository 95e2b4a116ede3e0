"""What every protocol's import of a table of results needs."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from analysis.checks.w import check_w
from schemas.bench import Bench
from schemas.findings import Finding, warning
from schemas.records import Setup
from schemas.tables.results import WRow, read_w
from schemas.tables.table import Row, Table
from schemas.text import counted


class Imported(NamedTuple):
    table: Table
    setups: list[Setup]
    findings: list[Finding]


def own_rows(table: Table, bench: Bench, where: Mapping[str, str], alike: Sequence[str] = ()) -> list[Row]:
    """This lab's rows. They must agree in `lab` and in the columns `alike`, or else `where` has to choose."""
    rows = table.rows
    if "lab" not in where:
        rows = [row for row in rows if row.text("lab").lower() == bench.lab.acronym.lower()] or rows
    table.rows = rows
    for column in ("lab", *alike):
        if len(found := sorted({row.text(column) for row in rows})) > 1:
            raise table.refusal(
                f"it holds more than one {column} ({', '.join(found)}). Choose yours with --where {column}={found[-1]}."
            )
    return rows


def known_thermometer(bench: Bench, text: str) -> str:
    """Its name in bench.toml, found by name or by serial; else the text as it is."""
    names = (name for name, entry in bench.thermometers.items() if text.lower() in (name.lower(), entry.serial.lower()))
    return next(names, text)


def import_w(
    path: Path,
    bench: Bench,
    where: Mapping[str, str],
    objection: Callable[[WRow], str | None],
    unless_stage: str | None = None,
) -> Imported:
    """Rows of the stage `unless_stage` are another lab's, unless they carry this lab's name or there is no other."""
    table, rows = read_w(path)
    ours = [row for row in table if row.text("stage").lower() != unless_stage or row.text("lab") == bench.lab.acronym]
    total, table.rows = len(rows), table.rows if where or not ours else ours
    chosen = {row.number: row for row in own_rows(table, bench, where)}
    rows, count, setups = [row for row in rows if row.row in chosen], Counter[object](), []
    for row in rows:
        if cause := objection(row):
            raise chosen[row.row].refusal(cause)
        count[key := (row.thermometer, row.point, row.stage)] += 1
        both = row.r and row.r_tpw
        result: dict[str, float | str | None] = {
            "point": row.point,
            "r_ohm": row.r.value if row.r and both else None,
            "r_tpw_ohm": row.r_tpw.value if row.r_tpw and both else None,
            "w": row.w.value,
        }
        name, number = known_thermometer(bench, row.thermometer), int(row.visit or count[key])
        setups.append(Setup(kind="result", thermometer=name, stage=row.stage, number=number, result=result))
    findings = check_w(rows)[1] + table.unread()
    if len(rows) < total and not where:
        findings.append(warning("other-rows", f"Left out as other laboratories': {counted(total - len(rows), 'row')}."))
    return Imported(table, setups, findings)
