"""A package as a zip file, plain or locked. It is read into memory and never unpacked onto a disk."""

import io
import re
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from schemas.errors import Refusal
from schemas.files import MEGABYTE, read_bytes

MAX_UNPACKED_MB, MAX_FILES = 1000, 20_000
_INNER = "package.zip"
Password = Callable[[], str]


def pack(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def lock(package: bytes, password: str) -> bytes:
    """AES-256 around the whole package, since a zip's own list of names and sizes is never hidden."""
    import pyzipper

    buffer = io.BytesIO()
    with pyzipper.AESZipFile(buffer, "w", encryption=pyzipper.WZ_AES) as archive:
        archive.setpassword(password.encode())
        archive.writestr(_INNER, package)
    return buffer.getvalue()


def _members(archive: Any, path: Path) -> list[Any]:
    members = [member for member in archive.infolist() if not member.is_dir()]
    if len(members) > MAX_FILES:
        raise Refusal(f"{path} holds more than the limit of {MAX_FILES} files. It is not a package.")
    if sum(member.file_size for member in members) > MAX_UNPACKED_MB * MEGABYTE:
        raise Refusal(f"{path} unpacks to more than the limit of {MAX_UNPACKED_MB} MB. It is not a package.")
    for member in members:
        if re.search(r"^/|[\\:]|(^|/)\.\.(/|$)", member.filename):
            raise Refusal(f"{path} holds the name '{member.filename}', which points outside it. Do not unpack it.")
    if len({member.filename for member in members}) < len(members):
        raise Refusal(f"{path} holds two files of one name. Ask for the package again.")
    return members


def _read(archive: Any, member: Any) -> bytes:
    with archive.open(member) as file:
        return bytes(file.read(member.file_size + 1))  # never more than it declares


def unpack(path: Path, password: Password) -> dict[str, bytes]:
    """`password` is called only if the package is locked."""
    import pyzipper

    data = read_bytes(path, MAX_UNPACKED_MB)
    try:
        archive = pyzipper.AESZipFile(io.BytesIO(data))
        if any(member.flag_bits & 1 for member in _members(archive, path)):
            archive.setpassword(password().encode())
            if archive.namelist() == [_INNER]:
                archive = pyzipper.AESZipFile(io.BytesIO(_read(archive, archive.infolist()[0])))
        return {member.filename: _read(archive, member) for member in _members(archive, path)}
    except Refusal:
        raise
    except Exception as fault:  # a damaged zip raises whatever its decompressor does
        if "password" in str(fault).lower():
            raise Refusal(f"{path} is locked, and this is not its password.") from None
        raise Refusal(f"{path} is not a readable zip file ({fault}). Ask for the package again.") from None
