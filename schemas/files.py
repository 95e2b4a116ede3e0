"""Reading a user's file as bytes and as text, whatever saved it."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from schemas.errors import Refusal

MEGABYTE = 1_000_000
_PIECE, _LONGEST_LINE = 2**18, MEGABYTE
# Korean, Chinese or Cyrillic in a code page of its own, or UTF-8 with a stray byte. Windows-1252 would garble them.
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{4}|[\xc2\xc3][\x80-\x9f\xa1-\xbf]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit_mb: int) -> bytes:
    try:
        if path.is_dir():
            raise Refusal(f"{path} is a folder. Name a file.")
        if path.stat().st_size <= limit_mb * MEGABYTE:
            with path.open("rb") as file:
                # A read sets aside all that it is asked for, and only a pipe's size is not known.
                data = file.read() if path.is_file() else file.read(limit_mb * MEGABYTE + 1)
            if len(data) <= limit_mb * MEGABYTE:
                return data
    except FileNotFoundError:
        raise Refusal(f"{path}: there is no such file. Check the name and the folder.") from None
    except OSError as fault:
        raise Refusal(f"{path} cannot be read ({fault.strerror}). Close it in other programs.") from None
    raise Refusal(f"{path} is larger than the limit of {limit_mb} MB. Check that it is the right file, or split it.")


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    head = data[:400]
    if head.count(0) > len(head) / 4:
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    # No guesser: those take short cp1252 files for Big5.
    return ["utf-8", "cp1252"]


def _is_text(pieces: Iterator[bytes], encoding: str) -> bool:
    is_padding = False
    try:
        for text in codecs.iterdecode(pieces, encoding):
            if (body := text.rstrip("\x1a\0")) and (is_padding or "\0" in body):
                return False
            is_padding = text.endswith("\0")
    except UnicodeError:
        return False
    return True


def encoding_of(pieces: Callable[[], Iterator[bytes]], path: Path) -> str:
    """By its byte-order mark, else UTF-8, else cp1252."""
    for encoding in _encodings(next(pieces(), b"")):
        if _is_text(pieces(), encoding) and not (encoding == "cp1252" and any(map(_NOT_WESTERN.search, pieces()))):
            return encoding
    raise Refusal(f"{path} is not text in UTF-8, UTF-16 or Windows-1252, or is damaged. Save it again as UTF-8.")


def _plain(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\ufeff", ""))


def decoded_pieces(pieces: Iterable[bytes], encoding: str, path: Path) -> Iterator[str]:
    """Whole lines, with plain ends."""
    rest = ""
    for text in codecs.iterdecode(pieces, encoding):
        rest += text.replace("\0", "")
        if end := max(rest.rfind("\n"), rest.rstrip("\r").rfind("\r")) + 1:
            yield _plain(rest[:end])
            rest = rest[end:]
        elif len(rest) > _LONGEST_LINE:
            raise Refusal(f"{path} has a line of over {_LONGEST_LINE} characters. Check that it is the right file.")
    if rest := rest.rstrip("\x1a"):
        yield _plain(rest)


def decode(data: bytes, path: Path) -> str:
    return "".join(decoded_pieces([data], encoding_of(lambda: iter([data]), path), path))


def in_pieces(path: Path, limit_mb: int) -> Callable[[], Iterator[bytes]]:
    """A file that can be gone through several times. Only a small one is held in memory."""
    if not (path.is_file() and _PIECE < path.stat().st_size <= limit_mb * MEGABYTE):
        data = read_bytes(path, limit_mb)
        return lambda: iter([data])
    size = path.stat().st_size  # a logger may still be adding to it

    def pieces() -> Iterator[bytes]:
        try:
            with path.open("rb") as file:
                while piece := file.read(min(_PIECE, size - file.tell())):
                    yield piece
        except OSError as fault:
            raise Refusal(f"{path} cannot be read ({fault.strerror}). Close it in other programs.") from None

    return pieces
