"""How a command reports: tables for a person, or one JSON object for a program."""

import datetime
import json
import math
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import typer

from schemas.findings import Finding, has_errors
from submit.document import Grid, numeric_columns, printable, shown
from submit.render.text import aligned


def plain(data: Any) -> Any:
    """As JSON can hold it; infinity and NaN become null."""
    if hasattr(data, "model_dump"):
        return plain(data.model_dump(mode="json"))
    if isinstance(data, dict):
        return {str(key): plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [plain(value) for value in data]
    if isinstance(data, float):
        return data if math.isfinite(data) else None
    if isinstance(data, datetime.date):
        return data.isoformat()
    return str(data) if isinstance(data, Path) else data


def _print_table(table: Grid) -> None:
    headed = table.header != ["Item", "Value"]
    if not sys.stdout.isatty():  # nothing needs folding, and this is much quicker for a long list
        lines = aligned(table, lambda text: " ".join(printable(text).split()), rule="─")
        print(table.title, *lines[0 if headed else 2 :], *[table.note] * bool(table.note), "", sep="\n")
        return
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    drawn = Table(box=box.SIMPLE_HEAD, show_header=headed, show_edge=False, padding=(0, 1, 0, 0))
    for heading, number in zip(table.header, numeric_columns(table), strict=True):
        drawn.add_column(Text(heading), justify="right" if number else "left", overflow="fold")
    for index, row in enumerate(table.rows):
        drawn.add_row(
            *(Text(printable(shown(v))) for v in row), end_section=index + 1 == len(table.rows) - table.totals
        )
    console = Console(highlight=False)
    console.print(Text(table.title, style="bold"), drawn, *[Text(table.note)] * bool(table.note), "", sep="\n")


def say(finding: Finding) -> str:
    return f"{finding.severity.capitalize()}{f', row {finding.row}' * bool(finding.row)}: {printable(finding.message)}"


def report(
    as_json: bool, data: dict[str, Any], parts: Iterable[Grid | str] = (), findings: Sequence[Finding] = ()
) -> None:
    """Ends the command with status 1 if a finding is an error."""
    if as_json:
        print(json.dumps(plain({**data, "findings": findings}), indent=2))
    else:
        for part in parts:
            if isinstance(part, str):
                print(part)
            elif part.rows:
                _print_table(part)
        for finding in findings:
            print(say(finding))
    if has_errors(findings):
        raise typer.Exit(1)
