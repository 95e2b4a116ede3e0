import os
import subprocess
from contextlib import ExitStack

import pytest
from sqlalchemy import make_url, text
from support import (
    BENCH,
    IN_WATER,
    data,
    demo_lab,
    edit,
    eventually,
    exported,
    make_lab,
    package_of,
    sheet_json,
    spawned,
    t90,
    unzipped,
)

from schemas.errors import Stopped
from t90.lab import Lab


def on(address, bench=""):
    return BENCH.replace("[lab]", f'[lab]\nlogbook = "{address}"\nbench = "{bench}"')


def test_four_benches_write_through_a_restart_and_a_desk_submits(tmp_path, new_database):
    if not (restart := os.environ.get("T90_TEST_POSTGRES_RESTART")):
        pytest.skip("T90_TEST_POSTGRES_RESTART does not say how to restart the server")
    address, loggers = new_database(), []
    first = demo_lab(tmp_path / "campaign", "apmp-t-s6", speed=15_000)
    edit(first / "bench.toml", "[lab]", f'[lab]\nlogbook = "{address}"\nbench = "baths"')
    with ExitStack() as stack:
        logs = [stack.enter_context((tmp_path / f"{number}.txt").open("w+", encoding="utf-8")) for number in range(4)]
        loggers.append(
            stack.enter_context(spawned("campaign", "start", "apmp-t-s6", "--yes", "--lab", first, stderr=logs[0]))
        )
        for number in (1, 2, 3):
            lab = make_lab(tmp_path / str(number), on(address, number) + f"[simulator]\nspeed = 500.0\nseed = {number}")
            loggers.append(
                stack.enter_context(
                    spawned("measure", "plateau", *IN_WATER, "--readings", 400, "--lab", lab, stderr=logs[number])
                )
            )
        eventually(
            lambda: (
                sum(run["kind"] == "plateau" and run["readings"] > 5 for run in data("runs", "--lab", first)["runs"])
                == 3
            )
        )
        subprocess.run(restart, shell=True, check=True, stdout=subprocess.DEVNULL)
        assert [logger.wait(120) for logger in loggers] == [0] * 4
    texts = [(tmp_path / f"{number}.txt").read_text(encoding="utf-8") for number in (1, 2, 3)]
    shown = [[line.split()[3] for line in said.splitlines() if line.startswith("reading ")] for said in texts]
    runs = data("runs", "--lab", first)["runs"]
    assert sorted(
        [row["raw"] for row in exported(first, run["id"])] for run in runs if run["kind"] == "plateau"
    ) == sorted(shown)
    assert {run["state"] for run in runs} == {"complete"}
    assert any("spill file" in text for text in texts)
    edit(first / "bench.toml", 'bench = "baths"', 'bench = "desk"')
    package = data("submit", "--lab", first)["package"]
    t90("verify", package)
    assert not any(make_url(address).password.encode() in content for content in unzipped(package).values())


def test_a_logbook_moves_to_the_server_and_back(tmp_path, new_database, demo_copy):
    lab, address = demo_copy("apmp-t-s6"), new_database()
    before = sheet_json(package_of(lab))
    assert make_url(address).password not in t90("backup", "--to", address, "--lab", lab).out
    assert "overwrites nothing" in t90("backup", "--to", address, "--lab", lab, status=2).err
    edit(lab / "bench.toml", "[lab]", f'[lab]\nlogbook = "{address}"')
    assert sheet_json(data("submit", "--lab", lab)["package"]) == before
    assert data("measure", "bridge-check", "--yes", "--lab", lab)["run"] == len(before["runs"]) + 1
    t90("backup", "--to", make_lab(tmp_path / "home") / "logbook.sqlite", "--lab", lab)
    assert exported(tmp_path / "home", 5) == exported(lab, 5)


def test_a_wrong_password_is_not_repeated(tmp_path, new_database):
    address = make_url(new_database()).set(password="not-the-secret").render_as_string(hide_password=False)
    message = t90("runs", "--lab", make_lab(tmp_path, on(address)), status=3).err
    assert "authentication failed" in message
    assert "not-the-secret" not in message


def test_a_statement_that_hangs_is_cut_off_and_the_next_one_works(tmp_path, new_database):
    with Lab(make_lab(tmp_path, on(new_database()))).logbook(writable=True) as book:
        book.deadline_s, book.patience_s = 0.3, 0
        with pytest.raises(Stopped, match="cannot be used"):
            book.execute(text("SELECT pg_sleep(30)"))
        book.deadline_s = 30
        assert book.rows(text("SELECT 1")) == [(1,)]
