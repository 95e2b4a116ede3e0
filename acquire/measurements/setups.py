"""What each kind of run is asked to do. The logbook keeps any of them as a `Setup`."""

from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter

from schemas.base import Model
from schemas.records import Setup, Visit


class Labels(Model):
    """A run's place in its protocol."""

    stage: str | None = None
    purpose: str | None = None
    number: int | None = None


class _Asked(Model):
    labels: Labels = Labels()

    def stored(self) -> Setup:
        return Setup.model_validate(self.model_dump(exclude={"labels", "equilibrate_s"}) | self.labels.model_dump())


class _InBlocks(_Asked):
    thermometer: str
    readings: int = 10
    settle_s: float = 0
    equilibrate_s: float = 0  # after a thermometer is moved


class ZeroPower(_InBlocks):
    kind: Literal["zero-power", "immersion", "cells"] = "zero-power"
    visits: list[Visit]
    returns: bool = False
    nominal_c: float | None = None
    lamp: str | None = None  # whose cold resistance this is


class Plateau(_Asked):
    """With `until`, `duration_s` is the time-out."""

    kind: Literal["plateau"] = "plateau"
    thermometer: str
    cell: str = Field(exclude=True)
    interval_s: float
    readings: int | None = None
    duration_s: float | None = None
    until: Literal["flat", "end"] | None = None
    melt: bool | None = None

    def stored(self) -> Setup:
        return super().stored().model_copy(update={"visits": [Visit(cell=self.cell)]})


class InBath(_InBlocks):
    kind: Literal["bath"] = "bath"
    others: list[str] = Field(default_factory=list)
    reference: str
    bath: str
    nominal_c: float
    raised_mm: float = 0  # for a last block, which tests the immersion


class BridgeCheck(_InBlocks):
    kind: Literal["bridge-check"] = "bridge-check"
    checks: list[str]


class Blackbody(_Asked):
    kind: Literal["blackbody"] = "blackbody"
    pyrometers: list[str]
    readings: int = 10
    interval_s: float = 0


class _OfLamp(_Asked):
    lamp: str
    current_a: float
    pyrometers: list[str]
    wait_s: float
    nominal_c: float | None = None


class LampSignal(_OfLamp):
    kind: Literal["lamp"] = "lamp"
    readings: int = 10


class LampProfile(_OfLamp):
    kind: Literal["profile"] = "profile"
    positions: list[float]


Asked = ZeroPower | Plateau | InBath | BridgeCheck | Blackbody | LampSignal | LampProfile


def asked(fields: dict[str, Any]) -> Asked:
    """The one that `kind` names."""
    found: Asked = TypeAdapter(Annotated[Asked, Field(discriminator="kind")]).validate_python(fields)
    return found
