"""Finding the protocol that a user names: one that is built in, or a file."""

from pathlib import Path

from schemas.errors import Refusal, suggest
from schemas.files import decode, read_bytes
from schemas.protocol_file import FileCopy, parsed
from schemas.sheets import PROTOCOLS, SHIPPED, spelt_alike
from schemas.toml_file import read_toml

Chosen = str | FileCopy
_SHIPPED_FOLDER = Path(__file__).parent.with_name("shipped")


def id_of(protocol: Chosen) -> str:
    return protocol if isinstance(protocol, str) else protocol.content.id


def read_protocol_file(path: Path) -> FileCopy:
    parsed(read_toml(path), path)
    return FileCopy(name=path.name, text=decode(read_bytes(path, limit_mb=1), path))


def find_protocol(text: str, *folders: Path) -> Chosen:
    """A file is looked for in each folder, by its name or its id. A lab's copy goes before the one that ships."""
    for protocol in (protocol for protocol in PROTOCOLS if spelt_alike(text, protocol)):
        return protocol
    paths = [folder / name for name in (text, f"{text}.toml") for folder in folders]
    paths += [_SHIPPED_FOLDER / f"{name}.toml" for name in SHIPPED if spelt_alike(text, name)]
    for path in (path for path in paths if path.is_file()):
        return read_protocol_file(path)
    if text.lower().endswith(".toml"):
        raise Refusal(f"There is no file {text}. Check the name and the folder.")
    raise Refusal(f"There is no protocol '{text}'. {suggest(text, (*PROTOCOLS, *SHIPPED))} A file's path will do too.")
