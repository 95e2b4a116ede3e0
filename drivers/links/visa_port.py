"""A VISA resource, through PyVISA. Only the resource named is opened: nothing is ever searched for."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pyvisa
from pyvisa import constants

from drivers.links.port import Lost, Port, Wiring

_READ_ENDS_AT_CHARACTER, _END_CHARACTER = 0x0C, 0x0F  # IbcEOSrd and IbcEOSchar of ibconfig


@contextmanager
def _reported(what: str, advice: str = "") -> Iterator[None]:
    try:
        yield
    except Exception as fault:  # the backends raise bare Exception, ValueError, OSError and their own
        raise Lost(f"{what} ({' '.join(str(fault).split())}){advice}") from None


class VisaPort(Port):
    def __init__(self, address: str, wiring: Wiring, library: str) -> None:
        self._address, self._wiring, self._library = address, wiring, library
        self._resource: Any = None
        self.streams = address.upper().endswith("::SOCKET")
        self._is_gpib_by_python = address.upper().startswith("GPIB") and library == "@py"

    def open(self) -> None:
        wiring = self._wiring
        advice = '. With a GPIB card of NI or Keysight, install its VISA and add visa_library = "vendor"'
        with _reported("the resource cannot be opened", advice * self._is_gpib_by_python), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            manager = pyvisa.ResourceManager("" if self._library == "vendor" else self._library)
            resource: Any = manager.open_resource(self._address, open_timeout=round(1e3 * wiring.timeout_s))
            self._resource = resource
            if not self.streams:
                resource.read_termination = wiring.read_termination
            if self._is_gpib_by_python:
                # pyvisa-py does not pass the line end on, so a reply without EOI would never end.
                device = resource.visalib.sessions[resource.session].interface
                device.config(_END_CHARACTER, ord(wiring.read_termination[-1]))
                device.config(_READ_ENDS_AT_CHARACTER, 1)

    def close(self) -> None:
        resource, self._resource = self._resource, None
        with suppress(Exception):
            resource.close()

    def write(self, data: bytes) -> None:
        with _reported("the connection failed"):
            self._resource.timeout = 1e3 * self._wiring.timeout_s
            self._resource.write_raw(data)

    def read(self, timeout_s: float) -> bytes:
        with _reported("the connection failed"):
            self._resource.timeout = max(1e3 * timeout_s, 1)
            try:
                # VISA knows one terminator and a line may end in either, so a stream is read by the byte.
                # On a bus, the end of the message ends the line.
                return bytes(self._resource.read_bytes(1) if self.streams else self._resource.read_raw() + b"\n")
            except pyvisa.VisaIOError as fault:
                if fault.error_code != constants.StatusCode.error_timeout:
                    raise
        return b""

    def clear(self) -> None:
        if not self.streams:
            with _reported("the device clear failed"):
                self._resource.clear()

    def has_message(self) -> bool:
        with _reported("the serial poll failed"):
            return self.streams or bool(self._resource.read_stb())
