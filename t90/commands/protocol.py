"""Protocols in files."""

from typing import Annotated

import typer

from schemas.errors import Refusal
from t90.commands.options import HERE, Json, group

app = group("Check a protocol's file before it is sent round.")


@app.command()
def show(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A protocol's file, or the name of one that ships.")],
    every: Annotated[bool, typer.Option("--all", help="List every step, and not only the measurements.")] = False,
    as_json: Json = False,
) -> None:
    """Say what it asks for in plain words, with its steps and how long it takes."""
    from schemas.sheets.finding import find_protocol
    from submit.labels import keyed_grid
    from t90 import describing
    from t90.output import report

    found = find_protocol(file, HERE)
    if isinstance(found, str):
        raise Refusal(f"{found} is built in, and has no file. In its lab folder, `t90 campaign plan` gives its steps.")
    outlook, content, words = describing.on_a_usual_bench(found), found.content, list(describing.in_words(found))
    days = outlook.hours.working_days(outlook.now, outlook.end)
    data = {
        **content.model_dump(include={"id", "title", "kind"}),
        "sha256": found.sha256,
        "words": words,
        "steps": describing.step_rows(outlook, every=True),
        "working_days": days,
    }
    steps = keyed_grid("steps", "Steps", describing.step_rows(outlook, every))
    takes = f"Working days: {days}, at {describing.WEEK}, if nothing is repeated and nobody waits for the pilot."
    heading, digest = f"{content.title} ({content.id})\n", f"Its SHA-256 is {found.sha256}"
    report(as_json, data, [heading, *words, "", steps, takes, digest], describing.doubts(found, outlook))


@app.command()
def schema(as_json: Json = False) -> None:
    """Print the JSON Schema of such files, for an editor."""
    import json

    from schemas.protocol_file import json_schema

    print(json.dumps(json_schema() | ({"findings": []} if as_json else {}), indent=2))
