"""The options that several commands take."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from schemas.errors import Refusal
from schemas.sheets import PROTOCOLS, SHIPPED
from schemas.text import storable

HERE = Path()
Folder = Annotated[Path, typer.Option("--lab", metavar="DIR", help="The lab folder.", show_default="this one")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Answer the operator's prompts.")]
Over = Annotated[Literal["sim", "tcp", "serial"], typer.Option(help="How simulated instruments are reached.")]
Number = Annotated[
    int | None, typer.Option("--campaign", metavar="N", help="Which campaign.", show_default="the latest")
]
Reason = Annotated[str, typer.Option(help="Why. The package shows it.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Save a picture (png, pdf, svg).")]
PROTOCOL_HELP = f"A protocol's file, or one of {', '.join((*PROTOCOLS, *SHIPPED))}."
File = Annotated[Path, typer.Argument(metavar="FILE", help="A table: text, xlsx, xls or ods.")]


def group(text: str) -> typer.Typer:
    return typer.Typer(
        help=text, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )


def _finite(value: Any) -> Any:
    if any(
        isinstance(each, float) and not math.isfinite(each) for each in (value if isinstance(value, list) else [value])
    ):
        raise typer.BadParameter("it must be a number.")
    return value


def number(text: str, least: float | None = None, most: float | None = None) -> Any:
    """An option that takes a number, which nan and inf are not."""
    return typer.Option(help=text, min=least, max=most, callback=_finite)


def assignments(given: list[str] | None, parse: Callable[[str], Any] = str) -> dict[str, Any]:
    values: dict[str, str] = {}
    for text in given or []:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise Refusal(f"'{text}' must be written as KEY=VALUE.")
        if values.setdefault(key, value) != value:
            raise Refusal(f"{key} is given twice, as {values[key]} and {value}. Give it once.")
    return {key: parse(value) for key, value in values.items()}


def stated(reason: str) -> str:
    if not reason.strip():
        raise Refusal("The reason is blank. Give one: the package shows it to the pilot.")
    return storable(reason.strip())


def date_order(day_first: bool | None) -> Literal["day-first", "month-first"] | None:
    return None if day_first is None else "day-first" if day_first else "month-first"
