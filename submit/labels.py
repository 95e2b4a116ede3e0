"""Headings and decimals from keys, which carry their units in their names."""

from collections.abc import Sequence
from typing import Any

from submit.document import Column, Grid, grid

# The suffix of a key, its unit, and the decimals that a table shows.
_UNITS = {
    "mk_per_h": ("(mK/h)", 3),
    "mk_per_m": ("(mK/m)", 2),
    "per_k": ("K⁻¹", None),
    "ppm": ("10⁻⁶", None),
    "mm": ("mm", None),
    "nm": ("nm", None),
    "kpa": ("kPa", None),
    "kg": ("kg", None),
    "ohm": ("Ω", 7),
    "ma": ("mA", None),
    "hz": ("Hz", None),
    "mk": ("mK", 3),
    "percent": ("%", 1),
    "days": ("days", None),
    "a": ("A", 4),
    "c": ("°C", 4),
    "k": ("K", 3),
    "h": ("h", 2),
    "s": ("s", 0),
}
_WORDS = {
    "alpha": "Temperature coefficient",
    "ambient": "Ambient temperature",
    "ambient_range": "Ambient temperature, ±",
    "at_20_c": "At 20 °C",
    "at_40": "At 40 %",
    "at_60": "At 60 %",
    "chi_squared": "χ²",
    "dof": "ν",
    "minus_pilot": "Reference − pilot",
    "probability": "p",
    "tau": "τ",
    "correction": "Assigned correction",
    "delta_18o_permil": "δ¹⁸O / ‰",
    "delta_d_permil": "δD / ‰",
    "dt": "ΔT",
    "en": "En",
    "expanded": "U",
    "f_number": "f-number",
    "humidity_range": "Humidity, ±",
    "id": "Run",
    "max": "Highest",
    "min": "Lowest",
    "n": "n",
    "ohm": "Value / Ω",
    "qde95": "QDE₉₅",
    "r": "R",
    "r0": "R(0 mA)",
    "r_tpw": "R(TPW)",
    "selection": "How the SPRTs were chosen",
    "sensor_midpoint": "Tip to sensor midpoint",
    "r_high": "R(√2·I)",
    "r_n": "Readings of R",
    "r_s": "s(R)",
    "r_zero": "R(0 mA)",
    "t": "t",
    "t_n": "Readings of t",
    "t_s": "s(t)",
    "u_pairing": "u(pairing)",
    "u_reference": "u(reference)",
    "w_mean": "Mean W",
    "temperature_u": "Uncertainty of the temperature",
    "u": "u",
    "u_change": "u(C)",
    "u_mean": "u(mean)",
    "u_pilot": "u(pilot)",
    "well_depth": "Surface to well bottom",
}


def _suffix(key: str) -> str | None:
    return next((suffix for suffix in _UNITS if key.endswith(f"_{suffix}")), None)


def label(key: str) -> str:
    suffix = _suffix(key)
    stem = key.removesuffix(f"_{suffix}")
    words = _WORDS.get(stem) or stem.replace("_", " ").capitalize()
    return f"{words} / {_UNITS[suffix][0]}" if suffix else words


def column(key: str, mk_decimals: int = 3) -> Column:
    suffix = _suffix(key)
    decimals = mk_decimals if suffix == "mk" else _UNITS[suffix][1] if suffix and key != "nominal_c" else None
    decimals = 9 if key in ("reference_ohm", "transfer_ohm", "cold_ohm", "at_20_c_ohm") else decimals
    decimals = (
        8
        if key == "w" or key.startswith("w_")
        else 2
        if key in ("en", "birge_ratio", "chi_squared", "probability")
        else decimals
    )
    return (label(key), key) if decimals is None else (label(key), key, decimals)


def keyed_grid(name: str, title: str, rows: Sequence[dict[str, Any]], mk_decimals: int = 3) -> Grid:
    keys = dict.fromkeys(key for row in rows for key in row)
    return grid(name, title, rows, [column(key, mk_decimals) for key in keys])
