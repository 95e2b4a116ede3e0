"""The revisions of the method. A package names the one that it was made with, and is verified by that one.

Each corrects one formula, whose old form stays as a branch `if method < Revision.NAME`. docs/formulas.md lists them.
"""

from enum import IntEnum


class Revision(IntEnum):
    FIRST = 1
    OXYGEN_17 = 2
    TPW_SCATTER = 3
    CHECK_THERMOMETER = 4
    CORRELATED_READINGS = 5
    PLATEAU_SAG = 6
    IMMERSION_DRIFT = 7
    GALLIUM_TRIPLE_POINT = 8
    INDIRECT_IN_W = 9
    NOT_CORRECTED = 10
    BUDGET_ROWS = 11
    ICE_POINT = 12
    WHOLE_BUDGET = 13
    BATH_IN_BLOCKS = 14
    BATH_RIPPLE = 15


CURRENT = max(Revision)
