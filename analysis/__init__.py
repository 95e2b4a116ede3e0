"""Numbers in, numbers and findings out. The names below are public and stay; every other one is private."""

from analysis.budget import combine
from analysis.cells import cell_difference_mk
from analysis.convert import resistance_ohm, temperature_c
from analysis.cvd import Cvd, fit_cvd
from analysis.its90 import reference_slope, reference_temperature, reference_w
from analysis.radiance import radiance_temperature_c
from analysis.subranges import fit_certificate, propagate
from analysis.zero_power import zero_power_ohm
from schemas.budget import Component
from schemas.certificate import Certificate
from schemas.errors import Refusal

__all__ = [
    "Certificate",
    "Component",
    "Cvd",
    "Refusal",
    "cell_difference_mk",
    "combine",
    "fit_certificate",
    "fit_cvd",
    "propagate",
    "radiance_temperature_c",
    "reference_slope",
    "reference_temperature",
    "reference_w",
    "resistance_ohm",
    "temperature_c",
    "zero_power_ohm",
]
