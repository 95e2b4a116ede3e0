"""What the settings and the sheets of the protocols in files have in common."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Annotated

from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.protocol_file import FileCopy
from schemas.sheets import common, settings
from schemas.sheets.components import Listed
from schemas.sheets.settings import chosen_thermometers
from schemas.text import counted
from schemas.units import WORDS


class Settings(settings.Settings):
    file: FileCopy
    thermometers: list[str] | None = None

    @property
    def wanted_thermometers(self) -> int | None:
        """None where any number will do."""
        return self.file.content.thermometers

    def _thermometers(self, bench: Bench, but: Sequence[str] = ()) -> list[str]:
        names, wanted = chosen_thermometers(bench, self.thermometers), self.file.content.thermometers
        names = [name for name in names if name not in but]
        if not names or (not self.thermometers and len(names) != wanted):
            raise Refusal(
                f"This protocol needs {counted(wanted, 'thermometer')}, "
                f"and bench.toml has {', '.join(names) or 'none'}. "
                'Add to it, or choose under [campaign], as in thermometers = ["NAME"].'
            )
        return names

    def due(self, bench: Bench, started: date) -> dict[str, date]:
        since = bench.sheet.receipt.date or started
        return {what: since + timedelta(days) for what, days in self.file.content.deadlines.items()}

    def departures(self) -> list[str]:
        count, wanted = len(self.thermometers or []), self.wanted_thermometers
        differs = wanted is not None and count not in (0, wanted)
        return [f"{counted(count, 'thermometer')} (the protocol has {wanted})"] if differs else []

    def listing(self, usual: Sequence[Listed], not_measured: Sequence[str] = ()) -> tuple[Listed, ...]:
        """With the file's own components. The lab has to give each whose name has one of `not_measured` in it."""
        known = {entry.name.lower() for entry in usual}
        added = [Listed(name, re.escape(name)) for name in self.file.content.components if name.lower() not in known]
        return (
            *(
                each._replace(from_readings=False) if any(map(each.name.count, not_measured)) else each
                for each in usual
            ),
            *dict.fromkeys(added),
        )


class Sheet(common.Sheet):
    title: Annotated[str, WORDS]

    @property
    def file(self) -> FileCopy:
        return FileCopy.model_validate(self.settings["file"])
