"""A file with a [certificate] table: the same campaign, for a customer, with a certificate at its end."""

from collections.abc import Sequence
from typing import Any, Self

from schemas.bench import Bench
from schemas.certificate import SUBRANGES
from schemas.errors import Refusal
from schemas.issuing import IecClass, Subranges
from schemas.protocol_file import HOT_TO_COLD, BathsFile, DecisionRule, Fit, OfPrts, OfSprts
from schemas.sheets import baths, cells, certified, fixed_points, from_file
from schemas.sheets.fixed_points import Annealing, annealing
from schemas.sheets.settings import chosen_thermometers
from schemas.toml_file import validate

_MOST_ON_A_PLATEAU = 6
_REDUNDANT = ("In", "Ga", "Hg", "Cd")  # in order of preference
# What a thermometer must bear to be taken to each point.
_BORNE_C = {"Ag": 961, "Al": 660, "Zn": 419, "Cd": 321, "Sn": 231, "In": 156, "Ga": 29, "Hg": -38, "Ar": -189}


def defining_points(subranges: Sequence[int]) -> list[str]:
    return [point for point in HOT_TO_COLD if any(point in SUBRANGES[number][2] for number in subranges)]


def _refuse_too_hot(bench: Bench, name: str, t_c: float, remedy: str) -> None:
    if (max_c := bench.thermometer(name).max_c) is not None and t_c > max_c:
        raise Refusal(f"{name} bears {max_c:g} °C, and would go to {t_c:g} °C. {remedy}")


class _OfThermometers(from_file.Settings):
    @property
    def client(self) -> str:
        return "customer"

    @property
    def wanted_thermometers(self) -> None:
        return None

    def _thermometers(self, bench: Bench, but: Sequence[str] = ()) -> list[str]:
        """Those named; else those that have a customer."""
        owned = [name for name, entry in bench.thermometers.items() if entry.customer]
        if not (names := [name for name in chosen_thermometers(bench, self.thermometers or owned) if name not in but]):
            raise Refusal("bench.toml has no thermometer to calibrate. Add one, with its customer.")
        return names


