"""The manual is held to the product."""

import doctest
import re
import shlex
import shutil

import pytest
from support import EXAMPLES, ROOT, t90

from schemas import bench, equipment, forms, instruments
from schemas.sheets import PROTOCOLS
from schemas.sheets.protocols import protocol_of
from schemas.sheets.settings import Settings

PAGES = [ROOT / "README.md", EXAMPLES / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_the_python_examples():
    outcome = doctest.testfile(str(ROOT / "docs" / "python.md"), module_relative=False, encoding="utf-8")
    assert (outcome.failed, outcome.attempted > 5) == (0, True)


def test_the_examples_commands(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples", ignore=shutil.ignore_patterns("logbook*", "submissions"))
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"(?m)^t90 (.*)", text("examples/README.md"))
    assert [t90(*shlex.split(command)).status for command in commands] == [0] * 20


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text(path))
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_key_model_and_setting_is_in_the_manual():
    models = [
        bench.Lab,
        bench.Simulator,
        Settings,
        forms.Forms,
        forms.Receipt,
        forms.Dispatch,
        instruments.Instrument,
        instruments.Commands,
    ]
    models += [
        getattr(equipment, name) for name in ("Resistor", "Thermometer", "Cell", "Furnace", "Bath", "Lamp", "Pyrometer")
    ]
    words = set(re.findall(r"[\w-]+", text("docs/bench.md") + text("docs/instruments.md")))
    assert {*instruments.ROLES, *(key for model in models for key in model.model_fields)} - words == set()
    for protocol in PROTOCOLS:
        own = set(re.findall(r"\w+", text(f"docs/protocols/{protocol}.md")))
        assert set(protocol_of(protocol).settings.model_fields) - own - set(Settings.model_fields) == set()
