"""An instrument in use: locked against other processes, and set up again after every fault."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from filelock import BaseFileLock, FileLock, Timeout

from drivers.catalogue import serial_port_of
from drivers.links.line import Line
from drivers.links.port import LinkError, Lost
from drivers.roles import Driver, Selection
from schemas.errors import Refusal, Stopped

T = TypeVar("T")
_LONG_ENOUGH_TO_SWAP_S = 5.0


def hold(key: str, refusal: str) -> BaseFileLock:
    """A lock among all t90 processes on this computer. The system lets go of it when its process dies."""
    shared = Path(os.environ.get("PUBLIC") or ("/tmp" if os.name == "posix" else tempfile.gettempdir()))
    path = shared / f"t90-{hashlib.sha256(key.encode(errors='backslashreplace')).hexdigest()[:20]}.lock"
    lock = FileLock(path, mode=0o666, thread_local=False)
    try:
        lock.acquire(timeout=0)
    except (Timeout, PermissionError):
        raise Refusal(refusal) from None
    return lock


def wire_key(address: str) -> str:
    """One spelling for each wire."""
    address = serial_port_of(address) or address
    if address.startswith("/"):
        return os.path.realpath(address)
    address = re.sub(r"^(TCPIP|GPIB|USB)0::", r"\1::", address.upper().removeprefix("\\\\.\\"))
    return address.replace("LOCALHOST", "127.0.0.1").removesuffix("::INSTR")


class Connection:
    def __init__(self, name: str, driver: Driver, report: Callable[[str], None]) -> None:
        self.name, self.driver, self._report = name, driver, report
        self.faults, self.last_fault = 0, "it does not follow"
        self.selected: Selection | None = None
        # The current that the operator has set by hand on each channel.
        self.panel_ma: dict[int, float] = {}
        self._open = self._ready = self._worked = False
        self._used_s = 0.0

    def _advice(self, fault: LinkError) -> str:
        wiring, port = self.driver.link.wiring, self.driver.link.port
        if self._worked:
            return "Everything logged so far is kept. Check the instrument and its cable."
        if isinstance(fault, Lost):
            return "Check the address in bench.toml, the cable, and that no other program has it open."
        serial = f" ({wiring.baud} baud, {wiring.data_bits}{wiring.parity}{wiring.stop_bits})" * port.is_serial
        return f"Check that it is on, that it is this model, its interface settings{serial}, and timeout_s."

    def _make_ready(self) -> None:
        link = self.driver.link
        is_our_turn = not isinstance(link.port, Line) or link.port.last_user is self
        if isinstance(link.port, Line):
            link.port.last_user = self
        if not self._open:
            link.open()
            self._open = True
        if not self._ready:
            self.driver.connect()
            self._ready = True
        elif not is_our_turn:
            self.driver.take_turn()
            self.selected = None
        elif link.clock.monotonic() - self._used_s > _LONG_ENOUGH_TO_SWAP_S:
            link.confirm_identity()

    def call(self, action: Callable[[Any], T]) -> T:
        """Do something with the driver, again after a fault, until the instrument's patience is used up."""
        link, entry = self.driver.link, self.driver.entry
        failures, deadline = 0, 0.0
        while True:
            try:
                self._make_ready()
                result = action(self.driver)
                self._used_s = link.clock.monotonic()
            except LinkError as fault:
                failures, self.faults = failures + 1, self.faults + 1
                self._ready, self.selected, self.last_fault = False, None, str(fault)
                if failures == 1:
                    deadline = link.port.now() + (entry.patience_s or max(12 * link.wiring.timeout_s, 20))
                if isinstance(fault, Lost) or failures > 1:
                    link.port.close()
                    self._open = False
                # An instrument that has never said a word is not there, and is not waited for.
                absent = not link.heard and (failures > 1 or isinstance(fault, Lost)) and entry.address != "sim"
                if (
                    absent
                    or (failures > 3 and (link.port.now() > deadline or not (self._worked or entry.address == "sim")))
                    or failures > 1000
                ):
                    raise Stopped(
                        f"{self.name} ({entry.model} at {entry.address}): {fault}. {self._advice(fault)}"
                    ) from None
                if link.heard:
                    self._report(f"{self.name}: {fault}. Trying again (attempt {failures + 1}).")
                link.clock.sleep(min(0.5 * (failures - 1), 5))
            else:
                if failures and self._worked:
                    self._report(f"{self.name} answers again.")
                self._worked |= link.heard
                return result

    def close(self) -> None:
        if self._ready:
            with suppress(LinkError):
                if isinstance(port := self.driver.link.port, Line) and port.last_user is not self:
                    port.last_user = self
                    self.driver.take_turn()
                self.driver.release()
        self.driver.link.port.close()
        self._open = self._ready = False
        self.selected = None
