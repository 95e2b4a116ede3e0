"""A table of results that were measured with other software."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from db.logbook import Logbook
from db.reading import campaign_runs, find_events
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.findings import warning
from schemas.records import Setup
from schemas.sheets.finding import Chosen
from schemas.sheets.protocols import given_settings, new_settings
from schemas.sheets.settings import Settings
from schemas.tables.grid import RESULT_LIMITS
from schemas.tables.headers import Wanted
from schemas.tables.reading import open_table
from submit.certificates.items import ISSUED
from submit.sheets.imports import Imported
from submit.sheets.protocols import FORMS, form_of


def protocol_of(path: Path) -> str:
    """The protocol whose results have the most of this table's columns."""
    telling = {protocol: form.telling_columns for protocol, form in FORMS.items() if form.telling_columns}
    wanted = Wanted([], sorted({column for columns in telling.values() for column in columns}))
    table = open_table(path, wanted, RESULT_LIMITS, sample=1, peek=True).table
    fitting = [protocol for protocol, columns in telling.items() if all(column in table for column in columns)]
    if not fitting:
        raise table.refusal("its columns are those of no protocol's results. Name the protocol with --protocol.")
    return max(fitting, key=lambda protocol: len(telling[protocol]))


def read_results(path: Path, protocol: Chosen, bench: Bench, where: Mapping[str, str], settings: Settings) -> Imported:
    found = form_of(protocol).results_in(path, bench, where, settings)
    digest, whose = found.table.digest, found.table.rows[0].text("lab")
    if whose.lower() not in ("", bench.lab.acronym.lower()):
        message = (
            f"These rows are {whose}'s, and bench.toml names this laboratory {bench.lab.acronym}. "
            "They now count as its own."
        )
        found.findings.append(warning("other-lab", message))
    return found._replace(
        setups=[setup.model_copy(update={"file": path.name, "digest": digest}) for setup in found.setups]
    )


def settings_for_import(protocol: Chosen, bench: Bench) -> Settings:
    """Results can be imported into a bench that could not have measured them."""
    try:
        return new_settings(protocol, bench, {})
    except Refusal:
        return given_settings(protocol, bench, {})


def is_another_job(book: Logbook, setups: Sequence[Setup], campaign: int) -> bool:
    """A campaign whose certificates are issued takes only corrections: results in the place of excluded ones."""
    if not find_events(book, ISSUED, campaign=campaign):
        return False
    records = campaign_runs(book, campaign)
    last_file = {record.setup.thermometer: record.setup.digest for record in records}
    lacking = {r.setup.thermometer for r in records if r.exclusion and r.setup.digest == last_file[r.setup.thermometer]}
    return not {setup.thermometer for setup in setups} <= lacking


def refuse_twice(book: Logbook, setups: Sequence[Setup], campaign: int) -> None:
    """Results are known by their figures, whatever file they come in."""
    setup, rows = setups[0], [(each.thermometer, each.stage, each.result) for each in setups]
    records = [record for record in campaign_runs(book, campaign) if record.counts]
    same = {
        r.setup.digest
        for r in records
        if r.run.imported and (r.setup.thermometer, r.setup.stage, r.setup.result) in rows
    }
    if earlier := [r.run.id for r in records if r.setup.digest in same]:
        runs = f"runs {earlier[0]}-{earlier[-1]}" if len(earlier) > 1 else f"run {earlier[0]}"
        raise Refusal(
            f"{setup.file}, or a part of it, was already imported, as {runs}. Nothing was added. To import it anew, "
            "`t90 exclude` that first."
        )
