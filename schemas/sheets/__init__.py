"""Each protocol's settings, and its sheet with the rules that it must keep."""

import re
from importlib import import_module
from typing import Any

from schemas.errors import Refusal, suggest

PROTOCOLS = ("apmp-t-k4.2", "cct-k3", "cct-k4.1", "apmp-t-s6", "cct-k5")


def protocol_id(text: str) -> str:
    """Also as the reports print it: APMP.T-K4.2."""
    for protocol in PROTOCOLS:
        if re.sub(r"[\W_]", "", protocol) == re.sub(r"[\W_]", "", text.lower()):
            return protocol
    raise Refusal(f"There is no protocol '{text}'. {suggest(text, PROTOCOLS)}")


def protocol_module(package: str, protocol: str) -> Any:
    """A protocol has one module of the same name in each package that deals with it."""
    return import_module(f"{package}.{re.sub(r'[-.]', '_', protocol_id(protocol))}")
