"""Known tables in random mixtures of forms. The result is the clean one or a refusal, and never another number."""

import os
import tempfile
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random

from pytest import approx
from support import data, exported, make_lab
from tables.layouts import KINDS, saved

TRIALS = range(int(os.environ.get("T90_MIXTURES", "250")))
MK = {"mK": 1, "µK": 1e-3, "°C": 1e3, "K": 1e3}


def some(random, *habits):
    return {habit for habit in habits if random.random() < 0.25}


def budget(random):
    """u_c = 1.3 mK."""
    unit, form = random.choice(list(MK)), random.choice(["plain", "apmp", "ea"])
    place = random.choice(["header", "below", "above", "title", "cells", "names", "total", "note", "column"])
    habits = some(random, "headings", "total", "footnote", "note", "remark", "blank", "subtotal", "plus-minus")

    def figure(mk):
        return f"{mk / MK[unit]:.{6 if MK[unit] > 1 else 3 if unit == 'mK' else 1}f}" + f" {unit}" * (place == "cells")

    def row(name, kind, value, u):
        name += f" ({unit})" * (place == "names" and bool(value))
        between = {
            "plain": [],
            "apmp": [value and figure(2 * u), value and "normal"],
            "ea": [value and figure(u / 4), value and "4"],
        }
        return [name, kind, *between[form], figure(u), *[unit] * (place == "column")]

    middle = {
        "plain": [],
        "apmp": ["Uncertainty Contribution", "Distribution"],
        "ea": ["Standard uncertainty", "Sensitivity"],
    }
    last = {"plain": "u", "apmp": "Standard Uncertainty", "ea": "Uncertainty contribution"}[form]
    last += random.choice([f" / {unit}", f" ({unit})", f" [{unit}]", f" in {unit}"]) * (place == "header")
    header, at = (
        ["Source of uncertainty", "Type", *middle[form], last, *["Unit"] * (place == "column")],
        2 + len(middle[form]),
    )
    rows = [row("Repeatability", "A", "x", 0.3), row("Impurities", "B", "x", 0.4), row("Heat flux", "B", "x", 1.2)]
    rows[1][at] = (
        "±" * ("plus-minus" in habits) + rows[1][at] + random.choice(["*", "¹", " a)"]) * ("footnote" in habits)
    )
    rows[2][at] += " (estimated)" * ("remark" in habits)
    rows[2:2] = [["Bridge", "A", *[""] * (at - 2), "included above"]] * ("note" in habits) + [[""]] * (
        "blank" in habits
    )
    rows[1:1] = [row("Total A", "", "", 0.3)] * ("subtotal" in habits) + [["Systematic effects"]] * (
        "headings" in habits
    )
    if "total" in habits or place == "total":
        rows.append(row("Combined standard uncertainty" + f" ({unit})" * (place == "total"), "", "", 1.3))
    above = {
        "title": [[f"Budget at 231.928 °C, all values in {unit}"]],
        "above": [[""] * at + [f"Uncertainty / {unit}"]],
    }
    below = [[""] * at + [unit]] * (place == "below")
    return [*above.get(place, []), header, *below, *rows, *[[f"All values are in {unit}."]] * (place == "note")]


def test_budgets(tmp_path):
    outcomes = Counter()
    for seed in TRIALS:
        rows, kind = budget(random := Random(seed)), random.choice(KINDS)
        decoy = [["Component", "Type", "u / mK", "dof"], ["Old", "A", "7", "3"]] if random.random() < 0.5 else None
        found = data("calc", "budget", saved(tmp_path, rows, kind, decoy), status=None)
        outcomes["error" in found, kind == "spaces"] += 1
        if "error" not in found:
            assert found["u_c"] * MK[found["unit"]] == approx(1.3), (seed, kind, rows)
            assert not [each for each in found["findings"] if each["severity"] == "error"], (seed, kind, rows)
    assert outcomes[True, False] < 0.05 * outcomes[False, False]


def ratios(random):
    """W is 3.375 and 3.376 before, and 3.377 after."""
    unit, place = random.choice(["Ω", "mΩ", "kΩ", "ohm"]), random.choice(["header", "below", "cells"])
    habits = some(random, "mean", "concise", "headings", "title", "room", "note", "footnote", "again")

    def ohm(value):
        text = f"{value * {'mΩ': 1e3, 'kΩ': 1e-3}.get(unit, 1):.7f}" + "(12)" * ("concise" in habits)
        return text + f" {unit}" * (place == "cells")

    def row(stage, number, w):
        return [
            *[stage] * ("headings" not in habits),
            "S1",
            "Al",
            number,
            *["23.1"] * ("room" in habits),
            ohm(25 * w),
            ohm(25),
        ]

    header = [
        *["Stage"] * ("headings" not in habits),
        "SPRT",
        "Fixed point",
        "Freeze",
        *["Room (C)"] * ("room" in habits),
    ]
    header += [name + f" / {unit}" * (place == "header") for name in ("R(Al)", "R(TPW)")]
    before = [
        row("before", "1", 3.375),
        row("before", "2", 3.376),
        *[row("before", "Mean", 3.3755)] * ("mean" in habits),
    ]
    before[0][-1] += "*" * ("footnote" in habits)
    heading = (lambda text: [[text]]) if "headings" in habits else (lambda _: [])
    rows = [*heading("before"), *before, *[header] * ("again" in habits), *heading("after"), row("after", "1", 3.377)]
    below = [[""] * (len(header) - 2) + [unit, unit]] * (place == "below")
    return [
        *[["Table 3: aluminium"]] * ("title" in habits),
        header,
        *below,
        *rows,
        *[["* After annealing"]] * ("note" in habits),
    ]


