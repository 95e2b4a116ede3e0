"""The setup file of a comparison, and what comes out of one."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from schemas.base import Model, NotNegative, Positive, Text
from schemas.points import PointName

Method = Literal["mean", "weighted-mean", "median", "dersimonian-laird", "mandel-paule"]


class Source(Model):
    """A table or a package. `visit` and `loop` say what a package cannot know."""

    file: str
    visit: int | None = None
    loop: Text | None = None


class Exclusion(Model):
    """A result that is left out of the reference value, and still compared with it."""

    lab: str
    reason: Annotated[str, Field(min_length=1)]
    thermometer: Text | None = None
    point: PointName | None = None
    lamp: Text | None = None
    loop: Text | None = None
    nominal_c: Annotated[list[float] | None, BeforeValidator(lambda t: t if isinstance(t, list) else [t])] = None

    def covers(self, result: Any) -> bool:
        keys = ("lab", "thermometer", "point", "lamp", "loop")
        named = all(getattr(self, key) in (None, getattr(result, key, None)) for key in keys)
        return named and (self.nominal_c is None or getattr(result, "nominal_c", None) in self.nominal_c)


def reason_to_exclude(exclusions: Sequence[Exclusion], result: Any) -> str | None:
    return next((exclusion.reason for exclusion in exclusions if exclusion.covers(result)), None)


class Setup(Model):
    protocol: str
    results: list[
        Annotated[Source, BeforeValidator(lambda each: {"file": each} if isinstance(each, str) else each)]
    ] = Field(min_length=1)
    exclude: list[Exclusion] = Field(default_factory=list)


class Path42(Model):
    """`offset_mk` is this lab minus the earlier comparison's reference value; `u_mk` is the path's uncertainty."""

    lab: str
    offset_mk: float
    cell_change_mk: float = 0
    u_mk: NotNegative


class Setup42(Setup):
    pilot: str
    u_lab_mk: dict[str, Positive] = Field(default_factory=dict)
    links: list[Path42] = Field(default_factory=list)


class LinkAt(Path42):
    """With neither `point` nor `nominal_c`, the comparison must have only one."""

    point: PointName | None = None
    nominal_c: float | None = None

    def holds_at(self, place: "At") -> bool:
        return self.point in (None, place.point) and self.nominal_c in (None, place.nominal_c)


class SetupOfFile(Setup):
    """`protocol` names the file. A lab's `u_lab_mk` is one figure, or one for each point or temperature."""

    pilot: str | None = None
    u_lab_mk: dict[str, Positive | dict[str, Positive]] = Field(default_factory=dict)
    links: list[LinkAt] = Field(default_factory=list)

    def stated_u(self, place: str, lab: str) -> float | None:
        given = self.u_lab_mk.get(lab)
        return {key.lower(): u for key, u in given.items()}.get(place.lower()) if isinstance(given, dict) else given


class Setup3(Setup):
    coordinator: str
    uncertainties: str | None = None


class Earlier(Model):
    """The linking lab minus this lab, in the earlier comparison."""

    lab: str
    dt_mk: float
    expanded_mk: NotNegative


class Link41(Model):
    """The linking lab minus the earlier reference value, and the part of its U not shared between then and now."""

    lab: str
    offset_mk: float
    expanded_mk: NotNegative
    uncorrelated_mk: NotNegative
    earlier: list[Earlier] = Field(default_factory=list)


class Setup41(Setup):
    link: Link41 | None = None


class Setup6(Setup):
    linking_labs: list[str] = Field(min_length=1)


class Setup5(Setup):
    pilots: list[str] = Field(min_length=1, max_length=2)
    cold_resistances: str | None = None


class At(Model):
    """Where on the scale."""

    point: str | None = None
    nominal_c: float | None = None
    wavelength_nm: float | None = None


class Difference(At):
    """A lab minus the reference value; where there is none, minus the pilot."""

    lab: str
    dt_mk: float
    u_mk: float
    en: float | None
    excluded: str | None = None
    remark: str | None = None


class Pair(At):
    """lab − other."""

    lab: str
    other: str
    dt_mk: float
    expanded_mk: float
    qde95_mk: float | None = None
    through: str | None = None


class Drift(At):
    """One of the repeated measurements that show an artefact's stability, from the first of them."""

    artefact: str
    lab: str
    visit: str
    dt_mk: float


class Outcome(Model):
    """`details` are the protocol's own tables, by their keys in the JSON."""

    against: str
    differences: list[Difference]
    pairs: list[Pair]
    stability: list[Drift] = Field(default_factory=list)
    bands_mk: list[tuple[At, float]] = Field(default_factory=list)
    details: dict[str, list[dict[str, Any]]] = Field(default_factory=dict)
