"""Each model's driver, and each address's port."""

from drivers.asl_f18 import F18, F900
from drivers.eurotherm_2400 import Eurotherm2400
from drivers.fluke_1595 import Fluke1595
from drivers.fluke_bath import FlukeBath
from drivers.generic import Generic
from drivers.hart_1590 import Hart1590
from drivers.isotech_microk import MicroK
from drivers.isotech_millik import MilliK
from drivers.keithley_6514 import Keithley6514
from drivers.keysight_3458a import Keysight3458A
from drivers.links.port import Port, Wiring
from drivers.links.serial_port import SerialPort
from drivers.manual import Manual
from drivers.mi_6010 import Mi6010
from drivers.roles import Driver
from drivers.scpi_dmm import ScpiDmm
from drivers.scpi_supply import ScpiSupply
from drivers.tdk_genesys import Genesys
from drivers.vaisala_ptu300 import Ptu300
from schemas.instruments import Instrument

DRIVERS: dict[str, type[Driver]] = {
    "isotech-microk": MicroK,
    "isotech-millik": MilliK,
    "asl-f18": F18,
    "asl-f900": F900,
    "mi-6010": Mi6010,
    "hart-1590": Hart1590,
    "fluke-1595": Fluke1595,
    "keysight-3458a": Keysight3458A,
    "scpi-dmm": ScpiDmm,
    "keithley-6514": Keithley6514,
    "scpi-supply": ScpiSupply,
    "tdk-genesys": Genesys,
    "fluke-bath": FlukeBath,
    "eurotherm-2400": Eurotherm2400,
    "vaisala-ptu300": Ptu300,
    "manual": Manual,
    "generic": Generic,
}


def wiring_for(entry: Instrument) -> Wiring:
    return DRIVERS[entry.model].wiring.overridden(entry)


def port_at(address: str, entry: Instrument) -> Port:
    if "::" not in address:
        return SerialPort(address, wiring_for(entry))
    from drivers.links.visa_port import VisaPort

    return VisaPort(address, wiring_for(entry), entry.visa_library)
