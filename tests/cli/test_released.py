"""What each release stored and offered. The files under tests/released/ never change, and these tests never skip."""

import inspect
import json
import zipfile

import pytest
import typer
from support import ROOT, data, sheet_json, t90

import analysis
import t90 as package
from t90.main import app

RELEASES = sorted((ROOT / "tests" / "released").iterdir())
LABS = [lab for release in RELEASES for lab in sorted(release.glob("*.zip"))]


def command_line(command, words="t90"):
    for parameter in command.params:
        kind = "required" if parameter.required else "optional"
        yield from (f"{words} {name} {kind}" for name in (*parameter.opts, *parameter.secondary_opts))
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_line(inner, f"{words} {name}")


def python_names():
    for module in (analysis, package):
        for name in module.__all__:
            yield f"{module.__name__}.{name}"
            thing = getattr(module, name)
            if hasattr(thing, "model_fields"):
                yield from (f"{name}({key})" for key in thing.model_fields)
            elif inspect.isfunction(thing) or name == "Cvd":
                parameters = inspect.signature(thing).parameters.values()
                yield from (
                    f"{name}({at}: {each.name}{'=' * (each.default is not each.empty)})"
                    for at, each in enumerate(parameters)
                )
    yield from (f"Cvd.{name}" for name in vars(analysis.Cvd) if not name.startswith("_"))


def offered():
    return {*command_line(typer.main.get_command(app)), *python_names()}


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_every_public_name_command_and_flag_is_still_there(release):
    promised = set((release / "public.txt").read_text(encoding="utf-8").splitlines())
    assert len(promised) > 300
    assert promised - offered() == set()


@pytest.mark.parametrize("lab", LABS, ids=lambda lab: f"{lab.parent.name}-{lab.stem}")
def test_a_released_lab_folder_opens_whole(tmp_path, lab):
    with zipfile.ZipFile(lab) as archive:
        archive.extractall(tmp_path)
    (old,) = (tmp_path / "submissions").iterdir()
    t90("verify", old)
    then = sheet_json(old)
    runs = data("runs", "--lab", tmp_path)["runs"]
    assert [(run["id"], run["readings"]) for run in runs] == [(run["id"], run["readings"]) for run in then["runs"]]
    status = json.loads((tmp_path / "status.json").read_text(encoding="utf-8"))
    assert [(step["key"], step["state"]) for step in data("campaign", "status", "--lab", tmp_path)["steps"]] == list(
        map(tuple, status)
    )
    now = data("submit", "--draft", "--lab", tmp_path)["results"]
    assert [each["value"] for each in now] == pytest.approx([each["value"] for each in then["results"]], rel=1e-9)


def test_each_release_has_a_lab_for_each_of_its_protocols():
    assert len(LABS) >= 5 * len(RELEASES) > 0
