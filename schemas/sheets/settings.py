"""What a campaign can be told, and which budget components its protocol lists."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field

from schemas.base import Model, NotNegative
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.sheets import protocol_id, protocol_module
from schemas.sheets.components import Listed
from schemas.toml_file import validate

Repeats = Annotated[int, Field(ge=1, le=50)]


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

    readings: Annotated[int, Field(ge=1, le=10_000)] = 10
    settle_s: NotNegative = 60
    equilibrate_s: NotNegative = 900

    def resolved(self, bench: Bench) -> Self:
        """With every choice that was left open made from the bench."""
        return self

    def budget_files(self, bench: Bench) -> dict[str, Sequence[Listed]]:
        """The files of budgets/, by name, with the components of each."""
        return {}

    def due(self, bench: Bench, started: date) -> dict[str, date]:
        return {what: (bench.sheet.receipt.date or started) + timedelta(days) for what, days in self.deadlines.items()}

    def variants(self) -> list[str]:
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


def chosen_thermometers(bench: Bench, names: Sequence[str] | None) -> list[str]:
    """Those named; else those marked as travelling; else all that have no other job on the bench."""
    busy = {name for lamp in bench.lamps.values() for name in (lamp.cold, lamp.base_from)}
    busy |= {entry.temperature_from for entry in bench.resistors.values()}
    busy |= {cell.check_thermometer for cell in bench.cells.values()}
    travelling = [name for name, entry in bench.thermometers.items() if entry.transfer]
    names = names or travelling or [name for name in bench.thermometers if name not in busy]
    serials = {bench.thermometer(name).serial for name in names}
    if not names or len(serials) < len(names):
        raise Refusal("This protocol needs thermometers, each with a serial of its own. Check bench.toml.")
    return list(names)


def parse_settings(protocol: str, values: Mapping[str, Any]) -> Settings:
    model: type[Settings] = protocol_module("schemas.sheets", protocol).Settings
    return validate(model, values, f"The settings of {protocol}", "campaign.")


def given_settings(protocol: str, bench: Bench, changes: Mapping[str, Any]) -> Settings:
    """From the [campaign] table of bench.toml, unless that is another protocol's, and from --set."""
    table = dict(bench.campaign)
    ours = protocol_id(str(table.pop("protocol", protocol))) == protocol
    return parse_settings(protocol, {**(table if ours else {}), **changes})


def new_settings(protocol: str, bench: Bench, changes: Mapping[str, Any]) -> Settings:
    return given_settings(protocol, bench, changes).resolved(bench)
