"""The protocols that t90 knows, each as one record, and their settings as given and as stored."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any, NamedTuple

from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.limits import Limits
from schemas.protocol_file import FileCopy
from schemas.records import Campaign
from schemas.sheets import (
    apmp_t_k4_2,
    apmp_t_s6,
    baths,
    calibrations,
    cct_k3,
    cct_k4_1,
    cct_k5,
    cells,
    fixed_points,
    protocol_id,
    spelt_alike,
)
from schemas.sheets.common import Sheet
from schemas.sheets.finding import Chosen, id_of
from schemas.sheets.settings import Settings
from schemas.toml_file import validate


class Protocol(NamedTuple):
    settings: type[Settings]
    sheet: type[Sheet]


# By the id of one that is built in, or the kind of a file.
_KNOWN = {
    "apmp-t-k4.2": Protocol(apmp_t_k4_2.Settings, apmp_t_k4_2.Sheet),
    "cct-k3": Protocol(cct_k3.Settings, cct_k3.Sheet),
    "cct-k4.1": Protocol(cct_k4_1.Settings, cct_k4_1.Sheet),
    "apmp-t-s6": Protocol(apmp_t_s6.Settings, apmp_t_s6.Sheet),
    "cct-k5": Protocol(cct_k5.Settings, cct_k5.Sheet),
    "fixed-points": Protocol(fixed_points.Settings, fixed_points.Sheet),
    "cells": Protocol(cells.Settings, cells.Sheet),
    "baths": Protocol(baths.Settings, baths.Sheet),
    "certified fixed-points": Protocol(calibrations.SprtSettings, calibrations.SprtSheet),
    "certified cells": Protocol(cells.Settings, calibrations.CellSheet),
    "certified baths": Protocol(calibrations.PrtSettings, calibrations.PrtSheet),
}


def stored_protocol(name: str, settings: Mapping[str, Any]) -> Chosen:
    """Of a campaign or a sheet. One that follows a file has it among its settings."""
    return validate(FileCopy, settings["file"], name) if "file" in settings else protocol_id(name)


def shape_of(protocol: Chosen) -> str:
    if isinstance(protocol, str):
        return protocol_id(protocol)
    return f"certified {protocol.content.kind}" if protocol.content.certificate else protocol.content.kind


def protocol_of(protocol: Chosen) -> Protocol:
    return _KNOWN[shape_of(protocol)]


def _changed(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A key such as limits.spike_mk changes one value of a table."""
    merged = dict(values)
    for key, value in changes.items():
        table, _, inner = key.partition(".")
        held = merged.get(table, {})
        merged[table] = _changed(held if isinstance(held, dict) else {}, {inner: value}) if inner else value
    return merged


def _parsed(protocol: Chosen, values: Mapping[str, Any]) -> Settings:
    if "file" in values:
        raise Refusal("A protocol's file is no setting: a campaign keeps the one that it began with.")
    file = {} if isinstance(protocol, str) else {"file": protocol.model_dump()}
    return validate(
        protocol_of(protocol).settings, {**values, **file}, f"The settings of {id_of(protocol)}", "campaign."
    )


def settings_of(campaign: Campaign, changes: Mapping[str, Any] | None = None) -> Settings:
    protocol = stored_protocol(campaign.protocol, campaign.settings)
    stored = protocol_of(protocol).settings.added | campaign.settings
    stored.pop("file", None)
    return _parsed(protocol, _changed(stored, changes or {}))


def _names(text: str, protocol: Chosen) -> bool:
    if isinstance(protocol, FileCopy) and PurePath(text).name in (protocol.name, f"{id_of(protocol)}.toml"):
        return True
    return spelt_alike(text, id_of(protocol).lower())


def given_settings(protocol: Chosen, bench: Bench, changes: Mapping[str, Any]) -> Settings:
    """From the [campaign] table of bench.toml, unless that is another protocol's, and from --set."""
    table = dict(bench.campaign)
    ours = _names(str(table.pop("protocol", id_of(protocol))), protocol)
    return _parsed(protocol, _changed(table if ours else {}, changes))


def new_settings(protocol: Chosen, bench: Bench, changes: Mapping[str, Any]) -> Settings:
    return given_settings(protocol, bench, changes).resolved(bench)


def limits_of(bench: Bench) -> Limits:
    """For a run outside a campaign."""
    return validate(Limits, bench.campaign.get("limits", {}), "bench.toml", "campaign.limits.")


def is_calibration(campaign: Campaign) -> bool:
    protocol = stored_protocol(campaign.protocol, campaign.settings)
    return isinstance(protocol, FileCopy) and protocol.content.certificate is not None
