"""Each model's simulated twin."""

from drivers.sim.twins import bridges, climate, meters, supplies
from drivers.sim.twins.twin import Twin

TWINS: dict[str, type[Twin]] = {
    "isotech-microk": bridges.MicroKTwin,
    "isotech-millik": bridges.MilliKTwin,
    "asl-f18": bridges.F18Twin,
    "asl-f900": bridges.F900Twin,
    "mi-6010": bridges.Mi6010Twin,
    "hart-1529": bridges.Hart1529Twin,
    "hart-1560": bridges.Hart1560Twin,
    "hart-1590": bridges.Hart1590Twin,
    "fluke-1595": bridges.Fluke1595Twin,
    "keysight-3458a": meters.Keysight3458ATwin,
    "scpi-dmm": meters.ScpiDmmTwin,
    "keithley-6514": meters.Keithley6514Twin,
    "scpi-supply": supplies.ScpiSupplyTwin,
    "tdk-genesys": supplies.GenesysTwin,
    "fluke-bath": climate.FlukeBathTwin,
    "eurotherm-2400": climate.EurothermTwin,
    "vaisala-ptu300": climate.Ptu300Twin,
    "manual": meters.GenericTwin,
    "generic": meters.GenericTwin,
}
