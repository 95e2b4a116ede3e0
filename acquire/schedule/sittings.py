"""A sitting is the steps that are done in one go. It is begun only when it fits into the working hours."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby, islice
from typing import NamedTuple

from acquire.furnace_steps import NIGHT_S
from acquire.handling import HOUR, Handling, cooling_s, is_hot
from acquire.progress import Standing
from acquire.schedule.rehearsal import Rehearsal
from schemas.hours import Hours

_MARGIN_S = 600.0
_TRIED_EVERY_S = 900.0
_WINDOWS_TRIED = 20
_AS_GOOD_S = 1800.0


class Sitting(NamedTuple):
    steps: list[Standing]

    @property
    def key(self) -> str:
        return self.steps[0].step.key

    @property
    def to_do(self) -> list[Standing]:
        return [each for each in self.steps if not each.settled]

    @property
    def is_begun(self) -> bool:
        return any(each.state in ("started", "done") for each in self.steps)

    @property
    def is_committed(self) -> bool:
        return any(each.step.commits and each.state == "done" for each in self.steps)


def _label(standing: Standing) -> str:
    step = standing.step
    return step.key if step.alone else step.sitting or step.realization or step.key


def sittings(plan: Sequence[Standing]) -> Iterator[Sitting]:
    """Those that have something left to do."""
    for _, together in groupby(plan, _label):
        if (sitting := Sitting(list(together))).to_do:
            yield sitting


class Demand(NamedTuple):
    """In seconds from a sitting's start: when it needs somebody, and when its thermometers can leave the furnace."""

    calls_s: list[float]
    cooled_s: float | None = None


def demand_of(rehearsal: Rehearsal, steps: Sequence[Standing]) -> Demand:
    """The rehearsal is used up."""
    start, handling = rehearsal.now, Handling(rehearsal)
    for standing in steps:
        rehearsal.perform(standing)
    calls_s = sorted({(call.time - start).total_seconds() for call in rehearsal.calls})
    warm_c = [handling.t_c(name) for name in rehearsal.bench.thermometers if handling.needs_cooling(name)]
    if not warm_c:
        return Demand(calls_s)
    cooling = cooling_s(max(warm_c)) + HOUR if is_hot(max(warm_c)) else 0
    return Demand(calls_s, (rehearsal.now - start).total_seconds() + cooling)


class Fit(NamedTuple):
    """`outside_s` is how far the worst call lies outside the hours."""

    start: datetime
    outside_s: float = 0


class _Days:
    """The coming working hours, in seconds from now."""

    def __init__(self, hours: Hours, now: datetime) -> None:
        self._windows, self._now = hours.windows(now), now
        self.opens: list[float] = []
        self.closes: list[float] = []

    def has(self, count: int) -> bool:
        for window in islice(self._windows, max(count - len(self.opens), 0)):
            self.opens.append((window.opens - self._now).total_seconds())
            self.closes.append((window.closes - self._now).total_seconds())
        return len(self.opens) >= count

    def _closed_for(self, time_s: float) -> tuple[float, float]:
        """Since when, and until when, nobody is there; zeros if somebody is."""
        while (not self.closes or self.closes[-1] <= time_s) and self.has(len(self.opens) + 1):
            pass
        index = bisect_right(self.closes, time_s)
        until_s = max(self.opens[index] - time_s, 0) if index < len(self.opens) else 0
        return (time_s - self.closes[index - 1] + 1 if index and until_s else until_s), until_s

    def outside_s(self, demand: Demand, start_s: float, margin_s: float) -> float:
        """A call is less certain the later it comes. A weekend in the furnace counts as a day outside.

        Missing the end of a cooling costs no plateau, so that has half the margin.
        """
        times = (start_s + call_s + side * min(margin_s, call_s / 4) for call_s in demand.calls_s for side in (-1, 1))
        worst_s = max(min(self._closed_for(time_s)) for time_s in times)
        if demand.cooled_s is not None and self._closed_for(start_s + demand.cooled_s + margin_s / 2)[1] > NIGHT_S:
            return worst_s + 24 * HOUR
        return worst_s

    def starts_s(self, first_call_s: float) -> Iterator[float]:
        """What needs nobody at first may begin before the operator comes."""
        yield 0
        lead_s = first_call_s - min(_MARGIN_S, first_call_s / 4) - 1 if first_call_s > 60 else 0
        for index in range(_WINDOWS_TRIED):
            if not self.has(index + 1):
                return
            start_s = self.opens[index] - lead_s
            while start_s < self.closes[index]:
                if start_s > 0:
                    yield start_s
                start_s += _TRIED_EVERY_S


def first_fit(demand: Demand, hours: Hours, now: datetime, is_begun: bool = False) -> Fit:
    """The first start at which it fits. If there is none, the first that is about as good as any."""
    if not hours.are_limited or not demand.calls_s:
        return Fit(now)
    days, tried = _Days(hours, now), []
    if is_begun and not days.outside_s(demand, 0, margin_s=0):
        return Fit(now)
    for start_s in days.starts_s(demand.calls_s[0]):
        tried.append(Fit(now + timedelta(seconds=start_s), days.outside_s(demand, start_s, _MARGIN_S)))
        if not tried[-1].outside_s:
            return tried[-1]
    # Nobody can be asked to come early, but somebody who is there can stay on.
    with_somebody = [fit for fit in tried if hours.is_open(fit.start + timedelta(seconds=demand.calls_s[0]))] or tried
    least_s = min(fit.outside_s for fit in with_somebody)
    return next(fit for fit in with_somebody if fit.outside_s <= least_s + _AS_GOOD_S)
