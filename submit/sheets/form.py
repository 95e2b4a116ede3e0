"""All that `submit` knows of one protocol, as a typed record."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from schemas.bench import Bench
from schemas.sheets.common import Sheet
from schemas.sheets.protocols import settings_of
from schemas.sheets.settings import Settings
from submit.document import Section
from submit.dossier import Dossier
from submit.sheets.draft import Draft
from submit.sheets.imports import Imported

S = TypeVar("S", bound=Settings)
H = TypeVar("H", bound=Sheet)


@dataclass(frozen=True)
class Form(Generic[S, H]):
    """`build` gives the sheet's own fields. A table of results with all the `telling_columns` is this protocol's.

    A protocol in a file has neither those nor a `title` here.
    """

    title: str
    settings: type[S]
    sheet: type[H]
    build: Callable[[Draft[S]], dict[str, Any]]
    layout: Callable[[H], list[Section]]
    read_results: Callable[[Path, Bench, Mapping[str, str], S], Imported]
    telling_columns: tuple[str, ...] = ()

    def results_in(self, path: Path, bench: Bench, where: Mapping[str, str], settings: Settings) -> Imported:
        assert isinstance(settings, self.settings)
        return self.read_results(path, bench, where, settings)

    def draft_of(self, dossier: Dossier) -> H:
        settings = settings_of(dossier.context.campaign)
        assert isinstance(settings, self.settings)
        draft = Draft(dossier, settings)
        return draft.finish(self.sheet, self.build(draft))

    def sections_of(self, sheet: Sheet) -> list[Section]:
        assert isinstance(sheet, self.sheet)
        return self.layout(sheet)


class AnyForm(Protocol):
    """A form of whichever protocol."""

    @property
    def title(self) -> str: ...
    @property
    def telling_columns(self) -> tuple[str, ...]: ...
    def results_in(self, path: Path, bench: Bench, where: Mapping[str, str], settings: Settings) -> Imported: ...
    def draft_of(self, dossier: Dossier) -> Sheet: ...
    def sections_of(self, sheet: Sheet) -> list[Section]: ...
