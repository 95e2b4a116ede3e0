"""Each model's driver, and each address's port."""

import re
from dataclasses import replace

from drivers.asl_f18 import F18, F900
from drivers.eurotherm_2400 import Eurotherm2400
from drivers.fluke_1595 import Fluke1595
from drivers.fluke_bath import FlukeBath
from drivers.generic import Generic
from drivers.hart_1529 import Hart1529
from drivers.hart_1560 import Hart1560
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
    "hart-1529": Hart1529,
    "hart-1560": Hart1560,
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


# What is plainly in the identity of each model.
_TELLING = {
    "isotech-microk": r"microK",
    "isotech-millik": r"milliK",
    "hart-1529": r"\b1529\b",
    "hart-1560": r"\b1560\b",
    "hart-1590": r"\b1590\b",
    "fluke-1595": r"\b159[45]A\b",
    "keysight-3458a": r"3458A",
    "scpi-dmm": r"\b344\d\dA\b|MODEL (2000|2182)",
    "keithley-6514": r"MODEL 651[47]",
    "scpi-supply": r"\bN[58]7\d\dA\b|\b66\d\dA\b",
    "tdk-genesys": r"LAMBDA",
}
_MAINS_PERIOD_S = 0.02


def other_model(identity: str, model: str) -> str | None:
    """The model that an identity plainly belongs to, if that is not the one given. A serial number says nothing."""
    maker_and_model = ",".join(identity.split(",")[:2])
    found = [name for name, telling in _TELLING.items() if re.search(telling, maker_and_model, re.IGNORECASE)]
    return found[0] if found and model not in (*found, "generic") else None


def wiring_for(entry: Instrument) -> Wiring:
    """The usual timeout grows with the time that a reading takes. Autozero and offset compensation each double that."""
    usual = DRIVERS[entry.model].wiring
    reading_s = 4 * _MAINS_PERIOD_S * (entry.nplc or 0) + 4 * (entry.reversal_s or 0)
    reading_s += 1 / entry.bandwidth_hz if entry.bandwidth_hz else 0
    return replace(usual, timeout_s=usual.timeout_s + 2 * reading_s).overridden(entry)


def serial_port_of(address: str) -> str | None:
    """VISA's own serial ports are set up again at each change of timeout, which can lose what is being written."""
    if port := re.fullmatch(r"(?i)ASRL(.+?)(::INSTR)?", address):
        return f"COM{port[1]}" if port[1].isdigit() else port[1]
    return None if "::" in address else address


def port_at(address: str, entry: Instrument) -> Port:
    if port := serial_port_of(address):
        return SerialPort(port, wiring_for(entry))
    from drivers.links.visa_port import VisaPort

    return VisaPort(address, wiring_for(entry), entry.visa_library)
