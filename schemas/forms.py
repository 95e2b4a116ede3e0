"""The [sheet] table of bench.toml: what people, not instruments, put on a sheet."""

import datetime

from pydantic import Field

from schemas.base import Model, NotNegative, Positive, Text


class Receipt(Model):
    date: datetime.date | None = None
    damaged: bool | None = None
    serious: bool | None = None
    usable: bool | None = None
    description: Text | None = None


class Dispatch(Model):
    date: datetime.date | None = None
    condition: Text | None = None
    problems: Text | None = None
    shipping_agent: Text | None = None


class Forms(Model):
    coverage_factor: Positive | None = None
    deviations: dict[str, str] = Field(default_factory=dict)
    receipt: Receipt = Field(default_factory=Receipt)
    dispatch: Dispatch = Field(default_factory=Dispatch)
    pilot: Text | None = None
    selection: Text | None = None
    preparation: Text | None = None
    equipment: Text | None = None
    procedure: Text | None = None
    remarks: Text | None = None
    argon_purity: Text | None = None
    overpressure_kept: bool | None = None
    relation_to_earlier_cell: Text | None = None
    ambient_c: float | None = None
    ambient_range_k: NotNegative | None = None
    humidity_percent: NotNegative | None = None
    humidity_range_percent: NotNegative | None = None
    calibrated_by: Text | None = None
    calibrated_on: datetime.date | None = None
    checked_by: Text | None = None
    checked_on: datetime.date | None = None
