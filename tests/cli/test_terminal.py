"""The real terminal, on a pty of 80 × 24."""

import os
import select
from contextlib import contextmanager, suppress

import pyte
from support import WEEK, data, demo_lab, eventually, posix, set_clock, spawned

pytestmark = posix


class Window:
    def __init__(self, descriptor):
        self._descriptor, self.raw = descriptor, b""
        self.screen = pyte.HistoryScreen(80, 24, history=1000)
        self._stream = pyte.ByteStream(self.screen)

    def text(self):
        """With what has scrolled away."""
        with suppress(OSError):
            while select.select([self._descriptor], [], [], 0)[0] and (more := os.read(self._descriptor, 65536)):
                self.raw += more
                self._stream.feed(more)
        past = ["".join(line[x].data for x in range(80)) for line in self.screen.history.top]
        return "\n".join(line.rstrip() for line in [*past, *self.screen.display])

    def shows(self, words, times=1):
        eventually(lambda: " ".join(self.text().split()).count(words) >= times)

    def type(self, keys):
        os.write(self._descriptor, keys.encode())


@contextmanager
def window(*words):
    import pty
    import termios

    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    environment = {key: value for key, value in os.environ.items() if key not in ("COLUMNS", "LINES")}
    ends = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    try:
        with spawned(*words, **ends, env=environment | {"TERM": "xterm"}, start_new_session=True):
            yield Window(ours)
    finally:
        os.close(ours)
        os.close(theirs)


def test_early_keys_answer_nothing_and_the_box_erases_nothing(tmp_path):
    lab = demo_lab(tmp_path, "apmp-t-k4.2", "readings = 3", hours=WEEK, speed=600)
    set_clock(lab, "2026-01-05T08:00+00:00")
    with window("campaign", "start", "apmp-t-k4.2", "--lab", lab) as terminal:
        for prompts in (1, 2):
            terminal.shows("Press Enter", prompts)
            terminal.type("\n")
        terminal.shows("coming to the temperature")
        terminal.type("\n\n")
        terminal.shows("Press Enter", 3)
        assert data("campaign", "status", "--lab", lab)["next_needed"]["title"].count("Put sprt2")
        assert terminal.raw.count(b"\a") == 3
        terminal.type("\n")
        terminal.shows("Run 2: R(TPW) = ")
        text = terminal.text()
        for line in ("[1/", "Put sprt1 (1804)", "Run 1: R(TPW) = 25.", "Put sprt2 (1805)"):
            assert line in text
        assert text.count("Press Enter") >= 3
        terminal.shows("Press Enter", 4)
        terminal.type("f\n")
        terminal.shows("Go on with `t90 campaign continue`")
    assert len(data("runs", "--lab", lab)["runs"]) == 2


def test_the_operator_insists_at_night(tmp_path):
    set_clock(lab := demo_lab(tmp_path, "apmp-t-k4.2", hours=WEEK, speed=1), "2026-01-05T20:00+00:00")
    with window("campaign", "start", "apmp-t-k4.2", "--lab", lab) as terminal:
        terminal.shows("next needed at 08:00 on Tuesday")
        terminal.shows("i, Enter: insist")
        terminal.type("i\n")
        terminal.shows("Press Enter")
