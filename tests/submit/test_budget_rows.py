"""Which of a lab's rows replaces a listed component, and in which unit a row is taken."""

import pytest
from support import data, sheet_json, t90, write

from schemas.sheets import apmp_t_k4_2, cct_k5
from schemas.sheets.components import listed_as


@pytest.mark.parametrize(
    ("name", "listing", "listed"),
    [
        ("SPRT drift between Al and TPW", apmp_t_k4_2.COMPONENTS, None),
        ("Reproducibility of the plateau", apmp_t_k4_2.COMPONENTS, None),
        ("hydrostatic-head (mK)", apmp_t_k4_2.COMPONENTS, "Hydrostatic head"),
        ("Impurities", apmp_t_k4_2.COMPONENTS, "Chemical impurities"),
        ("Emissivity", cct_k5.COMPONENTS, "Blackbody: emissivity"),
        ("Drift", cct_k5.COMPONENTS, None),
        ("Filter transmission", cct_k5.COMPONENTS, None),
    ],
)
def test_only_a_whole_name_is_a_listed_component(name, listing, listed):
    assert getattr(listed_as(name, listing), "name", None) == listed


def drafted(lab, file, text):
    write(lab / "budgets" / file, text)
    made = data("submit", "--draft", "--lab", lab)
    return made, sheet_json(made["package"])["budgets"]


def test_a_twin_is_added_with_a_warning_and_replaces_says_otherwise(demo_copy):
    rows = "SPRT drift between Al and TPW,0.1,\nOur furnace,0.2,Heat flux\nPressure gauge,0.3,nothing\nOdd,0.4,Heatflow"
    made, budgets = drafted(demo_copy("apmp-t-k4.2"), "al.csv", f"component,u,replaces\n{rows}")
    listed = dict(zip((part["name"] for part in budgets[1]["budget"]["components"]), budgets[1]["listed"], strict=True))
    assert "Heat flux" not in listed
    assert [listed[name] for name in ("Propagated from TPW", "Our furnace", "Pressure gauge")] == [
        "Propagated from TPW",
        "Heat flux",
        None,
    ]
    (twin,) = (each["message"] for each in made["findings"] if each["code"] == "budget-twin")
    assert "'SPRT drift between Al and TPW'" in twin
    assert "no 'Heatflow' to be replaced. Did you mean 'Heat flux'?" in " ".join(made["missing"])


def test_a_row_added_to_a_lamps_budget_states_its_unit(demo_copy):
    lab = demo_copy("cct-k5")
    drafted(lab, "lamp.csv", "component,u\nFilter transmission,1e-3\nAlignment,0.1")
    assert "'Filter transmission' is left out, since its unit" in t90("submit", "--lab", lab, status=2).err
    rows = (
        "Filter transmission,0.1,%\nND filter,1e-3,\nAlignment,100,mK\nImpurity,0.01,K\nOur worry,0.3,K\nCurrent,0.02,K"
    )
    _, budgets = drafted(lab, "lamp.csv", f"component,u,unit\n{rows}")
    found = {part["name"]: part["u"] for part in budgets[10]["budget"]["components"] if part["origin"] == "lab"}
    # At 1975.4 K and 655.2 nm, λT²/c₂ = 177.7 K, and (T/1234.93 K)² = 2.559.
    assert found == pytest.approx(
        {
            "Filter transmission": 0.1777,
            "ND filter": 0.1777,
            "Alignment": 0.1,
            "Impurity": 0.02559,
            "Our worry": 0.3,
            "Current": 0.02,
        },
        rel=1e-3,
    )
