"""Which process a run or a spill file belongs to, and whether that process still lives."""

import os
import platform
import re

import psutil

_HOST = re.sub(r"[^\w.-]", "", platform.node())


def me() -> str:
    return f"{_HOST}~{os.getpid()}~{round(psutil.Process().create_time())}"


def is_here(owner: str) -> bool:
    return owner.rsplit("~", 2)[0] == _HOST


def is_dead(owner: str) -> bool:
    """A process on another computer is taken to live."""
    _, pid, born = owner.rsplit("~", 2)
    if not is_here(owner):
        return False
    try:
        process = psutil.Process(int(pid))
        # A step of the clock shifts every birth time, so the name has to disagree too.
        reborn = abs(process.create_time() - int(born)) > 2 and not re.search("py|t90", process.name().lower())
        return reborn or process.status() == psutil.STATUS_ZOMBIE or psutil.boot_time() > int(born) + 7200
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return False
