"""A new lab folder, from the templates."""

import csv
import re
import tomllib
from collections.abc import Callable
from pathlib import Path

from schemas.bench import BENCH_FILE, Bench
from schemas.errors import Refusal
from schemas.sheets.calibrations import SprtSettings
from schemas.sheets.components import Listed, in_order
from schemas.sheets.finding import Chosen, id_of, read_protocol_file
from schemas.sheets.protocols import new_settings
from schemas.toml_file import validate
from t90.fitting import bench_for

_TEMPLATES = Path(__file__).with_name("templates")
_BUDGET_HEADER = ("component", "type", "value", "distribution", "divisor", "sensitivity", "dof", "u", "note")

# A component's u and degrees of freedom, as text, by the budget's name.
Filling = Callable[[str, Listed], tuple[str, str]]


def template(protocol: Chosen) -> str:
    """A line `#include NAME` stands for another template."""
    if isinstance(protocol, str):
        text = (_TEMPLATES / f"{protocol}.toml").read_text(encoding="utf-8")
    else:
        text = bench_for(protocol.content)
    return re.sub(r"(?m)^#include (\S+)\n", lambda line: template(line[1]), text)


def bench_in(text: str) -> Bench:
    return validate(Bench, tomllib.loads(text), "The template's bench")


def _write_budget(path: Path, listing: list[Listed], filling: Filling) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_BUDGET_HEADER)
        for entry in listing:
            u, dof = filling(path.stem, entry)
            note = f"unit: {entry.unit}" + ("; leave blank to take it from the readings" if entry.from_readings else "")
            writer.writerow([entry.name, entry.type, "", "", "", "", dof, u, note])


def create_lab(
    folder: Path, protocol: Chosen, text: str, filling: Filling = lambda _name, _entry: ("", "")
) -> list[Path]:
    """Gives the files written. A budget that is there already is left alone."""
    written, copy = [folder / BENCH_FILE], folder / f"{id_of(protocol)}.toml"
    if written[0].exists():
        raise Refusal(f"{written[0]} exists already, and nothing is overwritten. Name another folder.")
    if not isinstance(protocol, str) and copy.exists() and not read_protocol_file(copy).is_same_version(protocol):
        raise Refusal(f"{copy} is another version of the protocol, and nothing is overwritten. Name another folder.")
    bench = bench_in(text)
    settings = new_settings(protocol, bench, {})
    if isinstance(settings, SprtSettings):  # the next customer may ask for other points
        cells = [name for name, cell in bench.cells.items() if cell.point in settings.content.points]
        settings = settings.model_copy(update={"cells": cells})
    budgets = settings.budget_files(bench)
    for name in ("budgets", "submissions"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    written[0].write_text(text, encoding="utf-8")
    if not isinstance(protocol, str) and not copy.exists():
        copy.write_bytes(protocol.data)
        written.append(copy)
    for name, listing in budgets.items():
        if not (path := folder / "budgets" / f"{name}.csv").exists():
            _write_budget(path, in_order(listing), filling)
            written.append(path)
    return written
