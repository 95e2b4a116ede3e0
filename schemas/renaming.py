"""A thermometer is its serial. A campaign goes on under the name that it began with, whatever bench.toml says now."""

from collections.abc import Mapping
from typing import TypeVar

from schemas.base import Model
from schemas.bench import Bench

M = TypeVar("M", bound=Model)

_NAMING_A_THERMOMETER = ("cold", "check_thermometer", "temperature_from", "base_from")


def former_names(bench: Bench, serials: Mapping[str, str]) -> dict[str, str]:
    """The campaign's name for each entry that has another now. `serials` are by the campaign's names."""
    former: dict[str, str] = {}
    for old, serial in serials.items():
        holders = [name for name, entry in bench.thermometers.items() if entry.serial == serial]
        is_taken = old in bench.instruments or old in bench.pyrometers
        if len(holders) == 1 and holders[0] not in serials and holders[0] not in former and not is_taken:
            former[holders[0]] = old
    return former


def _following(entry: M, names: Mapping[str, str]) -> M:
    given = {key: getattr(entry, key, "") for key in _NAMING_A_THERMOMETER}
    return entry.model_copy(update={key: names[name] for key, name in given.items() if name in names})


def renamed(bench: Bench, former: Mapping[str, str]) -> Bench:
    """Another thermometer that has taken one of the former names gets the one that becomes free."""
    names = {old: new for new, old in former.items() if old in bench.thermometers} | dict(former)
    tables: dict[str, object] = {
        table: {name: _following(entry, names) for name, entry in getattr(bench, table).items()}
        for table in ("resistors", "cells", "lamps")
        if getattr(bench, table)
    }
    tables["thermometers"] = {names.get(name, name): entry for name, entry in bench.thermometers.items()}
    return bench.model_copy(update=tables)
