"""A stated sheet against the one that follows from the readings. Figures are compared, and words are not."""

from collections.abc import Collection, Iterator
from functools import cache
from itertools import zip_longest
from typing import Any, get_args

from pydantic import BaseModel

from schemas.instruments import ROLES
from schemas.sheets.common import Result, Sheet
from schemas.units import BY_UNIT, OWN_UNIT, WORDS, Since, Tolerance

_DESCRIBED = Tolerance(1e-12, 1e-9)


def _marks_in(annotation: Any) -> Iterator[object]:
    for argument in get_args(annotation):
        yield argument
        yield from _marks_in(argument)


@cache
def marks_of(model: type[BaseModel], name: str) -> tuple[object, ...]:
    """What schemas.units says of a field."""
    field = model.model_fields[name]
    return (*field.metadata, *_marks_in(field.annotation))


def _tolerance(marks: tuple[object, ...], unit: str) -> Tolerance | None:
    if OWN_UNIT in marks:
        return BY_UNIT[unit]
    return next((mark for mark in marks if isinstance(mark, Tolerance)), None)


class Comparison:
    def __init__(self, package_format: int) -> None:
        self._format = package_format

    def of_records(self, stated: BaseModel, derived: BaseModel, place: str = "", unit: str = "") -> Iterator[str]:
        model, unit = type(derived), getattr(derived, "unit", unit)
        label = getattr(derived, "name", None) or getattr(derived, "title", None)
        for name in model.model_fields:
            marks = marks_of(model, name)
            if any(isinstance(mark, Since) and mark.package_format > self._format for mark in marks):
                continue
            one, other = getattr(stated, name), getattr(derived, name)
            if WORDS in marks and one is not None and other is not None:
                continue
            for text in self._of_values(one, other, f"{place}.{name}".lstrip("."), unit, _tolerance(marks, unit)):
                yield f"{text} ({label})" if label else text

    def _of_values(self, stated: Any, derived: Any, place: str, unit: str, within: Tolerance | None) -> Iterator[str]:
        if isinstance(stated, BaseModel) and isinstance(derived, BaseModel):
            yield from self.of_records(stated, derived, place, unit)
        elif isinstance(stated, dict) and isinstance(derived, dict):
            for key in {**derived, **stated}:
                yield from self._of_values(stated.get(key), derived.get(key), f"{place}.{key}", unit, within)
        elif isinstance(stated, list) and isinstance(derived, list):
            for index, (one, other) in enumerate(zip_longest(stated, derived)):
                yield from self._of_values(one, other, f"{place}[{index}]", unit, within)
        elif not (within.allows(stated, derived) if within else stated == derived):
            yield f"{place} is {str(stated)[:120]}, and the raw data give {str(derived)[:120]}"


def _is_same(stated: object, derived: object) -> bool:
    if isinstance(stated, float) and isinstance(derived, float):
        return _DESCRIBED.allows(stated, derived)
    return stated == derived


def _descriptions(stated: Sheet, derived: Sheet, reworded: Collection[object]) -> Iterator[str]:
    """Each stated value must follow, in its order. A later release may label it otherwise, and describe more."""
    for part in ("equipment", "forms"):
        values = (detail.value for thing in getattr(derived, part) for detail in thing.details)
        for thing in getattr(stated, part):
            for detail in thing.details:
                if detail.value not in reworded and not any(_is_same(detail.value, value) for value in values):
                    yield f"{part}: {thing.title} has {detail.label} {detail.value}, and the raw data do not"
                    return


def departures(stated: Sheet, derived: Sheet, package_format: int, lamps: Collection[str]) -> Iterator[str]:
    yield from Comparison(package_format).of_records(stated, derived)
    # Format 1 describes an instrument by its driver, and a reference lamp by its name in bench.toml.
    yield from _descriptions(stated, derived, {*ROLES, *lamps} if package_format == 1 else ())


def revised_results(then: Sheet, today: Sheet) -> list[dict[str, Any]]:
    """Today's results that are not the package's, each under the package's name and with its figures."""
    stated: list[Result] = list(then.reported())
    revised = []
    for result in today.reported():
        before = next((each for each in stated if each.subject == result.subject), None)
        if before:
            stated.remove(before)
        within = BY_UNIT[result.unit]
        if before is None:
            revised.append(result.model_dump() | {"stated_value": None, "stated_expanded": None})
        elif not (within.allows(before.value, result.value) and within.allows(before.expanded, result.expanded)):
            was = {"name": before.name, "stated_value": before.value, "stated_expanded": before.expanded}
            revised.append(result.model_dump() | was)
    return revised
