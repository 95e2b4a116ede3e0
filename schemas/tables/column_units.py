"""The unit of each column, from whatever the user and the table say of it."""

import re
from collections.abc import Mapping, Sequence

from schemas.errors import Refusal
from schemas.tables.headers import Wanted, name_and_unit, plain
from schemas.tables.numbers import is_number, parse_number, taken_apart
from schemas.tables.table import Table
from schemas.tables.units import UNITS, fits, scale_in, unit_named, unit_of_role, units_said

_FOREIGN_UNIT = re.compile(r"[/,(\[（]\s*([\u0400-\u04ff\u3040-\ud7af]{1,8})[)\]）.]?$")  # Cyrillic, or of East Asia
_KELVINS = (83.8058, 234.3156, 273.15, 273.16, 302.9146, 429.7485, 505.078, 692.677, 933.473, 1234.93)


def _suits(unit: str, role: str, kinds: Mapping[str, str]) -> bool:
    own = unit_of_role(role)
    return fits(unit, own) if own else role in kinds and UNITS[unit].kind in kinds[role].split()


def _as_chosen(table: Table, wanted: Wanted, chosen: Mapping[str, str], is_strict: bool) -> dict[str, str]:
    """A unit with no role is for the first role that it suits, and for all resistances alike."""
    units: dict[str, str] = {}
    for role, text in sorted(chosen.items()):
        if not (unit := unit_named(text)):
            raise Refusal(f"--unit: there is no unit '{text}'. Choose from: {', '.join(UNITS)}.")
        suited = [
            each
            for each in wanted.roles
            if each in table and role in ("", each) and _suits(unit, each, wanted.any_unit)
        ]
        if not suited and is_strict:
            raise table.refusal(f"--unit {text} does not fit {role or ' or '.join(table.columns)}.")
        unsaid = [each for each in suited if not name_and_unit(table.heading_of(each))[1]]
        units |= dict.fromkeys(suited if UNITS[unit].kind == "resistance" else (unsaid or suited)[:1], unit)
    return units


def _one(table: Table, role: str, said: Mapping[str, set[str]]) -> str | None:
    """`said` are units by where they stand."""
    places = {unit: place for place, units in said.items() for unit in units}
    if len({(UNITS[unit].size, unit if unit_of_role(role) == "°C" else "") for unit in places}) > 1:
        both = " and ".join(f"{unit} {place}" for unit, place in places.items())
        options = " or ".join(f"--unit {role}={unit}" for unit in places)
        raise table.refusal(f"'{table.heading_of(role)}' has two units: {both}. Say which with {options}.")
    return next(iter(places), None)


def _said(table: Table, role: str, wanted: Wanted, below: str, above: str, sentences: Sequence[str]) -> str | None:
    def suitable(*units: str | None) -> set[str]:
        return {unit for unit in units if unit and _suits(unit, role, wanted.any_unit)}

    own, beneath = name_and_unit(table.heading_of(role))[1], unit_named(below) or name_and_unit(below)[1]
    for unit in filter(None, (own, beneath)):
        if (unit_of_role(role) or role in ("u", "contribution")) and not suitable(unit):
            raise table.refusal(
                f"'{table.heading_of(role)}' is in {unit}, so it cannot be {role}. Choose with --column."
            )
    evidence = (
        {"in the header": suitable(own), "below it": suitable(beneath)},
        {"above it": suitable(unit_named(above), name_and_unit(above)[1])},
        {"in the text around": suitable(*(unit for sentence in sentences for unit in units_said(sentence)))},
    )
    return next(filter(None, (_one(table, role, said) for said in evidence)), None)


def refuse_a_scale(table: Table, role: str) -> None:
    said = (scale_in(words) for text in table.sentences for words in re.findall(r"\b(?:in|of) (\S+ ?\S*)", text))
    in_sentences = (scale for scale in said if scale and "10" in scale)
    if scale := scale_in(table.around.get(role, "")) or next(in_sentences, None):
        raise table.refusal(
            f"the figures of '{table.heading_of(role)}' are scaled, by '{scale}'. Give them in a plain unit. "
            "If they are in one, say which with --unit."
        )


def _refuse_kelvins(table: Table, role: str) -> None:
    cells = (taken_apart(row.text(role)) for row in table.rows[:2000] if is_number(row.text(role)))
    values = [parse_number(cell.digits).value for cell in cells if not cell.unit]
    at_points = [value for value in values if any(abs(value - t_k) < 0.011 for t_k in _KELVINS)]
    if at_points and min(values) > 13 and len(at_points) >= len(values) / 20:
        heading = table.heading_of(role)
        raise table.refusal(
            f"'{heading}' has no unit, and {at_points[0]:g} looks like kelvins. Add --unit K, or --unit °C."
        )


def _has_units_beside(table: Table, at: int) -> bool:
    cells = [row.at(at + 1) for row in table.rows[:50]]
    is_named = plain("".join(table.header[at + 1 : at + 2])) in ("unit", "units", "einheit", "unité")
    return at + 1 not in table.columns.values() and (
        is_named or all(len(cell) > 1 and unit_named(cell) for cell in cells)
    )


def settle_units(
    table: Table,
    wanted: Wanted,
    chosen: Mapping[str, str],
    is_strict: bool,
    around: tuple[list[str], list[str], list[str]],
) -> None:
    """`around` are the cells below the header, those above it, and the title and notes."""
    below, above, sentences = around
    table.units = _as_chosen(table, wanted, chosen, is_strict)
    table.settled |= {"unit"} if table.units else set()
    table.sentences = sentences
    for role, at in table.columns.items():
        table.around[role] = " ".join([*above[at : at + 1], table.header[at], *below[at : at + 1]])
        if role not in table.units and unit_of_role(role):
            refuse_a_scale(table, role)
        if role not in table.units and unit_of_role(role) and "unit" not in table and _has_units_beside(table, at):
            table.unit_columns[role] = at + 1
        if role not in table.units and (unit_of_role(role) or role in wanted.any_unit):
            if unit := _said(table, role, wanted, "".join(below[at : at + 1]), "".join(above[at : at + 1]), sentences):
                table.units[role] = unit
            elif foreign := _FOREIGN_UNIT.search(table.heading_of(role)):
                raise table.refusal(f"'{foreign[1]}' is no unit that t90 knows. Say it with --unit {role}=UNIT.")
            elif (
                role in ("t_c", "nominal_c")
                and table.heading_of(role).lower() != role
                and role not in table.unit_columns
            ):
                _refuse_kelvins(table, role)
