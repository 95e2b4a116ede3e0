"""What has been typed at a terminal while t90 was not asking. A pipe or a file of answers is left alone."""

import os
import sys
from contextlib import suppress

if sys.platform == "win32":
    import msvcrt

    _line: list[str] = []

    def _whole_lines() -> str:
        text = ""
        while msvcrt.kbhit():
            _line.append(key := msvcrt.getwch())
            if key == "\r":
                text += "".join(_line)
                _line.clear()
        return text

    def _forget() -> None:
        _whole_lines()
        _line.clear()

else:
    import select
    import termios

    def _is_ours() -> bool:
        """In the background, what is typed is meant for the shell."""
        try:
            return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
        except OSError:  # it is not this process's controlling terminal, so there is no background
            return True

    def _whole_lines() -> str:
        text = b""
        while _is_ours() and select.select([sys.stdin], [], [], 0)[0] and (more := os.read(sys.stdin.fileno(), 4096)):
            text += more
        return text.decode("utf-8", "replace")

    def _forget() -> None:
        with suppress(termios.error):
            if _is_ours():
                termios.tcflush(sys.stdin, termios.TCIFLUSH)


def is_there() -> bool:
    return bool(sys.stdin) and sys.stdin.isatty()


def words_typed() -> list[str]:
    """Of the lines that were ended with Enter. It never waits."""
    with suppress(OSError):
        return _whole_lines().lower().split() if is_there() else []
    return []


def forget() -> None:
    with suppress(OSError):
        if is_there():
            _forget()
