"""The components that a protocol lists, and when a row of the lab's budget is one of them."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from schemas.tables.headers import plain

# Whole names, as the protocols and the laboratories' published budgets have them.
_SYNONYMS = {
    "Propagated from TPW": ("Propagation (TPW)", "Propagation from TPW", "TPW propagation", "Propagated TPW"),
    "Isotopes": ("Isotopic variation", "Isotopic composition", "Isotope"),
    "Bridge repeatability": ("Bridge noise", "Repeatability of bridge readings"),
    "Realization repeatability": (
        "Repeatability",
        "Phase transition repeatability",
        "Phase transition realization repeatability",
    ),
    "Chemical impurities": ("Impurities", "Impurity", "Chemical impurities or isotope"),
    "Hydrostatic head": ("Hydrostatic-head correction", "Hydrostatic pressure"),
    "Heat flux": ("Heat flux or immersion profile", "Immersion", "Thermal effects"),
    "Gas pressure": ("Gas pressure correction", "Residual gas pressure"),
    "Slope of plateau": ("Plateau slope", "Choice of plateau value", "Choice of freezing-point value from the plateau"),
    "Bridge non-linearity": ("Non-linearity", "Bridge linearity", "Resistance ratio measurement by the bridge"),
    "SPRT self-heating": ("Self-heating", "Self-heating correction"),
    "Rs stability": ("Standard resistor", "Std resistor", "Standard resistor stability"),
    "SPRT leakage": ("Leakage", "Insulation degradation in the transfer SPRT"),
    "Bridge: resistor changes": ("Rs stability", "Standard resistor"),
    "Insulation at high temperature": ("Insulation", "SPRT leakage"),
    "Residual gas": ("Residual gas pressure",),
    "Difference: bridge differential linearity": ("Bridge linearity",),
    "Difference: type A": ("Mean of differences", "Repeatability"),
    "Difference: plateau flatness": ("Slope of plateau",),
    "IPRT: ice-point drift": ("Drift of PRT at ice point", "Hysteresis"),
    "IPRT: self-heating": ("Self-heating of PRT",),
    "IPRT: reading": ("PRT reading",),
    "Reference: reading": ("SPRT reading",),
    "Reference: calibration": ("Calibration of SPRT / PRT", "Calibration of SPRT"),
    "Reference: drift": ("Drift of SPRT / PRT", "Drift of SPRT"),
    "Bath: axial uniformity": ("Axial uniformity of enclosure / furnace",),
    "Bath: radial uniformity": ("Radial uniformity of enclosure / furnace",),
    "Bath: instability": ("Instability of enclosure / furnace", "Bath stability"),
    "Blackbody: impurity": ("Impurities",),
    "Signal ratio: linearity": ("Non-linearity",),
    "Signal ratio: size of source": ("Size-of-source effect", "SSE"),
    "Signal ratio: neutral density filter": (
        "Neutral density filter transmission",
        "Transmission of the neutral density filter",
        "ND filter",
        "ND filter transmission",
    ),
    "Reference cell: impurity": ("Impurities", "Chemical impurities"),
    "Reference cell: conduction": ("Reference cell: immersion", "Reference cell: heat flux"),
    "Transfer cell: conduction": ("Transfer cell: immersion", "Transfer cell: heat flux"),
}
_UNIT_BEHIND = re.compile(r"\s*(\((°C|[mµμ]?K)\)|/ ?(°C|[mµμ]?K))$")


class Listed(NamedTuple):
    """A row in whose name `words` is found may be meant as this component. One that is `optional` need not be there."""

    name: str
    words: str
    type: Literal["A", "B"] = "B"
    from_readings: bool = False
    unit: str = "mK"
    optional: bool = False


def _spelling(name: str) -> str:
    return plain(_UNIT_BEHIND.sub("", name)).replace("realisation", "realization")


def listed_as(name: str, listing: Sequence[Listed]) -> Listed | None:
    """The entry with this very name or synonym. A name may leave out its group, if no other group has it too."""
    spelt = _spelling(name)
    for entry in listing:
        if spelt in map(_spelling, (entry.name, *_SYNONYMS.get(entry.name, ()))):
            return entry
    in_groups = [entry for entry in listing if ":" in entry.name and spelt == _spelling(entry.name.partition(":")[2])]
    return in_groups[0] if len(in_groups) == 1 else None


def resembled(name: str, listing: Sequence[Listed]) -> Listed | None:
    """The entry of that very name, else the first whose words are found."""
    exact = (entry for entry in listing if entry.name.lower() == name.lower())
    near = (entry for entry in listing if re.search(entry.words, name, re.IGNORECASE))
    return next(exact, None) or next(near, None)


def in_order(listing: Sequence[Listed]) -> list[Listed]:
    """A listing is in the order in which its words are tried. It is shown group by group, or with type A first."""
    groups = [entry.name.partition(":")[0] for entry in listing]
    if sum(":" in entry.name for entry in listing) < len(listing) / 2:
        return sorted(listing, key=lambda entry: entry.type)
    return sorted(listing, key=lambda entry: groups.index(entry.name.partition(":")[0]) if ":" in entry.name else 99)
