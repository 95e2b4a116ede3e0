"""A protocol as a file: what a pilot writes and sends round. It is data, and nothing in it is ever evaluated."""

import hashlib
import tomllib
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, TypeAdapter, field_validator, model_validator

from schemas.base import Model, NotNegative, Positive
from schemas.comparison import Method
from schemas.deeds import Segment
from schemas.errors import Refusal, suggest
from schemas.limits import SHAPE_LIMIT_MK
from schemas.points import PointName
from schemas.sheets import PROTOCOLS, spelt_alike
from schemas.text import coded
from schemas.toml_file import validate

HOT_TO_COLD = ("Ag", "Al", "Zn", "Cd", "Sn", "In", "Ga", "Hg", "Ar")
_AIR_C, _FASTEST_COOLING_K_PER_H, _USUAL_K_PER_H = 500, 80, 180
_HOTTEST_C, _HOTTEST_FOR_SILVER_C, _LONGEST_HOT_H = 700, 1000, 100
_MOST_ON_A_PLATEAU_MIN = 300


def _as_text(text: str) -> str:
    if coded(text) != text or "\n" in text or not text.strip():
        raise ValueError("it must be one line of plain text.")
    return text


def _as_name(text: str) -> str:
    if not text[:1].isalnum():
        raise ValueError("it must begin with a letter or a digit.")
    return text


Line = Annotated[str, Field(max_length=200), AfterValidator(_as_text)]
Key = Annotated[str, Field(pattern=r"^[A-Za-z0-9]([A-Za-z0-9._-]{0,58}[A-Za-z0-9])?$")]
Height = Annotated[float, Field(ge=0, le=120)]
Fit = Literal["cvd", "its-90"]
DecisionRule = Literal["guard-band", "simple"]


class Part(Model):
    """Of an annealing schedule: go to `t_c` over `over_h`, and stay there for `hold_h`."""

    t_c: Annotated[float, Field(ge=50, le=_HOTTEST_FOR_SILVER_C)]
    over_h: Annotated[NotNegative, Field(le=100)] = 0
    hold_h: Annotated[NotNegative, Field(le=500)] = 0


def _harmless(schedule: list[Part]) -> list[Part]:
    if schedule[0].t_c > _AIR_C:
        raise ValueError(f"a cold thermometer would go into {schedule[0].t_c:g} °C. Begin with {{ t_c = {_AIR_C} }}.")
    if schedule[0].over_h:
        raise ValueError("the furnace is at the first temperature when the thermometer goes in. Leave out its over_h.")
    for before, after in pairwise([*schedule, Part(t_c=min(schedule[-1].t_c, _AIR_C))]):
        least_h = (before.t_c - after.t_c) / _FASTEST_COOLING_K_PER_H
        if before.t_c > _AIR_C and after.over_h < least_h:
            raise ValueError(
                f"it would quench the thermometer from {before.t_c:g} °C. "
                f"Follow that with {{ t_c = {after.t_c:g}, over_h = {least_h + 0.05:.1f} }}, or slower."
            )
    if sum(part.over_h + part.hold_h for part in schedule if part.t_c > _AIR_C) > _LONGEST_HOT_H:
        raise ValueError(f"more than {_LONGEST_HOT_H} h above {_AIR_C} °C age a thermometer. Shorten hold_h.")
    if not any(part.hold_h for part in schedule):
        raise ValueError("it holds no temperature. Give a hold_h.")
    return schedule


Schedule = Annotated[list[Part], Field(min_length=1, max_length=12), AfterValidator(_harmless)]


def segments(schedule: list[Part]) -> tuple[Segment, ...]:
    """A change of temperature with no `over_h` goes at 3 K/min."""
    from_c = [schedule[0].t_c, *(part.t_c for part in schedule)]
    return tuple(
        Segment(part.t_c, 3600 * (part.over_h or abs(part.t_c - start_c) / _USUAL_K_PER_H), 3600 * part.hold_h)
        for part, start_c in zip(schedule, from_c, strict=False)
    )


class Anneal(Model):
    """It is repeated until it moves R(TPW), or the ice point, by less than `limit_mk`."""

    schedule: Schedule
    limit_mk: Positive
    at_most: Annotated[int, Field(ge=1, le=10)] = 3


