"""The options of every command that reads a table."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from t90.commands.options import assignments

_OPTIONS = {
    "sheet": Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet.")],
    "column": Annotated[
        list[str] | None, typer.Option(metavar="ROLE=HEADER", help="Which column that is, by its header or its number.")
    ],
    "unit": Annotated[list[str] | None, typer.Option(metavar="[ROLE=]U", help="The unit, as in mK or time=ms.")],
    "where": Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Only these rows; or, as in rows=5-20, those.")
    ],
}


def _choices(
    several: bool, sheet: str | None, column: list[str] | None, unit: list[str] | None, where: list[str] | None
) -> Any:
    from schemas.tables.choices import EPOCHS, Choices

    units = assignments([each if "=" in each else f"={each}" for each in unit or []])
    epochs = {role: text.lower() for role, text in units.items() if role in ("", "time") and text.lower() in EPOCHS}
    units = {role: text for role, text in units.items() if role not in epochs}
    columns = {role.lower(): header for role, header in assignments(column).items()}
    return Choices(sheet, columns, units, assignments(where), next(iter(epochs.values()), None), several)


def _reading(command: Callable[..., None], several: bool) -> Callable[..., None]:
    @wraps(command)
    def run(**given: Any) -> None:
        from schemas.tables.choices import choosing

        with choosing(_choices(several, **{name: given.pop(name) for name in _OPTIONS})):
            command(**given)

    own, keyword = inspect.signature(command), inspect.Parameter.KEYWORD_ONLY
    added = (inspect.Parameter(name, keyword, default=None, annotation=kind) for name, kind in _OPTIONS.items())
    run.__dict__["__signature__"] = own.replace(parameters=[*own.parameters.values(), *added])
    run.__annotations__ = command.__annotations__ | _OPTIONS
    return run


def reads_a_table(command: Callable[..., None]) -> Callable[..., None]:
    return _reading(command, several=False)


def reads_tables(command: Callable[..., None]) -> Callable[..., None]:
    return _reading(command, several=True)
