"""How a command reports: tables for a person, or one JSON object for a program."""

import datetime
import json
import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import typer

from schemas.findings import Finding, has_errors
from schemas.text import one_line, printable
from submit.document import Grid, numeric_columns, shown
from submit.render.text import aligned
from t90.read_as import account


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
    title, notes = one_line(table.title), [printable(table.note)] if table.note else []
    if not sys.stdout.isatty():  # nothing needs folding, and this is much quicker for a long list
        lines = aligned(table, one_line, rule="─")
        print(title, *lines[0 if headed else 2 :], *notes, "", sep="\n")
        return
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    drawn = Table(box=box.SIMPLE_HEAD, show_header=headed, show_edge=False, padding=(0, 1, 0, 0))
    for heading, number in zip(table.header, numeric_columns(table), strict=True):
        drawn.add_column(Text(printable(heading)), justify="right" if number else "left", overflow="fold")
    for index, row in enumerate(table.rows):
        drawn.add_row(
            *(Text(printable(shown(v))) for v in row), end_section=index + 1 == len(table.rows) - table.totals
        )
    console = Console(highlight=False)
    console.print(Text(title, style="bold"), drawn, *map(Text, notes), "", sep="\n")


def _folded(text: str) -> str:
    """On a terminal, lines break between words."""
    if not sys.stdout.isatty():
        return text
    wrapper = textwrap.TextWrapper(shutil.get_terminal_size().columns, break_long_words=False, break_on_hyphens=False)
    return "\n".join(map(wrapper.fill, text.split("\n")))


def say(finding: Finding) -> str:
    return f"{finding.severity.capitalize()}{f', row {finding.row}' * bool(finding.row)}: {one_line(finding.told)}"


def report(
    as_json: bool, data: dict[str, Any], parts: Iterable[Grid | str] = (), findings: Sequence[Finding] = ()
) -> None:
    """Ends the command with status 1 if a finding is an error."""
    read = account()
    data, parts, findings = data | read.data, [*read.lines, *parts], [*findings, *read.findings]
    if as_json:
        told = [each.model_dump(exclude={"advice"}) | {"message": each.told} for each in findings]
        print(json.dumps(plain({**data, "findings": told}), indent=2))
    else:
        for part in parts:
            if isinstance(part, str):
                print(_folded(printable(part)))
            elif part.rows:
                _print_table(part)
        for said in dict.fromkeys(map(say, findings)):
            print(_folded(said))
    if has_errors(findings):
        raise typer.Exit(1)
