"""The protocols that t90 knows, each as one record, and their settings as given and as stored."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from schemas.bench import Bench
from schemas.limits import Limits
from schemas.records import Campaign
from schemas.sheets import apmp_t_k4_2, apmp_t_s6, cct_k3, cct_k4_1, cct_k5, protocol_id
from schemas.sheets.common import Sheet
from schemas.sheets.settings import Settings
from schemas.toml_file import validate


class Protocol(NamedTuple):
    settings: type[Settings]
    sheet: type[Sheet]


_KNOWN = {
    "apmp-t-k4.2": Protocol(apmp_t_k4_2.Settings, apmp_t_k4_2.Sheet),
    "cct-k3": Protocol(cct_k3.Settings, cct_k3.Sheet),
    "cct-k4.1": Protocol(cct_k4_1.Settings, cct_k4_1.Sheet),
    "apmp-t-s6": Protocol(apmp_t_s6.Settings, apmp_t_s6.Sheet),
    "cct-k5": Protocol(cct_k5.Settings, cct_k5.Sheet),
}


def protocol_of(name: str) -> Protocol:
    return _KNOWN[protocol_id(name)]


def _changed(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A key such as limits.spike_mk changes one value of a table."""
    merged = dict(values)
    for key, value in changes.items():
        table, _, inner = key.partition(".")
        held = merged.get(table, {})
        merged[table] = _changed(held if isinstance(held, dict) else {}, {inner: value}) if inner else value
    return merged


def _parsed(protocol: str, values: Mapping[str, Any]) -> Settings:
    return validate(protocol_of(protocol).settings, values, f"The settings of {protocol}", "campaign.")


def settings_of(campaign: Campaign, changes: Mapping[str, Any] | None = None) -> Settings:
    stored = protocol_of(campaign.protocol).settings.added | campaign.settings
    return _parsed(campaign.protocol, _changed(stored, changes or {}))


def given_settings(protocol: str, bench: Bench, changes: Mapping[str, Any]) -> Settings:
    """From the [campaign] table of bench.toml, unless that is another protocol's, and from --set."""
    table = dict(bench.campaign)
    ours = protocol_id(str(table.pop("protocol", protocol))) == protocol
    return _parsed(protocol, _changed(table if ours else {}, changes))


def new_settings(protocol: str, bench: Bench, changes: Mapping[str, Any]) -> Settings:
    return given_settings(protocol, bench, changes).resolved(bench)


def limits_of(bench: Bench) -> Limits:
    """For a run outside a campaign."""
    return validate(Limits, bench.campaign.get("limits", {}), "bench.toml", "campaign.limits.")
