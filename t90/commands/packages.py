"""Making, checking and comparing packages."""

import getpass
import os
import sys
from functools import cache
from pathlib import Path
from typing import Annotated

import typer

from schemas.errors import Refusal
from t90.commands.options import HERE, Folder, Json, Number
from t90.commands.tables import reads_tables

PASSWORD = "T90_PASSWORD"


def _password(question: str = "Password of the locked package: ") -> str:
    password = os.environ.get(PASSWORD) or (getpass.getpass(question) if sys.stdin.isatty() else "")
    if not password:
        raise Refusal(f"A locked package needs a password. Type it at the prompt, or set {PASSWORD}.")
    return password


@reads_tables
def submit(
    draft: Annotated[bool, typer.Option("--draft", help="Write it even if it is incomplete, marked DRAFT.")] = False,
    lock: Annotated[
        bool, typer.Option("--lock", help=f"Lock it, with a password from a prompt or {PASSWORD}.")
    ] = False,
    number: Number = None,
    lab: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Write the package: for the pilot, or with a calibration's certificates."""
    from schemas.sheets.protocols import is_calibration
    from submit.certificates.files import stems
    from submit.labels import keyed_grid
    from submit.sheets.layout import results_grid
    from submit.submitting import submit_campaign
    from t90.lab import Lab
    from t90.output import report

    here, password = Lab(lab), _password("Password for the package: ") if lock else None
    if lock and _password("Once more: ") != password:
        raise Refusal("The two passwords differ. Nothing was written.")
    with here.logbook() as book:
        campaign = here.campaign(book, number)
    with here.logbook(writable=is_calibration(campaign) and not draft) as book:
        package = submit_campaign(book, lab, here.bench_of(book, campaign), campaign, draft, password)
    sheet = package.sheet
    data = {"package": package.path.resolve(), "sha256": package.sha256, "marks": sheet.marks, "results": sheet.results}
    where = f"The package is {package.path}\nIts SHA-256 is {package.sha256}" + ", for the third party to keep" * lock
    issued = [
        {
            "serial": item.serial,
            "file": f"{stem}.pdf",
            "number": item.issue and item.issue.number,
            "replaces": item.issue and item.issue.replaces,
        }
        for stem, item in stems(sheet).items()
    ]
    data |= {"missing": sheet.open_points(), "certificates": issued}
    report(
        as_json,
        data,
        [results_grid(sheet), keyed_grid("certificates", "Certificates", issued), where],
        package.findings,
    )


def verify(
    package: Annotated[Path, typer.Argument(help="A zip that `t90 submit` wrote.")], as_json: Json = False
) -> None:
    """Check a package, and derive every figure again from its readings."""
    from submit.package import sha256
    from submit.verifying import questions
    from t90.output import report
    from t90.verdicts import told

    found = questions.verify(package, _password)
    data, parts = told(package, sha256(package.read_bytes()), found)
    report(as_json, data, parts, found.findings)


@reads_tables
def compare(
    setup: Annotated[Path, typer.Argument(metavar="SETUP.toml", help="Names the packages and tables.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write a workbook and plots there.")] = None,
    as_json: Json = False,
) -> None:
    """The pilot's results, from packages or tables."""
    from submit.document import Grid
    from submit.pilot import comparing
    from t90.output import report

    comparison = comparing.compare(setup, cache(_password))
    document = comparing.document(comparison)
    parts: list[Grid | str] = [
        " ".join([*document.marks, document.title, "\n"]),
        *(g for g in document.parts(Grid) if g.printed),
    ]
    if out:
        from submit.render.figures import figure_files
        from submit.render.workbook import workbook

        (out / "figures").mkdir(parents=True, exist_ok=True)
        for name, content in {"comparison.xlsx": workbook(document), **figure_files(document)}.items():
            (out / name).write_bytes(content)
    parts.append(f"The workbook and the plots are in {out}" if out else "--out DIR writes every table, and the plots.")
    report(as_json, comparison.data(), parts, comparison.findings)
