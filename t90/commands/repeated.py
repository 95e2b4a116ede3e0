"""An option that takes one value must not be given two: the parser would drop the first in silence."""

from collections.abc import Iterator, Sequence
from typing import Any

from schemas.errors import Refusal


def _values_given(command: Any, words: Sequence[str]) -> Iterator[tuple[str, tuple[str, ...]]]:
    rest = iter(words)
    for word in rest:
        if word == "--":
            return
        name, equals, value = word.partition("=")
        option = next((each for each in command.params if word.startswith("-") and name in each.opts), None)
        if option is None:
            command = getattr(command, "commands", {}).get(word, command)
        elif not option.is_flag:
            first = [value] if equals else []
            values = (*first, *(next(rest, "") for _ in range(option.nargs - len(first))))
            if not option.multiple:
                yield option.opts[0], values


def refuse_repeated_options(command: Any, words: Sequence[str]) -> None:
    """`command` is the one that Typer builds."""
    seen: dict[str, tuple[str, ...]] = {}
    for name, values in _values_given(command, words):
        if seen.setdefault(name, values) != values:
            both = f"{' '.join(seen[name])} and {' '.join(values)}"
            raise Refusal(f"{name} is given twice, as {both}, and it takes one value. Nothing was done.")
