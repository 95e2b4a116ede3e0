"""Control characters in what people and instruments wrote are shown by their codes, and never act."""

import re

# All controls but the tab and the line feed, those that turn the writing round, and what no XML file may hold.
_CONTROLS = "\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff"
_CONTROL = re.compile(f"[{_CONTROLS}]")
_CODE = re.compile(r"\[U\+([0-9A-F]{4})\]")


def code_of(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def coded(text: str) -> str:
    """ESC becomes [U+001B]. `decoded` brings it back."""
    return _CONTROL.sub(lambda found: code_of(found[0]), text)


def decoded(text: str) -> str:
    def character(found: re.Match[str]) -> str:
        meant = chr(int(found[1], 16))
        return meant if _CONTROL.match(meant) else found[0]

    return _CODE.sub(character, text)


def storable(text: str) -> str:
    """A byte that was no UTF-8, as from an old terminal or a folder's name, is kept as its code."""
    return re.sub("[\ud800-\udfff]", lambda found: code_of(found[0]), text)


def printable(text: str) -> str:
    """For reading. The line end of Windows is a line end like any other."""
    return coded(text.replace("\r\n", "\n"))


def counted(count: int, noun: str) -> str:
    """As in "1 row" and "2 rows"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def one_line(text: str) -> str:
    return " ".join(printable(text).split())
