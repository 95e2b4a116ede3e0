"""Messages go to a server on loopback, which the test sets up."""

import json
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support import data, demo_lab, edit, eventually, package_of, spawned, t90, unzipped

from t90 import calling
from t90.lab import Lab
from t90.terminal import Terminal, at_the_bench

SECRET = "s3cret-topic"


@pytest.fixture
def inbox():
    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            server.messages.append(json.loads(self.rfile.read(int(self.headers["Content-Length"])))["message"])
            server.may_answer.wait(60)
            self.send_response(server.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.messages, server.status, server.may_answer = [], 200, threading.Event()
        server.may_answer.set()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.may_answer.set()
        server.shutdown()


def calling_lab(folder, inbox, **simulator):
    lab = demo_lab(folder, "apmp-t-k4.2", 'readings = 3\nstages = ["before"]', **simulator)
    address = f"json://127.0.0.1:{inbox.server_port}/{SECRET}"
    edit(lab / "bench.toml", "[lab]\n", f'[lab]\nnotify = ["{address}"]\nnotify_after_min = 0.005\n')
    return lab


def test_a_prompt_that_has_waited(tmp_path, inbox):
    with spawned("campaign", "start", "apmp-t-k4.2", "--lab", calling_lab(tmp_path, inbox), stdin=subprocess.PIPE):
        assert eventually(lambda: inbox.messages)[0].startswith("Waiting for the operator: Have a mantle ready")


def test_a_check_that_stops_the_campaign_and_no_address_anywhere(tmp_path, inbox):
    lab, inbox.status = calling_lab(tmp_path, inbox, mishap="solid-cell"), 500
    ran = t90("campaign", "start", "apmp-t-k4.2", "--yes", "--lab", lab, status=1)
    (message,) = inbox.messages
    assert "Campaign 1 has stopped at a check" in message
    assert "could not be sent to address 1" in ran.err
    t90("submit", "--draft", "--lab", lab)
    stored = [*unzipped(package_of(lab)).values(), *(path.read_bytes() for path in lab.glob("logbook*"))]
    assert not any(SECRET.encode() in each for each in [*stored, message.encode(), (ran.out + ran.err).encode()])


def test_an_instrument_that_stops_the_campaign(tmp_path, inbox):
    t90("campaign", "start", "apmp-t-k4.2", "--yes", "--lab", calling_lab(tmp_path, inbox, fault_rate=1), status=3)
    assert "Campaign 1 has stopped: " in inbox.messages[-1]


def test_an_alarm_does_not_wait_for_its_message(tmp_path, inbox, monkeypatch):
    monkeypatch.setattr(calling, "_PATIENCE_S", 0)
    inbox.may_answer.clear()
    with at_the_bench(Lab(calling_lab(tmp_path, inbox)), Terminal(yes=True)) as station:
        station.console.alarm("The oven is at 700 °C.")
        assert eventually(lambda: inbox.messages) == ["ALARM: The oven is at 700 °C."]
        assert not inbox.may_answer.is_set()  # so the alarm returned while its message was still on its way


def test_check_tries_the_addresses(tmp_path, inbox):
    lab = calling_lab(tmp_path, inbox)
    t90("check", "--notify", "--lab", lab)
    assert "test" in inbox.messages[0]
    edit(lab / "bench.toml", "json://", "no-such-service://")
    (fault,) = (each for each in data("check", "--lab", lab)["findings"] if each["code"] == "notify")
    assert ("cannot read it" in fault["message"], SECRET in fault["message"]) == (True, False)
