"""The entries of bench.toml for everything that is not wired to the computer."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.base import NotNegative, Pairs, Positive, Text
from schemas.certificate import Certificate
from schemas.instruments import Described
from schemas.issuing import IecClass, Subranges
from schemas.points import PointName

Channel = Annotated[int, Field(ge=0)]

LAMP_CURRENTS_A = {
    "C564": [4.480, 4.721, 5.169, 5.322, 5.441, 6.272, 7.194, 8.189, 9.242, 10.347, 11.502],
    "C681": [5.508, 5.822, 6.399, 6.594, 6.745, 7.795, 8.948, 10.183, 11.487, 12.851, 14.273],
    "C860": [5.072, 5.380, 5.944, 6.141, 6.284, 7.298, 8.398, 9.570, 10.805, 12.099, 13.446],
    "C864": [4.933, 5.236, 5.788, 5.980, 6.120, 7.107, 8.177, 9.314, 10.513, 11.767, 13.074],
}
LAMP_NOMINALS_C = [961.0, 1000.0, 1064.0, 1084.0, 1100.0, 1200.0, 1300.0, 1400.0, 1500.0, 1600.0, 1700.0]


class Resistor(Described):
    ohm: Positive
    channel: Channel | None = None
    certificate_c: float | None = None
    alpha_per_k: float = 0
    beta_per_k2: float = 0
    temperature_c: float | None = None
    temperature_u_k: NotNegative | None = None
    temperature_from: str | None = None
    type: Text | None = None
    temperature_control: Text | None = None

    @model_validator(mode="after")
    def _correctable(self) -> Self:
        unknown = self.certificate_c is None or (self.temperature_c is None and not self.temperature_from)
        if (self.alpha_per_k or self.beta_per_k2) and unknown:
            raise ValueError("a temperature coefficient needs certificate_c, and temperature_c or temperature_from.")
        return self


class Item(Described):
    """What a customer may send for calibration."""

    customer: str | None = None
    condition: Text | None = None
    received: date | None = None
    calibrated_on: date | None = None  # of results that are imported


class Thermometer(Item):
    serial: Text
    nominal_ohm: Positive
    bridge: str
    channel: Channel = 1
    resistor: str | None = None
    current_ma: Annotated[float, Field(gt=0, le=50)]
    sensor_midpoint_mm: NotNegative | None = None
    certificate: Certificate | None = None
    transfer: bool = False
    model: Text | None = None
    sheath: Text | None = None
    sensor_length_mm: Positive | None = None
    max_c: float | None = None
    subranges: Subranges | None = None
    iec_class: IecClass | None = None

    @property
    def is_industrial(self) -> bool:
        return self.nominal_ohm >= 99


class Cell(Item):
    point: PointName
    well_depth_mm: Annotated[float, Field(gt=0, le=2000)]
    depth_u_mm: NotNegative = 3
    pressure_kpa: Annotated[float, Field(ge=0, le=500)] | None = None
    pressure_u_kpa: NotNegative | None = None
    pressure_from: str | None = None
    overpressure_kpa: float = 0
    triple_point: bool = False
    delta_d_permil: Annotated[float, Field(gt=-1000)] | None = None
    delta_17o_permil: Annotated[float, Field(gt=-1000)] | None = None
    delta_18o_permil: Annotated[float, Field(gt=-1000)] | None = None
    isotope_constants: Literal["cct", "cct-2005", "white-tew-2010"] = "cct"
    correction_mk: float = 0.0
    realization: Literal["freeze", "melt"] | None = None
    furnace: str | None = None
    transfer: bool = False
    check_thermometer: str | None = None
    assay: str | None = Field(default=None, exclude=True)  # a file; the package holds its figures
    # For the sheet.
    model: Text | None = None
    sealed: bool | None = None
    crucible_material: Text | None = None
    crucible_maker: Text | None = None
    crucible_length_mm: Positive | None = None
    source: Text | None = None
    purity: Text | None = None
    mass_kg: Positive | None = None
    well_material: Text | None = None
    well_bore_mm: Positive | None = None
    contact_liquid: Text | None = None
    bath: Text | None = None
    mantle_method: Text | None = None
    mantle_age_days: NotNegative | None = None

    @property
    def melts(self) -> bool:
        return self.realization == "melt" if self.realization else self.point in ("Ga", "Hg", "Ar")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        deltas = (self.delta_d_permil, self.delta_18o_permil)
        if any(delta is not None for delta in (*deltas, self.delta_17o_permil)) and (
            None in deltas or self.point != "TPW"
        ):
            raise ValueError("the isotope correction is for a TPW cell, and needs delta_d_permil and delta_18o_permil.")
        if self.point in ("e-H2", "Ne", "O2"):
            raise ValueError(f"t90 has no head coefficient for {self.point}; it measures in cells from Ar upward.")
        return self


class Furnace(Described):
    """With a `controller`, t90 sets it; without, the operator does."""

    controller: str | None = None
    max_c: float | None = None
    anneals: bool = False
    control: Text | None = None
    zones: int | None = None
    heat_pipe: bool | None = None
    heater: Literal["AC", "DC"] | None = None

    @model_validator(mode="after")
    def _limited(self) -> Self:
        if self.controller and self.max_c is None:
            raise ValueError("'max_c' is missing. t90 drives a furnace only within a maximum that you give.")
        return self


class Bath(Described):
    """An ice bath has min_c = max_c = 0."""

    controller: str | None = None
    min_c: float
    max_c: float
    immersion_mm: Positive
    stable_mk: Positive = 10
    model: Text | None = None


class Lamp(Described):
    supply: str
    max_current_a: Positive
    max_voltage_v: Positive
    currents_a: list[Positive] | None = None
    nominals_c: list[float] | None = None
    shunt: str | None = None
    meter: str | None = None
    base_from: str | None = None
    max_base_c: float = 30
    base_slopes: Pairs | None = None
    cold: str | None = None
    effective_diameter_mm: Positive | None = None
    burnt_h: NotNegative = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.shunt) != bool(self.meter):
            raise ValueError("'shunt' and 'meter' go together. Give both or neither.")
        currents = self.currents_a or []
        if currents != sorted(set(currents)) or any(current > self.max_current_a for current in currents):
            raise ValueError("currents_a must rise, and stay within max_current_a.")
        if currents and len(currents) != len(self.nominals_c or LAMP_NOMINALS_C):
            raise ValueError("give 11 currents_a, or nominals_c with one temperature for each current.")
        return self


class Pyrometer(Described):
    meter: str
    wavelength_nm: Annotated[float, Field(ge=300, le=3000)]
    response: Pairs | None = None
    blackbody: Literal["Ag", "Au", "Cu"] = "Ag"
    emissivity: Annotated[float, Field(gt=0, le=1)] = 1
    reference_lamp: str | None = None
    reference_current_a: Positive | None = None
    reference_c: Positive | None = None
    gain_ratio: Positive = 1
    size_of_source: Pairs | None = None
    reference_diameter_mm: Positive | None = None
    nonlinearity: Pairs | None = None
    absorption_per_percent_rh: NotNegative = 0
    # For the sheet.
    half_width_nm: Positive | None = None
    f_number: Positive | None = None
    distance_mm: Positive | None = None
    target_mm: Positive | None = None

    @property
    def reference_nm(self) -> float:
        """The wavelength to which Table B refers this pyrometer's results."""
        return 650.0 if self.wavelength_nm < 800 else 950.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.reference_lamp and not (self.reference_current_a and self.reference_c):
            raise ValueError("a reference_lamp needs reference_current_a and its radiance temperature reference_c.")
        if self.size_of_source and not self.reference_diameter_mm:
            raise ValueError("a size_of_source curve needs reference_diameter_mm, the blackbody's diameter.")
        if any(ratio <= 0 for ratio, _ in self.nonlinearity or []):
            raise ValueError("the signal ratios in nonlinearity must be above zero.")
        return self
