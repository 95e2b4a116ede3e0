"""What the things on a bench are called in a report. Their names in bench.toml mean nothing to a reader."""

from collections.abc import Sequence
from itertools import groupby

from schemas.bench import Bench
from schemas.equipment import Cell
from schemas.instruments import Described

_KINDS = {
    "instruments": "instrument",
    "resistors": "resistor",
    "thermometers": "thermometer",
    "furnaces": "furnace",
    "baths": "bath",
    "lamps": "lamp",
    "pyrometers": "pyrometer",
}


def _cell_kind(cell: Cell) -> str:
    return f"{cell.point} transfer cell" if cell.transfer else f"{cell.point} cell"


def _kind(table: str, entry: Described) -> str:
    return _cell_kind(entry) if isinstance(entry, Cell) else _KINDS[table]


def mark_of(bench: Bench, table: str, name: str) -> str:
    """What tells it from others of its kind: its serial, what it covers, or else its number among them."""
    entries: dict[str, Described] = getattr(bench, table)
    if table == "lamps":
        return bench.lamp_serial(name)
    if table == "pyrometers":
        return f"at {bench.pyrometers[name].wavelength_nm:g} nm"
    if serial := entries[name].serial:
        return serial
    if table == "baths":
        bath = bench.baths[name]
        return f"at {bath.min_c:g} °C" if bath.min_c == bath.max_c else f"for {bath.min_c:g} °C to {bath.max_c:g} °C"
    alike = [other for other, entry in entries.items() if _kind(table, entry) == _kind(table, entries[name])]
    return f"no. {alike.index(name) + 1}" if len(alike) > 1 else ""


def title_of(bench: Bench, table: str, name: str | None) -> str:
    """As in "Ga transfer cell Ga-T", or "thermometer 1804"."""
    entry = getattr(bench, table).get(name)
    if entry is None or name is None:
        return _KINDS.get(table, "cell")
    return f"{_kind(table, entry)} {mark_of(bench, table, name)}".strip()


def source_title(bench: Bench, source: str | None) -> str:
    """Of whatever a reading can come from."""
    table = next((table for table in ("thermometers", "pyrometers") if source in getattr(bench, table)), "instruments")
    return title_of(bench, table, source)


def runs_named(runs: Sequence[int]) -> str:
    """As in "Runs 5 to 44, 47"."""
    numbered = groupby(enumerate(sorted(set(runs))), lambda pair: pair[1] - pair[0])
    spans = [[run for _, run in span] for _, span in numbered]
    words = [str(span[0]) if len(span) == 1 else f"{span[0]} to {span[-1]}" for span in spans]
    return f"{'Run' if len(set(runs)) == 1 else 'Runs'} {', '.join(words)}"
