"""Annealing until the thermometers stop moving."""

from collections.abc import Callable, Mapping, Sequence

from acquire.measurements.setups import Labels
from acquire.protocols.routines import Routines
from acquire.steps import AskPilot, Do, Procedure
from analysis.corrections import ohm_per_mk
from analysis.grouping import grouped
from schemas.sheets.fixed_points import Annealing

# From a key, the thermometers and the anneal's number: R(TPW) or R(0 °C) of each that has been read.
Read = Callable[[str, Sequence[str], int], Procedure[dict[str, float]]]


def until_stable(do: Routines, stage: str, rules: Mapping[str, Annealing | None], read: Read) -> Procedure[None]:
    last = yield from read(f"{stage}/as-received", list(rules), 0)
    moving, because, number = {name: rule for name, rule in rules.items() if rule}, "", 0
    while moving and number < max(rule.at_most for rule in moving.values()):
        key = f"{stage}/anneal-{(number := number + 1)}"
        for index, (schedule, names) in enumerate(grouped(moving, lambda name: moving[name].schedule).items()):  # noqa: B023
            yield from do.anneal(f"{key}-{index + 1}" if index else key, names, schedule, because)
        now = yield from read(key, list(moving), number)
        shifts_mk = {name: (now[name] - last[name]) / ohm_per_mk("TPW", now[name]) for name in now.keys() & last.keys()}
        last, moving = (
            now,
            {name: rule for name, rule in moving.items() if abs(shifts_mk.get(name, 0)) >= rule.limit_mk},
        )
        shifts = " and ".join(f"{name} by {shifts_mk[name]:+.2f} mK" for name in moving)
        limits = " and ".join(dict.fromkeys(f"{rule.limit_mk:g} mK" for rule in moving.values()))
        because = f"The last anneal moved {shifts}, and the limit is {limits}."
    if moving:
        yield AskPilot(f"{stage}/unstable", f"{because} Tell the {do.settings.client}, and go on only with their word.")


def stable_in_water(do: Routines, stage: str, rules: Mapping[str, Annealing | None], tpw: str) -> Procedure[None]:
    def read(key: str, names: Sequence[str], number: int) -> Procedure[dict[str, float]]:
        ohms, labels = {}, Labels(stage=stage, purpose="anneal", number=number)
        for name in names:
            if found := (yield from do.zero_power(f"{key}/{name}", name, tpw, labels)):
                ohms[name] = found.r_ohm
        return ohms

    yield Do(f"{stage}/tpw", f"Have a mantle ready in {tpw}, aged and free to turn.")
    yield from until_stable(do, stage, rules, read)
