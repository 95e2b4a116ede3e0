"""Saying how each table was read."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from schemas.findings import Finding, located
from schemas.tables.choices import current_choices


class Account(NamedTuple):
    data: dict[str, Any]
    lines: list[str]
    findings: list[Finding]


def _rows(numbers: Sequence[int]) -> str:
    from schemas.naming import runs_named

    spans = runs_named(numbers).lower().replace("run", "row").split(", ")
    return ", ".join(spans[:6] + ["…"] * (len(spans) > 6))


def _in_words(read: dict[str, Any]) -> list[str]:
    def column(each: dict[str, Any]) -> str:
        source = "" if each["header"] == each["role"] else f" from '{' '.join(each['header'].split())}'"
        return f"{each['role']}{source} in {each['unit']}" if each["unit"] else f"{each['role']}{source}"

    sheet = f", sheet '{read['sheet']}'" if read["sheet"] else ""
    passed = "; ".join(f"{_rows(each['rows'])} ({each['why']})" for each in read["passed_over"])
    return [
        f"Read {read['file']}{sheet}: {', '.join(map(column, read['columns']))}.",
        *[f"Passed over: {passed}."] * bool(passed),
    ]


def account() -> Account:
    """Of the tables that this command has read."""
    choices = current_choices()
    read = {(table.path, table.sheet): table for table in choices.tables}.values()
    if not read:
        return Account({}, [], [])
    data = [table.read_as() for table in read]
    findings = [
        found
        for table in read
        for found in (located(table.path.name, table.findings) if choices.several else table.findings)
    ]
    lines = [line for each in data for line in _in_words(each)]
    return Account({"read_as": data if choices.several else data[-1]}, [*lines, ""], findings)
