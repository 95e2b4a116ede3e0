"""Each file in transcripts/ is a `t90 check` as it went over the wires. The drivers must say and find the same."""

import ast
import json
import re
from collections import defaultdict, deque
from datetime import datetime
from pathlib import Path

import pytest
from support import data, make_lab

from acquire import station as station_module
from acquire.console import Console
from drivers.clock import VirtualClock
from drivers.links.port import Port
from schemas.bench import Bench
from schemas.records import to_microseconds
from t90.checking import examine

TRANSCRIPTS = sorted((Path(__file__).parent / "transcripts").glob("*.txt"))


class Replay(Port):
    """Each reply comes after the command that it followed, and at its recorded time."""

    def __init__(self, lines, clock, entry):
        self.lines, self.clock = lines, clock
        self.is_serial = entry.address != "sim" and ("::" not in entry.address or entry.address.startswith("ASRL"))
        self.streams = self.is_serial or entry.address == "sim" or entry.address.endswith("SOCKET")

    def open(self):
        pass

    close = open

    def now(self):
        return self.clock.monotonic()

    def write(self, data):
        while self.lines and self.lines[0][1] == "<":  # it came too late to be read
            self.lines.popleft()
        time_us, _, recorded = self.lines.popleft()
        assert data == recorded
        self.clock.time_us = max(self.clock.time_us, time_us)

    def read(self, timeout_s):
        if self.lines and self.lines[0][1] == "<" and self.lines[0][0] <= self.clock.time_us + 1e6 * timeout_s + 5e4:
            time_us, _, data = self.lines.popleft()
            self.clock.time_us = max(self.clock.time_us, time_us)
            return data
        self.clock.sleep(timeout_s)
        return b""


def replay(path, folder, monkeypatch):
    *lines, last = path.read_text(encoding="utf-8").splitlines()
    recorded, wires = json.loads(last.removeprefix("#")), defaultdict(deque)
    for line in lines:
        time, name, direction, text = line.split(" ", 3)
        wires[name].append((to_microseconds(datetime.fromisoformat(time)), direction, ast.literal_eval(f"b{text}")))
    clock = VirtualClock(min(wire[0][0] for wire in wires.values()))
    originals = Bench.model_validate(recorded["bench"], strict=False).instruments
    for name, entry in recorded["bench"]["instruments"].items():
        entry["address"] = f"{folder}/{name}"
    monkeypatch.setattr(station_module, "RealClock", lambda: clock)
    monkeypatch.setattr(
        station_module, "port_at", lambda address, _: Replay(wires[name := Path(address).name], clock, originals[name])
    )
    with station_module.Station(
        folder, Bench.model_validate(recorded["bench"], strict=False), None, Console()
    ) as station:
        found, _ = examine(station, recorded["thorough"])
    for now, then in zip(found["instruments"], recorded["found"]["instruments"], strict=True):
        del now["address"], then["address"]
        # The numbers must come out again, in whatever words a later release gives them.
        numbers_now, numbers_then = (set(re.findall(r"-?\d+\.\d+", row.pop("reading"))) for row in (now, then))
        assert numbers_then <= numbers_now
    assert found == recorded["found"]
    assert not [line for wire in wires.values() for line in wire if line[1] == ">"]


@pytest.mark.parametrize("path", TRANSCRIPTS, ids=lambda path: path.stem)
def test_a_transcript_in_the_folder(path, tmp_path, monkeypatch):
    replay(path, tmp_path, monkeypatch)


def test_a_fresh_transcript_replays_and_one_with_another_reply_does_not(tmp_path, monkeypatch):
    path = Path(data("check", "--thorough", "--lab", make_lab(tmp_path))["transcript"])
    replay(path, tmp_path, monkeypatch)
    path.write_text(path.read_text(encoding="utf-8").replace("< '2.", "< '3.", 1), encoding="utf-8")
    with pytest.raises(AssertionError):
        replay(path, tmp_path, monkeypatch)
