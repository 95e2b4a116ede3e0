"""How long measurements take on this bench. What a campaign has not yet shown is taken from usual values."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median

from schemas.records import RunRecord

SETTLING = 1.1  # how much longer than settle_s a current takes
_USUAL_READING_S = 2.0
_Kind = tuple[str | None, str | None, bool | None]  # a plateau's cell, its `until`, and whether it is a melt


@dataclass(frozen=True)
class Pace:
    prompt_s: float = 0
    reading_s: float = _USUAL_READING_S
    plateau_s: dict[_Kind, float] = field(default_factory=dict)  # the last of each kind

    def block_s(self, settle_s: float, readings: int) -> float:
        return SETTLING * settle_s + readings * self.reading_s


def learnt(records: Sequence[RunRecord], prompt_s: float) -> Pace:
    readings_s, plateau_s = [], dict[_Kind, float]()
    for record in records:
        if record.run.state != "complete" or record.run.imported or not record.run.ended:
            continue
        setup, took_s = record.setup, (record.run.ended - record.run.started).total_seconds()
        if setup.kind == "zero-power" and setup.readings:
            readings_s.append(max(took_s / 3 - SETTLING * setup.settle_s, 0) / setup.readings)
        elif setup.kind == "plateau" and record.counts:
            plateau_s[setup.cell, setup.until, setup.melt] = took_s
    return Pace(prompt_s, median(readings_s) if readings_s else _USUAL_READING_S, plateau_s)
