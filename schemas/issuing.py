"""The tables of bench.toml that a calibration's certificates need."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from schemas.base import Count, Model, Pairs, Positive, Text
from schemas.points import PointName

IecClass = Literal["AA", "A", "B", "C"]
Country = Annotated[str, Field(pattern="^[A-Z]{2}$")]
Subranges = Annotated[list[Annotated[int, Field(ge=4, le=11)]], Field(min_length=1)]
_FIELD = re.compile(r"\{(year|n)(?::0(\d))?\}")


def _is_a_pattern(text: str) -> str:
    fields = [found[1] for found in _FIELD.finditer(text)]
    if fields.count("n") != 1 or not re.fullmatch(r"[\w ./:#-]{0,40}", _FIELD.sub("", text)):
        raise ValueError('write letters, digits and dashes around one {n}, as in "T-{year}-{n:04}".')
    return text


def numbered(pattern: str, year: int, count: int) -> str:
    return _FIELD.sub(lambda found: str(year if found[1] == "year" else count).zfill(int(found[2] or 0)), pattern)


class Customer(Model):
    name: Text
    address: Text | None = None
    country: Country | None = None
    order: Text | None = None


class Certificates(Model):
    """The capabilities are the least expanded uncertainties that the lab may state."""

    address: Text | None = None
    authorized_by: Text | None = None
    traceability: Text | None = None
    wording: list[Text] = Field(default_factory=list)
    capability_mk: dict[PointName, Positive] = Field(default_factory=dict)
    bath_capability_mk: Pairs = Field(default_factory=list)
    number: Annotated[str, AfterValidator(_is_a_pattern)] = "{year}-{n:04}"
    first_number: Count = 1
    # Places on this computer are nothing to a result, and are in no snapshot.
    logo: str | None = Field(default=None, exclude=True)
    numbers_folder: str | None = Field(default=None, exclude=True)
