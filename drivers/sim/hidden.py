"""The hidden true values, drawn from the seed and their own names so that their order does not matter."""

from functools import lru_cache
from random import Random

from analysis.its90 import reference_slope, reference_w
from schemas.bench import Simulator

# Standard deviations of the errors that no reading reveals. A simulated lab's budget states the same.
IMPURITY_MK = {
    "TPW": 0.03,
    "Ar": 0.15,
    "Hg": 0.1,
    "Ga": 0.08,
    "In": 0.2,
    "Sn": 0.25,
    "Cd": 0.3,
    "Zn": 0.35,
    "Al": 0.6,
    "Ag": 1.5,
    "Au": 10.0,
    "Cu": 10.0,
}
REPEATABILITY = 0.25  # of one realization, as a part of the above
BATH_GRADIENT_MK = 4.0
REFERENCE_CALIBRATION_MK = 1.5
BLACKBODY_K = 0.03
WAVELENGTH_NM = 0.05
ALIGNMENT_K = 0.1


@lru_cache(maxsize=4096)
def _draw(key: str) -> tuple[float, float]:
    random = Random(key)
    return random.random(), random.gauss(0, 1)


class Hidden:
    def __init__(self, settings: Simulator, compares_water: bool = False) -> None:
        self.compares_water = compares_water  # only then is the lab's offset in its water cell
        self.ideal = settings.ideal
        self._lab_errors = settings.lab_errors
        self.non_unique = settings.non_uniqueness and not settings.ideal
        self.offset_k = settings.offset_mk / 1e3
        self._lab = settings.seed
        self._artefact = settings.seed if settings.artefact_seed is None else settings.artefact_seed

    def trait(self, name: str, low: float, high: float, travels: bool = False) -> float:
        """A property that measurement finds. That of an artefact which `travels` is the same in every lab."""
        return low + (high - low) * _draw(f"{self._artefact if travels else self._lab}/{name}")[0]

    def quirk(self, name: str, sigma: float) -> float:
        """One in which an artefact differs from others of its kind, in every lab alike."""
        return sigma * _draw(f"{self._artefact}/{name}")[1]

    def error(self, name: str, sigma: float) -> float:
        return 0.0 if self.ideal else sigma * _draw(f"{self._lab}/{name}")[1]

    def lab_error(self, name: str, sigma: float) -> float:
        """One that only the lab's own budget can state."""
        return self.error(name, sigma) if self._lab_errors else 0.0

    def flaw(self, name: str, low: float, high: float) -> float:
        """An error of one sign."""
        return 0.0 if self.ideal else self.trait(name, low, high)


@lru_cache(maxsize=4096)
def _tangent(t_k: float) -> tuple[float, float]:
    return float(reference_w(t_k)), float(reference_slope(t_k))


def pure_w(t_k: float) -> float:
    """The reference function, from its tangent within 5 mK: as exact, and much quicker for one value at a time."""
    near = round(min(max(t_k, 14.0), 1400.0), 2)
    w, slope = _tangent(near)
    return w + slope * (t_k - near)
