"""Reading a user's file as bytes and as text, whatever saved it."""

import codecs
import re
import unicodedata
from pathlib import Path

from schemas.errors import Refusal

MEGABYTE = 1_000_000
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
                data = file.read(limit_mb * MEGABYTE + 1)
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


def decode(data: bytes, path: Path) -> str:
    """Text with plain line ends: by its byte-order mark, else UTF-8, else cp1252."""
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding).rstrip("\x1a\0")
        except UnicodeError:
            continue
        if "\0" not in text and not (encoding == "cp1252" and _NOT_WESTERN.search(data)):
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            return unicodedata.normalize("NFC", text.replace("\ufeff", ""))
    raise Refusal(f"{path} is not text in UTF-8, UTF-16 or Windows-1252, or is damaged. Save it again as UTF-8.")