class OfSprts(Model):
    """Each SPRT takes the points of its sub-ranges. One that goes to a point in `anneal_for` gets that anneal."""

    redundant_point: bool = True
    anneal_for: dict[Literal["Al", "Ag"], Anneal] = Field(default_factory=dict)

    @field_validator("anneal_for")
    @classmethod
    def _can_be_borne(cls, anneals: dict[str, Anneal]) -> dict[str, Anneal]:
        if "Al" in anneals and any(part.t_c > _HOTTEST_C for part in anneals["Al"].schedule):
            raise ValueError(f"only an SPRT for silver bears more than {_HOTTEST_C} °C. Lower t_c under Al.")
        return anneals


class OfCells(Model):
    """It has no keys: that it is there makes the file a calibration."""


class OfPrts(Model):
    fit: Fit = "cvd"
    decision_rule: DecisionRule = "guard-band"


class Evaluation(Model):
    reference: Method | None = None


class _File(Model):
    id: Key
    title: Line
    thermometers: Annotated[int, Field(ge=1, le=6)] = 1
    evaluation: Evaluation = Field(default_factory=Evaluation)
    components: list[Annotated[Line, AfterValidator(_as_name)]] = Field(
        default_factory=list, max_length=30, description="What each budget must hold besides t90's own list."
    )
    deadlines: dict[Line, Annotated[int, Field(ge=1, le=3650)]] = Field(
        default_factory=dict, description="What is due, and how many days after receipt."
    )
    forms: list[Literal["receipt", "dispatch"]] = Field(default_factory=list)

    @field_validator("id")
    @classmethod
    def _is_its_own(cls, text: str) -> str:
        if any(spelt_alike(text, protocol) for protocol in (*PROTOCOLS, "bench")):
            raise ValueError(f"'{text}' is a name of t90's own. Choose another, such as '{text}-again'.")
        return text


def _once(values: list[Any], remedy: str) -> list[Any]:
    for value in (value for value in values if values.count(value) > 1):
        raise ValueError(f"{value} is there twice. {remedy}")
    return values


class _InCells(_File):
    realizations: Annotated[int, Field(ge=1, le=20)] = 1
    immersion_mm: list[Height] = Field(default_factory=list)

    @field_validator("immersion_mm")
    @classmethod
    def _is_a_profile(cls, heights: list[float]) -> list[float]:
        if heights and (0 not in heights or len(set(heights)) < 2):
            raise ValueError("a profile needs the bottom of the well and a height above it, as in [0, 20, 40].")
        return sorted(set(heights), reverse=True)

    @model_validator(mode="after")
    def _fits_a_plateau(self) -> Self:
        if self.immersion_mm and self.thermometers * (15 + 7 * (len(self.immersion_mm) + 1)) > _MOST_ON_A_PLATEAU_MIN:
            raise ValueError("immersion_mm: so many profiles would outlast a plateau. Take fewer heights.")
        return self


class FixedPointsFile(_InCells):
    """SPRTs through fixed points, with a TPW first and after each."""

    kind: Literal["fixed-points"]
    stages: list[Key] = Field(default_factory=lambda: ["main"], min_length=1)
    points: list[PointName] = Field(min_length=1)
    optional: list[PointName] = Field(default_factory=list)
    anneal: Anneal | None = None
    certificate: OfSprts | None = None

    @field_validator("stages")
    @classmethod
    def _are_in_order(cls, stages: list[str]) -> list[str]:
        if (len(stages) > 1 and stages != ["before", "after"]) or stages == ["after"]:
            raise ValueError(
                'write ["before", "after"] for SPRTs that visit the pilot, or one stage for a travelling one.'
            )
        return stages

    @field_validator("points")
    @classmethod
    def _are_for_an_sprt(cls, points: list[str]) -> list[str]:
        if "TPW" in points:
            raise ValueError("a TPW comes first and after each point by itself. Leave it out.")
        for point in (point for point in points if point not in HOT_TO_COLD):
            raise ValueError(f"t90 takes no SPRT to {point}. Choose from: {', '.join(HOT_TO_COLD)}.")
        return _once(points, "To repeat the points, use realizations.")

    @model_validator(mode="after")
    def _goes_together(self) -> Self:
        if strangers := set(self.optional) - set(self.points):
            raise ValueError(f"optional: {', '.join(sorted(strangers))} is not among the points. Add it there.")
        if self.certificate and len(self.stages) > 1:
            raise ValueError("stages: a calibration has no pilot to visit. Leave the key out.")
        hottest_c = _HOTTEST_FOR_SILVER_C if "Ag" in self.points and not self.certificate else _HOTTEST_C
        if self.anneal and any(part.t_c > hottest_c for part in self.anneal.schedule):
            raise ValueError(f"anneal.schedule: only an SPRT for silver bears more than {hottest_c} °C. Lower t_c.")
        return self


