"""What multimeters share: DC volts, or four-wire ohms at a current of their own."""

from abc import abstractmethod

from drivers.roles import Bridge, Meter, Sample


class Multimeter(Bridge, Meter):
    sets_current = False
    switches_channels = False
    fixed_current = True
    _function: tuple[str, float | None] | None = None

    @abstractmethod
    def _configure(self, quantity: str, span: float | None) -> None: ...

    @abstractmethod
    def _trigger(self, quantity: str, span: float | None) -> Sample:
        """A reading that is surely of this quantity, whoever has touched the panel."""

    def connect(self) -> None:
        self._function = None
        super().connect()

    def _take(self, quantity: str, span: float | None) -> Sample:
        if self._function != (quantity, span):
            self._configure(quantity, span)
            self._function = (quantity, span)
        return self._trigger(quantity, span)

    def read(self) -> Sample:
        return self._take("ohm", round(self.selection.range_ohm + 0.5))

    def measure(self) -> Sample:
        return self._take("volt", self.entry.range_v)
