"""What a campaign can be told, and which budget components its protocol lists."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Annotated, ClassVar, Self

from pydantic import Field

from schemas.base import Model, NotNegative, Positive
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.limits import Limits
from schemas.sheets.components import Listed

Repeats = Annotated[int, Field(ge=1, le=50)]
TO_ROOM_S = 900.0


def _spelt(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_spelt, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


class Settings(Model):
    # The settings that the protocol itself fixes, in words. A campaign with another value is a variant.
    prescribed: ClassVar[dict[str, str]] = {}
    # What is due so many days after receipt, or after the start where no receipt is entered.
    deadlines: ClassVar[dict[str, int]] = {}

    # Whether each row of a budget is in the unit of its cause, so that one file serves every temperature.
    budgets_in_causes: ClassVar[bool] = False

    # For a setting that a campaign's record lacks because it began earlier: what it then was, in effect.
    added: ClassVar[dict[str, object]] = {}

    readings: Annotated[int, Field(ge=1, le=10_000)] = 10
    settle_s: NotNegative = 60
    equilibrate_s: NotNegative = 900
    to_room_s: Annotated[float, Field(ge=600)] = TO_ROOM_S
    melt_h: Positive = 10
    furnace_settle_s: NotNegative = 3600
    molten_h: Positive = 36
    limits: Limits = Field(default_factory=Limits)

    @property
    def client(self) -> str:
        """Who is asked when a thermometer will not settle."""
        return "pilot"

    def resolved(self, bench: Bench) -> Self:
        """With every choice that was left open made from the bench."""
        return self

    def budget_files(self, bench: Bench) -> dict[str, Sequence[Listed]]:
        """The files of budgets/, by name, with the components of each."""
        return {}

    def due(self, bench: Bench, started: date) -> dict[str, date]:
        return {what: (bench.sheet.receipt.date or started) + timedelta(days) for what, days in self.deadlines.items()}

    def variants(self) -> list[str]:
        return self.departures() + self.limits.changed()

    def departures(self) -> list[str]:
        """From what the protocol prescribes."""
        usual = {name: type(self).model_fields[name].get_default(call_default_factory=True) for name in self.prescribed}
        return [
            f"{words}: {_spelt(getattr(self, name))} (the protocol has {_spelt(usual[name])})"
            for name, words in self.prescribed.items()
            if getattr(self, name) != usual[name]
        ]


def the_one(names: Sequence[str], what: str, setting: str) -> str:
    if len(names) != 1:
        found = f"has {', '.join(names)}" if names else "has none"
        raise Refusal(
            f"This protocol needs one {what}, and bench.toml {found}. Add it, or choose with --set {setting}=NAME."
        )
    return names[0]


def chosen_cell(bench: Bench, name: str | None, point: str, setting: str, transfer: bool = False) -> str:
    what = f"{point} cell" + " with transfer = true" * transfer
    name = name or the_one(bench.cells_at(point, transfer), what, setting)
    if bench.cell(name).point != point:
        raise Refusal(f"{setting} = {name} must be a {point} cell, and is one of {bench.cell(name).point}.")
    return name


def chosen_reference(bench: Bench, name: str | None, measured: Sequence[str] = ()) -> str:
    entries = bench.thermometers.items()
    own = [(key, entry) for key, entry in entries if not (entry.transfer or entry.customer or key in measured)]
    certified = [key for key, entry in own if entry.certificate]
    return name or the_one(certified, "reference thermometer with a certificate", "reference")


def chosen_thermometers(bench: Bench, names: Sequence[str] | None) -> list[str]:
    """Those named; else those marked as travelling; else all that have no other job on the bench."""
    busy = {name for lamp in bench.lamps.values() for name in (lamp.cold, lamp.base_from)}
    busy |= {entry.temperature_from for entry in bench.resistors.values()}
    busy |= {cell.check_thermometer for cell in bench.cells.values()}
    busy |= {name for name, entry in bench.thermometers.items() if entry.customer}
    travelling = [name for name, entry in bench.thermometers.items() if entry.transfer]
    names = names or travelling or [name for name in bench.thermometers if name not in busy]
    serials = {bench.thermometer(name).serial for name in names}
    if not names or len(serials) < len(names):
        raise Refusal("This protocol needs thermometers, each with a serial of its own. Check bench.toml.")
    return list(names)
