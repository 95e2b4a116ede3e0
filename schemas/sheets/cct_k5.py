"""CCT-K5: the radiance temperature of tungsten strip lamps, at eleven currents."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, ClassVar, Self

from pydantic import Field

from schemas.base import Model, NotNegative
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.sheets import common, settings
from schemas.sheets.common import Breach, broken
from schemas.sheets.components import Listed
from schemas.sheets.settings import Repeats
from schemas.units import (
    Current,
    Duration,
    Factor,
    Kelvin,
    Length,
    Ohm,
    Ratio,
    Since,
    Slope,
    Words,
)

LONG_WAIT_S, SHORT_WAIT_S, LONG_WAITS = 1800.0, 900.0, 5
LEAST_READINGS = 10
BURNING_LIMIT_H = 30
LARGEST_CURRENT_ERROR_A = 0.005
# A supply that gives a little less than it is set to cannot be trimmed up at the lamp's maximum.
SHORT_AT_MAXIMUM = 0.003
RESTABILIZATION_K = {650.0: 0.05, 950.0: 0.1}

# The unit says how a lab's u is carried to each temperature.
COMPONENTS = (
    Listed("Blackbody: impurity", "impur", unit="K at the reference"),
    Listed("Blackbody: emissivity", "emissiv", unit="K at the reference"),
    Listed("Blackbody: temperature drop", "drop", unit="K at the reference"),
    Listed("Signal ratio: noise", "noise", "A", from_readings=True, unit="relative"),
    Listed("Signal ratio: resolution", "resolution", unit="relative"),
    Listed("Signal ratio: linearity", "linear", unit="relative"),
    Listed("Signal ratio: size of source", "size.of.source|sse", unit="relative"),
    Listed("Signal ratio: drift", "(signal|ratio|detector).*drift", unit="relative"),
    Listed(
        "Signal ratio: neutral density filter",
        r"neutral|\bnd\b|filter.*transm|transm.*filter",
        unit="relative",
        optional=True,
    ),
    Listed("Spectral: filter stability", "filter", unit="nm"),
    Listed("Spectral: blocking", "blocking|out.of.band", unit="nm"),
    Listed("Conversion to reference conditions", "conver|reference cond", from_readings=True, unit="K"),
    Listed("Spectral: wavelength", "wavelength", unit="nm"),
    Listed("Lamp: current", "current", unit="A"),
    Listed("Lamp: stability", "stabil", "A", from_readings=True, unit="K"),
    Listed("Lamp: drift", "drift", from_readings=True, unit="K"),
    Listed("Lamp: base temperature", "base", unit="K of the base"),
    Listed("Lamp: alignment", "align", unit="K"),
    Listed("Lamp: window", "window", unit="relative"),
)


class Settings(settings.Settings):
    prescribed: ClassVar = {
        "series": "Number of series",
        "long_wait_s": "Wait at the first five currents / s",
        "short_wait_s": "Wait above them / s",
    }
    deadlines: ClassVar = {"Receipt form": 7}
    budgets_in_causes = True

    lamps: list[str] | None = None
    pyrometers: list[str] | None = None
    series: Repeats = 2
    long_wait_s: NotNegative = LONG_WAIT_S
    short_wait_s: NotNegative = SHORT_WAIT_S
    scan_wait_s: NotNegative = 300
    rest_h: Annotated[float, Field(ge=8)] = 12  # the protocol says overnight

    def resolved(self, bench: Bench) -> Self:
        references = {pyrometer.reference_lamp for pyrometer in bench.pyrometers.values()}
        lamps = self.lamps or [name for name in bench.lamps if name not in references]
        pyrometers = self.pyrometers or list(bench.pyrometers)
        if not lamps or not pyrometers:
            raise Refusal("CCT-K5 needs a [lamps.NAME] and a [pyrometers.NAME] in bench.toml.")
        if len({bench.pyrometer(name).reference_nm for name in pyrometers}) < len(pyrometers):
            raise Refusal(
                "CCT-K5 takes one pyrometer near 650 nm and one near 950 nm at most. Choose with --set pyrometers."
            )
        return self.model_copy(update={"lamps": lamps, "pyrometers": pyrometers})

    def plan(self, bench: Bench) -> "Plan":
        return Plan.model_validate(self.resolved(bench).model_dump())

    def budget_files(self, bench: Bench) -> dict[str, Sequence[Listed]]:
        return {"lamp": COMPONENTS}


class Plan(Settings):
    """The settings with every choice made."""

    lamps: list[str]
    pyrometers: list[str]


class TableA(Model):
    """The temperature as measured, and after each correction in turn."""

    ratio: Ratio
    wavelength_nm: Length
    t_measured_c: Kelvin
    t_size_of_source_c: Kelvin
    t_linear_c: Kelvin
    t_dry_c: Kelvin


class TableB(Model):
    """Each slope, the correction that it gives, and the temperature at the reference conditions."""

    k_per_nm: Slope
    wavelength_k: Kelvin
    k_per_k: Slope
    base_k: Kelvin
    k_per_a: Slope
    current_k: Kelvin
    t_c: Kelvin


class Measurement(TableB, TableA):
    """One row of Table A and of Table B. `index` counts the lamp's currents from 0."""

    run: int
    lamp: str
    reference_nm: Length
    series: int
    index: int
    current_a: Current
    current_set_a: Current
    readings: int
    dried: Annotated[bool, Since(2)] = True  # whether t_dry_c really is corrected for humidity
    waited_s: Duration
    base_c: Kelvin | None