def test_ratios(tmp_path):
    outcomes = Counter()
    for seed in TRIALS:
        rows, kind = ratios(random := Random(seed)), random.choice(KINDS)
        found = data("calc", "w", saved(tmp_path, rows, kind), status=None)
        outcomes["error" in found, kind == "spaces"] += 1
        if "error" not in found:
            groups = [(each["stage"], each["n"], each["w_mean"]) for each in found["groups"]]
            assert groups == [("before", 2, approx(3.3755)), ("after", 1, approx(3.377))], (seed, kind, rows)
    assert outcomes[True, False] < 0.05 * outcomes[False, False]


START = datetime(2026, 3, 24, 23, 59, 30, tzinfo=UTC)
TIMES = [START + timedelta(seconds=18 * number) for number in range(4)]
CLOCKS = {
    "iso": ("", lambda time: f"{time:%Y-%m-%d %H:%M:%S}"),
    "offset": ("", lambda time: f"{time + timedelta(hours=9):%Y-%m-%dT%H:%M:%S}+09:00"),
    "zone": (" (UTC+2)", lambda time: f"{time + timedelta(hours=2):%d.%m.%Y %H:%M:%S}"),
    "us": ("", lambda time: f"{time.month}/{time:%d/%Y %I:%M:%S %p}"),
    "colon": ("", lambda time: f"{time:%m/%d/%Y %H:%M:%S}:000"),
    "month": ("", lambda time: f"{time:%d}-Mar-{time:%Y %H:%M:%S}"),
    "clock": ("", lambda time: f"{time:%H:%M:%S}"),
    "unix": ("", lambda time: f"{time.timestamp():.1f}"),
    "unix ms": (" (ms)", lambda time: f"{1000 * time.timestamp():.0f}"),
    "labview": ("", lambda time: f"{time.timestamp() + 2082844800:.1f}"),
    "excel": ("", lambda time: f"{time.timestamp() / 86400 + 25569:.9f}"),
    **{
        unit: (f" ({unit})", lambda time, size=size: f"{(time - START).total_seconds() / size:.10g}")
        for unit, size in {"ms": 1e-3, "s": 1, "min": 60, "hr": 3600}.items()
    },
}


def log(random):
    """Four readings, of which the third may be none."""
    (said, clock), is_fahrenheit = CLOCKS[random.choice(list(CLOCKS))], random.random() < 0.3
    habits = some(random, "title", "room", "unit row", "channels", "comment", "stand-in")
    unit, rows = "°F" if is_fahrenheit else "°C", []
    for number, time in enumerate(TIMES):
        t_c = 29.76 + number / 100
        value = f"{1.8 * t_c + 32 if is_fahrenheit else t_c:.4f}"
        value = (
            random.choice(["-9999", "9.9E+37", "NaN", "OPEN", "-999.9"])
            if number == 2 and "stand-in" in habits
            else value
        )
        for channel, reading in [("1", value), *[("2", "-40.0000")] * ("channels" in habits)]:
            rows.append([clock(time), *[channel] * ("channels" in habits), *["23.1"] * ("room" in habits), reading])
    header = [f"Time{said}", *["Channel"] * ("channels" in habits), *["Room (C)"] * ("room" in habits)]
    header.append("Probe 1" if "unit row" in habits else f"Probe 1 ({unit})")
    rows[2:2] = [["# door opened"]] * ("comment" in habits)
    below = [[""] * (len(header) - 1) + [unit]] * ("unit row" in habits)
    return [*[["Logger 7, bath 2"]] * ("title" in habits), header, *below, *rows], habits


def test_logs(tmp_path):
    outcomes = Counter()
    for seed in TRIALS[: len(TRIALS) // 2]:
        (rows, habits), kind = log(random := Random(seed)), random.choice(KINDS)
        if kind == "semicolons":  # which would turn the points of a date into commas
            kind = "tabs"
        lab = make_lab(Path(tempfile.mkdtemp(dir=tmp_path)))
        options = ["--time", "Time", "--value", "Probe 1", "--start", f"{START:%Y-%m-%d %H:%M:%S}", "--lab", lab]
        options += ["--where", "Channel=1"] * ("channels" in habits and random.random() < 0.9)
        found = data("import", "log", saved(lab, rows, kind), *options, status=None)
        outcomes["error" in found, kind == "spaces"] += 1
        if "error" not in found:
            read = [(row["time_utc"][:19], float(row["value"])) for row in exported(lab, 1) if row["status"] == "ok"]
            known = [(f"{time:%Y-%m-%dT%H:%M:%S}", approx(29.76 + at / 100)) for at, time in enumerate(TIMES)]
            assert read == [each for at, each in enumerate(known) if at != 2 or "stand-in" not in habits], (
                seed,
                kind,
                rows,
            )
    assert outcomes[True, False] < 0.1 * outcomes[False, False]
