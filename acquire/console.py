"""What a measurement needs of the person at the bench. As it stands, it agrees to everything and shows nothing."""

from typing import Literal, NamedTuple

from schemas.errors import Refusal
from schemas.findings import Finding
from schemas.records import Reading


class Paused(Exception):
    """The campaign waits, and goes on with `t90 campaign continue`."""


class Leaving(Paused):
    """The operator wants what is hot to be finished, and nothing new begun."""


class Doubted(Exception):
    """A run's first readings cannot be of that thermometer in that place, so it was stopped."""

    def __init__(self, run: int, findings: list[Finding]) -> None:
        self.run, self.findings = run, findings


class Choice(NamedTuple):
    """What the operator does about an error."""

    what: Literal["again", "repeat", "accept"]
    reason: str = ""


class Scale(NamedTuple):
    """How a thermometer's reading becomes ohms and millikelvins, for display only."""

    ohm_per_unit: float
    ohm_per_mk: float


class Console:
    agrees_to_everything = True
    # What the operator has asked for: to finish what is hot and stop; to begin what is next whatever the hour.
    leaving = False
    insists = False

    def step(self, title: str, number: int, total: int) -> None:
        """A step of a campaign begins."""

    def idle(self, title: str, for_hours: bool) -> None:
        """The step of this title has to wait: for the working hours, or else for a furnace."""

    def next_needed(self, words: str) -> None:
        """When the operator must next be there, and for what."""

    def confirm(self, instruction: str) -> None:
        """Return when the operator has done it; raise Paused if they leave."""

    def choose(self, can_repeat: bool) -> Choice | None:
        """None leaves it for now."""
        return None

    def type_in(self, question: str) -> str:
        raise Refusal("A manual instrument needs somebody to type its readings.")

    def progress(self, activity: str, done: float | None, left_s: float | None) -> None:
        """`done` is the part finished, from 0 to 1, where that is known."""

    def reading(self, reading: Reading, scale: Scale | None) -> None:
        """Called only once the reading is on disk."""

    def tell(self, message: str) -> None:
        """Something that the operator should know. Neither this nor `progress` nor `reading` may ever wait."""

    def alarm(self, message: str) -> None:
        self.tell(message)
