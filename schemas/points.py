"""The names of the fixed points, and the ways in which people write them."""

import re
from typing import Annotated

from pydantic import AfterValidator

from schemas.errors import Refusal

_SPELLINGS = {
    "e-H2": "eh2 h2 hydrogen",
    "Ne": "neon",
    "O2": "oxygen",
    "Ar": "argon",
    "Hg": "mercury",
    "TPW": "h2o wtp water",
    "Ga": "gallium",
    "In": "indium",
    "Sn": "tin",
    "Cd": "cadmium",
    "Zn": "zinc",
    "Al": "aluminium aluminum",
    "Ag": "silver",
    "Au": "gold",
    "Cu": "copper",
}
_POINTS = {word: name for name, words in _SPELLINGS.items() for word in (name.lower(), *words.split())}
_DECORATION = {"fp", "mp", "tp", "freeze", "freezing", "melt", "melting", "triple", "point", "of"}


def point_name(text: str) -> str:
    """'al', 'Aluminium' and 'Al FP' are all 'Al'."""
    words = [word for word in re.findall(r"[a-z0-9]+", text.lower().replace("₂", "2")) if word not in _DECORATION]
    if name := _POINTS.get("".join(words)):
        return name
    raise Refusal(f"'{text}' is not a fixed point. Choose from: {', '.join(_SPELLINGS)}.")


PointName = Annotated[str, AfterValidator(point_name)]
