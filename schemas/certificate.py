"""A thermometer's certificate: ITS-90 deviation coefficients, or Callendar-Van Dusen's."""

from typing import Any, Self

from pydantic import model_validator

from schemas.base import Model, NotNegative, Positive

# The lower end, the upper end, and the calibration points beside the TPW.
SUBRANGES = {
    1: ("e-H2", "TPW", ("e-H2", "17 K", "20.3 K", "Ne", "O2", "Ar", "Hg")),
    2: ("Ne", "TPW", ("e-H2", "Ne", "O2", "Ar", "Hg")),
    3: ("O2", "TPW", ("O2", "Ar", "Hg")),
    4: ("Ar", "TPW", ("Ar", "Hg")),
    5: ("Hg", "Ga", ("Hg", "Ga")),
    6: ("0 °C", "Ag", ("Sn", "Zn", "Al", "Ag")),
    7: ("0 °C", "Al", ("Sn", "Zn", "Al")),
    8: ("0 °C", "Zn", ("Sn", "Zn")),
    9: ("0 °C", "Sn", ("In", "Sn")),
    10: ("0 °C", "In", ("In",)),
    11: ("0 °C", "Ga", ("Ga",)),
}
COEFFICIENTS = {
    1: ("a1", "b1", "c1", "c2", "c3", "c4", "c5"),
    2: ("a2", "b2", "c1", "c2", "c3"),
    3: ("a3", "b3", "c1"),
    4: ("a4", "b4"),
    5: ("a5", "b5"),
    6: ("a6", "b6", "c6", "d6"),
    7: ("a7", "b7", "c7"),
    8: ("a8", "b8"),
    9: ("a9", "b9"),
    10: ("a10",),
    11: ("a11",),
}


class Certificate(Model):
    """`current_ma` is the current for which the coefficients hold; 0 is zero power.

    `min_c` and `max_c` are for a calibration that covers less than its equation does.
    """

    r_tpw_ohm: Positive | None = None
    a1: float | None = None
    b1: float | None = None
    a2: float | None = None
    b2: float | None = None
    a3: float | None = None
    b3: float | None = None
    c1: float | None = None
    c2: float | None = None
    c3: float | None = None
    c4: float | None = None
    c5: float | None = None
    a4: float | None = None
    b4: float | None = None
    a5: float | None = None
    b5: float | None = None
    a6: float | None = None
    b6: float | None = None
    c6: float | None = None
    d6: float | None = None
    a7: float | None = None
    b7: float | None = None
    c7: float | None = None
    a8: float | None = None
    b8: float | None = None
    a9: float | None = None
    b9: float | None = None
    a10: float | None = None
    a11: float | None = None
    r0_ohm: Positive | None = None
    a: Positive | None = None
    b: float | None = None
    c: float | None = None
    current_ma: NotNegative = 0
    min_c: float | None = None
    max_c: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _as_printed(cls, data: Any) -> Any:
        """Certificates print A, B, C in capitals, and the silver term with no number."""
        if not isinstance(data, dict):
            return data
        renamed = {"d6" if key.lower() == "d" else key.lower(): value for key, value in data.items()}
        if len(renamed) < len(data):
            raise ValueError("a coefficient is given twice, in two spellings. Keep one.")
        return renamed

    @property
    def subranges(self) -> dict[int, list[float]]:
        """The coefficients of each sub-range that the certificate covers."""
        return {
            number: [getattr(self, name) for name in names]
            for number, names in COEFFICIENTS.items()
            if getattr(self, names[0]) is not None
        }

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = {name for name, value in self if value is not None} - {"current_ma", "min_c", "max_c"}
        if self.subranges:
            needed = {"r_tpw_ohm", *(name for number in self.subranges for name in COEFFICIENTS[number])}
        elif given & {"r0_ohm", "a", "b", "c"}:
            needed = {"r0_ohm", "a", "b", *given & {"c"}}
        else:
            raise ValueError("give r_tpw_ohm with a sub-range's coefficients (a8, b8), or r0_ohm, a, b, c.")
        if needed - given:
            raise ValueError(f"the certificate lacks {', '.join(sorted(needed - given))}. Add it, as 0 if it is zero.")
        if given - needed:
            raise ValueError(
                f"{', '.join(sorted(given - needed))} does not go with {', '.join(sorted(needed))}. ITS-90 "
                "coefficients carry their sub-range's number (a8, b8); a, b, c go with r0_ohm."
            )
        if len({1, 2, 3} & set(self.subranges)) > 1:
            raise ValueError("sub-ranges 1, 2 and 3 all use the name c1. Keep one of them.")
        return self
