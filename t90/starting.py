"""A new lab folder, from the templates."""

import re
from collections.abc import Callable
from pathlib import Path

from schemas.bench import BENCH_FILE, load_bench
from schemas.errors import Refusal
from schemas.sheets.components import Listed, in_order
from schemas.sheets.protocols import new_settings

_TEMPLATES = Path(__file__).with_name("templates")
# A component's u and degrees of freedom, as text, by the budget's name.
Filling = Callable[[str, Listed], tuple[str, str]]


def template(name: str) -> str:
    """A line `#include NAME` stands for another template."""
    text = (_TEMPLATES / f"{name}.toml").read_text(encoding="utf-8")
    return re.sub(r"(?m)^#include (\S+)\n", lambda line: template(line[1]), text)


def create_lab(folder: Path, protocol: str, text: str, filling: Filling = lambda _name, _entry: ("", "")) -> list[Path]:
    """Gives the files written. A budget that is there already is left alone."""
    if (folder / BENCH_FILE).exists():
        raise Refusal(f"{folder / BENCH_FILE} exists already, and nothing is overwritten. Name another folder.")
    for name in ("budgets", "submissions"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    (written := [folder / BENCH_FILE])[0].write_text(text, encoding="utf-8")
    bench = load_bench(folder)
    for name, listing in new_settings(protocol, bench, {}).budget_files(bench).items():
        if not (path := folder / "budgets" / f"{name}.csv").exists():
            lines = ["component,type,value,distribution,divisor,sensitivity,dof,u,note"]
            for entry in in_order(listing):
                u, dof = filling(name, entry)
                note = f"unit: {entry.unit}" + "; leave blank to take it from the readings" * entry.from_readings
                lines.append(f"{entry.name},{entry.type},,,,,{dof},{u},{note}")
            path.write_text("\n".join(lines) + "\n", encoding="utf-8")
            written.append(path)
    return written
