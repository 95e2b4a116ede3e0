"""The limits of the checks on runs. Each is a setting, and one that is changed is on the sheet."""

from pydantic import Field

from schemas.base import Model, Positive
from schemas.points import PointName

SHAPE_LIMIT_MK = 15.0  # from the shape of platinum, for an industrial thermometer
SIGMAS = 4  # that a limit for repeats stands for
_PAIRS = 0.6  # of that limit: a pair of cells has no R(TPW) in it
# About four times what a good cell's impurities are worth.
_REPEATS_MK = {
    "Ar": 0.7,
    "Hg": 0.5,
    "TPW": 0.4,
    "Ga": 0.4,
    "In": 0.8,
    "Sn": 1.0,
    "Cd": 1.2,
    "Zn": 1.4,
    "Al": 2.4,
    "Ag": 5.0,
    "Au": 30.0,
    "Cu": 30.0,
}


class Limits(Model):
    identity_mk: Positive = Field(50, title="Distance from the thermometer's last reading at the point / mK")
    least_purity: Positive = Field(0.9992, title="Least (W − 1)/(Wr − 1) of an SPRT")
    repeats_mk: dict[PointName, Positive] = Field(default_factory=dict, title="Distance from the repeats / mK")
    curve_factor: Positive = Field(1, title="Distance from the other points' curve, in limits for the repeats")
    tpw_step_mk: Positive = Field(0.4, title="Step of R(TPW) / mK")
    tpw_step_hot_mk: Positive = Field(0.7, title="Step of R(TPW) across a point above 300 °C / mK")
    plateau_h: Positive = Field(10, title="Age of a plateau at a reading / h")
    flat_mk_per_h: Positive = Field(1, title="Slope of a flat plateau / (mK/h)")
    flat_within_h: Positive = Field(6, title="Wait for a flat plateau / h")
    shortest_curve_h: Positive = Field(2, title="Shortest whole curve / h")
    water_mk_per_h: Positive = Field(0.5, title="Drift in water / (mK/h)")
    settling_mk_per_min: Positive = Field(0.15, title="Self-heating that still moves / (mK/min)")
    spike_mk: Positive = Field(0.5, title="Spike / mK")
    immersion_mk: Positive = Field(15, title="Change on raising a thermometer in a bath / mK")
    ice_point_mk: Positive = Field(20, title="Spread of an industrial thermometer's ice points / mK")
    blackbody_k: Positive = Field(0.2, title="Change of the reference signal / K")
    lamp_series_k: Positive = Field(0.3, title="Distance between a lamp's series, at the silver point / K")

    def repeats_at(self, point: str) -> float:
        return self.repeats_mk.get(point, _REPEATS_MK[point])

    def pairs_at(self, point: str) -> float:
        return _PAIRS * self.repeats_at(point)

    def changed(self) -> list[str]:
        usual = Limits()
        return [
            f"Limit changed. {field.title}: {getattr(self, name)}"
            for name, field in Limits.model_fields.items()
            if getattr(self, name) != getattr(usual, name)
        ]
