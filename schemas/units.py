"""What each field of a sheet is: a figure in a unit, or words. `verify` compares a sheet by these marks.

A tolerance allows for another computer's arithmetic, and for nothing else: each is worth well under a microkelvin.
"""

import math
from dataclasses import dataclass
from typing import Annotated


@dataclass(frozen=True)
class Tolerance:
    absolute: float
    relative: float = 1e-11
    # Degrees of freedom are compared as 1/ν, since a large ν rests on a tiny component. No value is infinity.
    reciprocal: bool = False

    def allows(self, one: float | None, other: float | None) -> bool:
        if self.reciprocal:
            one, other = 1 / (one or math.inf), 1 / (other or math.inf)
        if one is None or other is None:
            return one is other
        return math.isclose(one, other, abs_tol=self.absolute, rel_tol=self.relative)


@dataclass(frozen=True)
class Mark:
    meaning: str


@dataclass(frozen=True)
class Since:
    """Packages of an earlier format do not have this field."""

    package_format: int


WORDS = Mark("Any release may put this in other words.")
OWN_UNIT = Mark("In the unit that the record which holds it names.")
BY_UNIT = {"1": Tolerance(1e-11), "mK": Tolerance(1e-5), "K": Tolerance(1e-7), "°C": Tolerance(1e-7)}

Words = Annotated[str, WORDS]
InOwnUnit = Annotated[float, OWN_UNIT]
Ratio = Annotated[float, BY_UNIT["1"]]
Millikelvin = Annotated[float, BY_UNIT["mK"]]
Kelvin = Annotated[float, BY_UNIT["K"]]  # also °C
Ohm = Annotated[float, Tolerance(2e-11)]
Current = Annotated[float, Tolerance(1e-9)]
Length = Annotated[float, Tolerance(1e-7)]
Duration = Annotated[float, Tolerance(1e-7)]
Pressure = Annotated[float, Tolerance(1e-7)]
Slope = Annotated[float, Tolerance(1e-6, 1e-7)]
Factor = Annotated[float, Tolerance(1e-6, 1e-7)]
Coefficient = Annotated[float, Tolerance(0, 1e-6)]
Dof = Annotated[float, Tolerance(1e-6, reciprocal=True)]
