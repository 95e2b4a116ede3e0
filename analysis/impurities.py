"""What a cell's impurities can do to its temperature: the CCT's overall maximum estimate."""

import math
from collections.abc import Iterable

from schemas.errors import Refusal
from schemas.tables.assays import Impurity

# 1/A, the reciprocal of the first cryoscopic constant, in mK per µmol/mol. From the CCT's Guide.
MK_PER_UMOL_PER_MOL = {
    "Ar": 0.049,
    "Hg": 0.198,
    "TPW": 0.103,
    "Ga": 0.130,
    "In": 0.467,
    "Sn": 0.296,
    "Zn": 0.564,
    "Al": 0.672,
    "Ag": 1.124,
}


def counted_umol_per_mol(impurity: Impurity) -> float:
    """An element that was not found counts as half its detection limit."""
    return impurity.umol_per_mol / 2 if impurity.is_limit else impurity.umol_per_mol


def impurity_u_mk(point: str, impurities: Iterable[Impurity]) -> float:
    """u = (c/A)/√3, with c the total mole fraction. No correction goes with it."""
    if point not in MK_PER_UMOL_PER_MOL:
        raise Refusal(f"t90 has no cryoscopic constant for {point}. It has: {', '.join(MK_PER_UMOL_PER_MOL)}.")
    return MK_PER_UMOL_PER_MOL[point] * sum(map(counted_umol_per_mol, impurities)) / math.sqrt(3)
