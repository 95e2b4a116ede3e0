"""`t90 calc`: a user's table goes to the analysis, and its answer is laid out."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from schemas.errors import Refusal
from schemas.findings import Finding
from submit.document import Chart, Grid


class Answer(NamedTuple):
    data: dict[str, Any]
    parts: Sequence[Grid | str]
    findings: Sequence[Finding] = ()
    charts: Sequence[Chart] = ()


@contextmanager
def about(path: Path) -> Iterator[None]:
    """The analysis knows no files, so its refusals get the name here."""
    try:
        yield
    except Refusal as refusal:
        raise refusal if str(refusal).startswith(str(path)) else Refusal(f"{path}: {refusal}") from None
