"""The rows of a lab's budget file: which listed component each stands for, and what carries it to the result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.budget import MILLIKELVINS, Component, LabBudget, LabRow, Unit
from schemas.errors import suggest
from schemas.findings import warning
from schemas.method import Revision
from schemas.sheets.components import Listed, listed_as, resembled
from schemas.tables.headers import plain
from submit.sheets.draft import AnyDraft

# The units that a row of a lamp's budget may state: the unit of the cause that each is, and its size in that.
_CAUSES = {
    "relative": ("relative", 1.0),
    "1": ("relative", 1.0),
    "%": ("relative", 1e-2),
    "ppm": ("relative", 1e-6),
    "nm": ("nm", 1.0),
    "A": ("A", 1.0),
    "mA": ("A", 1e-3),
    "K": ("K", 1.0),
    "°C": ("K", 1.0),
    "mK": ("K", 1e-3),
    "µK": ("K", 1e-6),
    "K at the reference": ("K at the reference", 1.0),
    "K of the base": ("K of the base", 1.0),
}
_NOTHING = ("nothing", "none", "no")


def scaled(part: Component, factor: float) -> Component:
    if factor == 1:
        return part
    sensitivity = factor * (1 if part.sensitivity is None else part.sensitivity)
    return part.model_copy(update={"u": part.u * abs(factor), "sensitivity": sensitivity})


@dataclass(frozen=True)
class LabRows:
    """`causes` gives the kelvins for one of each cause's unit, in a budget whose rows are in those units."""

    draft: AnyDraft
    place: str
    lab: LabBudget
    listing: Sequence[Listed]
    unit: Unit
    causes: Mapping[str, float] | None

    def _named(self, name: str) -> Listed | None:
        if self.draft.method < Revision.BUDGET_ROWS:
            return resembled(name, [entry for entry in self.listing if not entry.optional])
        return listed_as(name, self.listing)

    def _entry(self, row: LabRow) -> Listed | None:
        if not row.replaces:
            entry = self._named(row.name)
            if (
                entry is None
                and (twin := resembled(row.name, self.listing))
                and self.draft.method >= Revision.BUDGET_ROWS
            ):
                message = (
                    f"The laboratory's '{row.name}' is counted as a component of its own, apart from '{twin.name}'."
                )
                advice = (
                    f"In {self.place}.csv, give it a column replaces: '{twin.name}' if it is that, or else 'nothing'."
                )
                self.draft.note(warning("budget-twin", message, advice=advice))
            return entry
        entry = self._named(row.replaces)
        if entry is None and plain(row.replaces) not in _NOTHING:
            hint = suggest(row.replaces, [each.name for each in self.listing])
            self.draft.missing.append(
                f"{self.place}.csv: the protocol lists no '{row.replaces}' to be replaced. {hint}"
            )
        return entry

    def _factor(self, row: LabRow, entry: Listed | None) -> float | None:
        """None where the row's unit is not known."""
        if self.causes is None or (self.lab.unit and not row.unit):  # a contribution, in the file's unit
            return MILLIKELVINS[self.lab.unit or self.unit] / MILLIKELVINS[self.unit]
        if not row.unit:
            if entry is None:
                return 1.0 if self.draft.method < Revision.BUDGET_ROWS else None
            return self.causes[entry.unit]
        stated = {text.lower(): cause for text, cause in _CAUSES.items()}.get(row.unit.lower().replace("μ", "µ"))
        # With a sensitivity, u has left the row's unit for one that nothing states.
        if stated is None or (abs(row.sensitivity or 1) != 1 and stated[0] != "K"):
            return None
        cause, size = stated
        if cause == "K" and entry and entry.unit.startswith("K") and not self.lab.unit:
            cause = entry.unit
        return size * self.causes[cause]

    def components(self) -> list[tuple[Listed | None, Component]]:
        """Each in the budget's unit. A row whose unit is not known keeps the sheet a draft."""
        found = []
        for row in self.lab.components:
            entry = self._entry(row)
            if (factor := self._factor(row, entry)) is None:
                self.draft.missing.append(
                    f"{self.place}.csv: '{row.name}' is left out, since its unit is not known. It needs a column unit, "
                    f"with one of {', '.join(_CAUSES)}, and no sensitivity."
                )
            else:
                found.append((entry, scaled(row.component(), factor)))
        return found

    def dropped(self) -> set[Listed | None]:
        for name in self.lab.dropped:
            if self._named(name) is None and self.draft.method >= Revision.BUDGET_ROWS:
                hint = suggest(name, [each.name for each in self.listing])
                self.draft.note(warning("budget-drop", f"The protocol lists no '{name}' to be dropped.", advice=hint))
        return {self._named(name) for name in self.lab.dropped}