class SprtSettings(_OfThermometers, fixed_points.Settings):
    subranges: Subranges | None = None  # for a thermometer that names none

    @property
    def asked(self) -> OfSprts:
        return self.content.certificate or OfSprts()

    def subranges_of(self, bench: Bench, name: str) -> list[int]:
        entry = bench.thermometers.get(name)
        return sorted(set((entry and entry.subranges) or self.subranges or []))

    def _needed(self, bench: Bench, name: str) -> list[str]:
        if not (points := defining_points(self.subranges_of(bench, name))):
            raise Refusal(f"bench.toml: [thermometers.{name}] lacks subranges. From Ar to Zn it is subranges = [4, 8].")
        if lacking := [point for point in points if point not in self.content.points]:
            raise Refusal(f"The subranges of {name} need {', '.join(lacking)}, which {self.file.name} does not have.")
        _refuse_too_hot(bench, name, _BORNE_C[points[0]], "Choose other subranges.")
        return points

    def _with_redundant(self, bench: Bench, name: str, available: Sequence[str]) -> list[str]:
        """It is never hotter than the thermometer goes anyway, or than a warm room."""
        needed = defining_points(self.subranges_of(bench, name))
        top_c = max(_BORNE_C[point] for point in (*needed, "Ga"))
        spare = [each for each in _REDUNDANT if each in available and each not in needed and _BORNE_C[each] <= top_c]
        taken = needed + (spare[:1] if needed and self.asked.redundant_point else [])
        return [point for point in self.content.points if point in taken]

    def _points(self, bench: Bench, names: Sequence[str]) -> tuple[list[str], list[str]]:
        if len(names) > _MOST_ON_A_PLATEAU:
            raise Refusal(
                f"A plateau lasts for {_MOST_ON_A_PLATEAU} SPRTs, and there are {len(names)}. "
                "Choose some, as in --set 'thermometers=[\"NAME\"]'."
            )
        available = [point for point in self.content.points if bench.cells_at(point)]
        taken = {
            p for name in names for p in (*self._needed(bench, name), *self._with_redundant(bench, name, available))
        }
        return [point for point in self.content.points if point in taken], []

    def plan(self, bench: Bench) -> "SprtPlan":
        plan = SprtPlan.model_validate(super().plan(bench).model_dump() | {"subranges": self.subranges})
        realized = {bench.cell(cell).point for cell in plan.cells}
        for name in plan.thermometers:
            if lacking := [point for point in self._needed(bench, name) if point not in realized]:
                raise Refusal(
                    f"The subranges of {name} now need {', '.join(lacking)}, and this campaign began without. "
                    "Put them back, or start another campaign."
                )
        return plan

    def points_of(self, bench: Bench, thermometer: str) -> list[str]:
        return self._with_redundant(bench, thermometer, super().points_of(bench, thermometer))

    def annealing_of(self, bench: Bench, thermometer: str) -> Annealing | None:
        """None for one that is not known to bear it: by its max_c, or else by going to zinc or higher."""
        points, entry = defining_points(self.subranges_of(bench, thermometer)), bench.thermometers.get(thermometer)
        own = [anneal for point in points for hot, anneal in self.asked.anneal_for.items() if hot == point]
        if not (rule := annealing(own[0] if own else self.content.anneal)) or not entry:
            return None
        top_c = max(segment.t_c for segment in rule.schedule)
        if entry.max_c is None:
            return rule if own or ("Zn" in points and top_c <= 500) else None
        return rule if top_c <= entry.max_c else None

    def check_thermometer(self, bench: Bench, cell: str) -> str | None:
        name = bench.cell(cell).check_thermometer
        if name:
            _refuse_too_hot(bench, name, _BORNE_C[bench.cell(cell).point], f"Give {cell} another check_thermometer.")
        return None if name in (self.thermometers or []) else name


class SprtPlan(fixed_points.Plan, SprtSettings):
    """The settings with every choice made."""


class PrtSettings(_OfThermometers, baths.Settings):
    """Each takes the place of what the file says. `iec_class` is for a thermometer that names none."""

    temperatures_c: list[float] | None = None
    fit: Fit | None = None
    decision_rule: DecisionRule | None = None
    iec_class: IecClass | None = None

    @property
    def content(self) -> BathsFile:
        if self.temperatures_c is None:
            return super().content
        changed: dict[str, Any] = super().content.model_dump() | {"temperatures_c": self.temperatures_c}
        return validate(BathsFile, changed, "The campaign's settings")

    @property
    def asked(self) -> OfPrts:
        own = self.model_dump(include={"fit", "decision_rule"}, exclude_none=True)
        return (self.content.certificate or OfPrts()).model_copy(update=own)

    def resolved(self, bench: Bench) -> Self:
        resolved, content = super().resolved(bench), self.content
        if len(set(content.order_c)) < 3:
            raise Refusal("temperatures_c: a curve needs two temperatures besides the ice point. Add one.")
        hottest_c = max(*content.order_c, *(part.t_c for part in (content.anneal.schedule if content.anneal else ())))
        for name in resolved.thermometers or []:
            _refuse_too_hot(bench, name, hottest_c, "Choose other temperatures_c under [campaign].")
        return resolved

    def plan(self, bench: Bench) -> "PrtPlan":
        return PrtPlan.model_validate(self.resolved(bench).model_dump())


class PrtPlan(baths.Plan, PrtSettings):
    """The settings with every choice made."""


class SprtSheet(certified.Sheet, fixed_points.Sheet):
    def wanted(self) -> SprtSettings:
        return SprtSettings.model_validate(self.settings)


class PrtSheet(certified.Sheet, baths.Sheet):
    def wanted(self) -> PrtSettings:
        return PrtSettings.model_validate(self.settings)


class CellSheet(certified.Sheet, cells.Sheet):
    pass