class CellsFile(_InCells):
    """A transfer cell against the laboratory's own. In water, a realization is a pair of mantles."""

    kind: Literal["cells"]
    point: PointName
    method: Literal["direct", "in-turn"] = "direct"
    realizations: Annotated[int, Field(ge=1, le=20)] = 3
    days: Annotated[int, Field(ge=1, le=30)] = Field(1, description="In water: days of readings on each mantle.")
    mantle_age_days: Annotated[float, Field(ge=0, le=30)] = Field(7, description="In water: before the first of them.")
    certificate: OfCells | None = None

    @model_validator(mode="after")
    def _goes_together(self) -> Self:
        if self.point not in (*HOT_TO_COLD, "TPW"):
            raise ValueError(f"point: t90 takes no SPRT to {self.point}. Choose from: TPW, {', '.join(HOT_TO_COLD)}.")
        if self.point == "TPW" and self.method != "direct":
            raise ValueError("method: water cells stand side by side in one bath. Leave the key out.")
        for key in sorted({"days", "mantle_age_days"} & self.model_fields_set) if self.point != "TPW" else ():
            raise ValueError(f"{key}: only water has a mantle that lasts for days. Use realizations.")
        return self


class BathsFile(_File):
    """Thermometers against a reference in baths, with an ice point first and last."""

    kind: Literal["baths"]
    thermometers: Annotated[int, Field(ge=1, le=24)] = 1
    temperatures_c: list[Annotated[float, Field(ge=-200, le=_AIR_C)]] = Field(min_length=1, max_length=60)
    raised_mm: Annotated[float, Field(ge=0, le=100)] = Field(20, description="For the immersion test; 0 is none.")
    shape_limit_mk: Positive = Field(SHAPE_LIMIT_MK, description="How far a point may lie from the shape of platinum.")
    certificate: OfPrts | None = None
    anneal: Anneal | None = None

    @field_validator("temperatures_c")
    @classmethod
    def _can_be_told_apart(cls, temperatures: list[float]) -> list[float]:
        if not any(temperatures):
            raise ValueError("an ice point comes first and last by itself. Give a temperature other than 0 °C.")
        if any(0 < abs(t_c) < 1 for t_c in temperatures):
            raise ValueError("a temperature within 1 K of the ice point is the ice point. Write 0.")
        return temperatures

    @model_validator(mode="after")
    def _goes_together(self) -> Self:
        if self.anneal and any(part.t_c > _HOTTEST_C for part in self.anneal.schedule):
            raise ValueError(f"anneal.schedule: such a thermometer bears {_HOTTEST_C} °C at most. Lower t_c.")
        return self

    @property
    def order_c(self) -> list[float]:
        whole = [0.0, *self.temperatures_c, 0.0]
        return [t_c for at, t_c in enumerate(whole) if t_c or not at or whole[at - 1]]


ProtocolFile = FixedPointsFile | CellsFile | BathsFile
KINDS: dict[str, type[ProtocolFile]] = {"fixed-points": FixedPointsFile, "cells": CellsFile, "baths": BathsFile}


def json_schema() -> dict[str, Any]:
    schema = TypeAdapter(Annotated[ProtocolFile, Field(discriminator="kind")]).json_schema()
    del schema["discriminator"]  # a word of OpenAPI's, which editors do not know
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "A protocol for t90", **schema}


def parsed(given: dict[str, Any], source: object) -> ProtocolFile:
    kind = given.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        cause = "'kind' is missing." if kind is None else f"kind: there is no '{kind}'."
        raise Refusal(f"{source}: {cause} {suggest(str(kind or ''), KINDS)}")
    return validate(KINDS[kind], given, source)


@lru_cache(maxsize=32)
def _content(name: str, text: str) -> ProtocolFile:
    try:
        return parsed(tomllib.loads(text), name)
    except tomllib.TOMLDecodeError as fault:
        raise Refusal(f"The copy of {name} is not valid TOML: {fault}.") from None


class FileCopy(Model):
    """The file as it was when a campaign began."""

    name: str
    text: str

    @property
    def content(self) -> ProtocolFile:
        return _content(self.name, self.text)

    @property
    def data(self) -> bytes:
        return self.text.encode("utf-8")

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    def is_same_version(self, other: "FileCopy") -> bool:
        """Mail and editors change the ends of lines."""
        return self.text.rstrip().splitlines() == other.text.rstrip().splitlines()