class Final(Model):
    lamp: str
    reference_nm: Length
    nominal_c: Kelvin
    current_a: Current
    t_c: Kelvin
    u_k: Kelvin | None
    series: int


class ColdResistance(Model):
    when: str
    r_ohm: Ohm
    base_c: Kelvin | None


class Scan(Model):
    axis: str
    positions: list[Factor]
    relative: list[Ratio]


class FixedPointCurrent(Model):
    reference_nm: Length
    t_c: Kelvin
    current_a: Current
    current_without_size_of_source_a: Current


class LampRecord(Model):
    lamp: str
    currents_a: list[Current]
    cold: list[ColdResistance]
    scans: list[Scan]
    restabilization_k: dict[str, Kelvin]
    fixed_point_currents: list[FixedPointCurrent]
    burning_h: Duration
    base_c: Kelvin | None
    base_range_k: Kelvin | None


class Span(Model):
    quantity: Words
    mean: Factor
    least: Factor
    most: Factor


class Sheet(common.Sheet):
    wavelengths_nm: list[Length]
    lamps: list[LampRecord]
    measurements: list[Measurement]
    finals: list[Final]
    ambient: list[Span]

    def _lamp_rules(self, lamp: LampRecord) -> Iterator[Breach]:
        name, wanted = lamp.lamp, Settings.model_validate(self.settings).series
        for when in ("receipt", "dispatch"):
            yield from broken(
                "cold-resistance", f"{name} has no cold resistance at {when}.", when not in {c.when for c in lamp.cold}
            )
        yield from broken(
            "alignment", f"{name} lacks its horizontal or angular profile.", len({s.axis for s in lamp.scans}) < 2
        )
        yield from broken("restabilization", f"{name} was not restabilized.", not lamp.restabilization_k)
        yield from broken(
            "burning-time",
            f"{name} burnt for {lamp.burning_h:.1f} h, over {BURNING_LIMIT_H} h.",
            lamp.burning_h > BURNING_LIMIT_H,
        )
        for nm in self.wavelengths_nm:
            done = {
                final.current_a
                for final in self.finals
                if (final.lamp, final.reference_nm) == (name, nm) and final.series >= wanted
            }
            short = ", ".join(f"{current:g}" for current in lamp.currents_a if current not in done)
            yield from broken("series", f"{name} at {nm:g} nm has fewer than {wanted} series at {short} A.", short)

    def rules(self) -> Iterator[Breach]:
        yield from super().rules()
        for lamp in self.lamps:
            yield from self._lamp_rules(lamp)
        highest = {lamp.lamp: max(lamp.currents_a) for lamp in self.lamps}
        for row in self.measurements:
            what = f"{row.lamp} at {row.current_a:g} A, {row.reference_nm:g} nm (run {row.run})"
            wait_s, off_a = LONG_WAIT_S if row.index < LONG_WAITS else SHORT_WAIT_S, row.current_set_a - row.current_a
            yield from broken(
                "readings", f"{what} has {row.readings} readings of {LEAST_READINGS}.", row.readings < LEAST_READINGS
            )
            yield from broken(
                "wait", f"{what} waited {row.waited_s / 60:.0f} min of {wait_s / 60:.0f}.", row.waited_s < wait_s
            )
            lowest_a = -SHORT_AT_MAXIMUM * row.current_a if row.current_a == highest.get(row.lamp) else 0
            near = min(lowest_a, -LARGEST_CURRENT_ERROR_A) <= off_a <= LARGEST_CURRENT_ERROR_A
            yield from broken("current", f"{what} was set {1e3 * off_a:+.0f} mA off.", not near)
            yield from broken("base-temperature", f"{what} has no base temperature.", row.base_c is None)
        for first, second in pairwise(self.measurements):
            same = (first.lamp, first.reference_nm, first.series) == (second.lamp, second.reference_nm, second.series)
            yield from broken(
                "upward",
                f"{second.lamp}: {second.current_a:g} A (run {second.run}) came after {first.current_a:g} A.",
                same and second.index < first.index,
            )
