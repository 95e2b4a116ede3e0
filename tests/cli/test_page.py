import http.client
import json
import math
import shutil
import subprocess
import threading
from contextlib import contextmanager
from datetime import UTC, datetime

import pytest
from support import data, demo_lab, edit, eventually, first_json, spawned

from db.writing import import_runs, start_run
from schemas.records import Reading, Setup, Visit
from t90.lab import Lab
from t90.page import view
from t90.page.server import PageServer


@contextmanager
def served(lab):
    with PageServer(Lab(lab), 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()

        def ask(path, method="GET", **headers):
            connection = http.client.HTTPConnection("127.0.0.1", server.server_port)
            connection.request(method, path, headers=headers)
            reply = connection.getresponse()
            return json.load(reply) if reply.status == 200 else reply.status

        yield ask
        server.shutdown()


def test_the_page_only_reads_and_only_for_this_computer(lab):
    with served(lab) as ask:
        assert "no logbook" in ask("/state")["error"]
        assert ask("/state", Host="example.org") == ask("/", Host="127.0.0.1.example.org") == 403
        assert (ask("/state", "POST"), ask("/../bench.toml"), ask("/curve?run=x")) == (501, 404, 400)
    assert [path.name for path in lab.iterdir()] == ["bench.toml"]


def test_a_long_run_is_thinned_with_its_spikes_and_updates_are_small(lab):
    def reading(n):
        status, value = ("unbalanced", 0.255) if n == 40_002 else ("ok", 0.255 + 1e-9 * (n % 7) + 1e-6 * (n == 31_337))
        return Reading(n, n * 10**6, float(n), "sprt1", "ratio", 0, 1.0, value, status, "")

    here, setup = Lab(lab), Setup(kind="plateau", thermometer="sprt1", visits=[Visit(cell="tpw")])
    with here.logbook(writable=True) as book:
        import_runs(book, here.bench, datetime.now(UTC), [(setup, [reading(n) for n in range(1, 50_001)])], None)
    with served(lab) as ask:
        numbers = ask("/curve?run=1")["points"]["number"]
        assert len(numbers) <= 4000
        assert {31_337, 40_002} <= set(numbers)
        assert ask("/curve?run=1&after=50000")["points"]["number"] == []
        assert ask("/zoom?run=1&first=100&last=199")["points"]["number"] == list(range(100, 200))
        assert "runs" not in ask(f"/state?known={ask('/state')['version']}")


def test_a_logger_that_hangs_raises_the_warning(lab, monkeypatch):
    here = Lab(lab)
    with here.logbook(writable=True) as book, served(lab) as ask:
        start_run(book, Setup(kind="plateau", interval_s=1e-6), here.bench, datetime.now(UTC), {}, False)
        assert ask("/state")["warning"] is None
        monkeypatch.setattr(view, "_QUIET_S", 0)
        assert "logged nothing" in ask("/state")["warning"]


def test_an_abandoned_anneal_raises_the_warning(tmp_path):
    lab = demo_lab(tmp_path, "apmp-t-k4.2", "readings = 3")
    data("campaign", "start", "apmp-t-k4.2", "--yes", "--until", "before/anneal-1/hold-2", "--lab", lab)
    edit(lab / "bench.toml", "[simulator]", "[simulator]\nspeed = 1")
    with served(lab) as ask:
        with spawned("campaign", "continue", "--yes", "--lab", lab):
            eventually(lambda: ask("/bench")["left_s"])
            assert ask("/state")["warning"] is None
            assert ask("/bench")["left_s"] == pytest.approx(7200, abs=120)
        warning = ask("/state")["warning"]
    assert "stopped during a wait: Hold 670 °C" in warning
    assert "with sprt1 and sprt2 in it" in warning


@pytest.mark.parametrize("count", [45, 70, 200])
def test_the_drift_is_the_plateaus_and_not_the_approachs(lab, count):
    def reading(n):
        mk = -4000 * math.exp(-n / 1.5) - 0.3 * n / 120  # every 30 s, falling by 0.3 mK/h
        return Reading(
            n, n * 30 * 10**6, 30.0 * n, "sprt1", "ratio", 0, 1.0, 0.86 * (1 + mk * 3.205e-6 / 3.376), "ok", ""
        )

    here, setup = Lab(lab), Setup(kind="plateau", thermometer="sprt1", visits=[Visit(cell="al")], melt=False)
    with here.logbook(writable=True) as book:
        import_runs(book, here.bench, datetime.now(UTC), [(setup, [reading(n) for n in range(1, count)])], None)
    with served(lab) as ask:
        assert ask("/curve?run=1")["figures"]["drift_mk_per_h"] == pytest.approx(-0.3, abs=0.03)


def test_a_lamps_current_and_burning_time(demo):
    with served(demo("cct-k5")) as ask:
        (lamp,) = ask("/state")["lamps"]
    assert lamp["current_a"] == 0
    assert 10 < lamp["burning_h"] < 13  # two series of 4 h, and 2 h to restabilize, with the ramps


@pytest.fixture
def page():
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as started:
        try:
            browser = started.chromium.launch(
                executable_path=shutil.which("chromium") or shutil.which("chromium-browser")
            )
        except playwright.Error:
            pytest.skip("no Chromium: install it, or run `playwright install chromium`")
        yield browser.new_page()
        browser.close()


def test_a_freeze_in_the_browser(tmp_path, page):
    lab, faults, hosts = demo_lab(tmp_path, "apmp-t-k4.2", "readings = 3"), [], set()
    data("campaign", "start", "apmp-t-k4.2", "--yes", "--until", "before/freeze-1/nucleate", "--lab", lab)
    edit(lab / "bench.toml", "[simulator]", "[simulator]\nspeed = 60")
    edit(lab / "bench.toml", "Example Metrology Institute", "<script>한국</script>")
    page.on("pageerror", faults.append)
    page.on("request", lambda request: hosts.add(request.url.split("/")[2].split(":")[0]))
    with (
        spawned("watch", "--port", 0, "--json", "--lab", lab) as watch,
        spawned("campaign", "continue", "--lab", lab, stdin=subprocess.PIPE) as logger,
    ):
        page.goto(first_json(watch)["url"])
        page.locator("#instruction", has_text="Waiting for the operator: Nucleate al").wait_for()
        assert page.inner_text("#lab") == "<script>한국</script>"
        page.locator("#places tr", has_text="sprt1 (1804)").filter(has_text="in annealing-furnace").wait_for()
        page.locator("#results tr.passes", has_text="R(TPW) = 25.").first.wait_for()
        page.locator("#timeline .ytick", has_text="You").wait_for()
        print("\n", file=logger.stdin, flush=True)
        page.locator("#title", has_text="plateau").wait_for()
        for count in (2, 6):
            page.locator("#curve .point").nth(count).wait_for(state="attached")
        assert page.is_hidden("#warning")
        logger.kill()
        page.locator("#warning", has_text="Readings have stopped").wait_for()
        page.locator("#runs button").last.click()
        page.locator("#curve .legendtext", has_text="1.414 mA").wait_for()
        assert page.locator("#history .point").count() >= 2
    assert (faults, hosts) == ([], {"127.0.0.1"})
