"""What is done at the bench, as values. A deed's prompt, its record and the simulated operator's act follow from it."""

from datetime import datetime
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, TypeAdapter

from schemas.base import Model

_USUAL_K_PER_MIN = 10.0  # of a furnace or a bath that is given no ramp


class Place(Model):
    kind: Literal["air", "cell", "furnace", "bath"]
    name: str = ""


AIR = Place(kind="air")


def in_cell(name: str) -> Place:
    return Place(kind="cell", name=name)


class Segment(NamedTuple):
    """Of a furnace's schedule."""

    t_c: float
    over_s: float = 0
    hold_s: float = 0


class Move(Model):
    deed: Literal["move"] = "move"
    thermometer: str
    to: Place
    height_mm: float = 0  # above the usual depth


class Travel(Model):
    """To the pilot, and back."""

    deed: Literal["travel"] = "travel"
    thermometers: tuple[str, ...]


class SetZone(Model):
    """A furnace or a bath goes to a temperature: in `over_s` at least, or at `k_per_min` at most.

    It is done when the zone is there. With `from_c` it is done as soon as the ramp from there has begun.
    """

    deed: Literal["set"] = "set"
    zone: str
    t_c: float
    over_s: float = 0
    k_per_min: float | None = None
    from_c: float | None = None

    def ramp_s(self, from_c: float) -> float:
        span_k = abs(self.t_c - from_c)
        if self.over_s and not self.k_per_min and span_k > 1:
            return self.over_s
        return 60 * span_k / (self.k_per_min or _USUAL_K_PER_MIN)


class RunSchedule(Model):
    """On a furnace that t90 cannot set."""

    deed: Literal["schedule"] = "schedule"
    zone: str
    schedule: tuple[Segment, ...]


class Start(Model):
    """A plateau begins: a freeze is nucleated, or a melt is started. Tin has to be `lifted` out of its furnace."""

    deed: Literal["start"] = "start"
    cell: str
    melt: bool
    lifted: bool = False


class SetPanel(Model):
    """What a bridge cannot do by itself."""

    deed: Literal["panel"] = "panel"
    thermometer: str
    current_ma: float
    connects: bool
    sets_current: bool


class WireCheck(Model):
    """A bridge is wired for one of its checks; with none, as it was."""

    deed: Literal["check"] = "check"
    bridge: str
    check: str | None


class Aim(Model):
    """The pyrometer looks at a lamp, or with none at the blackbody."""

    deed: Literal["aim"] = "aim"
    lamp: str | None
    point: str = ""


class Centre(Model):
    """The target goes onto the strip's notch, or so far from it."""

    deed: Literal["centre"] = "centre"
    lamp: str
    off: float = 0
    axis: Literal["horizontal", "angular"] | None = None


class Shutter(Model):
    deed: Literal["shutter"] = "shutter"
    is_open: bool


class Chore(Model):
    """One that changes nothing of which t90 keeps track."""

    deed: Literal["chore"] = "chore"
    words: str


Deed = Move | Travel | SetZone | RunSchedule | Start | SetPanel | WireCheck | Aim | Centre | Shutter | Chore
LASTING = (Move, Travel, SetZone, RunSchedule, Start)  # these leave the bench changed
DEED: TypeAdapter[Deed] = TypeAdapter(Annotated[Deed, Field(discriminator="deed")], config={"defer_build": True})


class Done(NamedTuple):
    time: datetime
    deed: Deed
