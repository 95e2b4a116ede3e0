"""The `t90` command: its subcommands, and how each way of ending becomes a message and an exit status."""

import errno
import io
import json
import logging
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from schemas.errors import Refusal, Stopped
from schemas.text import printable
from schemas.version import __version__
from t90 import screen
from t90.commands import bench, calc, campaign, importing, lamp, measure, mending, packages, protocol, runs, serving
from t90.commands.options import group
from t90.commands.repeated import refuse_repeated_options

_INTERRUPTED = 130
app = group("From a thermometry laboratory's bench to a certificate, or to the package for a comparison's pilot.")
for command in (
    *(bench.demo, bench.init, bench.check),
    *(runs.runs, runs.show, runs.plot, runs.export, runs.history),
    *(mending.note, mending.exclude, mending.reinstate, mending.amend),
    *(packages.submit, packages.verify, packages.compare, serving.watch, serving.backup),
):
    app.command()(command)
for name, commands in {
    "measure": measure.app,
    "campaign": campaign.app,
    "protocol": protocol.app,
    "lamp": lamp.app,
    "import": importing.app,
    "calc": calc.app,
    "sim": serving.sim,
}.items():
    app.add_typer(commands, name=name)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"t90 {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the release.")
    ] = False,
) -> None:
    pass


def _ending(fault: Exception) -> tuple[int, str]:
    if isinstance(fault, Refusal | Stopped):
        return 2 if isinstance(fault, Refusal) else 3, str(fault)
    if isinstance(fault, OSError):
        place = f"{fault.filename}: " * bool(fault.filename)
        if fault.errno in (errno.ENOENT, errno.EISDIR, errno.ENOTDIR, errno.EEXIST, errno.ENAMETOOLONG):
            return 2, f"{place}{fault.strerror}. Check the name and the folder."
        return (
            3,
            f"{place}{fault.strerror or fault}. Check that the disk has room and that the folder can be written to.",
        )
    if os.environ.get("T90_DEBUG"):
        raise fault
    return 3, (
        f"t90 has met a fault of its own ({type(fault).__name__}: {fault}). Everything logged so far is kept. "
        "Please report it, with what the same command prints when T90_DEBUG=1 is set."
    )


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        screen.say(f"Warning: {record.getMessage()}")


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if lead := 2 * (words[:1] == ["--lab"]) or "".join(words[:1]).startswith("--lab="):
        words = words[lead:] + words[:lead]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a pipe on Windows would otherwise choke on Ω
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    logging.getLogger("t90").handlers = [_Warnings()]
    logging.getLogger("pypdf").setLevel(logging.ERROR)  # verify says itself what is wrong with a PDF
    try:
        try:
            command = typer.main.get_command(app)
            refuse_repeated_options(command, words)
            command(words, prog_name="t90")
        finally:
            screen.catch_up()
        return 0
    except (SystemExit, KeyboardInterrupt) as leaving:
        status, message = int(getattr(leaving, "code", _INTERRUPTED) or 0), "Interrupted."
        if status != _INTERRUPTED:
            return status
    except Exception as fault:
        status, message = _ending(fault)
        print(printable(message), file=sys.stderr)
    if "--json" in words:
        print(json.dumps({"error": message, "findings": []}))
    return status
