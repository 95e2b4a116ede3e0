"""One port, which several instruments may share: units on an RS-485 line, or devices behind one adapter."""

from drivers.links.port import Port


class Line(Port):
    """Whoever closes it after a fault, it is open for the next one. `last_user` is who spoke on it last."""

    def __init__(self, port: Port) -> None:
        self._port, self._is_open = port, False
        self.streams, self.is_serial = port.streams, port.is_serial
        self.last_user: object = None

    def open(self) -> None:
        if not self._is_open:
            self._port.open()
            self._is_open = True

    def close(self) -> None:
        self._is_open = False
        self._port.close()

    def write(self, data: bytes) -> None:
        self.open()
        self._port.write(data)

    def read(self, timeout_s: float) -> bytes:
        self.open()
        return self._port.read(timeout_s)

    def clear(self) -> None:
        self._port.clear()

    def has_message(self) -> bool:
        return self._port.has_message()

    def now(self) -> float:
        return self._port.now()
