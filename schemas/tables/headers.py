"""Column names, as t90 spells them and as the protocols print them."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

Spellings = Mapping[str, str]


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
    "t_k": "(t90|temp|temperature)k",
    "nominal_c": "nominal(t|temperature)?c?|tnominalc?",
    "expanded_c": r"(u|expanded|expandeduncertainty)(k2|95)?[ck]?",
    "expanded_mk": r"(u|expanded|expandeduncertainty)(k2|95)?m[ck]",
    "immersion_mm": "(immersion|immersiondepth|depth)(mm)?",
    "height_mm": "(h|height|heightraised|raised)mm",
    "height_cm": "(h|height|heightraised|raised)cm",
    "k": "coveragefactor(k)?",
    "current_a": "(i|current|prescribedcurrent|iprescribed)a?",
    "current_set_a": "(iset|currentset|setcurrent)a?",
    "dt_mk": "(dt|difference)(mk)?",
    "time": "timeutc|date|datetime|timestamp",
    "time_s": "(t|elapsed)s|seconds",
    "time_min": "(t|elapsed)min|minutes",
    "time_h": "(t|elapsed)h|hours",
    "wavelength_nm": "(lambda|wavelength)(nm)?",
    "base_c": "(tbase|basetemperature)c?",
}
