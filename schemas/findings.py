"""What a check of data reports."""

from collections.abc import Iterable
from typing import Literal

from pydantic import Field

from schemas.base import Model


class Finding(Model):
    """One remark on the data. `row` counts as a spreadsheet does.

    The `message` says what is so, and may be printed in a report. The `advice` is for the operator alone.
    """

    severity: Literal["error", "warning"]
    code: str
    row: int | None = None
    message: str
    advice: str = ""
    run: int | None = None
    # A slip at the bench is an error even in a draft.
    slip: bool = Field(default=False, exclude=True)

    @property
    def told(self) -> str:
        return f"{self.message} {self.advice}".strip()


def error(code: str, message: str, row: int | None = None, advice: str = "") -> Finding:
    return Finding(severity="error", code=code, row=row, message=message, advice=advice)


def warning(code: str, message: str, row: int | None = None, advice: str = "") -> Finding:
    return Finding(severity="warning", code=code, row=row, message=message, advice=advice)


def slip(code: str, message: str, advice: str = "") -> Finding:
    return Finding(severity="error", code=code, message=message, advice=advice, slip=True)


def as_warning(finding: Finding) -> Finding:
    return finding.model_copy(update={"severity": "warning"})


def has_errors(findings: Iterable[Finding]) -> bool:
    return any(finding.severity == "error" for finding in findings)


def located(place: str, findings: Iterable[Finding]) -> list[Finding]:
    """The same findings, each saying which file or run it is about."""
    return [finding.model_copy(update={"message": f"{place}: {finding.message}"}) for finding in findings]
