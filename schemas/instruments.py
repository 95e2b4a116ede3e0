"""An instrument's entry in bench.toml."""

import re
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from schemas.base import Count, Model, NotNegative, Positive, Text
from schemas.errors import suggest

Role = Literal["bridge", "meter", "supply", "controller", "ambient"]

ROLES: dict[str, tuple[Role, ...]] = {
    "isotech-microk": ("bridge",),
    "isotech-millik": ("bridge",),
    "asl-f18": ("bridge",),
    "asl-f900": ("bridge",),
    "mi-6010": ("bridge",),
    "hart-1529": ("bridge",),
    "hart-1560": ("bridge",),
    "hart-1590": ("bridge",),
    "fluke-1595": ("bridge",),
    "keysight-3458a": ("meter", "bridge"),
    "scpi-dmm": ("meter", "bridge"),
    "keithley-6514": ("meter",),
    "scpi-supply": ("supply",),
    "tdk-genesys": ("supply",),
    "fluke-bath": ("controller",),
    "eurotherm-2400": ("controller",),
    "vaisala-ptu300": ("ambient",),
    "manual": ("bridge", "meter", "ambient"),
    "generic": ("bridge", "meter"),
}


# As a report prints them. A driver that serves many makes says only what kind of instrument it is.
MODEL_TITLES = {
    "isotech-microk": "Isotech microK",
    "isotech-millik": "Isotech milliK",
    "asl-f18": "ASL F18",
    "asl-f900": "ASL F900",
    "mi-6010": "Measurements International 6010",
    "hart-1529": "Hart Scientific 1529",
    "hart-1560": "Hart Scientific 1560",
    "hart-1590": "Hart Scientific 1590",
    "fluke-1595": "Fluke 1594A or 1595A",
    "keysight-3458a": "Keysight 3458A",
    "scpi-dmm": "Digital multimeter",
    "keithley-6514": "Keithley 6514",
    "scpi-supply": "Programmable supply",
    "tdk-genesys": "TDK-Lambda Genesys",
    "fluke-bath": "Fluke or Hart controller",
    "eurotherm-2400": "Eurotherm controller",
    "vaisala-ptu300": "Vaisala PTU300",
    "manual": "Read from its display",
    "generic": "Read by computer",
}


class Commands(Model):
    """How to talk to a `generic` instrument. {channel}, {reference} and {current_ma} are filled in."""

    read: str
    pattern: str | None = None
    identify: str | None = None
    setup: list[str] = Field(default_factory=list)
    select: list[str] = Field(default_factory=list)

    @field_validator("pattern")
    @classmethod
    def _has_a_value(cls, pattern: str | None) -> str | None:
        try:
            if pattern is not None and not re.compile(pattern).groups:
                raise ValueError("put the part that matches the number in brackets, as in 'R=(\\S+)'.")
        except re.error as fault:
            raise ValueError(f"this is not a regular expression ({fault}).") from None
        return pattern

    @model_validator(mode="after")
    def _known_fields(self) -> Self:
        for command in (self.read, *self.select):
            for name in re.findall(r"\{(.*?)\}", command):
                if name not in ("channel", "reference", "current_ma"):
                    raise ValueError(f"{{{name}}} is unknown. Use {{channel}}, {{reference}} or {{current_ma}}.")
        return self


class Described(Model):
    """What a sheet says about any piece of equipment."""

    maker: Text | None = None
    serial: Text | None = None
    traceability: Text | None = None
    calibration_due: date | None = None

    def is_overdue(self, day: date) -> bool:
        return self.calibration_due is not None and self.calibration_due < day


class Instrument(Described):
    model: str
    address: str = ""
    timeout_s: Annotated[float, Field(gt=0, le=3600)] | None = None
    patience_s: Positive | None = None
    # The link, where the model's usual settings do not hold.
    baud: Count | None = None
    data_bits: Literal[7, 8] | None = None
    parity: Literal["N", "E", "O"] | None = None
    stop_bits: Literal[1, 2] | None = None
    handshake: Literal["none", "xon-xoff", "rts-cts", "dtr-dsr"] | None = None
    write_termination: Literal["\r", "\n", "\r\n"] | None = None
    read_termination: Literal["\r", "\n", "\r\n"] | None = None
    visa_library: str = "@py"
    # Settings that some models take.
    unit: Annotated[int, Field(ge=0, le=247)] | None = None
    series: Literal[2400, 3200] | None = None
    keeps_idle_current: bool = False
    # A Eurotherm is asked for floats. These scale the replies of runs that were logged in counts.
    decimals: Annotated[int, Field(ge=0, le=3)] | None = None
    ramp_decimals: Annotated[int, Field(ge=0, le=3)] | None = None
    variant: Literal["B", "D"] | None = None
    gives: Literal["ratio", "ohm", "volt", "ampere"] | None = None
    range_v: Positive | None = None
    nplc: Positive | None = None
    resolution_a: NotNegative = 0
    commands: Commands | None = None
    bandwidth_hz: Positive | None = None
    gain: Positive | None = None
    reversal_s: Positive | None = None
    # For the sheet.
    type: Text | None = None
    excitation: Literal["AC", "DC"] | None = None
    frequency_hz: Positive | None = None
    quadrature_gain: Positive | None = None
    output: Text | None = None
    linearity: NotNegative | None = None
    unity: float | None = None
    zero: float | None = None
    complement: float | None = None

    @field_validator("model")
    @classmethod
    def _known(cls, model: str) -> str:
        if model not in ROLES:
            raise ValueError(f"there is no driver '{model}'. {suggest(model, ROLES)}")
        return model

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if not self.address and self.model != "manual":
            raise ValueError("'address' is missing. Give a serial port (COM3), a VISA resource or \"sim\".")
        if self.model == "generic" and not (self.commands and self.gives):
            raise ValueError("a generic instrument needs 'gives' (ratio, ohm, volt, ampere) and a 'commands' table.")
        return self

    @property
    def place_on_line(self) -> object:
        """What tells it from another instrument on the same wire; None if nothing can."""
        if self.commands:
            return tuple(self.commands.setup) or None
        usual = {"eurotherm-2400": 1, "tdk-genesys": 6}.get(self.model)
        return usual if usual is None or self.unit is None else self.unit
