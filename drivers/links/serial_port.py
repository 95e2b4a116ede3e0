"""A serial port, through pyserial."""

from contextlib import suppress

import serial

from drivers.links.port import Lost, Port, Wiring

_TICK_S = 0.02


class SerialPort(Port):
    is_serial = True

    def __init__(self, address: str, wiring: Wiring) -> None:
        self._address, self._wiring = address, wiring
        self._serial = serial.Serial()

    def open(self) -> None:
        wiring = self._wiring
        try:
            self._serial = serial.Serial(
                self._address,
                baudrate=wiring.baud,
                bytesize=wiring.data_bits,
                parity=wiring.parity,
                stopbits=wiring.stop_bits,
                xonxoff=wiring.handshake == "xon-xoff",
                rtscts=wiring.handshake == "rts-cts",
                dsrdtr=wiring.handshake == "dtr-dsr",
                timeout=_TICK_S,  # set once: changing it sets up the whole port again
                write_timeout=wiring.timeout_s,
                exclusive=True,
            )
        except Exception as fault:  # termios.error, which is no OSError, comes through as well
            raise Lost(f"the port cannot be opened ({fault})") from None

    def close(self) -> None:
        with suppress(OSError):
            self._serial.close()

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except OSError as fault:
            raise Lost(f"the port cannot be written to ({fault})") from None

    def read(self, timeout_s: float) -> bytes:
        deadline = self.now() + timeout_s
        try:
            while not (waiting := self._serial.in_waiting):
                if self.now() >= deadline:
                    return b""
                if first := self._serial.read(1):
                    return first + self._serial.read(self._serial.in_waiting)
            return self._serial.read(waiting)
        except (OSError, TypeError) as fault:  # TypeError is what a closed port gives
            raise Lost(f"the port cannot be read ({fault})") from None
