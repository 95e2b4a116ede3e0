"""A protocol's file: what is refused, and what is said of it."""

import json
import tomllib

import jsonschema
import pytest
from support import FILES, data, t90, write

HEAD = 'id = "x"\ntitle = "T"\n'
POINTS = HEAD + 'kind = "fixed-points"\npoints = ["Zn"]\n'
CELLS = HEAD + 'kind = "cells"\n'
BATHS = HEAD + 'kind = "baths"\n'


def annealed(schedule):
    return f"{POINTS}[anneal]\nlimit_mk = 0.5\nschedule = [{schedule}]"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", ["'kind' is missing", "fixed-points"]),
        (HEAD + 'kind = "bath"', ["kind", "Did you mean 'baths'?"]),
        (POINTS + "realisations = 3", ["realisations", "realizations"]),
        (POINTS + "[anneal]\nschedule = [{ t_c = 450, hold = 2 }]\nlimit_mk = 1", ["hold", "hold_h"]),
        (POINTS + 'stages = ["after", "before"]', ["stages", '["before", "after"]']),
        (POINTS + 'optional = ["Hg"]', ["optional", "Hg"]),
        (POINTS + "immersion_mm = [20]", ["immersion_mm", "[0, 20, 40]"]),
        (POINTS + '[evaluation]\nreference = "best"', ["reference", "weighted-mean"]),
        (POINTS.replace('"Zn"', '"Zn", "Zn"'), ["points", "realizations"]),
        (POINTS.replace('"Zn"', '"Cu"'), ["points", "Cu"]),
        (POINTS.replace('"x"', '"cct-k3"'), ["id", "t90's own"]),
        (POINTS.replace('"x"', '"../x"'), ["id"]),
        (POINTS.replace('"T"', '"a\\u001bb"'), ["title", "plain text"]),
        (annealed("{ t_c = 670, hold_h = 2 }"), ["anneal.schedule", "Begin with"]),
        (annealed("{ t_c = 500 }, { t_c = 670, hold_h = 2 }"), ["anneal.schedule", "quench", "over_h"]),
        (annealed("{ t_c = 500 }, { t_c = 900, hold_h = 2 }, { t_c = 500, over_h = 6 }"), ["schedule", "Lower t_c"]),
        (CELLS + 'point = "Zn"\ndays = 3', ["days", "realizations"]),
        (CELLS + 'point = "TPW"\nmethod = "in-turn"', ["method"]),
        (BATHS + "temperatures_c = [0]", ["temperatures_c", "other than 0"]),
        (BATHS + "temperatures_c = [nan]", ["temperatures_c"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_a_refusal_names_the_key_and_the_remedy(tmp_path, text, words):
    path = write(tmp_path / "p.toml", text)
    for command in (("protocol", "show", path), ("init", tmp_path / "lab", "--protocol", path)):
        said = t90(*command, status=2).err
        assert [word for word in words if word not in said] == [], said
    assert not (tmp_path / "lab").exists()


def test_show_gives_the_words_the_steps_and_the_days():
    found = data("protocol", "show", FILES["water-cells"])
    assert "It takes 2 pairs of mantles. Each is aged for 7 days, and read on 5 days." in found["words"]
    days = [step["day"] for step in found["steps"] if step["key"].endswith("/sprt1")]
    assert len(set(days)) == len(days) == 10
    assert days[0] == 6  # a week after Monday
    assert found["working_days"] >= days[-1]


def test_the_json_schema_takes_the_examples_and_no_misspelt_key():
    schema = json.loads(t90("protocol", "schema").out)
    for path in FILES.values():
        content = tomllib.loads(path.read_text(encoding="utf-8"))
        jsonschema.validate(content, schema)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(content | {"titel": "T"}, schema)
