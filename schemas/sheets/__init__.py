"""Each protocol's settings, and its sheet with the rules that it must keep."""

import re

from schemas.errors import Refusal, suggest

PROTOCOLS = ("apmp-t-k4.2", "cct-k3", "cct-k4.1", "apmp-t-s6", "cct-k5")
SHIPPED = ("sprt-calibration", "prt-calibration", "tpw-cells")  # as files


def spelt_alike(text: str, protocol: str) -> bool:
    """Also as the reports print it: APMP.T-K4.2."""
    return re.sub(r"[\W_]", "", protocol) == re.sub(r"[\W_]", "", text.lower())


def protocol_id(text: str) -> str:
    """Of one that is built in."""
    for protocol in PROTOCOLS:
        if spelt_alike(text, protocol):
            return protocol
    raise Refusal(f"There is no protocol '{text}'. {suggest(text, PROTOCOLS)}")
