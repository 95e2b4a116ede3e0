"""TOML files that people edit, with errors that name the key and the remedy."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from schemas.errors import Refusal, suggest
from schemas.files import decode, read_bytes

M = TypeVar("M", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path, limit_mb=1), path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as fault:
        raise Refusal(
            f'{path} is not valid TOML: {fault}. Text goes in straight "quotes" (a path with backslashes in '
            "'single' ones), numbers take a decimal point, and each key stands once."
        ) from None


def toml_value(text: str) -> Any:
    """A value typed on the command line: as TOML reads it, else as plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except ValueError:
        return text


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _keys_at(model: type[BaseModel], place: Sequence[int | str]) -> list[str]:
    for part in place:
        if part in model.model_fields:
            model = next(_models_in(model.model_fields[str(part)].annotation), model)
    return list(model.model_fields)


def describe(invalid: ValidationError, model: type[BaseModel], prefix: str = "") -> list[str]:
    """One sentence for each fault. Values are never quoted where one could be a password."""
    faults = invalid.errors()
    misspelt = {fault["loc"][:-1] for fault in faults if fault["type"] == "extra_forbidden"}
    lines = []
    for fault in faults:
        place = fault["loc"]
        key = prefix + ".".join(map(str, place))
        if fault["type"] == "extra_forbidden":
            lines.append(f"unknown key '{key}'. {suggest(str(place[-1]), _keys_at(model, place[:-1]))}")
        elif fault["type"] == "missing":
            if place[:-1] not in misspelt:
                lines.append(f"'{key}' is missing. Add it.")
        else:
            cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should").split(", unable")[0]
            if fault["type"] != "value_error":
                quotable = isinstance(fault["input"], str | int | float) and "://" not in str(fault["input"])
                cause += f", not {fault['input']!r}." if quotable else "."
            lines.append(f"{key.rstrip('.')}: {cause}" if key else cause)
    return lines


def validate(model: type[M], data: Mapping[str, Any], source: object, prefix: str = "", strict: bool = True) -> M:
    """Strict by default, so that "1_5" or true is never taken for a number."""
    try:
        return model.model_validate(data, strict=strict)
    except ValidationError as invalid:
        raise Refusal("\n".join(f"{source}: {line}" for line in describe(invalid, model, prefix))) from None


def load(model: type[M], path: Path) -> M:
    return validate(model, read_toml(path), path)
