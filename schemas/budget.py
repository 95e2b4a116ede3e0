"""An uncertainty budget and its components."""

import math
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from schemas.base import Model
from schemas.units import Dof, Factor, InOwnUnit, Words

Unit = Literal["µK", "mK", "K"]
MILLIKELVINS: dict[Unit, float] = {"µK": 1e-3, "mK": 1.0, "K": 1e3}


class Component(Model):
    """One contribution `u` to the result, in the result's unit. No `dof` means infinitely many.

    Components with the same `input` are one quantity used more than once: they add with their `sign`.
    `correlated_with` names another component or input, and `r` is the correlation coefficient.
    """

    name: Words
    u: Annotated[InOwnUnit, Field(ge=0)]
    type: Literal["A", "B"] = "B"
    dof: Annotated[
        Annotated[Dof, Field(ge=1)] | None, BeforeValidator(lambda dof: None if dof == math.inf else dof)
    ] = None
    effect: Literal["random", "systematic"] | None = None
    sign: Literal[1, -1] = 1
    input: str | None = None
    correlated_with: str | None = None
    r: Annotated[Factor, Field(ge=-1, le=1)] | None = None
    value: Factor | None = None
    distribution: str | None = None
    divisor: Factor | None = None
    sensitivity: Factor | None = None
    origin: Literal["lab", "readings", "assay"] = "lab"

    @property
    def is_random(self) -> bool:
        return self.effect == "random" if self.effect else self.type == "A"


class LabRow(Component):
    """A component as a lab's file gives it. `replaces` names the listed one that it stands for."""

    replaces: str | None = None
    unit: str | None = None  # as typed, where u is still in the unit of its cause

    def component(self) -> Component:
        return Component.model_validate(self.model_dump(exclude={"replaces", "unit"}))


class Budget(Model):
    """`shares` are the components' parts of the variance; they add up to 1."""

    components: list[Component]
    shares: list[Factor]
    total_a: InOwnUnit
    total_b: InOwnUnit
    u_c: InOwnUnit
    dof: Dof | None
    k: Factor
    k_rule: Words
    expanded: InOwnUnit


class LabBudget(Model):
    """One file of a lab's budgets/ folder."""

    components: list[LabRow]
    dropped: list[str] = Field(default_factory=list)
    unit: Unit | None = None  # where the table states one
