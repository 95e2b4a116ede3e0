"""The two ways in which a command ends early. Each carries the whole message for the user."""

from collections.abc import Iterable
from difflib import get_close_matches


class Refusal(ValueError):
    """The input cannot be used. The message names the place, the cause and the remedy."""


class Stopped(Exception):
    """An instrument or the disk made it impossible to go on."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The sentence that follows "unknown name": the nearest known one, or all of them."""
    names = list(known)
    folded = {name.lower(): name for name in names}
    near = get_close_matches(word.lower(), folded, n=1, cutoff=0.6)
    near = near or [name for name in folded if name.startswith(f"{word.lower()}_")]
    if near:
        return f"Did you mean '{folded[near[0]]}'?"
    return f"Choose from: {', '.join(names)}." if names else "None is defined."
