"""Column names, as t90 spells them and as the protocols print them."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from schemas.tables.units import fits, split_unit, unit_of_role

Spellings = Mapping[str, str]
K_STATED = re.compile(r"\bk\s*=\s*(\d+(?:[.,]\d+)?)", re.IGNORECASE)
_FOOTNOTE = re.compile(r"\s*(?:[*†‡]+|[¹³ᵃᵇᶜ])\)?(?=$|\s*[/(\[])")
_SHARE = re.compile(r"(?<![\d\s])\s*%")


@lru_cache(maxsize=4096)
def plain(header: str) -> str:
    """'R(TPW) / Ω' becomes 'rtpwohm'. Units stay in, so that mΩ is never taken for Ω."""
    text = unicodedata.normalize("NFKC", header.replace("º", "°")).lower()
    for sign, word in (("ω", "ohm"), ("ohms", "ohm"), ("deg c", "c"), ("degc", "c"), ("δ", "d"), ("λ", "lambda")):
        text = text.replace(sign, word)
    return re.sub(r"[\W_]", "", text.replace("ν", "nu"))


_POINT = "(al|ag|zn|cd|sn|in|ga|hg|ar|fp|point)"

# Each is a regular expression over `plain` names; the column's own name always matches too.
SPELLINGS: Spellings = {
    "lab": "laboratory|nmi|participant|institute",
    "thermometer": "sprt|htsprt|prt|(sprt|thermometer)?serial(no|number)?",
    "point": "fixedpoint|fp",
    "r_ohm": f"(r|resistance)({_POINT}|t)?([01]ma)?(ohm)?",
    "r_tpw_ohm": "(r|resistance)(tpw|wtp|h2o|27316k|001c?)([01]ma)?(ohm)?",
    "w": f"w({_POINT}|t|t90)|(resistance)?ratio|rtr0c?",
    "t_c": "(t|t90|tref|temp|temperature|referencet|referencetemperature)c?",
    "current_ma": "(i|current|measuringcurrent)ma",
    "nominal_c": "nominal(t|temperature)?c?|tnominalc?",
    "expanded_c": r"(u|expanded|expandeduncertainty)(k2|95)?[ck]?",
    "expanded_mk": r"(u|expanded|expandeduncertainty)(k2|95)?m[ck]",
    "immersion_mm": "(immersion|immersiondepth|depth)(mm)?",
    "height_mm": "(h|height|heightraised|raised)mm",
    "k": "coveragefactor(k)?",
    "current_a": "(i|current|prescribedcurrent|iprescribed)a?",
    "current_set_a": "(iset|currentset|setcurrent)a?",
    "dt_mk": "(dt|difference)(mk)?",
    "wavelength_nm": "(lambda|wavelength)(nm)?",
    "base_c": "(tbase|basetemperature)c?",
}


class Wanted(NamedTuple):
    """The columns that a table is read for, by their roles. `any_unit` gives the kinds of unit that a role may have."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    spellings: Spellings = SPELLINGS
    any_unit: Mapping[str, str] = {}

    @property
    def roles(self) -> list[str]:
        return [*self.required, *self.optional]


@lru_cache(maxsize=4096)
def name_and_unit(header: str) -> tuple[str, str | None]:
    """Its plain name without its unit, its coverage factor, its formula and any footnote's mark."""
    name, unit = split_unit(
        re.sub(r"\(\s*\)|\[\s*\]|,\s*$", "", K_STATED.sub("", _FOOTNOTE.sub("", header[:200]))).strip()
    )
    return plain(name.partition("=")[0]), unit


def _is_spelt(wanted: Wanted, role: str, name: str) -> bool:
    return bool(name) and (name == plain(role) or bool(re.fullmatch(wanted.spellings.get(role, ""), name)))


def _in_another_unit(wanted: Wanted, role: str, header: str) -> bool:
    (name, unit), own = name_and_unit(header), unit_of_role(role)
    if unit is None or role in wanted.any_unit:
        return _is_spelt(wanted, role, name)
    return bool(own and fits(unit, own)) and _is_spelt(wanted, role, name + role.rpartition("_")[2])


def _before_brackets(header: str) -> str:
    return plain(re.split(r"[(\[]", header)[0])


def _is_a_time(header: str) -> bool:
    name, unit = name_and_unit(header)
    is_counted = name in ("t", "elapsed") and bool(unit and fits(unit, "s"))
    return is_counted or _before_brackets(header) in ("time", "timestamp", "datetime")


def match(header: Sequence[str], wanted: Wanted, taken: Mapping[str, list[int]]) -> dict[str, list[int]]:
    """The places of each role, besides those `taken`. The closest spelling wins; a tie stays in, to be settled."""
    found = dict(taken)
    tests: list[Callable[[str, str], bool]] = [
        lambda role, text: text == role,
        lambda role, text: plain(text[:80]) == plain(role),
        lambda role, text: _is_spelt(wanted, role, plain(text[:80])),
        lambda role, text: _in_another_unit(wanted, role, text),
        lambda role, text: _is_spelt(wanted, f"{role}, else", plain(text[:80])),
        lambda role, text: role == "time" and _is_a_time(text),
    ]
    named = [at for at, text in enumerate(header) if any(map(str.isalpha, text)) and not _SHARE.search(text)]
    for test in tests:
        for role in (role for role in wanted.roles if role not in found):
            used = {at for places in found.values() for at in places}
            if places := [at for at in named if at not in used and test(role, header[at])]:
                found[role] = places
    # Side by side, one budget may be in mK and the next in µK.
    for role, places in found.items():
        if role not in taken and name_and_unit(header[places[0]])[1]:
            used, name = {at for each in found.values() for at in each}, name_and_unit(header[places[0]])[0]
            twins = (at for at in named if at not in used and name_and_unit(header[at])[0] == name)
            found[role] = sorted([*places, *(at for at in twins if role in wanted.any_unit)])
    return found


def places_named(header: Sequence[str], text: str) -> list[int]:
    """Of a column that the user names: by its header, with or without its unit, or else by its number."""
    tests: list[Callable[[str], bool]] = [
        lambda cell: cell == text,
        lambda cell: plain(cell) == plain(text) != "",
        lambda cell: name_and_unit(cell)[0] == plain(text) != "",
        lambda cell: _before_brackets(cell) == plain(text) != "",
    ]
    for test in tests:
        if places := [at for at, cell in enumerate(header) if test(cell)]:
            return places
    return [int(text) - 1] if text.isdecimal() and 0 < int(text) <= len(header) else []
