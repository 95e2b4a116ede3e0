"""What each release stored and offered. The files under tests/released/ never change, and these tests never skip."""

import inspect
import json
import sqlite3
import zipfile
from contextlib import closing

import pytest
import typer
from support import ROOT, data, errors, package_of, released_lab, sheet_json, t90

import analysis
import t90 as package
from db import tables, upgrade
from t90.main import app

RELEASES = sorted((ROOT / "tests" / "released").iterdir())
LABS = [lab for release in RELEASES for lab in sorted(release.glob("*.zip"))]


# Revision 2. Their water has δ¹⁸O = −9.5 ‰, so δ¹⁷O = −5.0273 ‰, which was counted at 60 µK: 0.30164 µK too much.
# R(TPW) falls by that times 3.9885e-3/K, and every W rises as much.
W_SHIFT = 0.30164e-6 * 3.9885e-3


def command_line(command, words="t90"):
    for parameter in command.params:
        kinds = ["required"] if parameter.required else ["optional", "required"]  # whoever had to give it still may
        yield from (f"{words} {name} {kind}" for name in (*parameter.opts, *parameter.secondary_opts) for kind in kinds)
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


@pytest.fixture(params=LABS, ids=lambda lab: f"{lab.parent.name}-{lab.stem}")
def released(request, tmp_path):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path)
    return tmp_path


def revision(lab):
    with closing(sqlite3.connect(lab / "logbook.sqlite")) as logbook:
        return logbook.execute("SELECT * FROM alembic_version").fetchone()[0]


def test_a_released_lab_folder_opens_whole(released):
    old = package_of(released)
    t90("verify", old)
    then = sheet_json(old)

    runs = data("runs", "--lab", released)["runs"]
    assert [(run["id"], run["readings"]) for run in runs] == [(run["id"], run["readings"]) for run in then["runs"]]
    status = json.loads((released / "status.json").read_text(encoding="utf-8"))
    steps, known = data("campaign", "status", "--lab", released)["steps"], dict(status)
    assert [[step["key"], step["state"]] for step in steps if step["key"] in known] == status
    reached = max(at for at, step in enumerate(steps) if step["state"] == "done")
    assert all(step["key"] in known for step in steps[:reached])  # a step that was added lies ahead
    now = data("submit", "--draft", "--lab", released)["results"]
    shift = 0 if "method" in then else W_SHIFT
    shifted = [each["value"] * (1 + (shift if each["quantity"] == "W" else 0)) for each in then["results"]]
    assert [each["value"] for each in now] == pytest.approx(shifted, rel=1e-9)
    for revised in data("verify", old)["today"]:
        if revised["quantity"] == "W" and revised["stage"] != "receipt":
            assert revised["value"] / revised["stated_value"] - 1 == pytest.approx(W_SHIFT, rel=1e-3)


def contents(path):
    with closing(sqlite3.connect(path)) as logbook:
        return {name: logbook.execute(f"SELECT * FROM {name}").fetchall() for name in tables.metadata.tables}


def test_a_released_logbook_is_backed_up_and_then_upgraded_whole(released):
    before = contents(released / "logbook.sqlite")
    is_older = revision(released) != upgrade.REVISIONS[-1]
    assert ("Upgrading the logbook" in t90("runs", "--lab", released).err) == is_older
    assert [contents(backup) for backup in released.glob("backups/*.sqlite")] == ([before] if is_older else [])
    assert contents(released / "logbook.sqlite") == before
    with closing(sqlite3.connect(released / "logbook.sqlite")) as logbook:
        assert logbook.execute("SELECT * FROM alembic_version").fetchall() == [(upgrade.REVISIONS[-1],)]
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            logbook.execute("REPLACE INTO runs SELECT * FROM runs")


@pytest.mark.parametrize("name", ["baths", "fixed-points"])
def test_a_half_done_campaign_from_a_file_goes_on_to_its_package(tmp_path, name):
    lab = released_lab(tmp_path, name, "1.1.0")
    assert data("campaign", "continue", "--yes", "--lab", lab)["complete"]
    assert data("verify", data("submit", "--lab", lab)["package"])["verified"]


def test_a_released_certificate_is_known_when_its_thermometer_comes_back(tmp_path):
    lab = released_lab(tmp_path, "prt-calibration", "1.1.0")
    t90("campaign", "start", "prt-calibration", "--yes", "--set", "temperatures_c=[100, 50]", "--lab", lab)
    change = sheet_json(data("submit", "--lab", lab)["package"])["certificates"][0]["change"]
    assert (change["number"], change["mk"]) == ("SIMULATED-T-2026-0001", pytest.approx(0, abs=1))


def test_each_release_has_a_lab_for_each_of_its_protocols():
    assert len(LABS) >= 5 * len(RELEASES) > 0


def test_a_solid_cell_that_1_0_0_signed_is_refused_and_its_campaign_goes_on_unharmed(tmp_path):
    """Al was read 16 h after it was nucleated. The folder is from half-way, with the SPRT still in the Al cell."""
    with zipfile.ZipFile(RELEASES[0] / "slips" / "solid-cell.zip") as archive:
        archive.extractall(tmp_path)
    verified = data("verify", package_of(tmp_path), status=1)
    assert (verified["follows"], verified["passes_today"]) == (True, False)
    solid = [finding for finding in errors(verified) if finding["code"] != "identity"]
    assert {finding["code"] for finding in solid} == {"impossible-w", "off-plateau", "plateau-age"}
    assert "[impossible-w]" in t90("submit", "--lab", tmp_path, status=2).err
    t90("campaign", "repeat", "series-1/al/point", "--reason", "Solid", "--lab", tmp_path)
    assert data("campaign", "continue", "--yes", "--lab", tmp_path)["complete"]
    assert json.loads((tmp_path / "simulator.json").read_text(encoding="utf-8"))["harm"] == []
