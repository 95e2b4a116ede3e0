"""Units as people write them, and the unit that each of t90's columns is in."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple


class Measure(NamedTuple):
    kind: str
    size: float
    spellings: str


UNITS = {
    "K": Measure("temperature", 1, "k|kelvins?"),
    "mK": Measure("temperature", 1e-3, "mk|m°c|millikelvins?"),
    "µK": Measure("temperature", 1e-6, "[μu]k|[μu]°c|microkelvins?"),
    "°C": Measure("temperature", 1, "(°|o|deg(rees?)?)?c|(deg(rees?)?)?celsius"),
    "°F": Measure("temperature", 5 / 9, "(°|o|deg(rees?)?)?f|fahrenheit"),
    "Ω": Measure("resistance", 1, "ω|ohms?"),
    "mΩ": Measure("resistance", 1e-3, "m(illi)?(ω|ohms?)"),
    "µΩ": Measure("resistance", 1e-6, "([μu]|micro)(ω|ohms?)"),
    "kΩ": Measure("resistance", 1e3, "k(ilo)?(ω|ohms?)"),
    "m": Measure("length", 1, "m"),
    "inch": Measure("length", 0.0254, "in|inch(es)?"),
    "cm": Measure("length", 1e-2, "cm"),
    "mm": Measure("length", 1e-3, "mm"),
    "µm": Measure("length", 1e-6, "[μu]m"),
    "nm": Measure("length", 1e-9, "nm"),
    "A": Measure("current", 1, "a|amps?|amperes?|adc"),
    "mA": Measure("current", 1e-3, "ma"),
    "µA": Measure("current", 1e-6, "[μu]a"),
    "nA": Measure("current", 1e-9, "na"),
    "V": Measure("voltage", 1, "v|volts?|vdc"),
    "mV": Measure("voltage", 1e-3, "mv"),
    "µV": Measure("voltage", 1e-6, "[μu]v"),
    "ns": Measure("time", 1e-9, "ns"),
    "µs": Measure("time", 1e-6, "[μu]s(ecs?)?|microseconds?"),
    "ms": Measure("time", 1e-3, "ms(ecs?)?|millis(ec(ond)?s?)?"),
    "s": Measure("time", 1, "s(ec(onde?)?s?|ek(unden?)?)?"),
    "min": Measure("time", 60, "min(ute)?[sn]?"),
    "h": Measure("time", 3600, "h(rs?|ours?|eures?)?|stunden?|std"),
    "d": Measure("time", 86400, "d(ays?)?"),
}
# A temperature, as against a difference of temperatures: what is added before its size is applied, to give °C.
ZEROS = {"°C": 0.0, "K": -273.15, "°F": -32.0}
_BY_ENDING = {"ohm": "Ω", "c": "°C", "mk": "mK", "mm": "mm", "cm": "cm", "nm": "nm", "ma": "mA", "a": "A"}
_OTHERWISE = {"expanded_c": "K", "u_c": "K", "k_per_a": None, "dof_a": None, "type_a": None}
_PLACES = (
    r"[(\[]\s*(?:in )?(?P<unit>[^()\[\]]{1,16})[)\]]",
    r"(?:[/_,]|\bin )\s*(?P<unit>[^\s/_,]{1,16}(?: [CF])?)\s*$",
    r"(?<![\d\s])\s+(?P<unit>[^\s/]{2,16}|[KΩ])\s*$",
)
_SAID = re.compile(
    r"(?i)(?:\bin|\bunits?\s*[:=]|/|[(\[])\s*((?:deg\S* )?[^\s()\[\],;.]{1,12})(?=\s*(?:$|[)\],;.(]|unless|above|from))"
)

_SCALE = re.compile(
    r"(?<![\w./-])(?:[×x] ?)?(?:10 ?(?:\^|\*\*)? ?[-−]|1?[Ee]-0?)\d(?![\d./-])"  # 10⁻⁴, 1E-4
    r"|(?<![\w.])[×x] ?(?:0\.0*1|10+)\b|[/(\[] ?0\.0*1 ?[^\W\d]+[)\]]?$"  # ×0.1; / 0.1 mK
    r"|\bpp[mb]\b|(?<![\d\s])\s*%|^%"
)


def normal(text: str) -> str:
    return unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))


@lru_cache(maxsize=4096)
def unit_named(text: str) -> str | None:
    """The unit that this text is, and nothing else."""
    bare = re.sub(r"^(in |/)|[\s()\[\].]", "", normal(text).strip())
    if re.fullmatch("M(Ω|[Oo]hms?)", bare):
        return None
    return next((name for name, each in UNITS.items() if re.fullmatch(each.spellings, bare.lower())), None)


def split_unit(header: str) -> tuple[str, str | None]:
    """'R / mΩ' is R, in mΩ."""
    text = normal(header)
    for place in _PLACES:
        for found in reversed(list(re.finditer(place, text))):
            is_symbol = re.fullmatch(r"(?i)u\s*[_(]c\)?", text[: found.end()].rpartition(" ")[2]) or (
                found[0] == "/k" and "=" in text
            )
            if (unit := unit_named(found["unit"])) and not is_symbol:
                return text[: found.start()] + text[found.end() :], unit
    return text, None


def units_said(sentence: str) -> set[str]:
    """As in 'All values in mK'. The 100 °C of a title is no unit of its table."""
    words = (found[1] for found in _SAID.finditer(normal(sentence)[:400]))
    return {unit for word in words if (len(word) > 1 or word in "KΩ") and (unit := unit_named(word))}


def scale_in(text: str) -> str | None:
    """A factor, or a relative unit, by which the figures are not in any unit that t90 knows."""
    return found[0].strip() if (found := _SCALE.search(normal(text))) else None


def unit_of_role(role: str) -> str | None:
    return _OTHERWISE.get(role, _BY_ENDING.get(role.rpartition("_")[2]) if "_" in role else None)


def fits(unit: str, role_unit: str) -> bool:
    return unit in ZEROS if role_unit == "°C" else UNITS[unit].kind == UNITS[role_unit].kind


def conversion(unit: str, to: str) -> tuple[float, float]:
    """What to add, and then to multiply by. Only °C stands for a temperature; K and mK are differences."""
    return ZEROS[unit] if to == "°C" else 0.0, UNITS[unit].size / UNITS[to].size
