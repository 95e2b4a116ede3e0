"""Equipment and forms as bench.toml describes them. What a protocol asks for and the file lacks is named."""

import datetime
import re
from collections.abc import Collection, Iterable, Mapping

from analysis.runs.fixed_point import bridge_checks
from schemas.base import Model
from schemas.instruments import MODEL_TITLES, Instrument
from schemas.naming import mark_of, title_of
from schemas.sheets.common import Detail, Equipment
from submit.labels import label
from submit.sheets.draft import AnyDraft

_AC = "frequency_hz bandwidth_hz gain quadrature_gain unity zero complement"


def _described(
    draft: AnyDraft, title: str, place: str, entry: Model, keys: str, measured: Mapping[str, float] | None = None
) -> Equipment:
    """A key that ends in ? may be left out."""
    details, lacking = [], []
    for key in keys.split():
        name = key.rstrip("?")
        value = (measured or {}).get(name, getattr(entry, name, None))
        if name == "model" and isinstance(entry, Instrument):
            value = MODEL_TITLES[entry.model]
        elif name == "reference_lamp" and value:
            value = draft.bench.lamp_serial(str(value))
        elif isinstance(value, list):
            value = "; ".join(f"{x:g}: {y:g}" for x, y in value)
        if value not in (None, "") and not (key != name and name not in entry.model_fields_set and not measured):
            details.append(Detail(label=label(name), value=str(value) if isinstance(value, datetime.date) else value))
        elif key == name:
            lacking.append(name)
    if lacking:
        draft.missing.append(f"bench.toml: [{place}] lacks {', '.join(lacking)}.")
    return Equipment(title=title, details=details)


def describe(
    draft: AnyDraft,
    what: str,
    table: str,
    names: Iterable[str | None],
    keys: str,
    measured: Mapping[str, float] | None = None,
) -> None:
    for name in (distinct := dict.fromkeys(names)):
        if name and (entry := getattr(draft.bench, table).get(name)):
            title = f"{what} {mark_of(draft.bench, table, name)}".strip() if len(distinct) > 1 else what
            if table == "cells" and len(distinct) > 1:
                title = title_of(draft.bench, table, name)
            draft.equipment.append(_described(draft, title, f"{table}.{name}", entry, keys, measured))
        else:
            wanted = re.sub(r"\S+\? ?", "", keys).strip().replace(" ", ", ")
            draft.missing.append(f"bench.toml: no [{table}.{name or 'NAME'}] describes the {what} ({wanted}).")


def add_form(draft: AnyDraft, title: str, place: str, keys: str, measured: Mapping[str, float] | None = None) -> None:
    entry: Model = draft.bench
    for part in place.split("."):
        entry = getattr(entry, part)
    if (form := _described(draft, title, place, entry, keys, measured)).details:
        draft.forms.append(form)


def describe_bridges(
    draft: AnyDraft, thermometers: Collection[str | None], bridge_keys: str, resistor_keys: str
) -> None:
    """`excitation` among the keys also asks for the settings of an AC or a DC bridge."""
    entries = [entry for name, entry in draft.bench.thermometers.items() if name in thermometers]
    for bridge in dict.fromkeys(entry.bridge for entry in entries):
        checked: dict[str, float] = {}
        for record in draft.dossier.records:
            if (
                record.setup.kind == "bridge-check"
                and record.bench.thermometer(record.setup.thermometer).bridge == bridge
            ):
                checked |= draft.reduce(record, bridge_checks) or {}
        excitation = draft.bench.instruments[bridge].excitation if "excitation" in bridge_keys.split() else None
        more = {"AC": _AC, "DC": "gain reversal_s unity? zero? complement?", None: "unity? zero? complement?"}
        describe(draft, "Bridge", "instruments", [bridge], f"{bridge_keys} {more[excitation]}", checked)
    describe(draft, "Resistor", "resistors", [entry.resistor for entry in entries if entry.resistor], resistor_keys)
