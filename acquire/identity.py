"""Who answers at an address. It is settled before anything is set, and must not change afterwards."""

import re
from contextlib import suppress
from typing import TYPE_CHECKING

from db.reading import find_events
from drivers.catalogue import other_model
from drivers.links.link import is_same
from drivers.roles import Rejected
from schemas.errors import Refusal, Stopped
from schemas.findings import warning

if TYPE_CHECKING:
    from acquire.station import Station

_REMEMBERED = 500


def _names(identity: str, serial: str | None) -> bool:
    return bool(serial) and (serial or "").strip().upper() in re.split(r"\s*,\s*", identity.strip().upper())


class Identity:
    def __init__(self, station: "Station", name: str) -> None:
        self._station, self._name, self._entry = station, name, station.bench.instruments[name]
        self._known = self._doubted = ""

    def vet(self, identity: str) -> None:
        """Called whenever the instrument has given its name."""
        if not self._known:
            self._refuse_another(identity)
            self._known = identity
            if self._entry.address != "sim":
                self._against_the_record(identity)
        elif not is_same(identity, self._known):
            if not is_same(identity, self._doubted):  # once may be noise on the line
                self._doubted = identity
                raise Rejected(f"it now calls itself {identity!r}")
            raise Stopped(
                f"{self._name} was {self._known!r}, and now {identity!r} answers at {self._entry.address}. "
                "Nothing of that one is used, and it is not set. Put the cables back."
            )

    def _refuse_another(self, identity: str) -> None:
        said = f"{self._name} at {self._entry.address} calls itself {identity!r}"
        if model := other_model(identity, self._entry.model):
            raise Refusal(f"{said}, which is a {model} and no {self._entry.model}. Nothing was set. Check the address.")
        if _names(identity, self._entry.serial):
            return
        for other, entry in self._station.bench.instruments.items():
            if _names(identity, entry.serial):
                raise Refusal(f"{said}, with the serial of {other}. Nothing was set. Have the two changed places?")
        if self._entry.serial and self._entry.address != "sim" and identity.count(",") >= 3:
            message = f"{said}, without the serial {self._entry.serial} that bench.toml gives it."
            self._station.warn(warning("serial", message, advice="That is as it should be, if it is an asset number."))

    def _against_the_record(self, identity: str) -> None:
        station, last = self._station, None
        place = {
            "instrument": self._name,
            "bench": station.bench.name if station.book and not station.book.path else None,
        }
        with suppress(Stopped, Refusal):  # a lamp may have to go down without the logbook
            events = find_events(station.book, "identity", newest=_REMEMBERED) if station.book else []
            last = next((each.text for each in reversed(events) if each.data == place), None)
        if last and not is_same(identity, last):
            changed = f"{self._name} was {last!r} when it was last used, and is now {identity!r}."
            station.ask(f"{changed} See that this is the instrument that you mean.")
            station.warn(warning("instrument-changed", changed))
        if not (last and is_same(identity, last)):
            with suppress(Stopped):
                station.event("identity", identity, **place)
